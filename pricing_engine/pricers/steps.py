"""The value of a stepped term, such as the notional, in each period."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import Floats, floats, ints, to_rows
from pricing_engine.dates.days import DAY_COUNT, to_days
from pricing_engine.dates.schedules import Schedule
from pricing_engine.instruments.legs import AnyLeg, IndexedLeg
from pricing_engine.pricers.leg_styles import LegStyles


class SteppedTerms:
    def __init__(self, legs: Sequence[AnyLeg], styles: LegStyles) -> None:
        self._styles = styles
        stepping = np.flatnonzero(styles.flags(lambda leg: bool(leg.steps))).tolist()
        self._steps = [(number, step) for number in stepping for step in legs[number].steps]

    def column(self, name: str, periods: Schedule, absent: float = 0.0) -> Floats:
        """A step holds for the periods whose unadjusted start is on or after its date."""
        initial = self._styles.stated(name)
        values = to_rows(np.where(np.isnan(initial), absent, initial), periods.leg)
        steps = [(number, step) for number, step in self._steps if getattr(step, name) is not None]
        if not steps:
            return values
        step_leg = ints(number for number, _ in steps)
        step_keys = step_leg * DAY_COUNT + to_days(step.date for _, step in steps)
        latest = np.searchsorted(step_keys, periods.leg * DAY_COUNT + periods.unadjusted_start, side="right") - 1
        applies = (latest >= 0) & (step_leg[latest] == periods.leg)
        return np.where(applies, floats(getattr(step, name) for _, step in steps)[latest], values)


def agreed_rates(styles: LegStyles, kind: type[AnyLeg | IndexedLeg], periods: Schedule) -> Floats:
    """The rates that the parties agreed for the stubs and first periods of this kind of leg; NaN for all others."""
    rates, is_of_kind = np.full(len(periods.leg), np.nan), styles.flags(lambda leg: isinstance(leg, kind))
    marks = {"stub_rate": periods.is_stub, "final_stub_rate": periods.is_final_stub, "initial_rate": periods.is_first}
    for name, marked in marks.items():
        stated = np.where(is_of_kind, styles.stated(name), np.nan)
        if np.isnan(stated).all():
            continue
        rows = np.flatnonzero(marked)
        rows = rows[~np.isnan(stated[periods.leg[rows]])]
        rates[rows] = stated[periods.leg[rows]]
    return rates
