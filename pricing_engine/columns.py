"""Array types, and the few operations that turn lists of objects into columns."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import count
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]

Key = TypeVar("Key", bound=Hashable)
Scalar = TypeVar("Scalar", bound=np.generic)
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
        firsts = np.flatnonzero(np.diff(np.maximum.accumulate(self._codes), prepend=-1))
        self.examples = [items[first] for first in firsts.tolist()]

    def ints(self, of: Callable[[Item], int]) -> Ints:
        return ints(map(of, self.examples))[self._codes]

    def floats(self, of: Callable[[Item], float]) -> Floats:
        return floats(map(of, self.examples))[self._codes]

    def flags(self, of: Callable[[Item], bool]) -> Flags:
        return flags(map(of, self.examples))[self._codes]

    def texts(self, of: Callable[[Item], str]) -> Texts:
        return np.array(list(map(of, self.examples)), np.object_)[self._codes]

    def encoded(self, of: Callable[[Item], Key]) -> tuple[Ints, list[Key]]:
        codes, keys = encode(map(of, self.examples))
        return codes[self._codes], keys


def groups(codes: Ints, keys: list[Key]) -> Iterator[tuple[Key, Ints]]:
    """Each key that occurs, with the rows that carry its code."""
    for code, key in enumerate(keys):
        rows = np.flatnonzero(codes == code)
        if len(rows):
            yield key, rows


def by_key(coded: tuple[Ints, list[Key]], owner: Ints, work: Callable[..., NDArray[Any]], *columns: Ints) -> Any:
    """`work(key, *columns)` for the rows of each key, put together again. `coded` has each owner's key."""
    codes, keys = coded
    if len(keys) == 1:
        return work(keys[0], *columns)
    joined: NDArray[Any] = np.empty(0, np.int64)
    for key, rows in groups(codes[owner], keys):
        part = work(key, *(column[rows] for column in columns))
        joined = joined if len(joined) else np.empty(len(owner), part.dtype)
        joined[rows] = part
    return joined


def expand(counts: Ints) -> tuple[Ints, Ints]:
    """Gives each owner `counts` rows: the owner of each row, and the row's place within its owner."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(counts) - counts, counts)


def to_rows(by_owner: NDArray[Scalar], owner: Ints) -> NDArray[Scalar]:
    """`by_owner[owner]`. Most terms are the same throughout a book, and filling is much faster than looking up."""
    if len(by_owner) and (by_owner == by_owner[0]).all():
        return np.full(len(owner), by_owner[0])
    return by_owner.take(owner)


def run_edges(labels: Ints) -> tuple[Flags, Flags]:
    """Which rows begin, and which end, a run of equal labels."""
    first, last = np.ones(len(labels), np.bool_), np.ones(len(labels), np.bool_)
    first[1:] = last[:-1] = labels[1:] != labels[:-1]
    return first, last


def sum_by(owner: Ints, values: Floats, size: int) -> Floats:
    return np.bincount(owner, values, size).astype(np.float64, copy=False)
