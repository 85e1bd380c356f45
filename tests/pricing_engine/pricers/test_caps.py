import math

import pytest
import QuantLib as ql
from hypothesis import assume, given

from pricing_engine import Step
from tests.support.markets import (
    E6,
    ESTR,
    SOFR,
    TODAY,
    Vol,
    all_rows,
    cap_rows,
    cube_rows,
    fixing,
    flat_vols,
    option_market,
)
from tests.support.quantlib_twin import Twin, handle, schedule
from tests.support.strategies import rates, term_legs
from tests.support.trades import D, cap, details, fixed, floating, npv, outcome, swap, valued

NORMAL = option_market(flat_vols() + flat_vols(index=SOFR) + flat_vols(index="EUR-EURIBOR-3M"))
SMILED = option_market()
SHIFTED = {"model": "shifted_black", "unit": "percent", "shift": "3"}


@pytest.fixture(scope="module")
def twin():
    return Twin(all_rows(), TODAY)


@pytest.mark.parametrize("strikes", [{"cap_rate": 0.03}, {"floor_rate": 0.0}, {"cap_rate": 0.035, "floor_rate": 0.02}])
@pytest.mark.parametrize(
    "terms", [{}, {"spread": 0.005, "multiplier": 1.2, "steps": [Step(date=D(2027, 6, 17), notional=4e6)]}]
)
def test_seasoned_and_amortising_caps_agree_with_quantlib(twin, strikes, terms):
    leg = floating(**terms)
    assert npv(cap(leg, **strikes), NORMAL) == pytest.approx(twin.cap_value(leg, 0.008, **strikes), abs=0.01)
    sold = npv(cap(leg, **strikes, position="short"), option_market(flat_vols(15.0, **SHIFTED)))
    assert sold == pytest.approx(-twin.cap_value(leg, 0.15, 0.03, **strikes), abs=0.01)


@given(term_legs(TODAY), rates)
def test_a_collar_at_one_strike_is_a_swap(leg, strike):
    assume(leg.index == E6)
    leg = leg.model_copy(update={"direction": "receive"})
    dates = {
        name: getattr(leg, name) for name in vars(fixed()) if name in vars(leg) and name not in ("steps", "direction")
    }
    paid = fixed(**dates, rate=strike, steps=[Step(date=step.date, notional=step.notional) for step in leg.steps])
    collar, as_swap = valued([cap(leg, cap_rate=strike, floor_rate=strike), swap(leg, paid)], SMILED).values
    for column in ("npv", "accrued", "dv01", "vega"):
        assert collar[column] == pytest.approx(as_swap[column], abs=0.01)


@pytest.mark.parametrize("multiplier", [1.0, -1.5])
def test_embedded_caps_and_floors_agree_with_quantlib(twin, multiplier):
    spread = 0.01 if multiplier > 0 else 0.07
    leg = floating(multiplier=multiplier, spread=spread, cap_rate=0.045, floor_rate=0.025, direction="pay")
    limits = {
        "gearings": [multiplier],
        "spreads": [spread],
        "caps": [0.045],
        "floors": [0.025],
        "withIndexedCoupons": True,
    }
    coupons = ql.IborLeg([1e7], schedule(leg), twin.index(E6), **limits)
    volatility = ql.ConstantOptionletVolatility(
        twin.today, ql.TARGET(), ql.Following, 0.008, ql.Actual365Fixed(), ql.Normal
    )
    ql.setCouponPricer(
        coupons, ql.BlackIborCouponPricer(ql.OptionletVolatilityStructureHandle(volatility), 0, handle(1.0), True)
    )
    assert npv(swap(leg), NORMAL) == pytest.approx(-ql.CashFlows.npv(coupons, twin.curve(ESTR), False), abs=0.01)


def test_a_loans_floor_is_on_the_index_and_its_swap_has_a_par_spread():
    floored = {"floor_rate": 0.0, "strike_applies_to": "index"}
    market = option_market(rows=all_rows(-2.3), vols=cap_rows(strikes=(-1.0, 0.0, 1.0)))
    one = swap(fixed(), floating(spread=0.015, **floored))
    assert npv(one, market) == pytest.approx(
        npv(swap(fixed(), floating(spread=0.015)), market) + npv(cap(floor_rate=0.0), market)
    )
    on_coupon = {"floor_rate": 0.01}
    for terms in (floored, on_coupon):
        par = details(valued(swap(fixed(), floating(**terms)), market))["par_spread"]
        assert npv(swap(fixed(), floating(spread=par, **terms)), market) == pytest.approx(0, abs=1e-3)


def test_a_fixed_caplet_accrues_and_needs_no_volatility(market):
    row = outcome(cap(floating(end_date=D(2025, 6, 17)), cap_rate=0.02), market)
    assert row["accrued"] == pytest.approx(
        1e7 * (fixing(E6, D(2024, 12, 13)) / 100 - 0.02) * (TODAY - D(2024, 12, 17)).days / 360
    )
    assert (row["status"], row["vega"]) == ("ok", 0)


def test_strikes_can_step():
    middle = D(2028, 6, 17)
    stepped = cap(floating(steps=[Step(date=middle, cap_rate=0.04)]), cap_rate=0.03)
    parts = cap(floating(end_date=middle), cap_rate=0.03), cap(floating(start_date=middle), cap_rate=0.04)
    assert npv(stepped, SMILED) == pytest.approx(sum(npv(part, SMILED) for part in parts))


@pytest.mark.parametrize("start", [D(2025, 1, 15), D(2026, 4, 15)])
def test_overnight_caps_agree_with_quantlib(twin, start):
    terms = {"currency": "USD", "index": SOFR, "calendar": "USGS", "frequency": "3M", "end_date": D(2029, 1, 15)}
    leg = floating(**terms, start_date=start)
    coupons = ql.OvernightLeg([1e7], schedule(leg), twin.index(SOFR), caps=[0.041])
    volatility = ql.ConstantOptionletVolatility(
        twin.today, ql.TARGET(), ql.Following, 0.008, ql.Actual365Fixed(), ql.Normal
    )
    ql.setCouponPricer(
        coupons, ql.BlackCompoundingOvernightIndexedCouponPricer(ql.OptionletVolatilityStructureHandle(volatility))
    )
    theirs = twin.leg_value(leg) - ql.CashFlows.npv(coupons, twin.curve(SOFR), False)
    assert npv(cap(leg, cap_rate=0.041), NORMAL, "USD") == pytest.approx(theirs, abs=0.01)


def test_in_arrears_convexity_is_the_variance_over_the_growth():
    leg = floating(start_date=D(2034, 9, 14), end_date=D(2035, 3, 14), reset_timing="in_arrears")
    (flow,) = valued(swap(leg), NORMAL).cashflows
    fraction, variance = 365.25 / 720, 0.008**2 * (D(2035, 3, 12) - TODAY).days / 365
    assert flow["rate"] - flow["index_rate"] == pytest.approx(
        fraction * variance / (1 + fraction * flow["index_rate"]), rel=1e-6
    )
    (plain,) = valued(swap(leg), NORMAL, in_arrears_convexity="none").cashflows
    assert plain["rate"] == flow["index_rate"]


def quoted_leg(row):
    return floating(start_date=D(2025, 9, 14), end_date=D(2025 + int(row.expiry[:-1]), 3, 14))


@pytest.mark.parametrize("interpolation", ["linear", "cubic"])
@pytest.mark.parametrize("model", ["as_quoted", "black", "shifted_black"])
def test_every_quoted_cap_reprices_at_its_flat_volatility(twin, model, interpolation):
    at_the_money = [Vol(E6, "CAP", expiry, "", "ATM", quote) for expiry, quote in (("3Y", 64.5), ("7Y", 68.0))]
    rows = [row for row in cap_rows() if (row.expiry, row.strike) != ("5Y", "3.0%")] + at_the_money
    market = option_market(rows)
    for row in rows:
        leg = quoted_leg(row)
        strike = (
            ql.CashFlows.atmRate(twin.cashflows(leg), twin.curve(ESTR).currentLink(), False)
            if row.strike == "ATM"
            else float(row.strike[:-1]) / 100
        )
        valuation = valued(
            cap(leg, cap_rate=strike), market, volatility_model=model, volatility_interpolation=interpolation
        )
        assert valuation.total.npv == pytest.approx(twin.cap_value(leg, row.quote / 1e4, cap_rate=strike), abs=0.01)
        assert model != "as_quoted" or details(valuation)["volatility"] == pytest.approx(row.quote / 1e4, abs=1e-10)


def test_premiums_strip_to_the_same_caplets_as_their_volatilities(twin):
    def as_premium(row):
        strike, name = float(row.strike[:-1]) / 100, "floor_rate" if row.strike < "2" else "cap_rate"
        premium = twin.cap_value(quoted_leg(row), row.quote / 1e4, **{name: strike}) / 1e3
        return row._replace(model="premium", quote=premium, instrument=name[:-5].upper())

    ours, theirs = (
        outcome(cap(cap_rate=0.026), option_market(list(map(as_premium, cap_rows())))),
        outcome(cap(cap_rate=0.026), SMILED),
    )
    assert [ours["npv"], ours["vega"]] == pytest.approx([theirs["npv"], theirs["vega"]], rel=1e-6)


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        (
            Vol(E6, "CAP", "7Y", "", "3%", 20.0),
            "No caplet volatility (normal) reprices the cap EUR-EURIBOR-6M CAP 7Y 3% (vols.csv, line 18)",
        ),
        (Vol(E6, "CAP", "5Y", "", "2%", 61.0), "are for the same option"),
        (Vol(E6, "CAP", "15M", "", "2%", 61.0), "two or more whole periods"),
        (Vol(E6, "CAP", "7Y", "", "0.5%", 100.0, "premium"), "is below its intrinsic value"),
    ],
)
def test_a_cap_quote_that_cannot_hold_is_named(extra, words):
    row = outcome(cap(cap_rate=0.03), option_market([*cap_rows(), extra]))
    assert (row["reason"], words in row["message"]) == ("bad_quote", True), row["message"]


def test_black_cannot_reach_a_floor_at_zero_and_says_so():
    row = outcome(cap(floor_rate=0.0), SMILED, volatility_model="black")
    assert (row["npv"], "cannot reach the strike" in row["message"]) == (0, True)
    row = outcome(cap(floor_rate=0.0), option_market(rows=all_rows(-2.6)), volatility_model="black")
    assert (row["reason"], "Use a shift" in row["message"]) == ("model", True)


def test_caplets_may_borrow_a_cube_on_request():
    market = option_market(cube_rows())
    assert "set the parameter missing_volatility to nearest" in outcome(cap(cap_rate=0.03), market)["message"]
    assert math.isfinite(npv(cap(cap_rate=0.03), market, missing_volatility="nearest"))
