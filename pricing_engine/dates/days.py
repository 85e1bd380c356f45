"""Dates as whole numbers of days, so that date arithmetic is a table look-up."""

import datetime as dt
from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from pricing_engine.columns import Flags, Floats, Ints, ints

ORIGIN = dt.date(1940, 1, 1)
HORIZON = dt.date(2199, 12, 1)
# Users' dates stay well inside the tables, which leaves room for lags and for 100-year quotes.
EARLIEST = dt.date(1950, 1, 1)
LATEST = dt.date(2190, 12, 31)
LATEST_VALUATION = dt.date(2089, 12, 31)
NO_DAY = -1

Column = TypeVar("Column", Ints, Floats)
_FEW_DAYS = 1000

_ORDINAL = ORIGIN.toordinal()
_ORIGIN = np.datetime64(ORIGIN, "D")
DAY_COUNT = HORIZON.toordinal() - _ORDINAL

_months = np.arange(np.datetime64(ORIGIN, "M"), np.datetime64(HORIZON, "M") + 1)
MONTH_START: Ints = (_months.astype("datetime64[D]") - _ORIGIN).astype(np.int64)
_MONTH_LENGTH: Ints = np.diff(MONTH_START)
_BEFORE_MONTH: Ints = MONTH_START[:-1] - 1
MONTH_OF: Ints = np.repeat(np.arange(len(_MONTH_LENGTH)), _MONTH_LENGTH)
DAY_OF_MONTH: Ints = np.arange(DAY_COUNT) - MONTH_START[MONTH_OF] + 1


def to_day(date: dt.date) -> int:
    return date.toordinal() - _ORDINAL


def to_days(dates: Iterable[dt.date]) -> Ints:
    return ints(map(dt.date.toordinal, dates)) - _ORDINAL


def to_date(day: int) -> dt.date:
    return dt.date.fromordinal(int(day) + _ORDINAL)


def to_datetime64(days: Ints) -> NDArray[np.datetime64]:
    dates: NDArray[np.datetime64] = _ORIGIN + days
    dates[days == NO_DAY] = np.datetime64("NaT", "D")
    return dates


def for_each_day(work: Callable[[Ints], Column], days: Ints) -> Column:
    """`work(days)`. A large book has each day many times over, and then each is worked out once."""
    if len(days) > _FEW_DAYS and len(days) > 2 * ((last := int(days.max())) - (first := int(days.min()))):
        return work(np.arange(first, last + 1)).take(days - first)
    return work(days)


def month_end(days: Ints) -> Ints:
    return MONTH_START[MONTH_OF[days] + 1] - 1


def add_months(days: Ints, months: Ints | int, to_month_end: Flags | bool = False) -> Ints:
    """The same day of a later or earlier month, or that month's last day if it is shorter."""
    return day_in_month(MONTH_OF[days] + months, np.where(to_month_end, 31, DAY_OF_MONTH[days]))


def day_in_month(months: Ints, days_of_month: Ints) -> Ints:
    """Months count from the origin. One that is too short gives its last day."""
    length = _MONTH_LENGTH.take(months, mode="clip")
    return _BEFORE_MONTH.take(months, mode="clip") + np.minimum(days_of_month, length)


def third_wednesday(year: int, month: int) -> int:
    """The day on which an interest-rate future's period begins."""
    fifteenth = dt.date(year, month, 15)
    return to_day(fifteenth) + (2 - fifteenth.weekday()) % 7
