"""What changes hands when a running leg is ended early."""

from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.instruments.exercise import PlainLeg, legs_from
from pricing_engine.instruments.legs import FixedLeg
from pricing_engine.pricers.bermudans.rights import Right
from pricing_engine.pricers.leg_styles import LegStyles
from pricing_engine.pricers.steps import SteppedTerms, agreed_rates


class Settlements(NamedTuple):
    """By exercise, from the holder's side."""

    legs: list[PlainLeg]
    """The periods that are no longer paid, the running one in full."""
    days: Ints
    amounts: Floats
    """Accrued interest, any notional that is repaid early, and the fee."""


def settlements_of(right: Right, leg: PlainLeg) -> Settlements:
    styles, periods, starts = LegStyles([leg]), build_schedule([leg]), to_days(each.start for each in right.exercises)
    places = np.maximum(np.searchsorted(periods.unadjusted_start, starts, side="right") - 1, 0)
    running, stepped = periods.select(places), SteppedTerms([leg], styles)
    is_broken = starts > running.unadjusted_start
    days = running.paid_on(np.arange(len(starts)), np.where(is_broken, starts, running.start), lagged=False)
    agreed = agreed_rates(styles, FixedLeg, running)
    rate = np.where(np.isnan(agreed), stepped.column("rate", running), agreed)
    accrued = np.where(is_broken, rate * running.year_fractions(np.clip(days, running.start, running.end)), 0.0)
    repays = leg.notional_exchange in ("final", "both")
    owed = stepped.column("notional", running) * (accrued + repays * right.call_price)
    amounts = (-1.0 if leg.direction == "receive" else 1.0) * owed - right.fee * (leg is right.fixed)
    rest = leg.model_copy(update={"notional_exchange": "final" if repays else "none"})
    return Settlements(legs_from(rest, [to_date(day) for day in running.unadjusted_start.tolist()]), days, amounts)
