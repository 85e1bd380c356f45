"""Which part of a swap an exercise date leads to."""

import datetime as dt
from collections.abc import Sequence
from itertools import takewhile
from typing import Any, Literal, NamedTuple, TypeVar, cast

import numpy as np

from pricing_engine.columns import Ints
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_day, to_days
from pricing_engine.dates.schedules import Schedule, build_schedule
from pricing_engine.instruments.legs import FixedLeg, FloatingLeg

PlainLeg = FixedLeg | FloatingLeg
SomeLeg = TypeVar("SomeLeg", bound=PlainLeg)
Entry = Literal["next_period", "broken_period"]
NEAR_DAYS = 7
"""A date this close to a period's start means that start."""
_LONGEST_NOTICE_DAYS = 100
_USUAL_SPOT_LAG = 2


class Exercise(NamedTuple):
    date: dt.date
    """When the holder decides."""
    start: dt.date
    """From when the decision takes effect, unadjusted."""


def _next_period(periods: Schedule, days: Ints) -> Ints:
    return np.searchsorted(np.maximum(periods.start, periods.unadjusted_start), days)


def last_day_with_notional(leg: PlainLeg) -> dt.date:
    notionals = [step for step in leg.steps if step.notional is not None]
    return min([leg.end_date, *(step.date for step in takewhile(lambda step: not step.notional, reversed(notionals)))])


def usual_entry(fixed: FixedLeg, dates: Sequence[dt.date]) -> Entry:
    """Dates that each give notice for a fixed period of their own enter that period. Any others are American."""
    periods, days = build_schedule([fixed]), to_days(dates)
    days = days[_next_period(periods, days) > 0]
    place = _next_period(periods, days)
    wait = np.append(periods.start, periods.end[-1])[place] - days
    return "broken_period" if (np.diff(place) == 0).any() or (wait > _LONGEST_NOTICE_DAYS).any() else "next_period"


def exercises_of(fixed: FixedLeg, floating: FloatingLeg, dates: Sequence[dt.date], entry: Entry) -> list[Exercise]:
    """A date with nothing left to enter is left out."""
    days, periods = to_days(dates), build_schedule([fixed])
    end = min(to_day(last_day_with_notional(fixed)), to_day(floating.end_date), periods.end[-1])
    starts = np.append(periods.unadjusted_start, end)[_next_period(periods, days)]
    if entry == "broken_period":
        resets, index = build_schedule([floating]), INDICES.get(floating.index)
        starts = np.minimum(starts, np.append(resets.unadjusted_start, end)[_next_period(resets, days)])
        spot = calendar(fixed.calendar).shift(days, index.spot_lag if index else _USUAL_SPOT_LAG)
        starts = np.where(starts - days > NEAR_DAYS, np.maximum(spot, periods.unadjusted_start[0]), starts)
    return [Exercise(date, to_date(start)) for date, start in zip(dates, starts.tolist(), strict=True) if start < end]


def legs_from(leg: SomeLeg, starts: Sequence[dt.date]) -> list[SomeLeg]:
    """What is left of a leg from each date, on its own roll dates. A date within a period leaves a short stub."""
    periods = build_schedule([leg])
    last_roll, has_back_stub = (
        to_date(periods.unadjusted_start[-1]),
        bool(leg.stub.endswith("back") and periods.is_stub[-1]),
    )
    first_roll = to_date(periods.unadjusted_start[1]) if len(periods.leg) > 1 else leg.end_date
    remainders = []
    for start in starts:
        changes: dict[str, Any] = {"start_date": start, "start_convention": None, "initial_rate": None}
        if start >= last_roll:
            changes |= {
                "last_roll_date": None,
                "stub": "long_front" if leg.last_roll_date or has_back_stub else leg.stub,
            }
            changes |= _last_period(leg, is_back_stub=has_back_stub)
        elif has_back_stub:
            changes |= {"stub": "short_front", "last_roll_date": last_roll, "stub_rate": None, "stub_tenors": None}
            changes |= {"final_stub_rate": leg.stub_rate, "final_stub_tenors": vars(leg).get("stub_tenors")}
        elif start >= first_roll or leg.stub.endswith("back"):
            changes |= {"stub": "short_front", "stub_rate": None, "stub_tenors": None}
        remainders.append(leg if start <= leg.start_date else _changed(leg, changes))
    return remainders


def _last_period(leg: PlainLeg, *, is_back_stub: bool) -> dict[str, Any]:
    """The stub terms of a leg's last period, once it is the only one."""
    own = vars(leg)
    rate, tenors = (own.get(name if is_back_stub else f"final_{name}") for name in ("stub_rate", "stub_tenors"))
    return {"stub_rate": rate, "stub_tenors": tenors, "final_stub_rate": None, "final_stub_tenors": None}


def leg_until(leg: SomeLeg, end: dt.date) -> SomeLeg:
    """A leg that is ended early, on its own roll dates. A date within a period leaves a short stub."""
    rolls = [to_date(day) for day in build_schedule([leg]).unadjusted_start.tolist()]
    changes: dict[str, Any] = dict.fromkeys(
        ("last_roll_date", "end_convention", "final_stub_rate", "final_stub_tenors")
    )
    if leg.stub.endswith("back"):
        changes |= {"stub": "short_back", "stub_rate": None, "stub_tenors": None}
    elif end not in rolls and (last_roll := max(roll for roll in rolls if roll < end)) > leg.start_date:
        changes["last_roll_date"] = last_roll
    return _changed(leg, changes | {"end_date": end})


def _changed(leg: SomeLeg, changes: dict[str, Any]) -> SomeLeg:
    own = {name: value for name, value in changes.items() if name in type(leg).model_fields}
    return cast(SomeLeg, leg.model_copy(update=own))


def reversed_leg(leg: SomeLeg) -> SomeLeg:
    return _changed(leg, {"direction": "receive" if leg.direction == "pay" else "pay"})
