"""Hull-White rates in several currencies with lognormal exchange rates, under the base currency's risk-neutral measure.

A bond's price, converted and deflated, is a martingale whose logarithm is linear in a Gaussian state that has no
drift: for each currency its rate's state and what that has accrued, and for each but the base its exchange rate's.
The state is drawn exactly on every day that anything reads, so there is no error of time steps.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.sparse import csr_array

from pricing_engine.columns import Floats, Ints
from pricing_engine.credit.hull_white import HullWhite
from pricing_engine.progress import counted

Number = TypeVar("Number", Ints, int)
_BYTES_A_BATCH = 48_000_000
_GRID_STEP, _GRID_REACH = 0.125, 6.0
GRID = np.arange(-_GRID_REACH, _GRID_REACH + _GRID_STEP / 2, _GRID_STEP)
"""In standard deviations: the states of one currency at which its claims are valued, for paths to interpolate."""


class Dynamics(NamedTuple):
    rates: Mapping[str, HullWhite]
    """The base currency first."""
    fx_volatilities: Sequence[float]
    """Of each other currency's price in the base."""
    correlations: Floats
    """Of the rates, then the exchange rates."""


class Economy:
    def __init__(self, dynamics: Dynamics, days: Ints) -> None:
        """`days` are in order, and begin today."""
        self.currencies, self.rates, self.days = list(dynamics.rates), list(dynamics.rates.values()), days
        self.today, count, last = int(days[0]), len(self.currencies), int(days[-1])
        self.size = 3 * count - 1
        states = [model.daily_deviations(last) for model in self.rates]
        middays: Floats = np.arange(self.today, last, dtype=np.float64) + 0.5
        accrued = [state * model.loadings(middays) for state, model in zip(states, self.rates, strict=True)]
        exchange = [np.full(len(middays), volatility / np.sqrt(365)) for volatility in dynamics.fx_volatilities]
        daily = np.column_stack([*states, *accrued, *exchange])
        factor = np.concatenate([np.arange(count), np.arange(2 * count - 1)])
        steps = np.zeros((len(days), self.size, self.size))
        for place, own in enumerate(np.split(daily, days[1:-1] - self.today)[: len(days) - 1], 1):
            steps[place] = own.T @ own
        steps *= dynamics.correlations[np.ix_(factor, factor)]
        self.covariances: Floats = np.cumsum(steps, axis=0)
        self._roots = _square_roots(steps)

    def place(self, days: Ints | int) -> Ints:
        return np.asarray(np.searchsorted(self.days, days))

    def columns(self, currency: Number) -> tuple[Number, Number, Number]:
        """In the state: the rate's own, its accrual, and the exchange rate's, which the base currency lacks."""
        count = len(self.currencies)
        return currency, count + currency, 2 * count + currency - 1

    def variance(self, currency: Ints | int, days: Ints | int) -> Floats:
        """Of a currency's own state."""
        return np.asarray(self.covariances[self.place(days), currency, currency])

    def numeraire_columns(self, currency: int) -> list[int]:
        _, accrual, exchange = self.columns(currency)
        return [accrual, exchange] if currency else [accrual]

    def drift(self, currency: int, days: Ints | int) -> Floats:
        """Of a currency's own state, under the measure of its numeraire. Bond prices read the state less this."""
        shared = self.covariances[self.place(days), currency][..., self.numeraire_columns(currency)]
        drift: Floats = shared.sum(axis=-1, keepdims=True)
        return drift

    def grid_states(self, currency: int, day: int) -> Floats:
        states: Floats = GRID * np.sqrt(self.variance(currency, day)) - self.drift(currency, day)
        return states

    def batches(self, paths: int, seed: Sequence[int], width: int) -> Iterator["Paths"]:
        """Each path is followed by its mirror image. `width` counts what else is held for each path at once.

        The draws go path by path, so the size of a batch does not change them.
        """
        generator = np.random.Generator(np.random.PCG64(list(seed)))
        step = max(_BYTES_A_BATCH // (16 * max(len(self.days) * self.size, width)), 1)
        firsts = range(0, paths // 2, step)
        for first in counted(firsts, len(firsts)):
            draws = generator.standard_normal((min(step, paths // 2 - first), len(self.days), self.size))
            states, state = np.empty((len(self.days), self.size, len(draws), 2)), np.zeros((self.size, len(draws)))
            for place, root in enumerate(self._roots):
                state += root @ draws[:, place].T
                states[place, :, :, 0], states[place, :, :, 1] = state, -state
            yield Paths(self, states.reshape(len(self.days), self.size, -1))

    def standing_still(self) -> "Paths":
        return Paths(self, np.zeros((len(self.days), self.size, 1)))


def _square_roots(covariances: Floats) -> Floats:
    """The symmetric root of each correlation matrix: it is unique, and exists when factors move as one."""
    scale = np.sqrt(np.diagonal(covariances, axis1=1, axis2=2))[:, :, None]
    safe = np.where(scale > 0, scale, 1.0)
    values, vectors = np.linalg.eigh(covariances / safe / safe.transpose(0, 2, 1))
    roots: Floats = scale * ((vectors * np.sqrt(np.maximum(values, 0.0))[:, None]) @ vectors.transpose(0, 2, 1))
    return roots


class Paths:
    def __init__(self, economy: Economy, states: Floats) -> None:
        """Axes: day, state, path."""
        self._economy, self._states = economy, states
        self.count = states.shape[2]
        self.flat = states.reshape(-1, self.count)

    def state(self, currency: int, days: Ints | int) -> Floats:
        state: Floats = self._states[self._economy.place(days), currency] - self._economy.drift(currency, days)
        return state

    def numeraire(self, currency: int, day: int) -> Floats:
        """The converted and deflated bond that has no loading, over its value today."""
        place, columns = self._economy.place(day), self._economy.numeraire_columns(currency)
        variance = self._economy.covariances[place][columns][:, columns].sum()
        numeraire: Floats = np.exp(self._states[place, columns].sum(axis=0) - variance / 2)
        return numeraire

    def deflator(self, day: int) -> Floats:
        """One over the base currency's cash account, over its mean."""
        economy = self._economy
        loading = economy.rates[0].loadings(np.array([day]))
        tilt = -loading * self.state(0, day) - loading**2 * economy.variance(0, day) / 2
        deflator: Floats = self.numeraire(0, day) * np.exp(tilt)
        return deflator

    def interpolation(self, currency: int, day: int) -> csr_array:
        """Takes values on the grid, in units of the numeraire, to deflated values by path. It is cubic."""
        deviation = np.sqrt(self._economy.variance(currency, day))
        position = (self._states[self._economy.place(day), currency] / (deviation or 1.0) + _GRID_REACH) / _GRID_STEP
        below = np.clip(position.astype(np.int32), 1, len(GRID) - 3)
        x, scale = position - below, self.numeraire(currency, day) / 6
        inner, outer = scale * x * (x - 1), 3 * scale * (x + 1) * (x - 2)
        weights = np.column_stack([inner * (2 - x), outer * (x - 1), -outer * x, inner * (x + 1)])
        nodes = below[:, None] + np.arange(-1, 3, dtype=np.int32)
        starts = np.arange(0, 4 * self.count + 1, 4, dtype=np.int32)
        return csr_array((weights.ravel(), nodes.ravel(), starts), (self.count, len(GRID)))
