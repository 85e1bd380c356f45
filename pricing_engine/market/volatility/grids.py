"""Interpolation as weights on neighbouring knots, flat outside them. Rows of a grid need not have the same knots."""

from typing import NamedTuple, Protocol

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints
from pricing_engine.models.complex_step import Numbers
from pricing_engine.parameters import GridInterpolation

_ROW_SPAN = 1024.0
_TIME_GRACE = 31 / 365


class Stencil(NamedTuple):
    """The last axis runs over the neighbours."""

    places: Ints
    weights: Numbers

    def for_each_strike(self) -> "Stencil":
        return Stencil(self.places[:, None], self.weights[:, None])

    def of(self, values: Floats) -> Numbers:
        """A missing value spoils only the points that lean on it."""
        return self.weigh(values.take(self.places))

    def weigh(self, neighbours: Numbers) -> Numbers:
        if not np.isfinite(neighbours).all():
            neighbours = np.where(self.weights == 0, 0.0, neighbours)
        # NumPy is slow to sum along a short last axis.
        total: Numbers = self.weights[..., 0] * neighbours[..., 0]
        for place in range(1, self.weights.shape[-1]):
            total += self.weights[..., place] * neighbours[..., place]
        return total


class Rows:
    """Knots in order of row and position."""

    def __init__(self, row: Ints, knots: Floats) -> None:
        self.row, self.knots = row, knots
        self._keys = row * _ROW_SPAN + knots
        self.first = np.searchsorted(row, np.arange(row[-1] + 1))
        self.last = np.append(self.first[1:], len(row)) - 1

    def stencil(self, row: Ints, x: Numbers, method: GridInterpolation, moved: Numbers | None = None) -> Stencil:
        """`flat` takes the nearest knot. `cubic` is Hermite's, with each knot's slope from a parabola through three."""
        knots = self.knots if moved is None else moved
        first, last = self.first[row], self.last[row]
        x = np.where(x.real < self.knots[first], knots[first], np.where(x.real > self.knots[last], knots[last], x))
        found = np.searchsorted(self._keys, row * _ROW_SPAN + x.real, side="right") - 1
        left = np.clip(found, first, np.maximum(last - 1, first))
        right = np.minimum(left + 1, last)
        width = np.where(right > left, knots[right] - knots[left], 1.0)
        u = (x - knots[left]) / width
        if method == "flat":
            return Stencil(np.where(u.real > 0.5, right, left)[..., None], np.ones((*u.shape, 1)))
        if method == "linear":
            return Stencil(np.stack([left, right], axis=-1), np.stack([1 - u, u], axis=-1))
        before, after = np.maximum(left - 1, first), np.minimum(right + 1, last)

        def bend(gap: Numbers, exists: Flags, hump: Numbers) -> tuple[Numbers, Numbers]:
            """How much of the outer and of the inner secant an end's slope adds to the straight line."""
            share = exists * hump * width / (gap + width)
            return share * width / np.where(exists, gap, 1.0), share

        outer_left, inner_left = bend(knots[left] - knots[before], before < left, u * (1 - u) ** 2)
        outer_right, inner_right = bend(knots[after] - knots[right], after > right, u * u * (1 - u))
        tilt = inner_right - inner_left
        weights = [-outer_left, 1 - u + outer_left - tilt, u + outer_right + tilt, -outer_right]
        return Stencil(np.stack([before, left, right, after], axis=-1), np.stack(weights, axis=-1))


class Grid(Protocol):
    def locate(self, expiry: Floats, tenor: Floats) -> Stencil: ...

    def is_beyond(self, expiry: Floats, tenor: Floats) -> Flags: ...


class ExpiryTenorGrid:
    """Nodes in order of expiry and tenor, both in years."""

    def __init__(self, expiry: Floats, tenor: Floats, method: GridInterpolation) -> None:
        distinct, row = np.unique(expiry, return_inverse=True)
        self._expiries, self._tenors, self._method = (
            Rows(np.zeros(len(distinct), np.int64), distinct),
            Rows(row, tenor),
            method,
        )

    def locate(self, expiry: Floats, tenor: Floats) -> Stencil:
        rows = self._expiries.stencil(np.zeros(len(expiry), np.int64), expiry, self._method)
        nodes = self._tenors.stencil(rows.places, tenor[:, None], self._method)
        shape = len(expiry), rows.places.shape[1] ** 2
        weights = (rows.weights[..., None] * nodes.weights).reshape(shape)
        # A quoted tenor, as a CMS rate has, leans on no other.
        used = weights.any(axis=0) | (not len(expiry))
        return Stencil(nodes.places.reshape(shape)[:, used], weights[:, used])

    def is_beyond(self, expiry: Floats, tenor: Floats) -> Flags:
        beyond: Flags = (expiry > self._expiries.knots[-1] + _TIME_GRACE) | (
            tenor > self._tenors.knots.max() + _TIME_GRACE
        )
        return beyond


class Buckets:
    """Caplet volatility is constant from one quoted cap's last fixing to the next one's."""

    def __init__(self, last_expiry: Floats) -> None:
        self._ends = last_expiry

    def locate(self, expiry: Floats, tenor: Floats) -> Stencil:
        bucket = np.minimum(np.searchsorted(self._ends, expiry - 1e-9), len(self._ends) - 1)
        return Stencil(bucket[:, None], np.ones((len(expiry), 1)))

    def is_beyond(self, expiry: Floats, tenor: Floats) -> Flags:
        beyond: Flags = expiry > self._ends[-1] + _TIME_GRACE
        return beyond
