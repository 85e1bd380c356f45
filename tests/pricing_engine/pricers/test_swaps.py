"""Swap terms and valuation rules, worked out by hand on flat curves."""

import datetime as dt
import math

import pytest

from pricing_engine import Fra, Step
from tests.support.markets import E3, E6, ESTR, TODAY, fixing, fixing_rows, flat_factor, flat_rows, make_market
from tests.support.trades import D, bullet, details, fixed, floating, npv, outcome, swap, trade, valued

FLAT_ROWS = [*flat_rows(), *flat_rows(E3, 3.0), *flat_rows(E6, 3.5)]
FLAT = make_market(FLAT_ROWS)
TWO_YEARS = {"start_date": D(2025, 6, 16), "end_date": D(2027, 6, 16)}


def amounts(*legs, market=FLAT, **parameters):
    return valued(swap(*legs), market, **parameters).cashflows["amount"].tolist()


def test_a_zero_coupon_leg_pays_once():
    leg = fixed(**TWO_YEARS, direction="receive", payment_frequency="term", compounding="straight")
    assert npv(swap(leg), FLAT) == pytest.approx(1e7 * (1.025**2 - 1) * flat_factor(D(2027, 6, 16)))
    assert amounts(fixed(**TWO_YEARS, frequency="term")) == pytest.approx([-500_000])


@pytest.mark.parametrize("method", ["none", "straight", "flat", "spread_exclusive"])
def test_isda_compounding_methods(method):
    dates = {"start_date": D(2025, 6, 16), "end_date": D(2026, 3, 16), "frequency": "3M", "payment_frequency": "term"}
    flows = valued(swap(floating(**dates, index=E3, spread=0.01, compounding=method)), FLAT).cashflows
    (r1, r2, r3), (t1, t2, t3) = flows["index_rate"], flows["year_fraction"]
    basic = [(r1 + 0.01) * t1, (r2 + 0.01) * t2, (r3 + 0.01) * t3]
    expected = {
        "none": sum(basic),
        "straight": math.prod(1 + each for each in basic) - 1,
        "flat": (basic[0] * (1 + r2 * t2) + basic[1]) * (1 + r3 * t3) + basic[2],
        "spread_exclusive": (1 + r1 * t1) * (1 + r2 * t2) * (1 + r3 * t3) - 1 + 0.01 * (t1 + t2 + t3),
    }
    assert r1 == pytest.approx(math.expm1(0.03 * 92 / 365) * 360 / 92)
    assert flows["amount"].sum() == pytest.approx(1e7 * expected[method], abs=1e-6)


def test_a_compounding_leg_accrues_on_its_earlier_periods():
    leg = fixed(start_date=D(2023, 6, 12), end_date=D(2028, 6, 12), payment_frequency="term", compounding="straight")
    assert outcome(swap(leg), FLAT)["accrued"] == pytest.approx(-1e7 * (1.025 * (1 + 0.025 * 0.75) - 1))


@pytest.mark.parametrize("terms", [{}, {"payment_frequency": "term", "compounding": "straight"}])
def test_a_swap_is_worth_zero_at_its_par_rate_and_at_its_par_spread(terms):
    long_dated = {"end_date": D(2064, 6, 17)}
    par = details(valued(swap(fixed(**terms, **long_dated), floating(leverage=2.0, **long_dated)), FLAT))
    assert npv(
        swap(fixed(**terms, **long_dated, rate=par["par_rate"]), floating(leverage=2.0, **long_dated)), FLAT
    ) == pytest.approx(0, abs=1e-4)
    at_spread = floating(leverage=2.0, spread=par["par_spread"], **long_dated)
    assert npv(swap(fixed(**terms, **long_dated), at_spread), FLAT) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("stub", "place"), [("short_front", 0), ("long_front", 0), ("short_back", -1), ("long_back", -1)]
)
def test_a_stated_stub_rate_holds_at_either_end(stub, place):
    dates = {"start_date": D(2025, 6, 16), "end_date": D(2028, 8, 16), "stub": stub, "stub_rate": 0.07}
    for leg, spread in ((floating(**dates, spread=0.001), 0.001), (fixed(**dates), 0.0)):
        rates = valued(swap(leg), FLAT).cashflows["rate"].tolist()
        assert rates.pop(place) == pytest.approx(0.07 + spread)
        assert max(rates) < 0.04


def test_a_leg_of_one_stub_period_keeps_its_stated_rate():
    leg = floating(start_date=D(2025, 6, 16), end_date=D(2025, 8, 15), stub="short_back", stub_rate=0.06)
    assert amounts(leg) == pytest.approx([1e7 * 0.06 * 60 / 360])


def test_a_fixed_stub_is_interpolated_from_fixings_and_needs_no_curve():
    leg = floating(start_date=D(2025, 2, 10), end_date=D(2025, 6, 10), stub_tenors="3M+6M")
    short, long = (fixing(name, D(2025, 2, 6)) / 100 for name in (E3, E6))
    rate = short + (long - short) * (120 - 91) / (182 - 91)
    assert amounts(leg, market=make_market(flat_rows())) == pytest.approx([1e7 * rate * 120 / 360])


def test_notional_exchanges_follow_the_amortisation():
    leg = fixed(
        **TWO_YEARS, direction="receive", notional_exchange="both", steps=[Step(date=D(2026, 6, 16), notional=4e6)]
    )
    flows = [
        (row["payment_date"], row["amount"]) for row in valued(swap(leg), FLAT).cashflows if row["kind"] == "notional"
    ]
    assert flows == [(D(2025, 6, 16), -1e7), (D(2026, 6, 16), 6e6), (D(2027, 6, 16), 4e6)]


def test_a_coupon_paid_in_advance_leaves_the_notional_to_the_end():
    flows = valued(swap(fixed(**TWO_YEARS, payment_timing="in_advance", notional_exchange="final")), FLAT).cashflows
    assert [row["payment_date"] for row in flows] == [D(2025, 6, 16), D(2026, 6, 16), D(2027, 6, 16)]


def test_a_reset_in_arrears_fixes_at_the_end_and_says_what_it_leaves_out():
    valuation = valued(swap(floating(**TWO_YEARS, reset_timing="in_arrears")), FLAT)
    assert next(iter(valuation.cashflows))["fixing_date"] == D(2025, 12, 12)
    assert "no usable EUR-EURIBOR-6M cap volatilities for its convexity" in valuation.values["message"][0]


def test_cash_paid_on_the_valuation_date_is_left_out_and_shown_apart():
    ending_today = {"start_date": D(2024, 3, 12), "end_date": TODAY}
    fra = Fra(
        position="short", currency="EUR", notional=1e7, index=E3, start_date=TODAY, end_date=D(2025, 6, 12), rate=0.03
    )
    rate = fixing(E3, D(2025, 3, 10)) / 100
    settlement = 1e7 * (0.03 - rate) * 92 / (360 + rate * 92)
    for one, cash in (
        (swap(fixed(**ending_today)), -250_000),
        (swap(bullet(**ending_today)), -5000),
        (trade(fra), settlement),
    ):
        left_out = valued(one, FLAT)
        (row,) = left_out.values
        assert (row["status"], row["npv"], len(left_out.cashflows)) == ("matured", 0, 0)
        assert [row["paid_today"], *left_out.paid_today["amount"]] == pytest.approx([cash, cash])
        assert npv(one, FLAT, valuation_date_flows="include") == pytest.approx(cash)


def test_a_coupon_paid_today_needs_no_fixing():
    one = swap(floating(start_date=D(2024, 9, 12), end_date=D(2026, 3, 12)))
    sparse = make_market(FLAT_ROWS, fixings=[row for row in fixing_rows(TODAY) if row[0] > D(2025, 3, 1)])
    row = outcome(one, sparse)
    assert (row["npv"], row["dv01"], row["paid_today"]) == (npv(one, FLAT), outcome(one, FLAT)["dv01"], None)
    assert "Cash paid on the valuation date" in row["message"]


def test_todays_fixing_is_used_if_present_and_later_ones_never():
    one = swap(floating(start_date=D(2025, 3, 14), end_date=D(2026, 3, 14)))
    future = [(TODAY + dt.timedelta(days), E6, 9.0) for days in range(400)]
    forecast = valued(one, FLAT).cashflows["index_rate"].tolist()
    market = make_market(FLAT_ROWS, fixings=future)
    assert valued(one, market).cashflows["index_rate"].tolist() == [0.09, forecast[1]]
    assert valued(one, market, valuation_date_fixing="forecast").cashflows["index_rate"].tolist() == forecast


def test_a_day_old_swap_names_its_missing_fixing():
    row = outcome(
        swap(floating(start_date=D(2025, 3, 13), end_date=D(2027, 3, 13))), make_market(FLAT_ROWS, fixings=[])
    )
    assert (row["status"], row["npv"], row["reason"]) == ("failed", None, "missing_fixing")
    assert "EUR-EURIBOR-6M fixing of 2025-03-11 is missing" in row["message"]


def test_fixed_coupons_carry_no_forward_risk():
    assert set(valued(swap(fixed()), FLAT).deltas["name"]) == {ESTR}


def test_an_fra_settles_the_discounted_difference():
    start, end = D(2025, 9, 15), D(2026, 3, 16)
    fra = Fra(position="long", currency="EUR", notional=1e7, index=E6, start_date=start, end_date=end, rate=0.03)
    growth = math.exp(0.035 * 182 / 365)
    assert npv(trade(fra), FLAT) == pytest.approx(1e7 * (1 - (1 + 0.03 * 182 / 360) / growth) * flat_factor(start))
