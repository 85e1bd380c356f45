"""Swaptions in a one-factor Gaussian model, by Jamshidian's decomposition (1989)."""

from collections.abc import Callable

import numpy as np
import scipy

from pricing_engine.columns import Floats, Ints, sum_by

_NEWTON_STEPS, _HALVINGS = 30, 48
_DEVIATIONS = (1e-9, 8.0)
_NEVER = 1e3
"""A move so large that no path reaches it."""


def implied_deviations(price: Callable[[Floats], Floats], target: Floats, usual: Floats) -> Floats:
    """Where an increasing price meets its target. A target that it cannot tell from `usual` keeps that."""
    low, high = (np.full(len(target), np.log(bound)) for bound in _DEVIATIONS)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        is_above = price(np.exp(middle)) > target
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return np.where(np.abs(price(usual) - target) < 1e-13, usual, np.exp((low + high) / 2))


class Underlyings:
    """Swaps as sums of payments, each of which is lognormal up to the expiry in one normal variable.

    A swap's deviation is that of its most volatile payment. Prices are shares of `gross`.
    """

    def __init__(self, swap: Ints, values: Floats, loadings: Floats, side: Floats) -> None:
        """`loadings` are measured from that of the expiry."""
        self._swap, self._side = swap, side
        self.gross = self._total(np.abs(values))
        self.reach = np.zeros(len(side))
        np.maximum.at(self.reach, swap, loadings)
        self._values, self._shares = values / self.gross[swap], loadings / self.reach[swap]
        self._move = np.zeros(len(side))

    def _total(self, by_payment: Floats) -> Floats:
        return sum_by(self._swap, by_payment, len(self._side))

    def boundary(self, deviation: Floats) -> Floats:
        """In standard deviations: where each swap is worth nothing at its expiry."""
        swap, shares, move = self._swap, self._shares, self._move
        drifted = np.abs(self._values) * np.exp(-((shares * deviation[swap]) ** 2) / 2)
        is_received = self._values > 0
        for _ in range(_NEWTON_STEPS):
            # The log of what is received over what is paid is all but linear in the move.
            values = drifted * np.exp(-shares * move[swap])
            received, paid = values * is_received, values * ~is_received
            above, below = self._total(received), self._total(paid)
            step = np.log(above / below) / (self._total(received * shares) / above - self._total(paid * shares) / below)
            move = np.clip(move + np.nan_to_num(step), -50, 50)
            if not (np.abs(step[np.abs(move) < 50]) > 1e-9).any():
                break
        self._move = move
        has_root = np.abs(step) < 1e-6
        return np.where(has_root, move / deviation, -self._side * np.sign(self._total(self._values)) * _NEVER)

    def price(self, deviation: Floats) -> Floats:
        swap = self._swap
        distance = self.boundary(deviation)[swap] + self._shares * deviation[swap]
        return self._total(self._values * scipy.special.ndtr(-self._side[swap] * distance))
