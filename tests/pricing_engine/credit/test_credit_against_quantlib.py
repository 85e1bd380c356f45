"""Credit curves, calibration and CVA, with QuantLib as the second opinion."""

import datetime as dt
from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql

from pricing_engine import Parameters
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.credit.parties import CLIENT
from pricing_engine.credit.survival import survival_of
from pricing_engine.dates.days import to_days
from tests.support.credit import adjusted, credit_curve, defaulting_on, exposure_on, netting_set, only_set
from tests.support.markets import E3, E6, ESTR, TODAY, Vol, flat_rows, make_market, option_market
from tests.support.trades import D, cap, fixed, floating, swap, swaption

RATE, REVERSION, VOLATILITY = 0.03, 0.04, 0.01
ROWS = [row for name in (ESTR, E3, E6) for row in flat_rows(name, 100 * RATE)]
STATED = {"mean_reversion": REVERSION, "rate_volatilities": [{"currency": "EUR", "volatility": VOLATILITY}]}
LIFE = {"start_date": D(2025, 3, 14), "end_date": D(2035, 3, 14)}
SPREADS = {"6M": 0.004, "1Y": 0.0055, "3Y": 0.009, "5Y": 0.014, "7Y": 0.0135, "10Y": 0.016}
day, TARGET = ql.Date.from_date, ql.TARGET()


def curve_on(date=TODAY):
    ql.Settings.instance().evaluationDate = day(date)
    return ql.YieldTermStructureHandle(ql.FlatForward(day(date), RATE, ql.Actual365Fixed()))


def bootstrapped(spreads, recovery, curve):
    terms = ql.WeekendsOnly(), ql.Quarterly, ql.Following, ql.DateGeneration.CDS2015, ql.Actual360(), recovery, curve
    accrual = True, True, ql.Date(), ql.Actual360(True), True, ql.CreditDefaultSwap.ISDA
    helpers = [ql.SpreadCdsHelper(spread, ql.Period(tenor), 0, *terms, *accrual) for tenor, spread in spreads.items()]
    hazards = ql.PiecewiseFlatHazardRate(curve.referenceDate(), helpers, ql.Actual365Fixed())
    hazards.enableExtrapolation()
    return hazards


def twin_swaption(curve, expiry, start, end, strike, is_payer, index=ql.Euribor6M, fixed_period="1Y"):
    floating_index = index(curve)
    fixed_days, floating_days = (
        ql.MakeSchedule(start, end, period, calendar=TARGET, convention=ql.ModifiedFollowing, backwards=True)
        for period in (ql.Period(fixed_period), floating_index.tenor())
    )
    kind, thirty = ql.Swap.Payer if is_payer else ql.Swap.Receiver, ql.Thirty360(ql.Thirty360.European)
    underlying = ql.VanillaSwap(kind, 1e7, fixed_days, strike, thirty, floating_days, floating_index, 0, ql.Actual360())
    return ql.Swaption(underlying, ql.EuropeanExercise(expiry))


def priced(instrument, engine):
    instrument.setPricingEngine(engine)
    return instrument.NPV()


def hull_white(curve):
    return ql.HullWhite(curve, REVERSION, VOLATILITY)


def assert_agrees(figure, error, expected):
    assert abs(figure - expected) < 3 * error < 0.03 * expected


@pytest.fixture(scope="module")
def flat():
    return make_market(ROWS)


@pytest.mark.parametrize("date", [TODAY, D(2025, 3, 20), D(2025, 6, 30), D(2025, 9, 19), D(2022, 12, 31)])
@pytest.mark.parametrize(("scale", "recovery"), [(1, 0.4), (8, 0.25)])
def test_cds_spreads_give_quantlibs_survival_probabilities(date, scale, recovery):
    spreads = {tenor: scale * spread for tenor, spread in SPREADS.items()}
    view = Calibrator(make_market(ROWS, date, fixings=()), date, Parameters()).view
    dates = [date + dt.timedelta(days) for days in range(30, 5000, 170)]
    ours = 1 - survival_of(credit_curve(spreads, recovery=recovery, date=date), view).to(to_days(dates))
    theirs = bootstrapped(spreads, recovery, curve_on(date))
    assert ours == pytest.approx([theirs.defaultProbability(day(each)) for each in dates], rel=1e-6)


@pytest.mark.parametrize(("strike", "direction"), [(0.03, "pay"), (0.034, "receive")])
def test_a_swaps_cva_and_dva_are_strips_of_swaptions(strike, direction, flat):
    """Defaults fall on coupon dates, where the exposure is exactly that of a swaption on the rest of the swap."""
    other = {"pay": "receive", "receive": "pay"}[direction]
    deal = swap(fixed(**LIFE, rate=strike, direction=direction), floating(**LIFE, direction=other))
    starts = [ql.Date(14, 3, year) for year in range(2026, 2035)]
    defaults = defaulting_on([TARGET.adjust(start).to_date() for start in starts])
    row = only_set(adjusted(deal, flat, curves={"Bank": [defaults], CLIENT: [defaults]}, paths=30_000, **STATED))
    curve = curve_on()
    engine = ql.JamshidianSwaptionEngine(hull_white(curve))
    for name, is_payer in (("cva", direction == "pay"), ("dva", direction != "pay")):
        strip = [twin_swaption(curve, TARGET.adjust(s), s, day(LIFE["end_date"]), strike, is_payer) for s in starts]
        assert_agrees(row[name], row[f"{name}_error"], 0.01 * sum(priced(each, engine) for each in strip))


def test_from_cds_spreads_and_a_cube_a_swaps_cva_is_the_strip_of_market_swaptions():
    """A default in mid-quarter leaves as many coupons as there were at the quarter's start."""
    expiries = {"3M": 115.0, "2Y": 100.0, "5Y": 90.0, "10Y": 80.0}
    market = option_market(
        [Vol(E3, "SWAPTION", e, t, "ATM", q) for e, q in expiries.items() for t in ("1Y", "10Y")], ROWS
    )
    deal = swap(fixed(**LIFE, rate=0.03, frequency="3M"), floating(**LIFE, index=E3, frequency="3M"))
    row = only_set(adjusted(deal, market, curves={"Bank": [credit_curve(SPREADS)]}, paths=20_000))

    curve = curve_on()
    hazards, tenors = bootstrapped(SPREADS, 0.4, curve), [ql.Period("1Y"), ql.Period("10Y")]
    # The cube's swaps pay yearly, and a quarterly rate moves less than the yearly rate that it compounds to.
    quotes = ql.Matrix([[quote / 1e4 * np.exp(-0.75 * RATE)] * 2 for quote in expiries.values()])
    matrix = ql.SwaptionVolatilityMatrix(
        TARGET, ql.Following, [ql.Period(e) for e in expiries], tenors, quotes, ql.Actual365Fixed(), True, ql.Normal
    )
    matrix.enableExtrapolation()
    engine = ql.BachelierSwaptionEngine(curve, ql.SwaptionVolatilityStructureHandle(matrix))
    quarters = [day(LIFE["start_date"]) + ql.Period(3 * count, ql.Months) for count in range(41)]
    strip = 0.0
    for count, (start, end) in enumerate(pairwise(quarters)):
        middle = TARGET.adjust(start + (end - start) // 2)
        rest = middle, middle + ql.Period(3 * (40 - count), ql.Months)
        option = twin_swaption(curve, middle, *rest, 0.03, True, ql.Euribor3M, "3M")
        strip += 0.6 * hazards.defaultProbability(start, end) * priced(option, engine)
    assert_agrees(row["cva"], row["cva_error"], strip)


def test_calibration_recovers_the_model_that_made_the_cube():
    curve, vols = curve_on(), []
    engine = ql.JamshidianSwaptionEngine(hull_white(curve))
    for expiry in ("1M", "3M", "6M", "1Y", "2Y", "3Y", "4Y", "5Y", "7Y", "10Y"):
        exercise = TARGET.advance(day(TODAY), ql.Period(expiry), ql.ModifiedFollowing)
        for years in range(1, 11):
            dates = exercise, (start := TARGET.advance(exercise, 2, ql.Days)), start + ql.Period(years, ql.Years)
            underlying = twin_swaption(curve, *dates, 0.03, True).underlying()
            underlying.setPricingEngine(ql.DiscountingSwapEngine(curve))
            price = priced(twin_swaption(curve, *dates, underlying.fairRate(), True), engine)
            normal = price / abs(underlying.fixedLegBPS()) * np.sqrt(2 * np.pi / curve.timeFromReference(exercise))
            vols.append(Vol(E6, "SWAPTION", expiry, f"{years}Y", "ATM", round(normal, 6)))
    tables = adjusted(swap(fixed(**LIFE), floating(**LIFE)), option_market(vols, ROWS), paths=200)
    assert tables["models"]["mean_reversion"] == pytest.approx(REVERSION)
    assert tables["models"]["volatility"] == pytest.approx(VOLATILITY, rel=2e-3)
    assert tables["calibration"]["model_volatility"] == pytest.approx(
        tables["calibration"]["market_volatility"], rel=3e-3
    )


def test_a_rate_fixed_between_exposure_dates_keeps_its_paths_fixing(flat):
    """After the fixing, the exposure to one coupon is a caplet's payoff, however much later it is read."""
    period = {"start_date": D(2026, 3, 16), "end_date": D(2026, 9, 16), "frequency": "6M", "day_count": "ACT/360"}
    deal = swap(fixed(**period, rate=0.031), floating(**period))
    owed, owing = exposure_on(D(2026, 9, 10), deal, flat, paths=30_000, **STATED)
    curve, growth = curve_on(), 1 + 0.031 * 184 / 360
    times = [curve.timeFromReference(day(date)) for date in (D(2026, 3, 12), D(2026, 9, 12))]
    for found, kind in ((owed, ql.Option.Put), (owing, ql.Option.Call)):
        # On a flat curve, a period that begins on its fixing date differs only by four days' discounting.
        option = hull_white(curve).discountBondOption(kind, 1 / growth, *times)
        assert_agrees(*found, 1e7 * growth * option * curve.discount(4 / 365))


def test_a_threshold_caps_the_exposure_like_a_spread_of_two_options(flat):
    """With one payment left, the threshold is a second strike on its bond."""
    paid = {"start_date": D(2030, 3, 14), "end_date": D(2040, 3, 14), "frequency": "term", "direction": "receive"}
    deal, threshold = swap(fixed(**paid, rate=0.1)), 7.4e6
    terms = netting_set(
        collateral="both", counterparty_threshold=7e6, minimum_transfer=4e5, currency="EUR", margin_period=0
    )
    (exposure, error), _ = exposure_on(D(2030, 3, 14), deal, flat, sets=[terms], paths=10_000, **STATED)
    curve = curve_on()
    expiry, maturity = (curve.timeFromReference(day(paid[name])) for name in ("start_date", "end_date"))
    collateral = hull_white(curve).discountBondOption(ql.Option.Call, threshold / 1e7, expiry, maturity)
    assert 1e7 * collateral > 20 * error
    assert_agrees(exposure, error, 1e7 * (curve.discount(maturity) - collateral))


def test_an_exercised_swaption_is_a_swap_on_the_paths_where_it_pays():
    """Deep in the money it is always exercised, so its exposure is the swap's; in cash it leaves none."""
    market, date = option_market([Vol(E6, "SWAPTION", "5Y", "8Y", "ATM", 80.0)], ROWS), D(2032, 9, 14)
    curve = curve_on()
    rest = twin_swaption(curve, day(date), day(date), ql.Date(14, 9, 2037), -0.12, True)
    (exposure, error), _ = exposure_on(date, swaption(-0.12), market, **STATED)
    assert_agrees(exposure, error, priced(rest, ql.JamshidianSwaptionEngine(hull_white(curve))))
    assert exposure_on(date, swaption(-0.12, type="cash"), market, **STATED)[0, 0] == 0


def test_a_bought_options_exposure_is_its_market_price_whatever_the_models_volatility():
    strike = 0.05
    market = option_market([Vol(E6, "CAP", "10Y", "", "3%", 140.0)], ROWS)
    period = {"start_date": D(2029, 3, 14), "end_date": D(2029, 9, 14)}
    curve = curve_on()
    leg = ql.IborLeg([1e7], ql.Schedule([day(date) for date in period.values()]), ql.Euribor6M(curve))
    price = priced(ql.Cap(leg, [strike]), ql.BachelierCapFloorEngine(curve, ql.QuoteHandle(ql.SimpleQuote(0.014))))
    owed, owing = exposure_on(D(2029, 6, 1), cap(floating(**period), cap_rate=strike), market, paths=80_000, **STATED)
    assert_agrees(*owed, price)
    assert owing[0] == 0
