"""The sources that hold nodes. Calibration sets the nodes; everything else derives from them."""

from collections.abc import Iterable

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.dates.days import for_each_day
from pricing_engine.market.interpolation import Interpolator
from pricing_engine.market.sources import Gradient, Source
from pricing_engine.parameters import Interpolation


class Curve(Source):
    """Log discount factors at node dates, in ACT/365F time. Any positive factor is valid."""

    def __init__(
        self, name: str, today: int, node_days: Ints, nodes: Floats, method: Interpolation, notes: Iterable[str] = ()
    ) -> None:
        self._name, self._today = name, today
        self.notes = tuple(notes)
        self.horizons = ((name, int(node_days[-1])),)
        self._interpolator = Interpolator(method, np.append(0.0, self._times(node_days)), np.append(0.0, nodes))

    def _times(self, days: Ints) -> Floats:
        return (days - self._today) / 365.0

    def log_value(self, days: Ints) -> Floats:
        return for_each_day(lambda own: self._interpolator(self._times(own)), days)

    def gradient(self, days: Ints, /) -> Gradient:
        return {self._name: self._interpolator.gradient(self._times(days))}


class SpotRate(Source):
    """One node: the logarithm of a pair's spot rate, the conventional way round."""

    def __init__(self, name: str, node: float, notes: Iterable[str] = ()) -> None:
        self._name, self._node = name, node
        self.notes = tuple(notes)

    def log_value(self, days: Ints) -> Floats:
        return np.full(len(days), self._node)

    def gradient(self, days: Ints, /) -> Gradient:
        return {self._name: np.ones((len(days), 1))}
