import math
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from tests.support.markets import E6, ESTR, TODAY, all_rows, cube_rows, fixing_rows, flat_vols, option_market
from tests.support.quantlib_twin import DAY_COUNTS, Twin, day, handle, schedule
from tests.support.strategies import rates
from tests.support.trades import D, cap, cms, details, fixed, floating, npv, outcome, swap, valued

NORMAL, SMILED = option_market(flat_vols()), option_market()
BLACK = option_market(flat_vols(20.0, model="black", unit="percent"))
ONE_COUPON = {"start_date": D(2032, 6, 17), "end_date": D(2033, 6, 17)}


@pytest.fixture(scope="module")
def twin():
    twin = Twin(all_rows(), TODAY)
    ql.IborCoupon.createIndexedCoupons()
    yield twin
    ql.IborCoupon.createAtParCoupons()


def swap_index(twin, tenor="10Y"):
    fixed_terms = (ql.Period("1Y"), ql.ModifiedFollowing, DAY_COUNTS["30E/360"])
    return ql.SwapIndex(
        "CMS", ql.Period(tenor), 2, ql.EURCurrency(), ql.TARGET(), *fixed_terms, twin.index(E6), twin.curve(ESTR)
    )


def constant(twin, volatility, kind):
    flat = ql.ConstantSwaptionVolatility(twin.today, ql.TARGET(), ql.Following, volatility, ql.Actual365Fixed(), kind)
    return ql.SwaptionVolatilityStructureHandle(flat)


def quantlib_rates(twin, leg, pricer):
    limits = {name: [rate] for name, rate in (("caps", leg.cap_rate), ("floors", leg.floor_rate)) if rate is not None}
    terms = {"gearings": [leg.multiplier], "spreads": [leg.spread], "isInArrears": leg.reset_timing == "in_arrears"}
    coupons = ql.CmsLeg(
        [1e7], schedule(leg), swap_index(twin, leg.swap_tenor), DAY_COUNTS["30E/360"], **terms, **limits
    )
    ql.setCouponPricer(coupons, pricer)
    return [ql.as_coupon(coupon).rate() for coupon in coupons]


@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"swap_tenor": "2Y", "frequency": "3M", "multiplier": 0.8, "spread": -0.004},
        {"cap_rate": 0.04, "floor_rate": 0.02},
        {"reset_timing": "in_arrears", "floor_rate": 0.045},
    ],
)
@pytest.mark.parametrize(
    ("market", "volatility", "kind"), [(NORMAL, 0.008, ql.Normal), (BLACK, 0.2, ql.ShiftedLognormal)]
)
def test_on_a_flat_smile_rates_agree_with_hagans_closed_form(twin, terms, market, volatility, kind):
    """QuantLib divides the slope of discount factor over annuity by that ratio on the curve, not in the flat model, and
    counts the payment delay in fixed periods, not years. That moves a rate by up to 0.15 bp; without it the two agree.
    """
    leg = cms(**terms, end_date=D(2040, 6, 17))
    surface, index, flows = (
        constant(twin, volatility, kind),
        swap_index(twin, leg.swap_tenor),
        valued(swap(leg), market).cashflows,
    )
    theirs = np.array(
        quantlib_rates(twin, leg, ql.AnalyticHaganPricer(surface, ql.GFunctionFactory.Standard, handle(0.0)))
    )
    assert flows["rate"] == pytest.approx(theirs, abs=0.15e-4)

    def ratio_of_slopes(flow):
        start, rate, paid = index.valueDate(day(flow["fixing_date"])), flow["index_rate"], day(flow["payment_date"])
        years, basis, curve = int(leg.swap_tenor[:-1]), DAY_COUNTS["30E/360"], twin.curve(ESTR)
        dates = [ql.TARGET().advance(start, year, ql.Years, ql.ModifiedFollowing) for year in range(years + 1)]
        on_curve = curve.discount(paid) / sum(basis.yearFraction(a, b) * curve.discount(b) for a, b in pairwise(dates))

        def in_model(level, delay):
            return level / (1 + level) ** delay / (1 - (1 + level) ** -years)

        def slope(delay):
            return (in_model(rate + 1e-6, delay) - in_model(rate - 1e-6, delay)) / 2e-6

        in_years, in_periods = (paid - start) / 365.25, basis.yearFraction(start, paid) / basis.yearFraction(*dates[:2])
        return slope(in_years) / in_model(rate, in_years) / (slope(in_periods) / on_curve)

    plain = valued(swap(leg), market, cms_convexity="none").cashflows["rate"]
    assert flows["rate"] == pytest.approx(plain + (theirs - plain) * list(map(ratio_of_slopes, flows)), abs=0.002e-4)


def test_on_a_smile_the_convexity_is_within_two_percent_of_quantlibs_linear_swap_rate_model(twin):
    quotes = {(row.expiry, row.tenor, row.strike): row.quote / 1e4 for row in cube_rows()}
    expiries, tenors, spreads = ("1Y", "5Y", "10Y"), ("5Y", "20Y"), (-150, -50, 0, 50, 150)
    rows = [row for row in cube_rows() if row.expiry in expiries and row.tenor in tenors]
    # QuantLib extends a smile linearly, so both sides get flat outer wings.
    periods = [ql.Period(each) for each in expiries], [ql.Period(each) for each in tenors]
    matrix = ql.Matrix([[quotes[e, t, "ATM"] for t in tenors] for e in expiries])
    centre = ql.SwaptionVolatilityMatrix(
        ql.TARGET(), ql.ModifiedFollowing, *periods, matrix, ql.Actual365Fixed(), True, ql.Normal
    )
    padded = (spreads[0], *spreads, spreads[-1])
    smile = [
        [handle(quotes[e, t, f"ATM{bp:+}bp" if bp else "ATM"] - quotes[e, t, "ATM"]) for bp in padded]
        for e in expiries
        for t in tenors
    ]
    strikes, index = [-3.0, *(bp / 1e4 for bp in spreads), 3.0], swap_index(twin)
    cube = ql.InterpolatedSwaptionVolatilityCube(
        ql.SwaptionVolatilityStructureHandle(centre), *periods, strikes, smile, index, index, False
    )
    cube.enableExtrapolation()
    leg = cms(start_date=D(2026, 6, 17), end_date=D(2035, 6, 17))
    flows = valued(swap(leg), option_market(rows)).cashflows
    theirs = quantlib_rates(twin, leg, ql.LinearTsrPricer(ql.SwaptionVolatilityStructureHandle(cube), handle(0.0)))
    assert flows["rate"] - flows["index_rate"] == pytest.approx(theirs - flows["index_rate"], rel=0.02)
    no_smile = valued(swap(leg), option_market([row for row in rows if row.strike == "ATM"])).cashflows
    assert ((flows["rate"] - flows["index_rate"]) / (no_smile["rate"] - flows["index_rate"])).min() > 1.04


@settings(max_examples=25)
@given(rates, st.sampled_from([1.0, 0.7, -1.0]), st.sampled_from(["as_quoted", "sabr"]))
def test_a_cms_collar_at_one_strike_is_a_swap(strike, multiplier, model):
    leg = cms(multiplier=multiplier, spread=0.002)
    book = [cap(leg, cap_rate=strike, floor_rate=strike), swap(leg, fixed(start_date=leg.start_date, rate=strike))]
    collar, as_swap = valued(book, SMILED, volatility_model=model).values
    assert collar["npv"] == pytest.approx(as_swap["npv"], abs=1e-3)


def test_value_is_proportional_to_notional():
    assert npv(swap(cms(notional=1e12)), SMILED) == pytest.approx(
        1e12 * npv(swap(cms(notional=1.0)), SMILED), rel=1e-12
    )


def test_the_fair_additive_and_multiplicative_margins():
    def against_euribor(**terms):
        return swap(cms(floor_rate=0.02, **terms), floating(start_date=D(2025, 6, 17), direction="pay"))

    fair = details(valued(against_euribor(), SMILED))
    assert (fair["par_spread"] < 0, fair["par_multiplier"] < 1) == (True, True)
    for terms in ({"spread": fair["par_spread"]}, {"multiplier": fair["par_multiplier"]}):
        assert npv(against_euribor(**terms), SMILED) == pytest.approx(0, abs=1e-3)


def annuity(rate):
    return sum((1 + rate) ** -year for year in range(1, 11))


def expected_by_quadrature(flow, payoff, lock=0.0, kink=None):
    """Over a normal swap rate, weighted linearly by a discount factor one year on over a ten-year annuity."""
    forward, deviation = flow["index_rate"] - lock, 0.008 * math.sqrt((flow["fixing_date"] - TODAY).days / 365)

    def ratio(rate):
        return math.log((1 + rate) ** (-365 / 365.25) / annuity(rate))

    tilt = (ratio(forward + 1e-5) - ratio(forward - 1e-5)) / 2e-5

    def weighted(rate):
        return payoff(rate + lock) * (1 + tilt * (rate - forward)) * norm.pdf(rate, forward, deviation)

    return quad(weighted, -0.2, 0.25, points=[kink or forward], epsabs=1e-13)[0]


def test_a_tec10_coupon_is_actuarial_on_the_swap_rate_plus_its_spread_lock():
    leg = cms(
        **ONE_COUPON,
        benchmark="TEC",
        spread_lock=-0.0012,
        spread=-0.005,
        coupon_formula="actuarial",
        day_count="ACT/360",
    )
    (flow,), (plain,) = valued(swap(leg), NORMAL).cashflows, valued(swap(cms(**ONE_COUPON)), NORMAL).cashflows
    assert flow["index_rate"] == pytest.approx(plain["index_rate"] - 0.0012)
    expected = expected_by_quadrature(flow, lambda rate: (1 + rate - 0.005) ** (365 / 360) - 1, -0.0012)
    assert flow["amount"] == pytest.approx(1e7 * expected, abs=0.01)


def test_a_fixing_carries_no_spread_lock_and_is_asked_for_by_name():
    leg = cms(
        start_date=D(2025, 1, 27),
        end_date=D(2025, 4, 27),
        frequency="3M",
        day_count="ACT/ACT.ICMA",
        benchmark="TEC",
        spread_lock=0.004,
        coupon_formula="actuarial",
    )
    assert "The EUR-TEC-10Y fixing of 2025-01-23 is missing" in outcome(swap(leg), NORMAL)["message"]
    market = option_market(fixings=[*fixing_rows(TODAY), (D(2025, 1, 23), "EUR-TEC-10Y", 3.3)])
    assert valued(swap(leg), market).cashflows["amount"] == pytest.approx([1e7 * (1.033**0.25 - 1)])


@pytest.mark.parametrize("strike", [0.02, 0.045])
def test_a_duration_weighted_cap(strike):
    one = cap(cms(**ONE_COUPON, duration_rate=0.04), cap_rate=strike)
    (flow,) = valued(one, NORMAL).cashflows
    expected = expected_by_quadrature(
        flow, lambda rate: max(rate - strike, 0) * annuity(rate) / annuity(0.04), kink=strike
    )
    assert flow["amount"] == pytest.approx(1e7 * expected, abs=0.05)

    # With no convexity it is Rannou's formula: a Bachelier caplet, weighted at the forward.
    (flow,) = valued(one, NORMAL, cms_convexity="none").cashflows
    caplet = ql.bachelierBlackFormula(
        ql.Option.Call, strike, flow["index_rate"], 0.008 * math.sqrt((flow["fixing_date"] - TODAY).days / 365)
    )
    assert flow["amount"] == pytest.approx(1e7 * caplet * annuity(flow["index_rate"]) / annuity(0.04), abs=1e-4)


def test_a_cube_with_no_smile_draws_a_warning():
    assert "have no smile" in outcome(swap(cms()), NORMAL)["message"]
    assert outcome(swap(cms()), SMILED)["message"] == ""


def test_a_cms_leg_needs_a_cube_unless_convexity_is_off(market):
    assert outcome(swap(cms()), market)["reason"] == "missing_volatility"
    flows = valued(swap(cms()), market, cms_convexity="none").cashflows
    assert flows["rate"].tolist() == flows["index_rate"].tolist()
