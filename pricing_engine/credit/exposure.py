"""Simulates a netting set's exposure, weighs it by the chance of default, and shares the result among its claims.

A party that defaults on a day stops paying and posting on that day. The trades are closed out a margin period later,
with the flows that fell due in between. A trade's share is its part of the value on the paths that end in a loss, less
its part of the collateral, so the shares sum (Pykhtin and Rosen, 2010).
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, sum_by
from pricing_engine.credit.claims import Claims, When
from pricing_engine.credit.economy import GRID, Economy, Paths

_SIDES = np.array([[1.0], [-1.0]])
"""Figures come in twos: what the counterparty owes, then what the client owes."""


class Margin(NamedTuple):
    """What each party may owe without collateral, in the reporting currency; infinite for one that never posts."""

    counterparty: float = np.inf
    client: float = np.inf
    days: int = 0


class Moment:
    """The deflated value of some trades at one time, and the way back from weights on paths to each trade's part."""

    def __init__(self, claims: Sequence[Claims], amounts: Sequence[Floats], when: When) -> None:
        """`amounts` has how much the trades hold, together, of each claim."""
        self._claims, self._amounts, self._when = claims, amounts, when
        self._tables: dict[int, Floats] = {}
        for own, held in zip(claims, amounts, strict=True):
            for currency, rows, values in own.on_grid(when):
                self._tables[currency] = self._tables.get(currency, 0.0) + held[rows] @ values
        self._parts = [(kind, part) for kind, own in enumerate(claims) for part in own.on_paths(when)]
        self.width = sum(part.width for _, part in self._parts)
        self._grid_weights = {currency: np.zeros((len(GRID), 2)) for currency in self._tables}
        self._path_sums = [np.zeros((len(part.rows), 2)) for _, part in self._parts]

    def value(self, paths: Paths) -> tuple[Floats, Callable[[Floats], None]]:
        """By path, and a function that records two rows of weights on those paths."""
        grids = {currency: paths.interpolation(currency, self._when.day) for currency in self._tables}
        values = [part.values(paths) for _, part in self._parts]
        total = np.zeros(paths.count)
        for currency, table in self._tables.items():
            total += grids[currency] @ table
        for (kind, part), own in zip(self._parts, values, strict=True):
            total += self._amounts[kind][part.rows] @ own

        def weigh(weights: Floats) -> None:
            for currency, interpolation in grids.items():
                self._grid_weights[currency] += interpolation.T @ weights.T
            for sums, own in zip(self._path_sums, values, strict=True):
                sums[:] += own @ weights.T

        return total, weigh

    def credit(self, by_claim: Sequence[Floats]) -> None:
        """Adds each claim's weighted value."""
        for own, sums in zip(self._claims, by_claim, strict=True):
            for currency, rows, values in own.on_grid(self._when):
                sums[rows] += values @ self._grid_weights[currency]
        for (kind, part), sums in zip(self._parts, self._path_sums, strict=True):
            by_claim[kind][part.rows] += sums


def _by_trade(claims: Sequence[Claims], moments: Sequence[Moment]) -> Floats:
    by_claim = [np.zeros((own.holdings.shape[1], 2)) for own in claims]
    for moment in moments:
        moment.credit(by_claim)
    shares: Floats = np.sum([own.holdings @ sums for own, sums in zip(claims, by_claim, strict=True)], axis=0).T
    return shares


def values_today(claims: Sequence[Claims], economy: Economy) -> Floats:
    """By trade, through the same code as any later value."""
    amounts = [own.holdings.sum(axis=0) for own in claims]
    moment = Moment(claims, amounts, When(economy.today - 1, economy.today))
    moment.value(economy.standing_still())[1](np.ones((2, 1)))
    values: Floats = _by_trade(claims, [moment])[0]
    return values


def standard_error(by_path: Floats) -> Floats:
    """Of the mean along the last axis. A path and its mirror image are one draw."""
    draws = by_path.reshape(*by_path.shape[:-1], -1, 2).mean(axis=-1)
    error: Floats = draws.std(axis=-1, ddof=1) / np.sqrt(draws.shape[-1])
    return error


class Exposure:
    """Profiles have a column a day. They are in money of that day, but for those that are called discounted."""

    def __init__(
        self, claims: Sequence[Claims], included: Flags, days: Ints, discount: Floats, margin: Margin, losses: Floats
    ) -> None:
        """`losses` has the chance that each party defaults around each day, times the share that is then lost."""
        self._claims, self._included, self._days = claims, included, days
        self._discount, self._margin, self._losses = discount, margin, losses
        self._amounts = [included.astype(np.float64) @ own.holdings for own in claims]

    def simulate(self, economy: Economy, count: int, seed: Sequence[int], confidence: float) -> "Simulated":
        calls = [Moment(self._claims, self._amounts, When(day, day)) for day in self._days.tolist()]
        closes = calls
        if self._margin.days:
            closes = [Moment(self._claims, self._amounts, When(d, d + self._margin.days)) for d in self._days.tolist()]
        exposures = np.empty((len(calls), count), np.float32)
        discounted, moments = np.zeros((2, 2, len(calls)))
        lost, done = np.zeros((2, count)), 0
        for paths in economy.batches(count, seed, max(moment.width for moment in (*calls, *closes))):
            batch = slice(done, done := done + paths.count)
            for place, day in enumerate(self._days.tolist()):
                deflator = self._discount[place] * paths.deflator(day)
                value, exposure = self._observe(paths, calls[place], closes[place], deflator, self._losses[:, place])
                owed = np.maximum(_SIDES * exposure, 0.0)
                lost[:, batch] += self._losses[:, place, None] * owed
                discounted[:, place] += owed.sum(axis=1)
                exposures[place, batch] = exposure / deflator
                draws = (value[::2] + value[1::2]) / 2
                moments[:, place] += draws.sum(), draws @ draws
        mean, square = moments / (count // 2)
        shares = _by_trade(self._claims, calls if closes is calls else [*calls, *closes]) * self._included
        return Simulated(
            lost,
            shares / count,
            np.array([np.maximum(_SIDES * row, 0.0).mean(axis=1) for row in exposures]).T,
            np.maximum(_SIDES * np.array([np.quantile(row, [confidence, 1 - confidence]) for row in exposures]).T, 0.0),
            discounted / count,
            mean,
            np.sqrt(np.maximum(square - mean**2, 0.0) / (count // 2 - 1)),
            self._forward_values(),
        )

    def _forward_values(self) -> Floats:
        """The value today of the flows that are left after each day."""
        totals = np.zeros(len(self._days) + 1)
        for own, held in zip(self._claims, self._amounts, strict=True):
            rows, days, values = own.parts()
            totals += sum_by(np.searchsorted(self._days, days), held[rows] * values, len(totals))
        return np.cumsum(totals[::-1])[-2::-1]

    def _observe(
        self, paths: Paths, call: Moment, close: Moment, deflator: Floats, losses: Floats
    ) -> tuple[Floats, Floats]:
        """The value at the last margin call, and what is owed beyond the collateral at the close-out; both deflated."""
        called, weigh_call = call.value(paths)
        collateral = called - np.clip(called, -self._margin.client * deflator, self._margin.counterparty * deflator)
        closed, weigh_close = (called, weigh_call) if close is call else close.value(paths)
        exposure = closed - collateral
        weights = _SIDES * losses[:, None] * (_SIDES * exposure > 0)
        weigh_close(weights)
        if collateral.any():
            weigh_call(-weights * np.divide(collateral, called, out=np.zeros(paths.count), where=collateral != 0))
        return called, exposure


class Simulated(NamedTuple):
    lost: Floats
    """By side and path: its means are the CVA and the DVA."""
    shares: Floats
    """By side and trade."""
    expected: Floats
    peak: Floats
    discounted: Floats
    mean_value: Floats
    """Discounted, and before collateral: it should be the forward value."""
    mean_value_error: Floats
    forward_value: Floats
