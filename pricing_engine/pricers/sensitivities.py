"""The one route from a pricer's derivatives to curve nodes (van Egmond, equation 20)."""

from copy import copy

import numpy as np
from scipy.sparse import coo_array

from pricing_engine.columns import Floats, Ints
from pricing_engine.market.sources import Differentiable, Gradient


class Sensitivities:
    """Collects the derivative of each owner's value to every point that it read of a source."""

    def __init__(self, owner_count: int) -> None:
        self._owner_count = owner_count
        self._reads: dict[Differentiable, list[tuple[Ints, Ints, Floats]]] = {}
        self._numbers: Ints | None = None

    def renumbered(self, numbers: Ints) -> "Sensitivities":
        """For a part of a book whose owners have these numbers in the whole."""
        part = copy(self)
        part._numbers = numbers if self._numbers is None else self._numbers[numbers]
        return part

    def add(self, source: Differentiable, owners: Ints, points: Ints, derivatives: Floats) -> None:
        if len(points):
            owners = owners if self._numbers is None else self._numbers[owners]
            self._reads.setdefault(source, []).append((owners, points, derivatives))

    def by_node(self) -> Gradient:
        """For each curve, a row an owner and a column a node."""
        total: Gradient = {}
        for source, reads in self._reads.items():
            owners, points, derivatives = (np.concatenate(column) for column in zip(*reads, strict=True))
            # A flow that is left out of the value may lack a fixing. A trade that needs one has failed already.
            derivatives[np.isnan(derivatives)] = 0.0
            first = points.min()
            is_read = np.bincount(points - first) > 0
            column = (np.cumsum(is_read) - 1)[points - first]
            by_point = coo_array((derivatives, (owners, column)), (self._owner_count, int(is_read.sum())))
            for name, gradient in source.gradient(first + np.flatnonzero(is_read)).items():
                total[name] = total.get(name, 0.0) + by_point @ gradient
        return total
