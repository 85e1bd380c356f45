"""A ten-year Bermudan in our model and in QuantLib's Hull-White (GSR), each calibrated to the same Europeans."""

import datetime as dt
import math
from collections.abc import Callable
from typing import Any

import QuantLib as ql

from pricing_engine import Parameters, Swaption, Trade, Valuation, read_market, value
from pricing_engine.conventions.indices import INDICES
from pricing_engine.instruments.standard_legs import standard_fixed_leg, standard_floating_leg

Volatilities = Callable[[int, int], float]
"""Normal, by years to expiry and years of tenor."""
TODAY, START, END = dt.date(2026, 6, 30), dt.date(2027, 3, 16), dt.date(2037, 3, 16)
NOTIONAL, STRIKE, OVERNIGHT_RATE, TERM_RATE = 1e7, 0.0274, 0.025, 0.027
_INDEX = INDICES["EUR-EURIBOR-6M"]
_YEARS = (1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 15)
_FIXED_DAYS = ql.Thirty360(ql.Thirty360.European)


def hull_white(reversion: float) -> Volatilities:
    """Close to the swaption volatilities of a Hull-White model with a constant volatility of 90 bp."""

    def faded(years: float) -> float:
        return -math.expm1(-reversion * years) / (reversion * years) if reversion else 1.0

    return lambda expiry, tenor: 0.009 * faded(tenor) * math.sqrt(faded(2 * expiry))


def humped(expiry: int, tenor: int) -> float:
    """Shaped like a euro market's."""
    return 0.0066 * (1 + 0.22 * expiry * math.exp(-expiry / 2.5) - 0.008 * expiry - 0.003 * tenor)


def _schedule(months: int) -> Any:
    ends, rule = map(ql.Date.from_date, (START, END)), ql.ModifiedFollowing
    return ql.Schedule(*ends, ql.Period(months, ql.Months), ql.TARGET(), rule, rule, ql.DateGeneration.Backward, False)


def _exercise_dates() -> list[Any]:
    return [ql.TARGET().advance(start, -2, ql.Days) for start in list(_schedule(12))[:-1]]


def ours(volatilities: Volatilities, parameters: Parameters) -> Valuation:
    curves = (("EUR-ESTR", OVERNIGHT_RATE), (_INDEX.name, TERM_RATE))
    quotes = [f"{TODAY},{name},ZERO,{tenor},{rate},decimal" for name, rate in curves for tenor in ("1Y", "40Y")]
    cube = [
        f"{TODAY},{_INDEX.name},SWAPTION,normal,{e}Y,{t}Y,ATM,{volatilities(e, t)},decimal"
        for e in _YEARS
        for t in _YEARS
    ]
    tables = {
        "quotes.csv": ["date,name,instrument,tenor,quote,unit", *quotes],
        "vols.csv": ["date,index,instrument,model,expiry,tenor,strike,quote,unit", *cube],
    }
    life = {"notional": NOTIONAL, "start_date": START, "end_date": END}
    legs = (
        standard_fixed_leg(_INDEX, direction="pay", rate=STRIKE, **life),
        standard_floating_leg(_INDEX, direction="receive", **life),
    )
    first, *later = (date.to_date() for date in _exercise_dates())
    swaption = Swaption(legs=legs, position="long", exercise_date=first, later_exercise_dates=tuple(later))
    market = read_market({name: "\n".join(rows).encode() for name, rows in tables.items()})
    return value(
        [Trade(deal_id="B", party_1="Client", party_2="Bank", product=swaption)], market, parameters=parameters
    )


def gsr(europeans: list[float], reversion: float, points: int = 64) -> float:
    """`europeans` are the market's volatilities for the swap that is left on each exercise date."""
    ql.Settings.instance().evaluationDate = today = ql.Date.from_date(TODAY)
    discount, forecast = (
        ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))
        for rate in (OVERNIGHT_RATE, TERM_RATE)
    )
    index, dates = ql.Euribor6M(forecast), _exercise_dates()
    start = [ql.QuoteHandle(ql.SimpleQuote(0.008)) for _ in dates]
    model = ql.Gsr(discount, dates[:-1], start, [ql.QuoteHandle(ql.SimpleQuote(reversion))], 12.0)
    engine = ql.Gaussian1dSwaptionEngine(model, points, 6.0, True, False, discount)
    terms = (
        index,
        ql.Period(1, ql.Years),
        _FIXED_DAYS,
        ql.Actual360(),
        discount,
        ql.BlackCalibrationHelper.RelativePriceError,
    )
    helpers = [
        ql.SwaptionHelper(
            date, ql.Date.from_date(END), ql.QuoteHandle(ql.SimpleQuote(quote)), *terms, STRIKE, 1.0, ql.Normal
        )
        for date, quote in zip(dates, europeans, strict=True)
    ]
    for helper in helpers:
        helper.setPricingEngine(engine)
    model.calibrateVolatilitiesIterative(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(50, 5, 1e-6, 1e-6, 1e-6))
    if max(helper.calibrationError() for helper in helpers) > 1e-4:
        raise SystemExit("QuantLib's model misses a European, so the comparison means nothing.")
    swap = ql.VanillaSwap(
        ql.Swap.Payer, NOTIONAL, _schedule(12), STRIKE, _FIXED_DAYS, _schedule(6), index, 0.0, ql.Actual360()
    )
    bermudan = ql.Swaption(swap, ql.BermudanExercise(dates))
    bermudan.setPricingEngine(engine)
    return float(bermudan.NPV())


def main() -> None:
    for name, volatilities in {
        "flat": hull_white(0.0),
        "Hull-White at 3 %": hull_white(0.03),
        "humped": humped,
    }.items():
        valuation = ours(volatilities, Parameters())
        npv, found = valuation.values["npv"][0], {row["key"]: row["value"] for row in valuation.details}
        print(f"{name}: {npv:,.0f} to {found['upper_bound']:,.0f}, standard error {found['standard_error']:,.0f}")
        for reversion in (0.0, 0.03):
            theirs = gsr(valuation.exercises["volatility"].tolist(), reversion)
            print(f"  GSR, mean reversion {reversion:.0%}: {theirs:,.0f}; ours is {npv / theirs - 1:+.2%}")


if __name__ == "__main__":
    main()
