"""Derivatives of closed formulas, with no subtraction and so no rounding noise (Squire and Trapp, 1998).

A formula that is differentiated this way accepts complex arrays, and branches on their real parts only.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing_engine.columns import Floats

Numbers = NDArray[Any]
"""Real, or complex while a derivative is being taken."""

_STEP = 1e-9


def slope(moved_by: Callable[[complex], Numbers]) -> Floats:
    """The derivative at zero of a function of a move."""
    derivative: Floats = np.imag(moved_by(_STEP * 1j)) / _STEP
    return derivative


def positive_part(numbers: Numbers) -> Numbers:
    return np.where(numbers.real <= 0, 0.0, numbers)
