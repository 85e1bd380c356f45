"""Indices and holidays that a market adds to, or puts in place of, the ones that ship."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pricing_engine.conventions.indices import IN_FORCE, SHIPPED, Index
from pricing_engine.dates.calendars import ADDED_HOLIDAYS


class Additions(NamedTuple):
    indices: tuple[Index, ...] = ()
    holidays: frozenset[tuple[str, dt.date]] = frozenset()
    """Each with its business centre."""

    @contextmanager
    def applied(self) -> Iterator[None]:
        """For this thread and this block alone, so that one valuation's conventions never reach another."""
        indices = IN_FORCE.set(SHIPPED | {index.name: index for index in self.indices})
        holidays = ADDED_HOLIDAYS.set(self.holidays)
        try:
            yield
        finally:
            IN_FORCE.reset(indices)
            ADDED_HOLIDAYS.reset(holidays)


NO_ADDITIONS = Additions()
