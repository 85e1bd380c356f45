"""Accrual periods and payment dates of many legs at once, one row a period."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import attrgetter
from typing import Literal, Protocol, Self, TypeVar

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, Styles, by_key, expand, groups, run_edges
from pricing_engine.dates.calendars import Convention, calendar
from pricing_engine.dates.day_counts import DayCount, year_fraction
from pricing_engine.dates.days import (
    DAY_OF_MONTH,
    MONTH_OF,
    ORIGIN,
    add_months,
    day_in_month,
    month_end,
    to_day,
    to_days,
)
from pricing_engine.dates.tenors import Tenor, parse_tenor

Stub = Literal["short_front", "long_front", "short_back", "long_back"]
Timing = Literal["in_arrears", "in_advance"]
TERM = "term"
"""The frequency of a leg with one period, or one payment, over its whole life."""

_ALL_PERIODS = 1 << 30


class ScheduleTerms(Protocol):
    """What a schedule needs to know of a leg."""

    @property
    def start_date(self) -> dt.date: ...
    @property
    def end_date(self) -> dt.date: ...
    @property
    def frequency(self) -> str: ...
    @property
    def payment_frequency(self) -> str | None: ...
    @property
    def calendar(self) -> str: ...
    @property
    def day_count(self) -> DayCount: ...
    @property
    def business_day_convention(self) -> Convention: ...
    @property
    def payment_convention(self) -> Convention | None: ...
    @property
    def stub(self) -> Stub: ...
    @property
    def end_of_month(self) -> bool: ...
    @property
    def last_roll_date(self) -> dt.date | None: ...
    @property
    def start_convention(self) -> Convention | None: ...
    @property
    def end_convention(self) -> Convention | None: ...
    @property
    def payment_calendar(self) -> str | None: ...
    @property
    def payment_timing(self) -> Timing: ...
    @property
    def payment_lag(self) -> int: ...


@lru_cache(maxsize=256)
def period_length(frequency: str) -> Tenor:
    return Tenor(0, 0) if frequency == TERM else parse_tenor(frequency)


@lru_cache(maxsize=256)
def periods_a_payment(frequency: str, payment_frequency: str | None) -> int:
    if payment_frequency is None:
        return 1
    if payment_frequency == TERM:
        return _ALL_PERIODS
    period, payment = period_length(frequency), period_length(payment_frequency)
    if frequency == TERM or bool(period.months) != bool(payment.months) or sum(payment) % sum(period):
        raise ValueError(f"{payment_frequency} is not a whole number of {frequency} periods")
    return sum(payment) // sum(period)


Dated = TypeVar("Dated", bound=ScheduleTerms, covariant=True)


class DatedStyles(Styles[Dated]):
    life: tuple[Ints, Ints]
    """Each leg's start and end, as stated."""


_Styles = DatedStyles[ScheduleTerms]
_STYLE = attrgetter(
    *(name for name in vars(ScheduleTerms) if name[0] != "_" and name not in ("start_date", "end_date"))
)


class _Rolls:
    """The roll dates of each leg: whole periods from its anchor, which is the end that has no stub."""

    def __init__(self, styles: _Styles) -> None:
        self.start, self.end = styles.life
        self.styles = styles
        self.has_final_stub = styles.flags(lambda leg: leg.last_roll_date is not None)
        last_rolls = styles.ints(lambda leg: to_day(leg.last_roll_date or ORIGIN))
        self.end = np.where(self.has_final_stub, last_rolls, self.end)
        self.months = styles.ints(lambda leg: period_length(leg.frequency).months)
        self.days = styles.ints(lambda leg: period_length(leg.frequency).days)
        self.backward = styles.flags(lambda leg: leg.stub.endswith("front"))
        self.anchor = np.where(self.backward, self.end, self.start)
        self.calendars = styles.encoded(lambda leg: (leg.calendar, leg.business_day_convention))
        self.day_counts = styles.encoded(lambda leg: leg.day_count)
        self.keeps_month_end = styles.flags(lambda leg: leg.end_of_month) & (self.months > 0)
        for (name, _), rows in groups(*self.calendars):
            self.keeps_month_end[rows] &= calendar(name).ends_month(self.anchor[rows])

    def date(self, leg: Ints, count: Ints, to_month_end: Flags) -> Ints:
        count = np.where(self.backward[leg], -count, count)
        return add_months(self.anchor[leg], count * self.months[leg], to_month_end[leg]) + count * self.days[leg]

    def count_periods(self, long_stub: Flags) -> tuple[Ints, Flags]:
        """How many periods each leg has, and whether one of them is a stub."""
        span = np.where(self.months > 0, MONTH_OF[self.end] - MONTH_OF[self.start], self.end - self.start)
        step = self.months + self.days
        whole = np.where(step > 0, span // np.maximum(step, 1), 0)
        from_last_day = self.keeps_month_end & (self.anchor == month_end(self.anchor))
        reached = self.date(np.arange(len(whole)), whole, from_last_day)
        left_over = np.where(self.backward, reached - self.start, self.end - reached)
        has_stub = (left_over != 0) & (step > 0)
        return np.maximum(whole + (left_over > 0) - (has_stub & long_stub), 1), has_stub

    def starts(self, first: Ints, rows: Ints, leg: Ints, place: Ints) -> Ints:
        """Unadjusted, for legs of `rows` periods whose first roll is `first` periods after the anchor."""
        day_of_month = np.where(self.keeps_month_end, 31, DAY_OF_MONTH[self.anchor])
        months = np.repeat(MONTH_OF[self.anchor] + first * self.months, rows) + place * np.repeat(self.months, rows)
        days = day_in_month(months, np.repeat(day_of_month, rows))
        return days + (first[leg] + place) * self.days[leg] if self.days.any() else days

    def adjust(self, leg: Ints, days: Ints) -> Ints:
        adjusted: Ints = by_key(self.calendars, leg, lambda key, own: calendar(key[0]).adjust(own, key[1]), days)
        return adjusted


@dataclass(frozen=True)
class Schedule:
    """Periods in order of leg and date. Periods that are paid together share a `payment_number`."""

    leg: Ints
    unadjusted_start: Ints
    start: Ints
    end: Ints
    payment: Ints
    payment_number: Ints
    is_stub: Flags
    is_final_stub: Flags
    """The second stub of a leg that has a last roll date."""
    is_first: Flags
    _rolls: _Rolls

    def select(self, rows: Ints | Flags) -> Self:
        return replace(self, **{name: column[rows] for name, column in vars(self).items() if name != "_rolls"})

    def each_as_a_leg(self) -> Self:
        """For reading rates period by period. Year fractions need the original."""
        return replace(self, leg=np.arange(len(self.leg)))

    def paid_on(self, rows: Ints, due: Ints, *, lagged: bool = True) -> Ints:
        """When amounts of these periods' legs that fall due on these days are paid."""
        return _payment_days(self._rolls.styles, self.leg[rows], due, lagged=lagged)

    def year_fractions(self, until: Ints) -> Floats:
        """From each period's start to a day within it, under its leg's day count."""
        codes, day_counts = self._rolls.day_counts
        fractions = np.empty(len(until))
        for day_count, rows in groups(codes[self.leg], day_counts):
            if day_count == "ACT/ACT.ICMA":
                fractions[rows] = self.select(rows)._icma_fractions(until[rows])
            else:
                fractions[rows] = year_fraction(day_count, self.start[rows], until[rows])
        return fractions

    def _icma_fractions(self, until: Ints) -> Floats:
        """A stub counts its share of each notional regular period that it overlaps."""
        rolls, leg = self._rolls, self.leg
        backward = rolls.backward[leg] & ~self.is_final_stub
        regular_edge = np.where(backward, self.end, self.start)
        step = np.where(backward, -rolls.months[leg], rolls.months[leg])
        near, share = regular_edge, np.zeros(len(leg))
        for count in (1, 2, 3):
            far = rolls.adjust(leg, add_months(regular_edge, count * step, rolls.keeps_month_end[leg]))
            low, high = np.minimum(near, far), np.maximum(near, far)
            share += np.maximum(np.minimum(high, until) - np.maximum(low, self.start), 0) / np.maximum(high - low, 1)
            near = far
        regular_share = (until - self.start) / (self.end - self.start)
        return np.where(self.is_stub | self.is_final_stub, share, regular_share) * rolls.months[leg] / 12.0


def has_stub(leg: ScheduleTerms) -> bool:
    return bool(build_schedule([leg]).is_stub.any())


def build_schedule(legs: Sequence[ScheduleTerms], styles: _Styles | None = None) -> Schedule:
    """Legs of one style differ in no term of their schedule but the start and the end."""
    if styles is None:
        styles = DatedStyles(legs, map(_STYLE, legs))
        styles.life = to_days(leg.start_date for leg in legs), to_days(leg.end_date for leg in legs)
    rolls = _Rolls(styles)
    counts, stubbed = rolls.count_periods(styles.flags(lambda leg: leg.stub.startswith("long")))
    rows = counts + rolls.has_final_stub
    leg, place = expand(rows)
    last = np.cumsum(rows) - 1
    first = last - rows + 1

    # The stated start and end are never moved to a month end.
    unadjusted_start = rolls.starts(-counts * rolls.backward, rows, leg, place)
    np.minimum(unadjusted_start, np.repeat(rolls.end, rows), out=unadjusted_start)
    unadjusted_start[first] = rolls.start
    start = np.array(rolls.adjust(leg, unadjusted_start))
    end = np.roll(start, -1)
    end[last] = rolls.adjust(np.arange(len(legs)), rolls.end)
    _move_own_ends(legs, styles, start, end, first, last)
    is_stub, is_final_stub = np.zeros((2, len(leg)), np.bool_)
    is_stub[np.where(rolls.backward, first, last)] = stubbed
    is_final_stub[last] = rolls.has_final_stub

    # A stub that adjustment leaves without days is dropped.
    if not (kept := start < end).all():
        leg, place, unadjusted_start, start, end = (each[kept] for each in (leg, place, unadjusted_start, start, end))
        is_stub, is_final_stub = is_stub[kept], is_final_stub[kept]
    in_advance = styles.flags(lambda each: each.payment_timing == "in_advance")
    batch_size = styles.ints(lambda each: periods_a_payment(each.frequency, each.payment_frequency))
    if (batch_size == 1).all():
        number = np.arange(len(leg))
        payment = _payment_days(styles, leg, np.where(in_advance[leg], start, end) if in_advance.any() else end)
    else:
        from_anchor: Ints = np.where(rolls.backward[leg], counts[leg] - 1 - place, place)
        opens, closes = run_edges(leg * _ALL_PERIODS + from_anchor // batch_size[leg])
        number = np.cumsum(opens) - 1
        payment = _payment_days(styles, leg[opens], np.where(in_advance[leg[opens]], start[opens], end[closes]))[number]
    return Schedule(
        leg, unadjusted_start, start, end, payment, number, is_stub, is_final_stub, run_edges(leg)[0], rolls
    )


def _move_own_ends(
    legs: Sequence[ScheduleTerms], styles: _Styles, start: Ints, end: Ints, first: Ints, last: Ints
) -> None:
    """Of the few legs whose start or end does not follow their roll dates."""
    moving = styles.flags(lambda leg: bool(leg.start_convention or leg.end_convention or leg.last_roll_date))
    for number in np.flatnonzero(moving).tolist():
        leg = legs[number]
        if leg.start_convention:
            start[first[number]] = calendar(leg.calendar).adjust(to_days([leg.start_date]), leg.start_convention)[0]
        if leg.end_convention or leg.last_roll_date:
            convention = leg.end_convention or leg.business_day_convention
            end[last[number]] = calendar(leg.calendar).adjust(to_days([leg.end_date]), convention)[0]


def _payment_days(styles: _Styles, leg: Ints, due: Ints, *, lagged: bool = True) -> Ints:
    rules = styles.encoded(
        lambda each: (
            each.payment_calendar or each.calendar,
            each.payment_convention or each.business_day_convention,
            each.payment_lag,
        )
    )

    def paid(key: tuple[str, Convention, int], days: Ints) -> Ints:
        name, convention, lag = key
        return calendar(name).shift(days, lag if lagged else 0, convention)

    return np.array(by_key(rules, leg, paid, due))
