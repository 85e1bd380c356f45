"""The ways in which a bond can be written, each with its figure or its message. The curve is flat at 2 %."""

import datetime as dt

import pytest
from lxml import etree
from pydantic import ValidationError

from pricing_engine import Step, read_portfolio, write_portfolio
from pricing_engine.formats.schema import build_schema
from pricing_engine.instruments.trades import Collateral
from tests.support.bonds import ISIN, asset_swap, bond, bond_forward, coupons, holding, schedule
from tests.support.markets import E6, TODAY, Row, flat_factor, flat_rows, make_market, option_market, rate_rows
from tests.support.trades import D, bullet, cms, details, floating, npv, numbered, outcome, swap, valued

FLAT, MARKET = make_market(flat_rows(), fixings=[]), make_market(rate_rows())
END, SWITCH = D(2031, 6, 17), D(2027, 6, 17)
ACCRUED = 3e5 * 268 / 365
RISKLESS = sum(3e5 * flat_factor(D(year, 6, 17)) for year in range(2025, 2032)) + 1e7 * flat_factor(END)
REDEMPTION = {"direction": "receive", "frequency": "term", "amount": 1e7}


def from_xml(product, extra=""):
    header = "<trade_header><deal_id>B</deal_id><party_1>A</party_1><party_2>B</party_2></trade_header>"
    leg = (
        "<fixed_leg><direction>receive</direction><currency>EUR</currency><notional>10000000</notional><rate>0.03</rate>"
        "<start_date>2024-06-17</start_date><end_date>2031-06-17</end_date><frequency>1Y</frequency>"
        f"<calendar>EUTA</calendar><day_count>ACT/ACT.ICMA</day_count>{extra}</fixed_leg>"
    )
    return read_portfolio(f'<portfolio version="1"><trade>{header}{product.format(leg)}</trade></portfolio>'.encode())


@pytest.mark.parametrize("exchange", ["", "none", "initial", "final", "both"])
def test_a_price_is_for_the_valuation_date_and_the_notional_is_repaid_once(exchange):
    book = from_xml(
        "<bond>{}<clean_price>98.5</clean_price></bond>", f"<notional_exchange>{exchange}</notional_exchange>"
    )
    valuation = valued(book, MARKET)
    (row,) = valuation.values
    assert (row["status"], row["message"]) == ("ok", "")
    assert (row["mtm"], row["accrued"]) == pytest.approx((9_850_000, ACCRUED), abs=1e-4)
    assert [flow["amount"] for flow in valuation.cashflows if flow["kind"] == "notional"] == [1e7]
    assert sum(valuation.cashflows["amount"] * valuation.cashflows["discount_factor"]) == pytest.approx(row["npv"])


@pytest.mark.parametrize(
    "legs",
    [
        [coupons()],
        [coupons(), bullet(**REDEMPTION)],
        [coupons(rate=0.01), coupons(rate=0.02)],
        [coupons(rate=0.04, notional_exchange="final"), coupons(rate=0.005, notional=2e7, direction="pay")],
        [coupons(start_date=SWITCH), coupons(end_date=SWITCH)],
        [coupons(end_date=SWITCH, notional_exchange="final"), coupons(start_date=SWITCH, notional_exchange="final")],
        [coupons(end_date=SWITCH, notional_exchange="both"), coupons(start_date=SWITCH, notional_exchange="both")],
    ],
)
def test_one_bond_written_in_several_ways(legs):
    assert npv(bond(*legs, z_spread=0.0), FLAT) == pytest.approx(RISKLESS)
    found, plain = (details(valued(bond(*own), MARKET)) for own in (legs, []))
    assert found == pytest.approx(plain)


def test_a_day_count_that_was_left_at_its_default_is_honoured_and_pointed_out():
    row = outcome(bond(coupons(day_count="ACT/360")), FLAT)
    assert (row["accrued"], "check the day count" in row["message"]) == (pytest.approx(3e5 * 268 / 360), True)


def test_a_spread_is_over_the_curve_that_the_header_names():
    market = make_market([*flat_rows(percent=1.0), *flat_rows(E6)], fixings=[])
    assert npv(bond(z_spread=0.0, header={"discount_tenor": "6M"}), market) == pytest.approx(RISKLESS)


def test_an_issuer_has_the_opposite_value_and_the_same_yield():
    issued, held = (valued(bond(coupons(direction=way)), MARKET) for way in ("pay", "receive"))
    assert issued.total[:3] == pytest.approx([-each for each in held.total[:3]])
    assert details(issued) == pytest.approx(details(held))


@pytest.mark.parametrize(
    "leg", [coupons(rate=0.0), coupons(rate=0.0, frequency="term", day_count="ACT/365F"), bullet(**REDEMPTION)]
)
def test_a_zero_coupon_bond(leg):
    valuation = valued(bond(leg, clean_price=80.0), FLAT)
    years = 6 + 97 / 365 if leg.frequency == "1Y" else (END - TODAY).days / 365
    assert (valuation.total.npv, valuation.total.accrued, len(valuation.cashflows)) == pytest.approx((8e6, 0, 1))
    assert (details(valuation)["yield"], details(valuation)["duration"]) == pytest.approx(
        (1.25 ** (1 / years) - 1, years)
    )


def test_an_amortising_bond_is_priced_on_what_is_outstanding():
    steps = [Step(date=D(2024, 6, 17), notional=6e6), Step(date=SWITCH, notional=2e6)]
    valuation = valued(bond(coupons(start_date=D(2022, 6, 17), steps=steps), redemption_price=102.0), FLAT)
    assert valuation.total.mtm == pytest.approx(0.985 * 6e6)
    repaid = {flow["payment_date"]: flow["amount"] for flow in valuation.cashflows if flow["kind"] == "notional"}
    assert repaid == pytest.approx({SWITCH: 4.08e6, END: 2.04e6})


@pytest.mark.parametrize(
    ("legs", "terms", "message"),
    [
        ([coupons()], {"clean_price": None}, "is required, unless there is a Z-spread or an identifier"),
        ([coupons()], {"clean_price": 99.0, "z_spread": 0.01}, "keep one of the two"),
        ([coupons(notional_exchange="final")] * 2, {}, "would repay the notional twice"),
        ([coupons(), floating(direction="pay")], {}, "different notionals or directions"),
        ([coupons(), bullet(direction="receive")], {}, "whether the bullet leg is interest or the repayment"),
        ([bullet(direction="receive", notional=1e7)], {}, "whether the bullet leg is interest or the repayment"),
        ([coupons(), bullet(**REDEMPTION | {"amount": 5e4})], {}, "whether the bullet leg is interest"),
        ([coupons(end_date=SWITCH), coupons(start_date=D(2028, 6, 17))], {}, "none with a notional starts on 2027"),
        ([coupons(end_date=SWITCH), coupons(start_date=SWITCH, direction="pay")], {}, "all be received, or all"),
        ([coupons(), coupons(currency="USD")], {}, "in one currency"),
        ([coupons(payment_timing="in_advance")], {}, "pay in arrears"),
        ([coupons()], {"swap_index": "USD-SOFR"}, "is a USD rate"),
    ],
)
def test_terms_that_can_be_read_in_two_ways_are_refused(legs, terms, message):
    with pytest.raises(ValidationError, match=message):
        bond(*legs, **terms)


@pytest.mark.parametrize("price", [0.001, 9850.0])
def test_a_price_that_no_spread_reaches_fails_by_name_and_alone(price):
    bad, good = valued(numbered([bond(clean_price=price), bond()]), FLAT).values
    assert (bad["status"], bad["reason"], good["status"]) == ("failed", "bad_quote", "ok")
    assert f"No Z-spread reaches the clean price of {price:g}: with none, the price is 105.7" in bad["message"]


def test_a_distressed_bond_and_one_in_its_last_days_have_a_value_and_a_warning():
    for one in (bond(clean_price=20.0), bond(coupons(end_date=D(2025, 3, 13)), clean_price=99.0, settlement_days=2)):
        row = outcome(one, MARKET)
        assert row["mtm"] == pytest.approx(1e5 * one.product.clean_price)
        assert "bp; check the price, which is per 100" in row["message"]


def test_a_forward_that_delivers_after_maturity_fails_by_name():
    terms = "<position>long</position><delivery_date>2031-06-18</delivery_date><delivery_price>99</delivery_price>"
    row = outcome(from_xml(f"<bond_forward>{{}}{terms}<z_spread>0</z_spread></bond_forward>"), FLAT)
    assert row["status"] == "failed"
    assert "delivery_date in <bond_forward> must be before the bond's maturity, 2031-06-17" in row["message"]


@pytest.mark.parametrize(("flows", "paid"), [("exclude", 0), ("include", 3e5)])
def test_nothing_has_accrued_on_a_coupon_date(flows, paid):
    valuation = valued(
        bond(coupons(start_date=D(2023, 3, 12), end_date=D(2030, 3, 12))), FLAT, valuation_date_flows=flows
    )
    assert valuation.total[:3] == pytest.approx((9.85e6 + paid, paid, 9.85e6))
    assert details(valuation)["accrued_interest"] == 0


def test_a_long_first_coupon_accrues_over_its_notional_periods():
    leg = coupons(start_date=D(2024, 2, 1), stub="long_front")
    assert outcome(bond(leg), FLAT)["accrued"] == pytest.approx(3e5 * 137 / 366 + ACCRUED)


def test_the_holder_keeps_a_coupon_that_is_paid_before_settlement():
    valuation = valued(bond(coupons(start_date=D(2023, 3, 13), end_date=D(2030, 3, 13)), settlement_days=2), FLAT)
    assert details(valuation)["accrued_interest"] == pytest.approx(3 / 365)
    assert valuation.total.npv == pytest.approx(9.85e6 + 3e5, rel=2e-4)


def test_a_bond_that_has_not_started():
    issue = D(2025, 6, 17)
    assert "has not started" in outcome(bond(coupons(start_date=issue)), MARKET)["message"]
    bought = valued(bond(coupons(start_date=issue, notional_exchange="both"), clean_price=100.0), FLAT)
    assert (bought.total.npv, details(bought)["yield"]) == pytest.approx((0, 0.03), abs=1e-6)


def test_a_repaid_bond_needs_no_price():
    for last, flows, status in (
        (D(2025, 1, 2), "exclude", "matured"),
        (TODAY, "exclude", "matured"),
        (TODAY, "include", "ok"),
    ):
        row = outcome(bond(coupons(end_date=last, rate=0.0), identifier=ISIN), FLAT, valuation_date_flows=flows)
        assert (row["status"], row["npv"]) == (status, 1e7 * (status == "ok"))


def test_a_floating_bond_at_par_has_its_quoted_margin_and_next_to_no_duration():
    leg = floating(start_date=D(2025, 3, 14), end_date=D(2030, 3, 14), spread=0.008)
    found = details(valued(bond(leg, clean_price=100.0, settlement_days=2), MARKET))
    assert (found["discount_margin"], found["asset_swap_margin"]) == pytest.approx((0.008, 0.008), abs=1e-10)
    assert abs(found["modified_duration"]) < 0.05
    assert 4.4 < found["spread_duration"] < 4.8


def test_the_discount_margin_of_a_last_period_is_simple_interest():
    market = make_market([*flat_rows(), *flat_rows(E6, 2.5)], fixings=[(D(2024, 12, 13), E6, 3.0)])
    leg = floating(start_date=D(2024, 12, 17), end_date=D(2025, 6, 17), spread=0.01)
    growth = (100 + 4 * 182 / 360) / (99.5 + 4 * 85 / 360) - 1 / flat_factor(leg.end_date, 2.5)
    assert details(valued(bond(leg, clean_price=99.5), market))["discount_margin"] == pytest.approx(growth * 360 / 97)


def test_a_floating_coupon_is_never_negative_unless_the_terms_say_so():
    leg = floating(spread=-0.06)
    floored = outcome(bond(leg, z_spread=0.0), MARKET)
    assert (floored["npv"], floored["accrued"]) == pytest.approx((npv(swap(bullet(**REDEMPTION)), MARKET), 0))
    assert "would be negative is taken as zero" in floored["message"]
    plain = swap(floating(spread=-0.06, notional_exchange="final"))
    assert npv(bond(leg, z_spread=0.0, negative_coupons=True), MARKET) == pytest.approx(npv(plain, MARKET))


def test_the_implied_floor_of_a_cms_bond_is_an_option():
    market, terms = option_market(rows=rate_rows()), {"spread": -0.02, "notional_exchange": "final"}
    floored, bare = (npv(swap(cms(**terms, floor_rate=floor)), market) for floor in (0.0, None))
    assert floored - bare > 5e4
    assert npv(bond(cms(**terms), z_spread=0.0), market) == pytest.approx(floored)
    assert npv(bond(cms(**terms), z_spread=0.0, negative_coupons=True), market) == pytest.approx(bare)


def test_prices_come_from_the_market_by_identifier():
    friday, sunday = D(2025, 3, 7), D(2025, 3, 9)
    market = make_market([*rate_rows(), Row(ISIN.lower(), "Bond", "", 97.25, "price")], friday)
    assert outcome(bond(identifier=ISIN), market)["mtm"] == pytest.approx(9_725_000)
    assert (
        "The price of 2025-03-07 serves for 2025-03-09"
        in outcome(bond(identifier=ISIN), market, date=sunday)["message"]
    )
    stated = outcome(bond(identifier=ISIN, clean_price=99.0), market)
    assert (stated["mtm"], stated["message"]) == (
        pytest.approx(9.9e6),
        "The contract's price of 99 is used; the market has 97.25.",
    )
    missing = outcome(bond(identifier="XS0000000002"), market)
    assert missing["reason"] == "missing_price"
    assert f"has no price for XS0000000002. It has one for {ISIN}." in missing["message"]


def test_a_collateral_agreement_covers_the_contracts_on_a_bond_and_not_the_bond():
    book = (bond(), schedule((END, 1.0)), holding(), asset_swap(), bond_forward())
    covered = [one.under(Collateral(collateral_currency="USD")).collateral_currency for one in book]
    assert covered == [None, None, None, "USD", "USD"]


def test_xml_reads_back_and_fits_the_schema():
    flows = [(TODAY + dt.timedelta(days), 1e3) for days in (400, 30)]
    book = numbered([bond(coupons(), bullet(**REDEMPTION)), asset_swap(), bond_forward(), schedule(*flows), holding()])
    assert read_portfolio(write_portfolio(book)) == book
    etree.XMLSchema(etree.fromstring(build_schema())).assertValid(etree.fromstring(write_portfolio(book)))
