"""The reverse stress test: the smallest parallel move of zero rates that loses a given amount."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing_engine.scenarios.definitions import parallel
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.scenarios.shifting import Shifted

# In basis points. A loss that comes and goes between two of these is not seen.
LADDER = (10, *range(25, 201, 25), *range(250, 501, 50), *range(600, 1001, 100))
_PRECISION = 1e-6


class Search(NamedTuple):
    """In one direction, over the trades that have a value in the unmoved market."""

    move: float
    """In basis points; NaN if none was found."""
    tried: dict[float, float]
    """The change of value at each move of the ladder that was reached."""
    message: str


class _UnvaluedError(Exception):
    pass


def losing_move(
    book: Revaluer, loss: float, direction: int, progress: Callable[[float], None] = lambda share: None
) -> Search:
    from scipy.optimize import brentq  # noqa: PLC0415 - slow to import, and seldom needed

    is_valued, tried = ~np.isnan(book.npv), {0.0: 0.0}

    def change(basis_points: float) -> float:
        progress(len(tried) / (len(LADDER) + 1))
        outcome = book.under(Shifted(parallel(basis_points), book.currency))
        if len(failed := np.flatnonzero(np.isnan(outcome.npv) & is_valued)):
            cause = f"{book.deal_ids[failed[0]]} has no value. {outcome.messages[int(failed[0])]}"
            raise _UnvaluedError(f"The search stopped at {basis_points:+.4g} bp, where {cause}")
        return math.fsum((outcome.npv - book.npv)[is_valued])

    try:
        for near, far in pairwise(float(direction * size) for size in (0, *LADDER)):
            tried[far] = change(far)
            if tried[far] <= -loss:
                move = brentq(
                    lambda own: (tried[own] if own in tried else change(own)) + loss, near, far, xtol=_PRECISION
                )
                return Search(float(move), tried, "")
    except _UnvaluedError as error:
        return Search(math.nan, tried, str(error))
    way = "rise" if direction > 0 else "fall"
    return Search(math.nan, tried, f"No {way} of up to {LADDER[-1]:,} bp loses that much.")
