"""CVA and DVA in Chromium: from a run with no credit data to its adjusted value."""

import csv

import pytest
from playwright.sync_api import expect

from pricing_engine import write_portfolio
from pricing_engine.credit.parties import CLIENT
from pricing_engine.credit.results import totals
from tests.support.credit import adjusted, credit_curve, netting_set
from tests.support.journeys import amount
from tests.support.markets import TODAY, cube_rows, market_files, option_market, vols_csv
from tests.support.trades import forward, swap

pytestmark = pytest.mark.xdist_group("stacks")
on_celery = pytest.mark.parametrize("stack", ["composed"], indirect=True)
on_the_demo = pytest.mark.parametrize("stack", ["embedded"], indirect=True)


def type_beside(page, grid, label, text):
    page.locator(f"#{grid}-grid tr", has=page.get_by_text(label, exact=True)).locator("td").nth(-2).fill(text)


def figures(page):
    return [amount(text) for text in page.locator(".figures strong").all_inner_texts()]


@on_celery
def test_from_no_credit_data_to_an_adjusted_value(journey, tmp_path):
    page, book = journey.page, [swap(), forward()]
    journey.upload_market(market_files() | {"vols.csv": vols_csv(cube_rows())})
    journey.new_portfolio()
    journey.import_trades({"book.xml": write_portfolio(book)})
    journey.value(TODAY)
    journey.follow("Risk")
    journey.follow("CVA and DVA")
    journey.look()
    for quotes in ({"1Y": "80", "30Y": "150"}, {"30Y": "200"}):
        journey.follow("Add a credit curve")
        journey.fill({"Recovery rate": "40"})
        for tenor, spread in quotes.items():
            type_beside(page, "quotes", tenor, spread)
        journey.look()
        journey.press("Save")
    journey.follow("Add a netting set")
    journey.fill({"Who posts collateral": "Counterparty only", "Counterparty's threshold": "500k"})
    journey.look()
    journey.press("Save")
    expect(page.get_by_text("Missing", exact=True)).to_have_count(0)

    journey.fill({"Paths": "2000"})
    journey.press("Start")
    expect(page.get_by_text("State the FX volatility of EUR/USD.").first).to_be_visible()
    journey.look()
    journey.follow("Change the inputs")
    type_beside(page, "rate_volatilities", "USD", "110")
    type_beside(page, "fx_volatilities", "EUR/USD", "9")
    journey.fill({"Every other correlation": "0.2"})
    journey.press("Start")
    expect(page.locator("canvas")).to_be_visible()
    journey.look()

    stated = {
        "rate_volatilities": [{"currency": "USD", "volatility": 0.011}],
        "fx_volatilities": [{"pair": "EUR/USD", "volatility": 0.09}],
        "other_correlations": 0.2,
    }
    terms = netting_set(collateral="counterparty", counterparty_threshold=5e5, currency="EUR")
    curves = {"Bank": [credit_curve()], CLIENT: [credit_curve({"30Y": 0.02})]}
    expected = totals(adjusted(book, option_market(cube_rows()), [terms], curves, **stated))
    assert figures(page) == pytest.approx(expected[:4], abs=0.006)
    page.get_by_text("Download", exact=True).click()
    with journey.save_download("trades.csv", tmp_path).open(encoding="utf-8-sig") as saved:
        assert sum(float(row["cva"]) for row in csv.DictReader(saved)) == pytest.approx(expected.cva)


@on_the_demo
def test_the_demo_shows_credit_data_and_a_complete_study(journey):
    page = journey.page
    journey.follow("Clients")
    journey.follow("Example Manufacturing")
    journey.follow("Credit")
    expect(page.get_by_text("ISDA, Example Bank B")).to_be_visible()
    journey.look()
    journey.follow("Example Manufacturing")
    journey.follow("Loan hedges")
    page.locator("a[href^='/runs/']", has_text="2026-06-30").first.click()
    journey.follow("Risk")
    page.locator("#listing").get_by_role("link", name="CVA and DVA").click()
    journey.look()
    drawn = "Chart.getChart(document.querySelector('canvas')).data.datasets.map((line) => line.data.length)"
    first = page.evaluate(drawn)
    page.locator("figure.chart select").select_option("ISDA, Example Bank C")
    assert len(first) == 4
    assert min(first) > 24
    assert page.evaluate(drawn) != first
    value, cva, dva, adjusted_value = figures(page)
    assert min(cva, dva) > 0
    assert adjusted_value == pytest.approx(value - cva + dva, abs=0.02)
    expect(page.get_by_text("incomplete")).to_have_count(0)
