"""Historical value at risk and expected shortfall: which moves a history gives, and the tail of their losses."""

import datetime as dt
import math
import statistics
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
    """Those of the usual length."""
    weekdays: int
    odd: list[tuple[dt.date, dt.date]]

    def doubts(self, consequence: str) -> list[str]:
        spans = ", ".join(f"{first} to {last}" for first, last in self.odd[:_NAMED]) + ", ..." * bool(self.odd[_NAMED:])
        usual = f"{self.weekdays} weekday{'s' * (self.weekdays != 1)}"
        return [f"The history's usual step is {usual}, but not from {spans}. {consequence}"] * bool(self.odd)


def steps_of(dates: Sequence[dt.date], stride: int = 1) -> Steps:
    """From each date to the one `stride` later. A step of an odd length would distort the tail."""
    ordered = sorted(dates)
    lengths = {pair: int(np.busday_count(*pair)) for pair in zip(ordered, ordered[stride:], strict=False)}
    usual = statistics.median_low(lengths.values() or [0])
    shortest, longest = max(usual / _STRETCH - _HOLIDAYS, 1), usual * _STRETCH + _HOLIDAYS
    odd = [pair for pair, length in lengths.items() if not shortest <= length <= longest]
    return Steps([pair for pair in lengths if pair not in odd], usual, odd)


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


def tail(changes: Floats, confidence: float) -> Tail:
    """Of 250 moves at 99 %, the tail is the worst two and a half: its mean is the shortfall, and its least the VaR."""
    check_length(len(changes), confidence)
    size, losses = _in_tail(len(changes), confidence), -np.sort(changes)
    weights = np.clip(size - np.arange(len(changes)), 0.0, 1.0) / size
    return Tail(float(losses[math.ceil(size) - 1]), float(weights @ losses))
