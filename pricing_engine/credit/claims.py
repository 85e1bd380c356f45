"""What a netting set is made of, as the simulation sees it, and the plainest kind: payments."""

from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
from scipy.sparse import csr_array

from pricing_engine.columns import Floats, Ints
from pricing_engine.credit.economy import Economy, Paths
from pricing_engine.credit.martingales import Martingales
from pricing_engine.credit.payments import Holdings

ROWS_AT_ONCE = 4000


class When(NamedTuple):
    """What is still unpaid after one day, at the prices of the same day or of a later one."""

    unpaid_after: int
    day: int


class OnGrid(NamedTuple):
    """Claims whose value follows from one currency's state on the day, and so need not be valued path by path."""

    currency: int
    rows: Ints
    values: Floats


class OnPaths(NamedTuple):
    """Claims whose value depends on an earlier fixing or exercise, or on several currencies."""

    rows: Ints
    values: Callable[[Paths], Floats]
    width: int
    """How many numbers `values` holds for each path."""


class Parts(NamedTuple):
    """Each claim's value today, by the day on which it is paid."""

    rows: Ints
    days: Ints
    values: Floats


class Claims(Protocol):
    """Values are deflated, and have a row a claim."""

    holdings: csr_array
    """A row a trade and a column a claim."""

    def parts(self) -> Parts: ...

    def on_grid(self, when: When) -> Iterator[OnGrid]: ...

    def on_paths(self, when: When) -> Iterator[OnPaths]: ...


def pieces(rows: Ints) -> list[Ints]:
    return [rows[first : first + ROWS_AT_ONCE] for first in range(0, len(rows), ROWS_AT_ONCE)]


class PlainPayments:
    def __init__(self, holdings: Holdings, economy: Economy) -> None:
        self.holdings, self._days = holdings.values, holdings.payments.days
        self._martingales = Martingales(economy, holdings.payments)

    def parts(self) -> Parts:
        return Parts(np.arange(len(self._days)), self._days, np.ones(len(self._days)))

    def on_grid(self, when: When) -> Iterator[OnGrid]:
        martingales = self._martingales
        for currency, own in martingales.by_currency(
            (self._days > when.unpaid_after) & martingales.is_like_a_bond(when.day)
        ):
            for rows in pieces(own):
                yield OnGrid(currency, rows, martingales.on_grid(rows, currency, when.day))

    def on_paths(self, when: When) -> Iterator[OnPaths]:
        rows = np.flatnonzero((self._days > when.unpaid_after) & ~self._martingales.is_like_a_bond(when.day))
        if len(rows):
            yield OnPaths(rows, self._martingales.exponents(rows, when.day).values, len(rows))
