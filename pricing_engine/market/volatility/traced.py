"""Values that carry their derivatives to volatility quotes and curve nodes.

SciPy loads `sparse` when it is first used, which a book with no options is spared.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import scipy

from pricing_engine.columns import Floats, Ints
from pricing_engine.market.sources import Gradient


class Traced:
    def __init__(self, values: Floats, jacobian: Mapping[str, Floats | scipy.sparse.csr_array] | None = None) -> None:
        self.values = values
        self.jacobian = {name: scipy.sparse.csr_array(matrix) for name, matrix in (jacobian or {}).items()}

    @classmethod
    def quoted(cls, name: str, values: Floats, steps: Floats) -> Traced:
        """Derivatives to these quotes come out for one step of each."""
        return cls(values, {name: scipy.sparse.csr_array(scipy.sparse.diags_array(steps))})

    @classmethod
    def derived(cls, values: Floats, *inputs: tuple[Floats | float | scipy.sparse.csr_array, Traced]) -> Traced:
        """The chain rule. Each input has its partial derivatives: a number, one for each value, or a matrix."""
        jacobian: dict[str, scipy.sparse.csr_array] = {}
        for partials, traced in inputs:
            if isinstance(partials, float) or partials.ndim < 2:
                by_input = scipy.sparse.csr_array(
                    scipy.sparse.diags_array(np.nan_to_num(np.ones(len(values)) * partials))
                )
            else:
                by_input = scipy.sparse.csr_array(partials)
            for name, matrix in traced.jacobian.items():
                term = by_input @ matrix
                jacobian[name] = jacobian[name] + term if name in jacobian else term
        return cls(values, jacobian)

    @classmethod
    def joined(cls, parts: Sequence[Traced]) -> Traced:
        widths = {name: matrix.shape[1] for part in parts for name, matrix in part.jacobian.items()}
        jacobian = {
            name: scipy.sparse.csr_array(
                scipy.sparse.vstack(
                    [part.jacobian.get(name, scipy.sparse.csr_array((len(part), width))) for part in parts]
                )
            )
            for name, width in widths.items()
        }
        return cls(np.concatenate([part.values for part in parts]), jacobian)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, places: Ints) -> Traced:
        return Traced(self.values[places], {name: matrix[places] for name, matrix in self.jacobian.items()})

    def gradient(self, places: Ints, /) -> Gradient:
        return {name: np.nan_to_num(matrix[places].toarray()) for name, matrix in self.jacobian.items()}


def gathering(rows: Ints, columns: Ints, weights: Floats, shape: tuple[int, int]) -> scipy.sparse.csr_array:
    """The matrix that adds each weight times its column's value to its row."""
    rows, columns, weights = (each.ravel() for each in np.broadcast_arrays(rows, columns, weights))
    return scipy.sparse.csr_array((np.nan_to_num(weights), (rows, columns)), shape)
