"""Array types, and the few operations that turn lists of objects into columns."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator
from itertools import count
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

Key = TypeVar("Key", bound=Hashable)


def ints(values: Iterable[int]) -> Ints:
    return np.fromiter(values, np.int64)


def floats(values: Iterable[float]) -> Floats:
    return np.fromiter(values, np.float64)


def flags(values: Iterable[bool]) -> Flags:
    return np.fromiter(values, np.bool_)


def encode(values: Iterable[Key]) -> tuple[Ints, list[Key]]:
    """A code for each value, and the distinct values in order of first appearance."""
    seen: dict[Key, int] = defaultdict(count().__next__)
    return ints(map(seen.__getitem__, values)), list(seen)


def groups(codes: Ints, keys: list[Key]) -> Iterator[tuple[Key, Ints]]:
    """Each key that occurs, with the rows that carry its code."""
    for code, key in enumerate(keys):
        rows = np.flatnonzero(codes == code)
        if len(rows):
            yield key, rows


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Gives each owner `counts` rows: the owner of each row, and the row's place within its owner."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def run_edges(labels: Ints) -> tuple[Flags, Flags]:
    """Which rows begin, and which end, a run of equal labels."""
    first, last = np.ones(len(labels), np.bool_), np.ones(len(labels), np.bool_)
    first[1:] = last[:-1] = labels[1:] != labels[:-1]
    return first, last


def sum_by(owner: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(owner, values, size).astype(np.float64, copy=False)
