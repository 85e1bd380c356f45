"""The outlook and the volatility back-test in Chromium, on the demo's bank."""

import pytest
from playwright.sync_api import expect

pytestmark = [pytest.mark.xdist_group("stacks"), pytest.mark.parametrize("stack", ["embedded"], indirect=True)]


def drawn(journey, place=0):
    """A chart's series, by label."""
    expect(journey.page.locator("canvas").first).to_be_visible()
    sets = f"Chart.getChart(document.querySelectorAll('canvas')[{place}]).data.datasets"
    return dict(journey.page.evaluate(f"{sets}.map(set => [set.label, set.data.map(point => point?.y ?? point)])"))


def test_from_the_back_test_to_an_outlook_with_edited_scenarios(journey, tmp_path):
    page = journey.page
    journey.switch_to("risk")
    for link in ("Clients", "Example Bank with an Outlook (invented)", "Options"):
        journey.follow(link)
    page.get_by_role("link", name="2024-12-31").first.click()
    journey.follow("Risk")
    journey.follow("Volatility back-test")
    page.get_by_label("Kalman filter").uncheck()
    journey.fill({"Horizon": "3M", "Numbers of factors": "2"})
    journey.look()
    journey.press("Start")
    best, rival = drawn(journey).values()
    assert len(best) == 15 and sum(best) < sum(rival)
    page.get_by_label("Error through time", exact=True).select_option(index=1)
    assert next(iter(drawn(journey).values())) != best
    journey.look()

    journey.follow("Risk")
    journey.follow("Macro outlook: EUR-EURIBOR-6M in 1Y")
    (before,) = drawn(journey).values()
    expect(page.get_by_role("alert").first).to_contain_text("far outside the history")
    journey.look()
    journey.follow("Edit the scenarios")
    rows = page.locator("#scenarios-grid tbody tr")
    for row in range(8, 12):
        rows.nth(row).locator("td").nth(4).fill("100")
    journey.look()
    journey.press("Start")
    (after,) = drawn(journey).values()
    assert after[:2] == pytest.approx(before[:2]) and after[2] < before[2]
    rates = drawn(journey, 1)
    assert rates["Bond crash"] == pytest.approx([rate + 1 for rate in rates["Today's"]])
    page.get_by_text("Download", exact=True).click()
    assert "Bond crash,BERMUDAN,open" in journey.save_download("exercises.csv", tmp_path).read_text()
