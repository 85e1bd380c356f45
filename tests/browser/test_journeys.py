"""The main job in Chromium: embedded from an installed wheel, and through gunicorn, Celery, Redis and Postgres."""

import pytest
from playwright.sync_api import expect

from pricing_engine import Step
from tests.support.markets import E6, SOFR, TODAY, all_rows, flat_vols, market_files, vols_csv
from tests.support.quantlib_twin import Twin, day
from tests.support.shared import REFERENCE, csv_rows, market_folder, needs_reference
from tests.support.trades import DELIVERY, D, fixed, floating, swaption

pytestmark = pytest.mark.xdist_group("stacks")
LIFE = {"Start date": "2024-06-17", "End date": "2031-06-17"}
SWAP = {"Index": E6, "The client": "Pays fixed", "Notional": "10m", "Fixed rate": "2.5", **LIFE}
CENT = 0.011


def test_book_a_swap_upload_a_market_and_read_the_right_npv(journey):
    journey.new_portfolio()
    journey.book("Swap", SWAP)
    journey.upload_market(market_files())
    journey.value(TODAY)
    twin = Twin(all_rows(), TODAY)
    assert journey.figure() == pytest.approx(twin.leg_value(fixed()) + twin.leg_value(floating()), abs=CENT)
    bars = journey.page.evaluate(
        "Chart.getChart(document.querySelector('canvas')).data.datasets.flatMap(set => set.data)"
    )
    assert sum(bars) == pytest.approx(journey.figure("dv01"), abs=0.1)
    journey.follow("SWAP-1")
    expect(journey.page.get_by_role("heading", name="Leg 1: client pays fixed 2.5 %")).to_be_visible()
    journey.look()


@pytest.mark.parametrize("stack", ["embedded"], indirect=True)
@pytest.mark.slow
def test_an_amortising_swap_in_the_full_form(journey):
    journey.upload_market(market_files())
    journey.new_portfolio()
    journey.open_form("Swap")
    journey.fill(SWAP)
    journey.press("Continue in the full form")
    journey.page.get_by_text("Amortisation: paste a table").click()
    journey.fill({"Dates and notionals": "17/06/2027\t6,000,000\n18/06/2029\t2,000,000"})
    journey.press("Fill in the steps")
    journey.press("Add a step")
    journey.page.get_by_label("Step: From").nth(2).fill("2028-06-17")
    journey.page.get_by_label("Step: Rate").nth(2).fill("3.1")
    with journey.page.expect_navigation():
        journey.page.keyboard.press("Enter")
    expect(journey.page.get_by_text("Not saved yet")).to_be_visible()
    journey.look()
    journey.press("Save")
    journey.look()
    journey.value(TODAY)
    steps = [Step(date=D(2027, 6, 17), notional=6e6), Step(date=D(2029, 6, 17), notional=2e6)]
    legs, twin = (
        (fixed(steps=[*steps, Step(date=D(2028, 6, 17), rate=0.031)]), floating(steps=steps)),
        Twin(all_rows(), TODAY),
    )
    assert journey.figure() == pytest.approx(sum(map(twin.leg_value, legs)), abs=CENT)


@pytest.mark.parametrize("stack", ["composed"], indirect=True)
@pytest.mark.slow
def test_book_and_value_a_forward_and_a_cross_currency_swap(journey):
    journey.upload_market(market_files())
    journey.new_portfolio()
    exchange = {"The client": "Buys", "Amount": "10m", "Currency": "EUR", "Against": "USD", "Agreed rate": "1.1"}
    journey.book("FX forward", exchange | {"Settlement date": str(DELIVERY)})
    paid = {"Interest paid": "EUR fixed rate", "Notional of the leg paid": "10m", "Fixed rate paid": "2.5"}
    received = {"Interest received": SOFR, "Notional of the leg received": "10.8m", "Spread received": "20"}
    journey.book("Cross-currency swap", paid | received | LIFE)
    journey.value(TODAY)

    twin = Twin(all_rows(), TODAY)

    def exchanged(euros, dollars, date):
        return euros * twin.discount("EUR", "USD", day(date)) + dollars * twin.discount(
            "USD", "USD", day(date)
        ) / twin.in_usd("EUR")

    euros = fixed(calendar="EUTA+USGS", day_count="ACT/360")
    dollars = floating(calendar="EUTA+USGS", currency="USD", index=SOFR, frequency="3M", notional=1.08e7, spread=0.002)
    coupons = twin.leg_value(euros, "USD") + twin.leg_value(dollars) / twin.in_usd("EUR")
    expected = {"FWD-1": exchanged(1e7, -1.1e7, DELIVERY), "XCCY-1": coupons + exchanged(-1e7, 1.08e7, D(2031, 6, 17))}
    assert journey.listed_values() == pytest.approx(expected, abs=CENT)
    for deal in expected:
        journey.follow(deal)
        expect(journey.page.get_by_text("FX delta")).to_be_visible()
        journey.look()
        journey.page.go_back()


@pytest.mark.parametrize("stack", ["embedded"], indirect=True)
def test_book_and_value_a_swaption_and_a_cap(journey):
    journey.upload_market(market_files() | {"vols.csv": vols_csv(flat_vols())})
    journey.new_portfolio()
    bought = {"The client": "Bought it", "Index": E6, "Notional": "10m"}
    dates = {"Start date": "2029-09-14", "End date": "2037-09-14"}
    journey.book("Swaption", bought | dates | {"The right to": "Pay fixed (payer)", "Strike": "3"})
    journey.book("Cap, floor or collar", bought | LIFE | {"Cap rate": "2.4"})
    journey.value(TODAY)
    twin = Twin(all_rows(), TODAY)
    expected = {
        "SWO-1": twin.swaption_value(swaption().product, 0.008),
        "CAP-1": twin.cap_value(floating(), 0.008, cap_rate=0.024),
    }
    assert journey.listed_values() == pytest.approx(expected, abs=CENT)
    for deal in expected:
        journey.follow(deal)
        expect(journey.page.get_by_text("Volatility (normal)")).to_be_visible()
        expect(journey.page.locator("#models tbody tr")).to_have_count(4)
        journey.look()
        journey.page.go_back()


@pytest.mark.parametrize("stack", ["embedded"], indirect=True)
def test_the_demos_smiles_can_be_chosen(journey):
    journey.follow("Markets")
    journey.follow("2026-06-30")
    journey.follow("Volatilities")
    read_chart = "Chart.getChart(document.querySelectorAll('canvas')[1]).data.datasets[0].data[0].y"
    journey.look()
    first = journey.page.evaluate(read_chart)
    journey.page.get_by_label("Smile", exact=True).first.select_option("20Y into 30Y")
    assert journey.page.evaluate(read_chart) < first


@needs_reference
@pytest.mark.parametrize("stack", ["composed"], indirect=True)
@pytest.mark.slow
def test_the_reference_portfolio_gives_the_reference_values(journey):
    journey.upload_market(
        {name: (market_folder("swaps") / name).read_bytes() for name in ("quotes.csv", "fixings.csv")}
    )
    journey.new_portfolio()
    journey.import_trades({"portfolio.xml": (REFERENCE / "swaps" / "portfolio.xml").read_bytes()})
    journey.value("2025-02-10")
    expected = {row["deal_id"]: float(row["npv"]) for row in csv_rows(REFERENCE / "swaps" / "values.csv")}
    assert journey.figure() == pytest.approx(sum(expected.values()), abs=CENT)
    shown = journey.listed_values()
    journey.follow("2")
    journey.page.wait_for_url("**page=2**")
    assert shown | journey.listed_values() == pytest.approx(expected, abs=CENT)


@pytest.mark.parametrize("stack", ["embedded"], indirect=True)
def test_the_demos_client_user_sees_one_client_and_no_buttons(journey):
    journey.press("Sign out")
    journey.sign_in("client")
    journey.look()
    journey.follow("Clients")
    expect(journey.page.locator("#listing tbody tr")).to_have_count(1)
    journey.follow("Example Manufacturing")
    journey.follow("Loan hedges")
    expect(journey.page.get_by_text("Recent valuations")).to_be_visible()
    expect(journey.page.get_by_role("link", name="Value", exact=True)).to_have_count(0)
    journey.look()
