"""Payoffs on a rate as portfolios of European options (Carr and Madan, 1998; Hagan, "Convexity conundrums", 2003).

A swap rate is a martingale when values are counted in annuities. A coupon on it is paid on one date instead, so
each outcome is weighed by that date's discount factor over the annuity. That ratio is taken as linear in the rate,
with the slope that it has on a flat curve that moves in parallel. A reset in arrears is the case of one period.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.models.complex_step import Numbers

Payoff = Callable[[Numbers], Numbers]
"""Smooth. It takes rates with a row an option, and any number of columns."""

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(48)
_FINEST_SPACING = 0.003
_DIFFERENCE = 2.5e-4


class Options(NamedTuple):
    """A row a coupon, a column an option."""

    strike: Numbers
    side: Floats
    amount: Numbers


def flat_annuity(rate: Numbers, periods: Floats, fraction: Floats) -> Numbers:
    """The value of `periods` payments of `fraction`, discounted at the rate itself."""
    growth = rate * fraction
    near = np.abs(growth.real) < 1e-5
    far = np.where(near, 1.0, growth)
    series = periods * (
        1 - (periods + 1) * growth / 2 * (1 - (periods + 2) * growth / 3 * (1 - (periods + 3) * growth / 4))
    )
    return fraction * np.where(near, series, (1 - (1 + far) ** -periods) / far)


def annuity_slope(forward: Numbers, periods: Floats, fraction: Floats, delay: Floats) -> Numbers:
    """The relative slope of discount factor over annuity, for a payment `delay` periods after the swap's start."""
    growth = forward * fraction
    near = np.abs(growth.real) < 1e-4
    far = np.where(near, 1.0, growth)
    spread = (periods**2 - 1) / 12
    duration = np.where(
        near,
        (periods + 1) / 2 - spread * growth * (1 - growth / 2),
        (1 + far) / far - periods / ((1 + far) ** periods - 1),
    )
    result: Numbers = fraction * (duration - delay) / (1 + growth)
    return result


def first_derivative(payoff: Payoff, rates: Numbers) -> Numbers:
    def across(step: float) -> Numbers:
        difference: Numbers = (payoff(rates + step) - payoff(rates - step)) / (2 * step)
        return difference

    result: Numbers = (4 * across(_DIFFERENCE) - across(2 * _DIFFERENCE)) / 3
    return result


def tail(payoff: Payoff, start: Numbers, side: Floats, time: Floats, lowest: float, highest: float) -> Options:
    """Options from `start` outwards, each held in the amount of the payoff's curvature. They are densest at `start`."""
    reach = np.where(side > 0, highest - start, start - lowest)
    scale = _FINEST_SPACING * np.sqrt(time)
    span = np.arcsinh(np.where(reach.real > 0, reach, 0.0) / scale)
    stretch = span * (_POINTS + 1) / 2
    strike = start + side * scale * np.sinh(stretch)
    curvature = (payoff(strike + _DIFFERENCE) - 2 * payoff(strike) + payoff(strike - _DIFFERENCE)) / _DIFFERENCE**2
    width = scale * np.cosh(stretch) * span * _WEIGHTS / 2
    return Options(strike, np.broadcast_to(side, strike.shape), curvature * width)
