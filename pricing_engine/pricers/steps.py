"""The value of a stepped term, such as the notional, in each period."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import Floats, floats, ints
from pricing_engine.dates.days import DAY_COUNT, to_days
from pricing_engine.dates.schedules import Schedule
from pricing_engine.instruments.legs import AnyLeg, InterestLeg


class SteppedTerms:
    def __init__(self, legs: Sequence[AnyLeg]) -> None:
        self._terms = list(map(vars, legs))
        self._steps = [(number, step) for number, leg in enumerate(legs) if leg.steps for step in leg.steps]

    def column(self, name: str, periods: Schedule, absent: float = 0.0) -> Floats:
        """A step holds for the periods whose unadjusted start is on or after its date."""
        values = floats([absent if (value := terms.get(name)) is None else value for terms in self._terms])[periods.leg]
        steps = [(number, step) for number, step in self._steps if getattr(step, name) is not None]
        if not steps:
            return values
        step_leg = ints(number for number, _ in steps)
        step_keys = step_leg * DAY_COUNT + to_days(step.date for _, step in steps)
        latest = np.searchsorted(step_keys, periods.leg * DAY_COUNT + periods.unadjusted_start, side="right") - 1
        applies = (latest >= 0) & (step_leg[latest] == periods.leg)
        return np.where(applies, floats(getattr(step, name) for _, step in steps)[latest], values)


def agreed_rates(legs: Sequence[InterestLeg | None], periods: Schedule) -> Floats:
    """The rates that the parties agreed for stubs and first periods; NaN for all others."""
    rates = np.full(len(periods.leg), np.nan)
    terms = [{} if leg is None else vars(leg) for leg in legs]
    marks = {"stub_rate": periods.is_stub, "final_stub_rate": periods.is_final_stub, "initial_rate": periods.is_first}
    for name, marked in marks.items():
        rows = np.flatnonzero(marked)
        stated = np.array([terms[leg].get(name, np.nan) for leg in periods.leg[rows].tolist()], np.float64)
        rates[rows] = np.where(np.isnan(stated), rates[rows], stated)
    return rates
