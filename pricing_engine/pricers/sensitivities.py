"""The one route from a pricer's derivatives to curve nodes (van Egmond, equation 20)."""

from copy import copy

import numpy as np
import scipy

from pricing_engine.columns import Floats, Ints
from pricing_engine.market.sources import Differentiable, Gradient

_NEAR_NODES = 4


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
            for name, gradient in source.gradient(first + np.flatnonzero(is_read)).items():
                total[name] = total.get(name, 0.0) + self._chain(owners, column, derivatives, gradient)
        return total

    def _chain(self, owners: Ints, points: Ints, derivatives: Floats, gradient: Floats) -> Floats:
        """Each owner's sum of derivatives, each times the gradient's row for its point."""
        count, nodes = self._owner_count, gradient.shape[1]
        weighs = gradient != 0
        first = weighs.argmax(axis=1)
        span = int(((nodes - weighs[:, ::-1].argmax(axis=1) - first) * weighs[np.arange(len(first)), first]).max())
        if span > _NEAR_NODES:
            return np.asarray(scipy.sparse.coo_array((derivatives, (owners, points)), (count, len(first))) @ gradient)
        # Under a local interpolation a point leans on its neighbours alone, and SciPy need not even be loaded.
        first = np.minimum(first, nodes - span)
        cells, total = owners * nodes + first[points], np.zeros(count * nodes)
        for step in range(span):
            weights = gradient[np.arange(len(first)), first + step]
            total += np.bincount(cells + step, derivatives * weights[points], count * nodes)
        return total.reshape(count, nodes)
