"""European options on a rate, per unit of annuity: Bachelier (1900), and Black (1976) with a shift.

`deviation` is volatility x the square root of time. `side` is 1 for a call and -1 for a put.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from pricing_engine.columns import Flags, Floats
from pricing_engine.models.complex_step import Numbers, positive_part

_ROOT_TWO, _ROOT_TWO_PI = math.sqrt(2), math.sqrt(2 * math.pi)
_DEVIATIONS = (1e-7, 15.0)


def _density(d: Numbers) -> Numbers:
    density: Numbers = np.exp(-d * d / 2) / _ROOT_TWO_PI
    return density


def _outer_side(forward: Numbers, strike: Numbers) -> Floats:
    """The side of the option that is out of the money; at the money, always the call."""
    return np.where(strike.real < forward.real, -1.0, 1.0)


class Model(ABC):
    @property
    @abstractmethod
    def label(self) -> str: ...

    @abstractmethod
    def admits(self, rates: Numbers) -> Flags:
        """Which rates the model can reach."""

    @abstractmethod
    def price(self, forward: Numbers, strike: Numbers, deviation: Numbers, side: Numbers) -> Numbers: ...

    @abstractmethod
    def vega(self, forward: Floats, strike: Floats, deviation: Floats) -> Floats:
        """The derivative of the price to the deviation."""

    @abstractmethod
    def log_time_value(self, forward: Numbers, strike: Numbers, deviation: Numbers) -> Numbers:
        """Stays accurate where the price itself would underflow."""

    def time_value(self, forward: Numbers, strike: Numbers, deviation: Numbers) -> Numbers:
        return self.price(forward, strike, deviation, _outer_side(forward, strike))

    def implied_deviation(self, forward: Floats, strike: Floats, log_time_value: Floats) -> Floats:
        """NaN where no volatility gives that price."""

        def miss(deviation: Floats, own_forward: Floats, own_strike: Floats, target: Floats) -> Floats:
            return self.log_time_value(own_forward, own_strike, deviation) - target

        return solve_deviation(miss, forward, strike, log_time_value)


def solve_deviation(miss: Callable[..., Floats], *columns: Numbers) -> Floats:
    """The deviation, or volatility, at which an increasing function is zero; NaN where there is none."""
    from scipy.optimize.elementwise import find_root  # noqa: PLC0415 - slow to import, and seldom needed

    search: Callable[..., Any] = find_root
    found = search(lambda log, *rest: miss(np.exp(log), *rest), np.log(_DEVIATIONS), args=columns)
    return np.where(found.success, np.exp(found.x), np.nan)


@dataclass(frozen=True)
class Bachelier(Model):
    @property
    def label(self) -> str:
        return "normal"

    def admits(self, rates: Numbers) -> Flags:
        return np.ones(rates.shape, np.bool_)

    def price(self, forward: Numbers, strike: Numbers, deviation: Numbers, side: Numbers) -> Numbers:
        d = side * (forward - strike) / deviation
        price: Numbers = deviation * (d * scipy.special.ndtr(d) + _density(d))
        return price

    def vega(self, forward: Floats, strike: Floats, deviation: Floats) -> Floats:
        return _density((forward - strike) / deviation)

    def log_time_value(self, forward: Numbers, strike: Numbers, deviation: Numbers) -> Numbers:
        d = _outer_side(forward, strike) * (strike - forward) / deviation
        # The second form is the series of the first, which cancels to nothing for large d.
        rest = np.where(
            d.real < 1e3,
            1 - d * scipy.special.erfcx(d / _ROOT_TWO) * _ROOT_TWO_PI / 2,
            (1 - 3 / (1 + d * d)) / (1e-300 + d * d),
        )
        logarithm: Numbers = np.log(deviation * rest / _ROOT_TWO_PI) - d * d / 2
        return logarithm


@dataclass(frozen=True)
class Black(Model):
    """The forward plus the shift is lognormal. A forward that the model cannot reach gives NaN."""

    shift: float = 0.0

    @property
    def label(self) -> str:
        return f"Black, shifted by {100 * self.shift:g} %" if self.shift else "Black"

    def admits(self, rates: Numbers) -> Flags:
        reachable: Flags = rates.real + self.shift > 0
        return reachable

    def _shifted(self, rates: Numbers) -> Numbers:
        return np.where(self.admits(rates), rates + self.shift, np.nan)

    def price(self, forward: Numbers, strike: Numbers, deviation: Numbers, side: Numbers) -> Numbers:
        up, at = self._shifted(forward), self._shifted(strike)
        d = np.log(up / at) / deviation + deviation / 2
        price = side * (up * scipy.special.ndtr(side * d) - at * scipy.special.ndtr(side * (d - deviation)))
        return np.where(self.admits(strike), price, positive_part(side * (up - strike - self.shift)))

    def vega(self, forward: Floats, strike: Floats, deviation: Floats) -> Floats:
        up, at = self._shifted(forward), self._shifted(strike)
        return np.where(self.admits(strike), up * _density(np.log(up / at) / deviation + deviation / 2), 0.0)

    def log_time_value(self, forward: Numbers, strike: Numbers, deviation: Numbers) -> Numbers:
        up, at = self._shifted(forward), self._shifted(strike)
        h, t = _outer_side(forward, strike) * np.log(at / up) / deviation, deviation / 2
        gap = scipy.special.erfcx((h - t) / _ROOT_TWO) - scipy.special.erfcx((h + t) / _ROOT_TWO)
        gap = np.where(h.real < 1e3, gap, 4 * t / _ROOT_TWO_PI / (3 + h * h))
        logarithm: Numbers = np.log(np.sqrt(up * at) * gap / 2) - (h * h + t * t) / 2
        return logarithm


def convert(volatility: Floats, time: Floats, forward: Floats, strike: Floats, source: Model, target: Model) -> Floats:
    """The volatility that gives the same price in another model; NaN where there is none."""
    if source == target:
        return volatility
    root = np.sqrt(time)
    return target.implied_deviation(forward, strike, source.log_time_value(forward, strike, volatility * root)) / root
