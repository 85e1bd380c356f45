"""Flat rates that discount flows to a price: yields and spreads, for many owners of flows at once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints, sum_by

TIMES_A_YEAR = {"annual": 1.0, "semiannual": 2.0, "quarterly": 4.0, "continuous": 2.0**60}
"""Continuous compounding is the limit of the others, and this many times a year reaches it to the last digit."""

# Continuous rates. They widen in a bond's last year, where a small discount is a large rate.
_LOWEST, _HIGHEST = -0.25, 1.0
_ITERATIONS = 80
_TOLERANCE = 1e-12
_STRIDE = 1e-7


def falling_root(miss: Callable[[Floats], Floats], years: Floats) -> Floats:
    """For each owner, the rate at which its miss falls through zero; NaN if that is no credible rate for its life."""
    width = 1 / np.clip(years, 1 / 365, 1.0)
    low, high = _LOWEST * width, _HIGHEST * width
    reachable = (miss(low) > 0) & (miss(high) < 0)
    rate, searching = np.zeros(len(years)), reachable.copy()
    for _ in range(_ITERATIONS):
        missed = miss(rate)
        low, high = np.where(missed > 0, rate, low), np.where(missed > 0, high, rate)
        newton = rate - missed * _STRIDE * width / (miss(rate + _STRIDE * width) - missed)
        step = np.where((newton >= low) & (newton <= high), newton, (low + high) / 2) - rate
        rate = rate + np.where(searching, step, 0.0)
        searching &= np.abs(step) > _TOLERANCE * width
        if not searching.any():
            break
    return np.where(reachable, rate, np.nan)


@dataclass(frozen=True)
class ZeroRates:
    """A row a flow. A spread is added to each flow's zero rate, as compounded `frequency` times a year."""

    times: Floats
    log_factors: Floats
    frequency: Floats

    def _relative(self, spread: Floats) -> Floats:
        periods = self.frequency * np.where(self.times > 0, self.times, np.inf)
        return np.maximum(spread / self.frequency * np.exp(self.log_factors / periods), 1e-15 - 1)

    def spread_factors(self, spread: Floats) -> Floats:
        """Each discount factor with the spread, over that without it."""
        return np.where(self.times > 0, np.exp(-self.frequency * self.times * np.log1p(self._relative(spread))), 1.0)

    def by_log_factor(self, spread: Floats) -> Floats:
        """The derivative of a spread factor's logarithm: a compounded spread weighs less on a higher rate."""
        return np.where(self.times > 0, 1 / (1 + self._relative(spread)) - 1, 0.0)

    def by_spread(self, spread: Floats) -> Floats:
        """The derivative of a spread factor's logarithm."""
        periods = self.frequency * np.where(self.times > 0, self.times, np.inf)
        return -self.times / (np.exp(-self.log_factors / periods) + spread / self.frequency)

    def implied_spread(self, owner: Ints, amounts: Floats, years: Floats) -> Floats:
        """At which each owner's amounts are worth nothing. One of them is its price, as a payment."""
        values, frequency = amounts * np.exp(self.log_factors), np.ones(len(years))
        frequency[owner] = self.frequency

        def compounded(continuous: Floats) -> Floats:
            return frequency * np.expm1(continuous / frequency)

        def miss(continuous: Floats) -> Floats:
            return sum_by(owner, values * self.spread_factors(compounded(continuous)[owner]), len(years))

        return compounded(falling_root(miss, years))


class YieldFigures(NamedTuple):
    rate: Floats
    duration: Floats
    """Macaulay's."""
    modified_duration: Floats
    convexity: Floats


def yield_figures(owner: Ints, times: Floats, amounts: Floats, prices: Floats, frequency: Floats) -> YieldFigures:
    """`prices` and `frequency` are by owner. The prices are paid at time zero."""
    count = len(prices)
    years = np.zeros(count)
    np.maximum.at(years, owner, times)
    owners = np.append(owner, np.arange(count))
    flat = ZeroRates(np.append(times, np.zeros(count)), np.zeros(len(owners)), frequency[owners])
    rate = flat.implied_spread(owners, np.append(amounts, -prices), years)
    shares = amounts * flat.spread_factors(rate[owners])[: len(owner)] / prices[owner]
    duration, growth = sum_by(owner, shares * times, count), 1 + rate / frequency
    convexity = sum_by(owner, shares * times * (times + 1 / frequency[owner]), count) / growth**2
    return YieldFigures(rate, duration, duration / growth, convexity)
