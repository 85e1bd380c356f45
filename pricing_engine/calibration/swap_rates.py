"""An index's par, zero and forward swap rates, year by year (CNO 1.3.3)."""

from dataclasses import dataclass, replace

import numpy as np

from pricing_engine.conventions.indices import Index
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import add_months, to_date, to_days
from pricing_engine.dates.tenors import Tenor
from pricing_engine.instruments.standard_legs import standard_fixed_leg, standard_floating_leg
from pricing_engine.market.view import MarketView
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.par_rates import ParRates, UnitSwap, quoted_discount_curve, standard_swap, unit_terms

FORWARD_YEARS = (1, 2, 5, 10)
_GRACE_DAYS = 10


@dataclass(frozen=True)
class SwapRateLine:
    years: int
    maturity: str
    par_rate: float
    discount_factor: float
    zero_rate: float
    """Compounded annually, ACT/365F."""
    forward_rates: list[float | None]
    """Of swaps that start on the maturity and last FORWARD_YEARS; None past the curve's last quote."""


def swap_rates(market: MarketView, index: Index, last_day: int) -> list[SwapRateLine]:
    spot = index.spot(np.array([market.today]))
    rolls = add_months(spot, 12 * np.arange(1, 101))
    years = range(1, np.count_nonzero(rolls <= last_day + _GRACE_DAYS) + 1)
    if not years:
        return []
    swaps = {(0, length): standard_swap(index, Tenor(12 * length, 0), market.today) for length in years}
    for start, length in ((start, length) for start in years for length in FORWARD_YEARS if start + length in years):
        terms = unit_terms(int(rolls[start - 1]), Tenor(12 * length, 0))
        swaps[start, length] = UnitSwap(
            standard_floating_leg(index, **terms), standard_fixed_leg(index, rate=1.0, **terms)
        )
    parameters = market.parameters.model_copy(update={"ceased_indices": "as_quoted"})
    pricing = Pricing.of(replace(market, forecasts_all=True, parameters=parameters))
    par = ParRates(list(swaps.values()), market.today, parameters).on(pricing, quoted_discount_curve(market, index))
    rates = dict(zip(swaps, par.rates.tolist(), strict=True))
    ends = calendar(index.value_calendar).adjust(to_days(swaps[0, length].annuity.end_date for length in years))
    logs = market.curve(index.name).log_value(ends)
    return [
        SwapRateLine(
            year,
            str(to_date(end)),
            rates[0, year],
            float(np.exp(log)),
            float(np.expm1(-log * 365 / (end - market.today))),
            [rates.get((year, length)) for length in FORWARD_YEARS],
        )
        for year, end, log in zip(years, ends, logs, strict=True)
    ]
