"""Columns of text as whole numbers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing_engine.columns import Ints, encode


def encode_texts(column: NDArray[Any]) -> tuple[Ints, list[str]]:
    """As `encode`. Results repeat a text over many rows, so only the first row of each stretch is looked up."""
    begins = np.ones(len(column), np.bool_)
    begins[1:] = column[1:] != column[:-1]
    codes, distinct = encode(column[begins].tolist())
    return codes[np.cumsum(begins) - 1], distinct
