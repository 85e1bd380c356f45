"""Scales the cascade's volatilities, so that the Europeans inside a trade take their market values.

Those have the trade's strike and dates, where the cascade knows at-the-money swaps of whole years. The factor is
one smooth curve in time. A factor for each rate would fit more closely, but would change how the rates move
together, and with that the worth of having several dates: by several percent, to mend misses of a few tenths.
"""

from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints

_FIT_TOLERANCE = 1e-3
# How much the factor's logarithm may change: as a whole, and in a year.
_LEVEL, _IN_A_YEAR = 3.0, 0.15
_ITERATIONS = 40
_LONGEST_STRIDE = 0.3
_CONVERGED = 1e-9


class Europeans(NamedTuple):
    weights: Floats
    """By option, forward rate and factor."""
    last_step: Ints
    deviations: Floats
    """What each swap rate should have at its expiry."""
    importance: Floats
    """From 1 for the option whose volatility matters most, down to 0."""


class Matching:
    def __init__(self, volatilities: Floats, lengths: Floats, europeans: Europeans) -> None:
        """`volatilities` are by step and forward rate."""
        self._europeans, self._start = europeans, volatilities
        self._time = lengths * (np.arange(len(lengths)) <= europeans.last_step[:, None])
        self._of_swaps = volatilities @ europeans.weights
        self._variances = (self._of_swaps**2).sum(axis=2) * self._time
        self._precision = (europeans.importance / _FIT_TOLERANCE) ** 2
        # The unknowns are the level and the changes from step to step, in units of their freedom.
        between = np.maximum(lengths[1:] + lengths[:-1], 1e-3) / 2
        self._to_log = np.tri(len(lengths)) * np.append(_LEVEL, _IN_A_YEAR * np.sqrt(between))
        unknowns = np.zeros(len(lengths))
        for _ in range(_ITERATIONS):
            self._move_to(unknowns)
            stride = -np.linalg.solve(self._curvature, self._slopes.T @ (self._precision * self._misses) + unknowns)
            longest = np.abs(self._to_log @ stride).max()
            if not longest > _CONVERGED:
                break
            unknowns = unknowns + stride * min(1.0, _LONGEST_STRIDE / longest)
        self.volatilities: Floats = self._start * self._factors[:, None]

    def _move_to(self, unknowns: Floats) -> None:
        europeans = self._europeans
        self._factors = np.exp(self._to_log @ unknowns)
        by_step = self._variances * self._factors**2
        self._totals = np.maximum(by_step.sum(axis=1), 1e-30)
        self._misses = np.where(europeans.importance > 0, np.log(np.sqrt(self._totals) / europeans.deviations), 0.0)
        self._slopes = by_step / self._totals[:, None] @ self._to_log
        self._curvature = self._slopes.T @ (self._precision[:, None] * self._slopes) + np.eye(len(unknowns))

    def relative_deviations(self, weights: Floats) -> Floats:
        """Of other swaps with the same expiries, over those of the Europeans."""
        variances = (((self.volatilities @ weights) ** 2).sum(axis=2) * self._time).sum(axis=1)
        return np.where(variances > 0, np.sqrt(variances / self._totals), 1.0)

    def pull_back(self, by_volatilities: Floats) -> tuple[Floats, Floats, Floats]:
        """Derivatives to the volatilities before scaling, the weights and the logarithms of the deviations."""
        by_unknowns = (by_volatilities * self.volatilities).sum(axis=1) @ self._to_log
        by_miss = -self._precision * (self._slopes @ np.linalg.solve(self._curvature, by_unknowns))
        by_swaps = self._of_swaps * (self._time * self._factors**2 * (by_miss / self._totals)[:, None])[..., None]
        through_misses = np.einsum("osf,orf->sr", by_swaps, self._europeans.weights)
        return by_volatilities * self._factors[:, None] + through_misses, self._start.T @ by_swaps, -by_miss
