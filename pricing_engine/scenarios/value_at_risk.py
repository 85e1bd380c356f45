"""Historical value at risk and expected shortfall: which moves a history gives, and the tail of their losses."""

import datetime as dt
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.errors import InputError

# A step may be half as long again as the usual one, and two holidays more.
_STRETCH, _HOLIDAYS = 1.5, 2
_NAMED = 5


class Steps(NamedTuple):
    pairs: list[tuple[dt.date, dt.date]]
    weekdays: int
    """The usual length of a move."""
    notes: list[str]


def steps_of(dates: Sequence[dt.date], stride: int = 1) -> Steps:
    """Moves from each date to the one `stride` later. One of an odd length would distort the tail, and is named."""
    ordered = sorted(dates)
    pairs = list(zip(ordered, ordered[stride:], strict=False))
    if not pairs:
        return Steps([], 0, [])
    lengths = np.array([np.busday_count(*pair) for pair in pairs])
    usual = int(np.sort(lengths)[(len(lengths) - 1) // 2])
    is_usual = (lengths <= usual * _STRETCH + _HOLIDAYS) & (lengths >= max(usual / _STRETCH - _HOLIDAYS, 1))
    odd = [f"{first} to {last}" for (first, last), kept in zip(pairs, is_usual, strict=True) if not kept]
    note = (
        f"The history's usual move spans {usual} weekday{'s' * (usual != 1)}. {len(odd)} of another length "
        f"{'is' if len(odd) == 1 else 'are'} left out: {', '.join(odd[:_NAMED])}{', ...' * bool(odd[_NAMED:])}."
    )
    return Steps([pair for pair, kept in zip(pairs, is_usual, strict=True) if kept], usual, [note] * bool(odd))


def _in_tail(count: int, confidence: float) -> float:
    return round(count * (1 - confidence), 9)


def check_length(count: int, confidence: float) -> None:
    if _in_tail(count, confidence) < 1:
        needed = math.ceil(round(1 / (1 - confidence), 6))
        raise InputError(
            f"Too little history: {100 * confidence:g} % needs at least {needed:,} moves between snapshots, and "
            f"there {'is' if count == 1 else 'are'} {count:,}. Load more snapshots, or lower the confidence."
        )


class Tail(NamedTuple):
    """Losses are positive."""

    value_at_risk: float
    expected_shortfall: float
    weights: Floats
    """The share of each move in the expected shortfall."""


def tail(changes: Floats, confidence: float) -> Tail:
    """Of 250 moves at 99 %, the tail is the worst two and a half: its mean is the shortfall, and its least the VaR."""
    check_length(len(changes), confidence)
    size, order, weights = (
        _in_tail(len(changes), confidence),
        np.argsort(changes, kind="stable"),
        np.zeros(len(changes)),
    )
    weights[order] = np.clip(size - np.arange(len(changes)), 0.0, 1.0) / size
    return Tail(-float(changes[order[math.ceil(size) - 1]]), -float(weights @ changes), weights)
