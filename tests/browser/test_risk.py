"""Each page of scenarios and hedges in Chromium, on the demo's pension fund."""

import pytest
from playwright.sync_api import expect

from tests.support.journeys import amount

pytestmark = [pytest.mark.xdist_group("stacks"), pytest.mark.parametrize("stack", ["embedded"], indirect=True)]
FUND, BEFORE, AFTER = "Example Fund in a Crisis (invented)", "2021-12-31", "2024-12-31"


def open_risk(journey, date):
    for link in ("Clients", FUND, "Balance sheet"):
        journey.follow(link)
    journey.portfolio = journey.page.url
    journey.page.get_by_role("link", name=date).first.click()
    journey.follow("Risk")


def start(journey, kind, typed):
    journey.follow("Risk")
    journey.follow(kind)
    journey.fill(typed)
    journey.look()
    journey.press("Start")


def charted(journey):
    """The first chart's series, by label, once it is drawn."""
    expect(journey.page.locator("canvas").first).to_be_visible()
    journey.look()
    sets = "Chart.getChart(document.querySelector('canvas')).data.datasets"
    return dict(journey.page.evaluate(f"{sets}.map(set => [set.label, set.data.map(point => point?.y ?? point)])"))


def figure(journey, title):
    return amount(journey.page.locator(".figures .card", has_text=title).locator("strong").inner_text())


def test_scenarios_from_an_own_set_to_value_at_risk(journey):
    page = journey.page
    journey.switch_to("risk")
    journey.follow("Scenarios")
    journey.look()
    journey.follow("ifrs7")
    journey.follow("Copy")
    journey.fill({"Name": "Milder"})
    page.locator("#shifts-grid tbody tr").nth(1).locator("td").nth(4).fill("-50")
    journey.look()
    journey.press("Save")
    expect(page.get_by_text("Milder is saved")).to_be_visible()
    journey.look()

    open_risk(journey, BEFORE)
    journey.look()
    start(journey, "Stress scenarios", {"Set of scenarios": "Milder"})
    up, down, *by_fx = charted(journey)["Change of value"]
    assert up > -down > 0 and by_fx == [0, 0]
    start(journey, "Reverse stress test", {"Loss": f"{-down:.2f}"})
    assert charted(journey)["The loss"][0] == pytest.approx(down)
    assert figure(journey, "The fall that loses it") == 50

    open_risk(journey, AFTER)
    typed = {"From the snapshot of": "2022-10-31", "To the snapshot of": "2023-06-30"}
    start(journey, "Historical move", typed | {"Curves move": "Through Nelson-Siegel-Svensson parameters"})
    assert max(charted(journey)["EUR-EURIBOR-6M"]) < -100 and figure(journey, "Change of value") < 0
    start(journey, "Value at risk", {"Confidence": "95"})
    changes = sorted(charted(journey)["Change of value"])
    assert len(changes) == 36 and figure(journey, "Value at risk") == pytest.approx(-changes[1])


def test_a_hedge_is_back_tested_and_booked(journey):
    open_risk(journey, BEFORE)
    journey.follow("Back-test of hedges to 2023-12-29")
    paths = charted(journey)
    assert min(paths["No hedge"]) < 100 < min(paths["Buckets"])
    start(journey, "Back-test of hedges", {"Until": "2022-05-31"})
    assert charted(journey)["No hedge"] == pytest.approx(paths["No hedge"][:6])

    start(journey, "Hedge", {"Tenors": "5Y, 10Y, 30Y, 50Y", "Strategy": "Buckets, with overnight swaps too"})
    ladder = charted(journey)
    assert ladder["After"] == [0] * 4 and any(ladder["Before"])
    journey.press("Book the hedge")
    expect(journey.page.get_by_text("The hedge is booked, as 8 swaps")).to_be_visible()
    journey.value(BEFORE)
    assert journey.figure("dv01") == 0
