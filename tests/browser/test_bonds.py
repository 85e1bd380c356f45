"""In Chromium: a bond and a schedule of pensions are booked and valued."""

import pytest
from playwright.sync_api import expect

from tests.support.bonds import ISIN
from tests.support.markets import Row, flat_factor, flat_rows, quotes_csv
from tests.support.trades import D

pytestmark = [pytest.mark.xdist_group("stacks"), pytest.mark.parametrize("stack", ["embedded"], indirect=True)]
DATE, DUE = D(2024, 9, 17), D(2034, 12, 31)


def test_a_bond_is_booked_and_valued_at_its_market_price(journey):
    page = journey.page
    journey.upload_market({"quotes.csv": quotes_csv([*flat_rows(), Row(ISIN, "BOND", "", 97.25, "price")], DATE)})
    for tab, words in (("Swap rates", "Forward 10Y swap"), ("Bond prices", ISIN)):
        journey.follow(tab)
        expect(page.get_by_text(words)).to_be_visible()
        journey.look()
    journey.new_portfolio()
    terms = {"Currency": "EUR", "Notional": "10m", "Coupon": "3", "Coupons are paid": "Yearly", "Identifier": ISIN}
    journey.book("Fixed or zero-coupon bond", terms | {"Interest from": "2024-06-17", "Maturity": "2031-06-17"})

    journey.open_form("Cash-flow schedule")
    journey.fill({"Deal ID": "Pensions", "Counterparty": "Members", "Pays or receives": "Pays", "Currency": "EUR"})
    journey.attach("File", {"pensions.csv": b"Date;Amount\n31.12.2034;5.000.000,00\n"})
    journey.press("Preview the schedule")
    journey.look()
    journey.press("Save")

    journey.value(DATE)
    dirty = 9_725_000 + 3e5 * 92 / 365
    assert journey.figure() == pytest.approx(dirty - 5e6 * flat_factor(DUE, 2.0, DATE), abs=0.011)
    page.get_by_role("link", name="BOND-").click()
    assert (journey.figure(), journey.figure("mtm")) == pytest.approx((dirty, 9_725_000), abs=0.006)
    expect(page.get_by_text("Par asset-swap margin today")).to_be_visible()
    journey.look()
