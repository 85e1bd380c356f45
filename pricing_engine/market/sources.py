"""What pricers read from a market: quantities by day that know their derivatives to curve nodes."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from pricing_engine.columns import Floats, Ints

Gradient = dict[str, Floats]
"""For each curve, a matrix with a row for each point that was read and a column for each node."""


class Differentiable(Protocol):
    def gradient(self, points: Ints, /) -> Gradient: ...


class Source(ABC):
    """The logarithm of a discount factor or of an exchange rate, by day."""

    notes: tuple[str, ...] = ()
    """What a trade that reads this source should tell its user."""
    horizons: tuple[tuple[str, int], ...] = ()
    """The curves underneath, each with the last day that its quotes reach."""

    @abstractmethod
    def log_value(self, days: Ints) -> Floats: ...

    def gradient(self, days: Ints, /) -> Gradient:
        return {}

    def value(self, days: Ints) -> Floats:
        return np.exp(self.log_value(days))

    def _inherit(self, parts: Iterable["Source"], notes: Iterable[str] = ()) -> None:
        parts = list(parts)
        self.notes = tuple(dict.fromkeys([*notes, *(note for part in parts for note in part.notes)]))
        self.horizons = tuple(dict.fromkeys(horizon for part in parts for horizon in part.horizons))


def add_gradients(terms: Iterable[tuple[Gradient, Floats | float]]) -> Gradient:
    """The sum of gradients, each scaled by a number or by one number a point."""
    total: Gradient = {}
    for gradient, scale in terms:
        for name, matrix in gradient.items():
            total[name] = total.get(name, 0.0) + matrix * np.reshape(scale, (-1, 1))
    return total


class Unavailable(Source):
    """Stands in for a curve that could not be built, so that the other trades can go on."""

    def log_value(self, days: Ints) -> Floats:
        return np.full(len(days), np.nan)


class Product(Source):
    """Sources multiplied together, each raised to a power."""

    def __init__(self, factors: Iterable[tuple[Source, int]], notes: Iterable[str] = ()) -> None:
        self._factors = list(factors)
        self._inherit((source for source, _ in self._factors), notes)

    def log_value(self, days: Ints) -> Floats:
        return sum((power * source.log_value(days) for source, power in self._factors), np.zeros(len(days)))

    def gradient(self, days: Ints, /) -> Gradient:
        return add_gradients((source.gradient(days), power) for source, power in self._factors)


class OnDay(Source):
    """One day's value of a source, held for every day."""

    def __init__(self, source: Source, day: int) -> None:
        self._source, self._day = source, np.array([day])
        self.notes = source.notes

    def log_value(self, days: Ints) -> Floats:
        return np.repeat(self._source.log_value(self._day), len(days))

    def gradient(self, days: Ints, /) -> Gradient:
        return {name: np.repeat(row, len(days), axis=0) for name, row in self._source.gradient(self._day).items()}


class SpreadDiscount(Source):
    """The discount factor of a constant spread: continuous, ACT/365F."""

    def __init__(self, spread: float, today: int) -> None:
        self._spread, self._today = spread, today

    def log_value(self, days: Ints) -> Floats:
        return -self._spread * (days - self._today) / 365.0


class Later(Source):
    """A source that has kept its shape while days passed."""

    def __init__(self, source: Source, days: int) -> None:
        self._source, self._days = source, days

    def log_value(self, days: Ints) -> Floats:
        return self._source.log_value(days - self._days)
