"""Volatility by expiry, tenor and strike: interpolated between quotes, or from SABR."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints
from pricing_engine.market.volatility.grids import Grid, Rows, Stencil
from pricing_engine.market.volatility.quotes import SurfaceName, VolatilityQuote
from pricing_engine.market.volatility.traced import Traced, gathering
from pricing_engine.models import sabr
from pricing_engine.models.complex_step import Numbers, slope
from pricing_engine.models.vanilla import Black, Model
from pricing_engine.parameters import GridInterpolation

_STRIKE_GRACE = 0.005
_POOR_FIT = 0.05


class Points(NamedTuple):
    """Where some options stand on a surface. Times are in years."""

    expiry: Floats
    tenor: Floats
    time: Floats
    """Over which variance builds up: less than the expiry for an overnight rate."""
    forward: Numbers

    def select(self, rows: Ints | slice) -> "Points":
        return Points(*(column[rows] for column in self))


class Read(NamedTuple):
    """Derivatives of volatilities to some traced values. Axes: option, strike, then any number of neighbours."""

    source: Traced
    places: Ints
    derivatives: Floats


@dataclass(frozen=True)
class SmileNodes:
    """A smile at each node of a grid. Some knots move, one for one or against it, with their node's level."""

    grid: Grid
    knots: Rows
    values: Traced
    levels: Traced
    moves: Floats
    method: GridInterpolation

    def at(self, node: Ints, x: Numbers, level_move: complex = 0.0) -> Stencil:
        moved = self.knots.knots + level_move * self.moves if level_move else None
        return self.knots.stencil(node, x, self.method, moved)

    def by_level(self, node: Ints, x: Floats) -> Floats:
        return slope(lambda move: self.at(node, x, move).of(self.values.values))

    def each_at(self, x: Traced) -> Traced:
        """Every smile's value at a position of its own."""
        nodes, values = np.arange(len(x)), self.values
        stencil = self.at(nodes, x.values)
        return Traced.derived(
            stencil.of(values.values),
            (gathering(nodes[:, None], *stencil, (len(x), len(values))), values),
            (slope(lambda move: self.at(nodes, x.values + move).of(values.values)), x),
            (self.by_level(nodes, x.values), self.levels),
        )


class Surface(ABC):
    """Strikes have a row an option and any number of columns."""

    has_smile = True

    def __init__(self, name: SurfaceName, model: Model, quotes: Sequence[VolatilityQuote]) -> None:
        self.name, self.model, self.quotes = name, model, quotes
        self.notes: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        return self.model.label

    @abstractmethod
    def volatility(self, points: Points, strikes: Numbers) -> Numbers:
        """NaN where the quotes give none."""

    @abstractmethod
    def reads(self, points: Points, strikes: Floats) -> Iterator[Read]: ...

    @abstractmethod
    def extrapolates(self, points: Points, strikes: Floats) -> Flags: ...

    def doubts(self, points: Points, strikes: Floats) -> Iterator[tuple[Flags, str]]:
        unreachable = np.asarray(~self.model.admits(strikes).all(axis=1))
        yield unreachable, f"The model ({self.model.label}) cannot reach the strike, so that option has no time value."


class InterpolatedSurface(Surface):
    """A cube is its at-the-money volatility plus a spread by strike less forward. Caplets go by strike alone."""

    def __init__(
        self,
        name: SurfaceName,
        model: Model,
        quotes: Sequence[VolatilityQuote],
        at_the_money: tuple[Grid, Traced] | None,
        smiles: SmileNodes | None,
    ) -> None:
        super().__init__(name, model, quotes)
        self.at_the_money, self.smiles = at_the_money, smiles
        self.has_smile = smiles is not None

    def _positions(self, points: Points, strikes: Numbers) -> Numbers:
        return (strikes - points.forward[:, None] if self.at_the_money else strikes)[..., None]

    def volatility(self, points: Points, strikes: Numbers) -> Numbers:
        total: Numbers = np.zeros(strikes.shape)
        if self.at_the_money:
            grid, values = self.at_the_money
            total = total + grid.locate(points.expiry, points.tenor).of(values.values)[:, None]
        if smiles := self.smiles:
            nodes = smiles.grid.locate(points.expiry, points.tenor).for_each_strike()
            total = total + nodes.weigh(
                smiles.at(nodes.places, self._positions(points, strikes)).of(smiles.values.values)
            )
        return np.where(total.real > 0, total, np.nan)

    def reads(self, points: Points, strikes: Floats) -> Iterator[Read]:
        if self.at_the_money:
            grid, values = self.at_the_money
            yield Read(values, *grid.locate(points.expiry, points.tenor).for_each_strike())
        if smiles := self.smiles:
            nodes, weights = smiles.grid.locate(points.expiry, points.tenor).for_each_strike()
            positions = self._positions(points, strikes)
            knots = smiles.at(nodes, positions)
            yield Read(smiles.values, knots.places, weights[..., None] * knots.weights)
            if smiles.moves.any():
                yield Read(smiles.levels, nodes, weights * smiles.by_level(nodes, positions))

    def extrapolates(self, points: Points, strikes: Floats) -> Flags:
        positions = self._positions(points, strikes)[..., 0]
        lowest = highest = np.zeros(len(strikes))
        if smiles := self.smiles:
            nodes, knots = smiles.grid.locate(points.expiry, points.tenor), smiles.knots
            lowest, highest = nodes.of(knots.knots[knots.first]), nodes.of(knots.knots[knots.last])
        outside = (positions < lowest[:, None] - _STRIKE_GRACE) | (positions > highest[:, None] + _STRIKE_GRACE)
        grids = [self.at_the_money[0]] if self.at_the_money else [smiles.grid] if smiles else []
        beyond: Flags = outside.any(axis=1) | grids[0].is_beyond(points.expiry, points.tenor)
        return beyond


@dataclass(frozen=True)
class SabrNodes:
    grid: Grid
    rho: Traced
    nu: Traced
    worst_errors: Floats
    """By node, as a share of its at-the-money volatility."""


class SabrSurface(Surface):
    """Rho and nu are interpolated between smiles. Alpha then reprices the interpolated at-the-money volatility."""

    model: Black

    def __init__(
        self, quoted: InterpolatedSurface, at_the_money: tuple[Grid, Traced], nodes: SabrNodes, beta: float
    ) -> None:
        super().__init__(quoted.name, quoted.model, quoted.quotes)
        self._quoted, self.nodes, self._beta = quoted, nodes, beta
        self._inputs = [at_the_money, (nodes.grid, nodes.rho), (nodes.grid, nodes.nu)]

    @property
    def label(self) -> str:
        return f"SABR, as {self.model.label}"

    def _formula(self, points: Points, strikes: Numbers, at_the_money: Numbers, rho: Numbers, nu: Numbers) -> Numbers:
        forward, time, shift = points.forward[:, None] + self.model.shift, points.time[:, None], self.model.shift
        alpha = sabr.alpha_for(forward, time, at_the_money, self._beta, rho, nu)
        # A strike that the rate cannot reach has no time value, whatever volatility stands in.
        strikes = np.where(self.model.admits(strikes), strikes + shift, forward)
        result = sabr.volatility(forward, strikes, time, alpha, self._beta, rho, nu)
        return np.where(result.real <= 0, 1e-4, result)

    def _stencils(self, points: Points) -> tuple[list[Stencil], list[Numbers]]:
        stencils = [grid.locate(points.expiry, points.tenor) for grid, _ in self._inputs]
        return stencils, [
            each.of(traced.values)[:, None] for each, (_, traced) in zip(stencils, self._inputs, strict=True)
        ]

    def volatility(self, points: Points, strikes: Numbers) -> Numbers:
        return self._formula(points, strikes, *self._stencils(points)[1])

    def reads(self, points: Points, strikes: Floats) -> Iterator[Read]:
        stencils, inputs = self._stencils(points)
        for place, ((_, traced), stencil) in enumerate(zip(self._inputs, stencils, strict=True)):

            def moved(move: complex, place: int = place) -> Numbers:
                return self._formula(
                    points, strikes, *(each + move * (own == place) for own, each in enumerate(inputs))
                )

            yield Read(traced, stencil.places[:, None], slope(moved)[..., None] * stencil.weights[:, None])

    def extrapolates(self, points: Points, strikes: Floats) -> Flags:
        return self._quoted.extrapolates(points, strikes)

    def has_negative_density(self, points: Points, strikes: Floats) -> Flags:
        """By strike: whether a narrow butterfly there has a negative price."""
        forward, root = points.forward[:, None], np.sqrt(points.time)[:, None]
        side, width = np.where(strikes < forward, -1.0, 1.0), 0.01 * (strikes + self.model.shift)
        low, middle, high = (
            self.model.price(forward, each, self.volatility(points, each) * root, side)
            for each in (strikes - width, strikes, strikes + width)
        )
        negative: Flags = low - 2 * middle + high < -1e-14
        return negative

    def doubts(self, points: Points, strikes: Floats) -> Iterator[tuple[Flags, str]]:
        yield from super().doubts(points, strikes)
        yield (
            np.asarray(self.has_negative_density(points, strikes).any(axis=1)),
            "SABR implies a negative density at the strike.",
        )
        error = self.nodes.grid.locate(points.expiry, points.tenor).of(self.nodes.worst_errors)
        yield error > _POOR_FIT, f"SABR misses nearby {self.name} by more than {100 * _POOR_FIT:g} % of their level."
