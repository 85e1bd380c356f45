"""Fixings and forecasts of a term index such as Euribor."""

from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.days import for_each_day
from pricing_engine.pricers.flows import Fixing, Pricing, PullBack
from pricing_engine.pricers.sensitivities import Sensitivities


class Observed(NamedTuple):
    rate: Floats
    rate_so_far: Floats
    """The rate at which the period has accrued up to the valuation date."""
    fixing: Ints
    pull_back: PullBack


def published_rates(name: str, days: Ints, legs: Ints, pricing: Pricing, counted: Flags) -> tuple[Floats, Flags]:
    """The fixings, and which of them are history. A missing one is NaN, and fails its leg if its flow counts."""
    market, rate = pricing.market, np.full(len(days), np.nan)
    due = np.flatnonzero(days <= market.today)
    rate[due] = market.fixings.on(name, days[due])
    known = market.known(days, rate)
    missing = known & np.isnan(rate) & counted
    pricing.findings.miss_fixings(name, legs[missing], days[missing])
    return rate, known


class TermRates:
    """The rate is the forward over the index's own period, which begins its spot lag after the fixing date."""

    def __init__(self, index: Index, legs: Ints, fixing_days: Ints, period_days: Ints | None = None) -> None:
        self._index, self._legs, self.fixing_days = index, legs, fixing_days
        self.first_fixing_days = fixing_days
        self._start = for_each_day(index.spot, fixing_days)
        self.last_days = (
            for_each_day(index.period_end, self._start) if period_days is None else self._start + period_days
        )

    def observe(self, pricing: Pricing, counted: Flags) -> Observed:
        market, index = pricing.market, self._index
        rate, known = published_rates(index.name, self.fixing_days, self._legs, pricing, counted)
        ahead = np.flatnonzero(~known)
        legs, start, end = self._legs[ahead], self._start[ahead], self.last_days[ahead]
        curve = pricing.findings.read(lambda: market.curve(index.name), legs, end, counted[ahead])
        fraction = (end - start) / index.days_a_year
        rate[ahead] = np.expm1(curve.log_value(start) - curve.log_value(end)) / fraction

        def pull_back(by_rate: Floats, sensitivities: Sensitivities) -> None:
            derivative = by_rate[ahead] * (rate[ahead] + 1 / fraction)
            sensitivities.add(curve, legs, start, derivative)
            sensitivities.add(curve, legs, end, -derivative)

        return Observed(rate, rate, np.where(known, Fixing.FIXED.value, Fixing.FORECAST.value), pull_back)
