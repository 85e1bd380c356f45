"""Swap rates as sums of forward rates, with weights frozen today (the formula of Rebonato, and Hull and White)."""

import numpy as np

from pricing_engine.columns import Floats


class RateWeights:
    """A swap is the present values that it holds at each node. Its rate is its value over its annuity.

    `weights` has a row a swap: the derivative of that rate to each period's forward rate.
    """

    def __init__(self, values: Floats, annuities: Floats, log_bonds: Floats, lengths: Floats) -> None:
        self._annuity = annuities.sum(axis=1, keepdims=True)
        self._rate = values.sum(axis=1, keepdims=True) / self._annuity
        self._annuities, self._durations = annuities, lengths * np.exp(np.diff(log_bonds))
        # A forward rate discounts every later node. At its own rate a swap is worth nothing, so later is minus earlier.
        earlier = np.cumsum(values - self._rate * annuities, axis=1)[:, :-1]
        self.weights: Floats = earlier * self._durations / self._annuity

    def pull_back(self, by_weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Derivatives to the values, the annuities and the log bonds."""
        by_earlier = np.pad(by_weights * self._durations / self._annuity, ((0, 0), (0, 1)))
        by_net = np.cumsum(by_earlier[:, ::-1], axis=1)[:, ::-1]
        by_total = -(by_net * self._annuities).sum(axis=1, keepdims=True) / self._annuity
        by_log = by_weights * self.weights
        by_annuities = -self._rate * (by_net + by_total) - by_log.sum(axis=1, keepdims=True) / self._annuity
        return by_net + by_total, by_annuities, -np.diff(by_log.sum(axis=0), prepend=0.0, append=0.0)


def factor_directions(periods: int, factors: int, decay: float) -> Floats:
    """A unit row for each yearly rate: the leading components of a correlation of exp(-decay x years apart)."""
    if factors == 1:
        return np.ones((periods, 1))
    years = np.arange(max(periods, factors))
    variances, vectors = np.linalg.eigh(np.exp(-decay * np.abs(years[:, None] - years)))
    leading = (vectors * np.sqrt(np.maximum(variances, 0.0)))[:periods, : -factors - 1 : -1]
    leading *= np.where(leading[0] < 0, -1.0, 1.0)
    directions: Floats = leading / np.linalg.norm(leading, axis=1, keepdims=True)
    return directions
