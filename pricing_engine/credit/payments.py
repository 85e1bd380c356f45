"""Uncertain payments, in the one form that the simulation values: products of bond prices.

A sure payment reads one price, that of its own bond. A floating rate is the ratio of two bonds on its fixing day, an
overnight rate that of two bonds on their maturities, and an FX fixing that of two currencies' bonds.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from pricing_engine.columns import Floats, Ints, expand

Reads = NDArray[np.void]
Currencies = NDArray[np.str_]
_READ = np.dtype([("currency", "U3"), ("day", "i4"), ("maturity", "i4"), ("power", "f8"), ("converted", "?")])


def bond_reads(
    currency: Currencies, day: Ints, maturity: Ints, power: Floats | float = 1.0, *, converted: bool = False
) -> Reads:
    """The price on `day` of a unit paid at `maturity`, to a power; in the base currency if `converted`."""
    reads: NDArray[Any] = np.empty(len(day), _READ)
    for name, column in zip(_READ.names or (), (currency, day, maturity, power, converted), strict=True):
        reads[name] = column
    return reads


@dataclass(frozen=True)
class Payments:
    """Each is scaled to be worth one today. Its reads stand together, and the first is its own bond."""

    reads: Reads
    counts: Ints

    @classmethod
    def sure(cls, currency: Currencies, days: Ints) -> Self:
        return cls(bond_reads(currency, days, days, converted=True), np.ones(len(days), np.int64))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        reads = np.concatenate([np.empty(0, _READ), *(part.reads for part in parts)])
        return cls(reads, np.concatenate([np.zeros(0, np.int64), *(part.counts for part in parts)]))

    def __len__(self) -> int:
        return len(self.counts)

    @cached_property
    def first(self) -> Ints:
        return np.cumsum(self.counts) - self.counts

    @cached_property
    def owner(self) -> Ints:
        """The payment of each read."""
        return np.repeat(np.arange(len(self)), self.counts)

    @cached_property
    def days(self) -> Ints:
        return self.reads["maturity"][self.first].astype(np.int64)

    def reads_of(self, rows: Ints) -> Ints:
        owner, place = expand(self.counts[rows])
        return self.first[rows][owner] + place

    def select(self, rows: Ints) -> Self:
        return type(self)(self.reads[self.reads_of(rows)], self.counts[rows])

    def times_ratio(self, rows: Ints, above: Reads, below: Reads) -> Self:
        """With one more ratio of prices in each of `rows`, which may repeat."""
        below = below.copy()
        below["power"] *= -1
        owner = np.concatenate([self.owner, rows, rows])
        reads = np.concatenate([self.reads, above, below])[np.argsort(owner, kind="stable")]
        return type(self)(reads, np.bincount(owner, minlength=len(self)))

    def distinct(self) -> tuple[Self, Ints]:
        """The different payments, and which of them each row is. A large book has few for each day."""
        examples, codes, found = [np.zeros(0, np.int64)], np.zeros(len(self), np.int64), 0
        for count in np.unique(self.counts).tolist():
            rows = np.flatnonzero(self.counts == count)
            whole = self.reads[self.reads_of(rows)].view(f"V{count * _READ.itemsize}")
            _, first, own = np.unique(whole, return_index=True, return_inverse=True)
            examples.append(rows[first])
            codes[rows], found = found + own, found + len(first)
        return self.select(np.concatenate(examples)), codes


class Owed(NamedTuple):
    """Payments with the trade that has each, and its value today in the reporting currency."""

    payments: Payments
    trade: Ints
    value: Floats

    @classmethod
    def joined(cls, parts: Sequence["Owed"]) -> "Owed":
        trade = np.concatenate([np.zeros(0, np.int64), *(part.trade for part in parts)])
        value = np.concatenate([np.zeros(0), *(part.value for part in parts)])
        return cls(Payments.joined([part.payments for part in parts]), trade, value)

    def select(self, rows: Ints) -> "Owed":
        return Owed(self.payments.select(rows), self.trade[rows], self.value[rows])


class Holdings(NamedTuple):
    """Distinct payments, and the value today of what each trade (a row) holds of each (a column)."""

    payments: Payments
    values: csr_array

    @classmethod
    def of(cls, owed: Owed, trade_count: int) -> "Holdings":
        payments, codes = owed.payments.distinct()
        return cls(payments, csr_array((owed.value, (owed.trade, codes)), (trade_count, len(payments))))

    def plus(self, other: "Holdings") -> "Holdings":
        payments, codes = Payments.joined([self.payments, other.payments]).distinct()
        shape = self.values.shape[0], len(payments)
        mine, theirs = (
            csr_array((part.values.data, own[part.values.indices], part.values.indptr), shape)
            for part, own in zip((self, other), np.split(codes, [len(self.payments)]), strict=True)
        )
        return Holdings(payments, mine + theirs)
