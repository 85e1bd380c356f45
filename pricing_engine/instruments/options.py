"""Swaptions, caps, floors and collars."""

import datetime as dt
from typing import Literal, Self

from pydantic import Field, model_validator

from pricing_engine.dates.days import to_day
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.instruments.exercise import Entry, Exercise, exercises_of, legs_from, reversed_leg, usual_entry
from pricing_engine.instruments.fields import Balance, Date, Dates, Rate, TermError
from pricing_engine.instruments.legs import CmsLeg, FixedLeg, FloatingLeg, IndexedLeg, check_strikes
from pricing_engine.instruments.products import Legged, Swap


class Option(Legged):
    position: Literal["long", "short"] = Field(description="Long if the client bought the option.")
    premium: Balance | None = Field(None, description="Paid by the buyer. It counts in the value until it is paid.")
    premium_date: Date | None = None

    @model_validator(mode="after")
    def _check_option(self) -> Self:
        if (self.premium is None) != (self.premium_date is None):
            absent = "premium" if self.premium is None else "premium_date"
            raise TermError(absent, "is required: a premium has an amount and a date")
        if any(leg.notional_exchange != "none" or vars(leg).get("fx_reset_currency") for leg in self.legs):
            raise TermError("legs", "of an option can have no notional exchange and no resetting notional")
        return self

    @property
    def reads_volatility(self) -> bool:
        return True

    @property
    def sign(self) -> float:
        return 1.0 if self.position == "long" else -1.0


class Swaption(Option):
    """An option to enter a swap. Its legs are written from the side of the option's holder."""

    tag = "swaption"
    leg_types = (FixedLeg, FloatingLeg)

    exercise_date: Date
    later_exercise_dates: Dates = Field((), description="These make it a Bermudan.")
    exercise_into: Entry | None = Field(
        None,
        title="A later exercise enters",
        description="The next fixed period, or the swap from spot. If empty, it follows from the exercise dates.",
    )
    type: Literal["physical", "cash", "cash_par_yield"] = Field("physical", title="Settlement")
    outcome: Literal["exercised", "lapsed"] | None = Field(None, description="To be recorded once it has expired.")
    exercised_on: Date | None = Field(None, description="For a Bermudan that was exercised: on which of its dates.")
    settlement_amount: Balance | None = Field(
        None, description="If it was exercised for cash: what the holder gets on the swap's start date."
    )

    @model_validator(mode="after")
    def _check_swaption(self) -> Self:
        if sorted(leg.tag for leg in self.legs) != [FixedLeg.tag, FloatingLeg.tag]:
            raise TermError("legs", "must be one fixed leg and one floating leg")
        fixed, floating = self.fixed_leg, self.floating_leg
        if fixed.direction == floating.direction or fixed.currency != floating.currency:
            raise TermError("legs", "must be in one currency, one paid and the other received")
        check_plain(fixed, floating)
        dates = self.exercise_dates
        if dates != sorted(set(dates)):
            raise TermError("later_exercise_dates", "must follow the first exercise date, in order")
        if (
            len(dates) == 1
            and self.exercise_date > self.start_date
            and to_day(self.exercise_date) > build_schedule(self.legs).start.min()
        ):
            raise TermError("exercise_date", f"cannot be after the swap's start, {self.start_date}")
        if self.settlement_amount is not None and (self.outcome != "exercised" or self.type == "physical"):
            raise TermError("settlement_amount", "applies only to a cash-settled swaption that was exercised")
        if self.exercise_into and len(dates) == 1:
            raise TermError("exercise_into", "applies only to a Bermudan, which has several exercise dates")
        if self.exercised_on is not None:
            if self.outcome != "exercised":
                raise TermError("exercised_on", "applies only to a swaption whose outcome is exercised")
            if self.exercised_on not in [each.date for each in self.exercises]:
                raise TermError("exercised_on", "must be one of the exercise dates, with some of the swap left to run")
        return self

    @property
    def exercise_dates(self) -> list[dt.date]:
        return [self.exercise_date, *self.later_exercise_dates]

    @property
    def entry(self) -> Entry:
        return self.exercise_into or usual_entry(self.fixed_leg, self.exercise_dates)

    @property
    def exercises(self) -> list[Exercise]:
        return exercises_of(self.fixed_leg, self.floating_leg, self.exercise_dates, self.entry)

    @property
    def decision_date(self) -> dt.date:
        """When it was exercised or, failing that, when it expires."""
        return self.exercised_on or (self.later_exercise_dates or (self.exercise_date,))[-1]

    @property
    def fixed_leg(self) -> FixedLeg:
        return next(leg for leg in self.legs if isinstance(leg, FixedLeg))

    @property
    def floating_leg(self) -> FloatingLeg:
        return next(leg for leg in self.legs if isinstance(leg, FloatingLeg))

    @property
    def swap(self) -> Swap:
        """What party_1 holds after physical exercise."""
        fixed, floating = self.fixed_leg, self.floating_leg
        if self.exercised_on:
            starts = [each.start for each in self.exercises if each.date == self.exercised_on]
            (fixed,), (floating,) = legs_from(fixed, starts), legs_from(floating, starts)
        if self.position == "short":
            fixed, floating = reversed_leg(fixed), reversed_leg(floating)
        return Swap.model_construct(legs=(fixed, floating) if isinstance(self.legs[0], FixedLeg) else (floating, fixed))

    def horizon(self, date: dt.date) -> dt.date:
        return self.outline.end if self.is_a_swap_on(date) else self.decision_date

    def outcome_on(self, date: dt.date) -> str | None:
        """A valuation before the exercise date cannot know it."""
        return self.outcome if date >= self.decision_date else None

    def decided_by(self, date: dt.date) -> Self:
        """As if its outcome had been known on an earlier date."""
        legs = self.model_copy(update={"position": "long"}).swap.legs
        dates = {"exercise_date": min(self.decision_date, date), "later_exercise_dates": (), "exercised_on": None}
        return self.model_copy(update={"legs": legs, **dates})

    def is_a_swap_on(self, date: dt.date) -> bool:
        return self.type == "physical" and self.outcome_on(date) == "exercised"


def check_plain(*legs: FixedLeg | FloatingLeg) -> None:
    """What the legs under an option to enter or end a swap must be."""
    if len({leg.currency for leg in legs}) == 1 and any(_notionals(leg) != _notionals(legs[0]) for leg in legs):
        raise TermError("legs", "must have the same notional and the same notional steps")
    for leg in legs:
        if isinstance(leg, FloatingLeg):
            geared = {leg.multiplier, leg.leverage, *(step.leverage for step in leg.steps)} - {1.0, None}
            if geared or leg.is_optional or leg.reset_timing == "in_arrears":
                raise TermError(
                    "legs", "must be plain: the floating one has no leverage, cap, floor or reset in arrears"
                )
        if leg.compounding != "none":
            raise TermError("legs", "cannot compound under an option")


def _notionals(leg: FixedLeg | FloatingLeg) -> list[object]:
    return [leg.notional, *((step.date, step.notional) for step in leg.steps if step.notional is not None)]


class CapFloor(Option):
    """With both strikes it is a collar: long the cap and short the floor. The leg's direction plays no part."""

    tag = "cap_floor"
    leg_types = (FloatingLeg, CmsLeg)

    cap_rate: Rate | None = None
    floor_rate: Rate | None = Field(
        None, description="With both rates, a long position buys the cap and sells the floor."
    )

    @model_validator(mode="after")
    def _check_cap(self) -> Self:
        if len(self.legs) != 1 or not isinstance(leg := self.legs[0], IndexedLeg):
            raise TermError("legs", "must be one floating leg or one CMS leg")
        if self.cap_rate is None and self.floor_rate is None:
            raise TermError("cap_rate", "is required, unless there is a floor rate")
        for name in ("cap_rate", "floor_rate"):
            if getattr(leg, name) is not None:
                raise TermError(name, "belongs here, not on the leg")
            if getattr(self, name) is None and any(getattr(step, name) is not None for step in leg.steps):
                raise TermError(name, "is required, since a step changes it")
        if leg.compounding != "none":
            raise TermError("legs", "cannot compound under a cap or floor")
        check_strikes(self.cap_rate, self.floor_rate, leg.steps)
        return self

    @property
    def kind(self) -> str:
        return "floor" if self.cap_rate is None else "cap" if self.floor_rate is None else "collar"
