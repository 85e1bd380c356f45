"""Business-day calendars, by FpML business centre. QuantLib supplies the holidays and nothing else."""

import csv
import datetime as dt
from contextvars import ContextVar
from functools import cache, lru_cache
from importlib.resources import files
from typing import Literal, NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Ints, ints
from pricing_engine.dates.days import DAY_COUNT, HORIZON, MONTH_OF, ORIGIN, add_months, month_end, to_days
from pricing_engine.dates.tenors import Tenor

Convention = Literal["modified_following", "following", "preceding", "unadjusted"]


class Centre(NamedTuple):
    code: str
    name: str
    quantlib_calendar: str
    quantlib_market: str


CENTRES = {
    row["code"]: Centre(**row)
    for row in csv.DictReader(files(__package__).joinpath("centres.csv").read_text("utf-8").splitlines())
}
ADDED_HOLIDAYS: ContextVar[frozenset[tuple[str, dt.date]]] = ContextVar("holidays", default=frozenset())


class Calendar:
    """Look-up tables over every day that the engine knows."""

    def __init__(self, is_business: Flags) -> None:
        self.is_business = is_business
        self.business_days: Ints = np.flatnonzero(is_business)
        count = np.cumsum(is_business)
        # A rank is a position in business_days.
        self.rank_on_or_before: Ints = np.maximum(count - 1, 0)
        self.rank_on_or_after: Ints = np.minimum(count - is_business, len(self.business_days) - 1)
        following = self.business_days[self.rank_on_or_after]
        preceding = self.business_days[self.rank_on_or_before]
        self._rolled: dict[Convention, Ints] = {
            "following": following,
            "preceding": preceding,
            "modified_following": np.where(MONTH_OF[following] == MONTH_OF, following, preceding),
        }

    def adjust(self, days: Ints, convention: Convention = "modified_following") -> Ints:
        return days if convention == "unadjusted" else self._rolled[convention][days]

    def shift(self, days: Ints, count: Ints | int, convention: Convention = "following") -> Ints:
        """Moves by business days. From a holiday the first step lands on the nearest business day."""
        if isinstance(count, int):
            ranks = self.rank_on_or_before if count > 0 else self.rank_on_or_after
            return self.business_days[ranks[days] + count] if count else self.adjust(days, convention)
        rank: Ints = np.where(count > 0, self.rank_on_or_before[days], self.rank_on_or_after[days])
        return np.where(count == 0, self.adjust(days, convention), self.business_days[rank + count])

    def ends_month(self, days: Ints) -> Flags:
        """Whether no business day of the month comes later."""
        return days >= self.adjust(month_end(days), "preceding")

    def add_tenor(self, days: Ints, tenor: Tenor, *, keep_month_end: bool) -> Ints:
        """The modified-following end of a period."""
        if tenor.days:
            return self.adjust(days + tenor.days)
        return self.adjust(add_months(days, tenor.months, self.ends_month(days) & keep_month_end))


def split_centres(name: str) -> list[str]:
    codes = [code.strip() for code in name.upper().split("+")]
    for code in codes:
        if code not in CENTRES:
            raise ValueError(f"'{code}' is not a known calendar; use {', '.join(CENTRES)}, or several joined with +")
    return codes


def calendar(name: str) -> Calendar:
    """The days on which every centre of a name such as EUTA+GBLO is open."""
    return _calendar(name, ADDED_HOLIDAYS.get())


@lru_cache(maxsize=32)
def _calendar(name: str, added: frozenset[tuple[str, dt.date]]) -> Calendar:
    centres = split_centres(name)
    is_open = np.logical_and.reduce([_open_days(code) for code in centres])
    is_open[to_days(date for centre, date in added if centre in centres)] = False
    return Calendar(is_open)


@cache
def _open_days(code: str) -> Flags:
    import QuantLib as ql  # noqa: PLC0415 - slow to import, and reading terms seldom needs it

    centre = CENTRES[code]
    family = getattr(ql, centre.quantlib_calendar)
    source = family(getattr(family, centre.quantlib_market)) if centre.quantlib_market else family()
    first = ql.Date.from_date(ORIGIN)
    holidays = source.holidayList(first, ql.Date.from_date(HORIZON) - 1, False)
    is_open = (np.arange(DAY_COUNT) + ORIGIN.weekday()) % 7 < 5
    is_open[ints(day.serialNumber() for day in holidays) - first.serialNumber()] = False
    return is_open
