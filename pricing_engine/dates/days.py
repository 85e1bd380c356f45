"""Dates as whole numbers of days, so that date arithmetic is a table look-up."""

import datetime as dt
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from pricing_engine.columns import Flags, Ints, ints

ORIGIN = dt.date(1940, 1, 1)
HORIZON = dt.date(2199, 12, 1)
# Users' dates stay well inside the tables, which leaves room for lags and for 100-year quotes.
EARLIEST = dt.date(1950, 1, 1)
LATEST = dt.date(2190, 12, 31)
LATEST_VALUATION = dt.date(2089, 12, 31)
NO_DAY = -1

_ORDINAL = ORIGIN.toordinal()
_ORIGIN = np.datetime64(ORIGIN, "D")
DAY_COUNT = HORIZON.toordinal() - _ORDINAL

_months = np.arange(np.datetime64(ORIGIN, "M"), np.datetime64(HORIZON, "M") + 1)
MONTH_START: Ints = (_months.astype("datetime64[D]") - _ORIGIN).astype(np.int64)
_MONTH_LENGTH: Ints = np.diff(MONTH_START)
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


def month_end(days: Ints) -> Ints:
    return MONTH_START[MONTH_OF[days] + 1] - 1


def add_months(days: Ints, months: Ints | int, to_month_end: Flags | bool = False) -> Ints:
    """The same day of a later or earlier month, or that month's last day if it is shorter."""
    month = np.clip(MONTH_OF[days] + months, 0, len(_MONTH_LENGTH) - 1)
    day = np.where(to_month_end, 31, DAY_OF_MONTH[days])
    moved: Ints = MONTH_START[month] + np.minimum(day, _MONTH_LENGTH[month]) - 1
    return moved


def third_wednesday(year: int, month: int) -> int:
    """The day on which an interest-rate future's period begins."""
    fifteenth = dt.date(year, month, 15)
    return to_day(fifteenth) + (2 - fifteenth.weekday()) % 7
