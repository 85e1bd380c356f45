"""The cascade calibration: each at-the-money swaption, in order of expiry and tenor, fixes one more volatility.

Volatilities are normal ones at today's rates, constant for each year and forward rate. Where expiries or tenors are
missing, one quote fixes the whole block of years and rates since the quotes before it (Erkan, II.3.1).
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.models.complex_step import Numbers

_STEP = 1e-30
_QUOTES_AT_ONCE = 64


class Fitted(NamedTuple):
    volatilities: Floats
    """By year and forward rate."""
    variances: Floats
    """By swaption: its target or, if no volatility of zero or more gives that, the nearest that one does."""


@dataclass(frozen=True)
class Cascade:
    expiry: Ints
    """The node on which each swaption expires."""
    end: Ints
    weights: Floats
    """By swaption, forward rate and factor."""
    lengths: Floats
    """Of the years that need volatilities."""
    targets: Floats
    """The variance of each swap rate at its expiry."""

    def fit(self) -> Fitted:
        volatilities, variances = self._solve(self.targets[None])
        return Fitted(volatilities[0], variances[0])

    def pull_back(self, by_volatilities: Floats) -> Floats:
        """Derivatives to the targets, by a complex step in each."""
        moves = _STEP * 1j * np.eye(len(self.targets))
        parts = (
            self.targets + moves[first : first + _QUOTES_AT_ONCE] for first in range(0, len(moves), _QUOTES_AT_ONCE)
        )
        years, rates = by_volatilities.shape
        slopes = [(self._solve(part)[0].imag[:, :years, :rates] * by_volatilities).sum(axis=(1, 2)) for part in parts]
        by_targets: Floats = np.concatenate(slopes) / _STEP
        return by_targets

    def _solve(self, targets: Numbers) -> tuple[Numbers, Numbers]:
        """For several sets of targets at once."""
        volatilities = np.zeros((len(targets), len(self.lengths), self.weights.shape[1]), targets.dtype)
        variances, known_years = targets.copy(), 0
        for expiry in np.unique(self.expiry).tolist():
            block, known_rates = slice(known_years, expiry), expiry
            for swaption in np.flatnonzero(self.expiry == expiry).tolist():
                end, weights = self.end[swaption], self.weights[swaption]
                known = volatilities[:, :expiry, expiry:end] @ weights[expiry:end]
                unknown, years = weights[known_rates:end].sum(axis=0), self.lengths[block]
                # The variance is a x volatility^2 + 2 b x volatility + least.
                a, b = years.sum() * (unknown @ unknown), known[:, block] @ unknown @ years
                least = (known * known).sum(axis=2) @ self.lengths[:expiry]
                room = targets[:, swaption] - least
                room = np.where(room.real > 0, room, 0.0)
                root = np.where(room.real > 0, (np.sqrt(b * b + a * room) - b) / a, 0.0)
                variances[:, swaption] = np.where(room.real > 0, targets[:, swaption], least)
                volatilities[:, block, known_rates:end] = root[:, None, None]
                known_rates = end
            volatilities[:, block, known_rates:] = volatilities[:, block, known_rates - 1 : known_rates]
            self._fill(volatilities, range(known_years, expiry), expiry)
            known_years = expiry
        self._fill(volatilities, range(known_years, len(self.lengths)), volatilities.shape[2])
        return volatilities, variances

    @staticmethod
    def _fill(volatilities: Numbers, years: range, first_known: int) -> None:
        """Rates that no quote reaches take the year before's volatility at the same time to their fixing."""
        for year in years:
            if year:
                volatilities[:, year, year:first_known] = volatilities[:, year - 1, year - 1 : first_known - 1]
            else:
                volatilities[:, 0, :first_known] = volatilities[:, 0, first_known, None]
            if year + 1 < volatilities.shape[2]:
                volatilities[:, year, year] = volatilities[:, year, year + 1]
