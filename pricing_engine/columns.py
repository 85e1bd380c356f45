"""Array types, and the few operations that turn lists of objects into columns."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import count
from typing import Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

Key = TypeVar("Key", bound=Hashable)
Item = TypeVar("Item", covariant=True)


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


class Styles(Generic[Item]):
    """Items with one key are of one style. A book has few, so what follows from the key is worked out once for each."""

    def __init__(self, items: Sequence[Item], keys: Iterable[Hashable]) -> None:
        self._codes = encode(keys)[0]
        self._examples = [items[first] for first in np.unique(self._codes, return_index=True)[1].tolist()]

    def ints(self, of: Callable[[Item], int]) -> Ints:
        return ints(map(of, self._examples))[self._codes]

    def floats(self, of: Callable[[Item], float]) -> Floats:
        return floats(map(of, self._examples))[self._codes]

    def flags(self, of: Callable[[Item], bool]) -> Flags:
        return flags(map(of, self._examples))[self._codes]

    def encoded(self, of: Callable[[Item], Key]) -> tuple[Ints, list[Key]]:
        codes, keys = encode(map(of, self._examples))
        return codes[self._codes], keys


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
