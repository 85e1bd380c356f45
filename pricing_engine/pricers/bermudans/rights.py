"""What Bermudan swaptions, cancellable swaps and callable bonds have in common, seen by whoever holds the right."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing_engine.dates.days import to_days
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.instruments.exercise import Exercise, PlainLeg
from pricing_engine.instruments.legs import FixedLeg
from pricing_engine.instruments.options import Swaption

_MID_CURVE = dt.timedelta(100)
_LONG_NOTICE = "An exercise takes effect long after its date: it takes the volatility of a swap that starts at once."
_AT_PAR_YIELD = "Settlement at par yield scales each date's swap by today's ratio of the two annuities."


class NoValueError(Exception):
    """Something that a right needs is missing, and the findings already say what."""


class FxModel(NamedTuple):
    """The exchange rate is the price of the other leg's currency in the fixed leg's."""

    volatility: float
    between_rates: float
    with_own_rates: float
    with_other_rates: float


@dataclass(frozen=True)
class Right:
    kind: str
    sign: float
    """1 if the client holds the right, and -1 if it has sold it."""
    fixed: FixedLeg
    other: PlainLeg | None
    """Both legs as the holder gets them by exercise."""
    exercises: Sequence[Exercise]
    """Those still to come."""
    notes: tuple[str, ...] = ()
    ends_contract: bool = False
    """Then the legs are the reverse of a running contract's, and accrued interest and notionals are settled."""
    call_price: float = 1.0
    redemption_price: float = 1.0
    fee: float = 0.0
    at_par_yield: bool = False
    index: str | None = None
    """Whose swaptions give the volatilities, if no leg says so."""
    hedge_spread: float | None = None
    """If set, a swap of the fixed coupons for the index plus this spread decides when the right is exercised."""
    fx: FxModel | None = None

    @property
    def side(self) -> float:
        """1 for a right to pay fixed."""
        return 1.0 if self.fixed.direction == "pay" else -1.0

    def on_at_most(self, limit: int) -> "Right":
        """Dates that lead to the same swap as a later one are dropped, which changes no value, and then any others."""
        latest = {each.start: each for each in self.exercises}.values()
        kept = sorted({each.date: each for each in reversed(latest)}.values())
        notes = (*self.notes, *[_LONG_NOTICE] * any(each.start - each.date > _MID_CURVE for each in kept))
        if len(kept) <= limit:
            return replace(self, exercises=kept, notes=notes)
        starts = to_days(each.start for each in kept)
        whole = np.union1d(np.flatnonzero(np.isin(starts, build_schedule([self.fixed]).unadjusted_start)), [0])
        whole = whole if len(whole) <= limit // 2 else whole[:0]
        places = np.union1d(whole, np.linspace(len(kept) - 1, 0, limit - len(whole)).round().astype(np.int64))
        note = (
            f"{len(places)} of the {len(kept):,} exercise dates are simulated, and the bounds are for those. "
            "The parameter exercise_date_limit sets how many."
        )
        return replace(self, exercises=[kept[place] for place in places], notes=(*notes, note))


def right_to_enter(swaption: Swaption, today: dt.date) -> Right:
    exercises, notes = swaption.exercises, []
    if passed := [each.date for each in exercises if each.date < today]:
        notes.append(f"It is taken as not exercised on or before {passed[-1]}. If it was, record its exercise.")
    if swaption.exercise_into is None and swaption.entry == "broken_period":
        notes.append(
            "The exercise dates fall within the fixed periods, so exercise is taken to enter the swap from spot, with "
            "a short first period. Set exercise_into to confirm this, or to wait for the next period."
        )
    if len(exercises) < len(swaption.exercise_dates):
        notes.append(f"The exercise dates from {swaption.exercise_dates[len(exercises)]} on leave no period to enter.")
    if swaption.type == "cash_par_yield":
        notes.append(_AT_PAR_YIELD)
    live = [each for each in exercises if each.date >= today]
    legs = swaption.fixed_leg, swaption.floating_leg
    return Right("swaption", swaption.sign, *legs, live, tuple(notes), at_par_yield=swaption.type == "cash_par_yield")
