"""A leg's roll dates, for placing steps that were written on adjusted dates."""

import datetime as dt

from pricing_engine.dates.days import to_date
from pricing_engine.dates.schedules import ScheduleTerms, build_schedule

_NEAR_A_ROLL = dt.timedelta(days=7)


def roll_dates(leg: ScheduleTerms) -> list[dt.date]:
    return [to_date(day) for day in build_schedule([leg]).unadjusted_start]


def roll_just_before(date: dt.date, rolls: list[dt.date]) -> dt.date | None:
    """The roll date that a date was probably adjusted from."""
    return None if date in rolls else next((roll for roll in rolls if roll < date <= roll + _NEAR_A_ROLL), None)
