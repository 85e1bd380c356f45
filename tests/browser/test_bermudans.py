"""A Bermudan in Chromium: simulated from an installed wheel, and in a forked Celery worker."""

import pytest
from playwright.sync_api import expect

from tests.support.bermudans import bermudan, price
from tests.support.markets import E6, TODAY, cube_rows, market_files, option_market, vols_csv

pytestmark = pytest.mark.xdist_group("stacks")


@pytest.mark.parametrize("stack", ["composed"], indirect=True)
def test_book_a_bermudan_and_read_its_interval(journey):
    journey.new_portfolio()
    life = {"Start date": "2026-03-16", "End date": "2036-03-16", "Index": E6, "Notional": "10m", "Strike": "2.9"}
    journey.book("Bermudan swaption", life | {"The client": "Bought it", "The right to": "Pay fixed (payer)"})
    journey.upload_market(market_files() | {"vols.csv": vols_csv(cube_rows())})
    journey.value(TODAY)
    in_this_process = price(bermudan(), option_market(cube_rows()), learning_paths=5000, pricing_paths=30_000)
    assert journey.figure() == pytest.approx(in_this_process["npv"], abs=0.011)
    journey.follow("BER-1")
    expect(journey.page.locator("#interval")).to_contain_text("Upper bound")
    assert journey.page.evaluate("Chart.getChart(document.querySelector('#interval canvas')).data.labels.length") == 11
    journey.page.locator("#calibration summary").click()
    expect(journey.page.get_by_role("columnheader", name="Residual")).to_be_visible()
    journey.look()
