"""The legs of a swap. A new check that weighs a term against the dates needs that term in leg_patterns.py."""

import datetime as dt
import re
from abc import abstractmethod
from collections.abc import Sequence
from itertools import groupby
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from pricing_engine.conventions.indices import INDICES, Index
from pricing_engine.dates.calendars import Convention
from pricing_engine.dates.day_counts import DayCount
from pricing_engine.dates.days import LATEST
from pricing_engine.dates.schedules import (
    TERM,
    Stub,
    Timing,
    build_schedule,
    has_stub,
    period_length,
    periods_a_payment,
)
from pricing_engine.dates.tenors import MAX_YEARS, parse_tenor
from pricing_engine.instruments.fields import (
    Balance,
    CalendarName,
    CurrencyCode,
    Date,
    DayNumber,
    Factor,
    Frequency,
    IndexName,
    Lag,
    Money,
    Rate,
    Size,
    Spread,
    TermError,
    Terms,
)

Direction = Literal["pay", "receive"]
Compounding = Literal["none", "straight", "flat", "spread_exclusive"]

_NOT_KNOWN_YET = "cannot be in advance: the rate is not known until the period ends"
_LONGEST_CLOSURE = dt.timedelta(days=21)


def check_life(start: dt.date, end: dt.date, end_field: str = "end_date") -> None:
    if end <= start:
        raise TermError(end_field, f"must be after {start}")
    if (end.year - MAX_YEARS, end.month, end.day) > (start.year, start.month, start.day):
        raise TermError(end_field, f"is past the limit of {MAX_YEARS} years a contract")


def is_empty(leg: "Leg") -> bool:
    """Whether adjustment moves the start and the end to one day."""
    return leg.end_date - leg.start_date < _LONGEST_CLOSURE and not len(build_schedule([leg]).leg)


class Step(Terms):
    """New values for the periods whose unadjusted start is on or after `date`."""

    date: Date = Field(title="From")
    notional: Balance | None = None
    rate: Rate | None = None
    spread: Spread | None = None
    leverage: Factor | None = None
    amount: Money | None = None
    cap_rate: Rate | None = None
    floor_rate: Rate | None = None
    fx_reset_notional: Balance | None = Field(None, title="Constant notional")

    @property
    def changes(self) -> list[str]:
        return [name for name, value in vars(self).items() if value is not None and name != "date"]


class Leg(Terms):
    tag: ClassVar[str]
    step_fields: ClassVar[tuple[str, ...]]

    direction: Direction = Field(title="Pays or receives", description="The client or, under a swaption, its holder.")
    currency: CurrencyCode
    notional: Size | None = None
    start_date: Date = Field(description="As in the confirmation, before any business-day adjustment.")
    end_date: Date
    frequency: Frequency = Field(description="The length of a period, such as 3M or 1Y; term for a single period.")
    calendar: CalendarName = Field(description="Business centres, such as EUTA or EUTA+GBLO.")
    day_count: DayCount = "ACT/360"
    business_day_convention: Convention = Field("modified_following", description="Moves accrual and payment dates.")
    stub: Stub = Field("short_front", description="Where the odd period goes, if there is one.")
    end_of_month: bool = Field(False, title="Roll on month ends")
    last_roll_date: Date | None = Field(
        None, description="Only for a stub at both ends: where the final one begins. Rolls count back from here."
    )
    start_convention: Convention | None = Field(None, description="Only if the start date moves unlike the others.")
    end_convention: Convention | None = Field(None, description="Only if the end date moves unlike the others.")
    payment_calendar: CalendarName | None = Field(None, description="Only if it is not that of the accrual dates.")
    payment_frequency: Frequency | None = Field(
        None, description="Only if several periods are paid together; term for a zero-coupon leg."
    )
    payment_convention: Convention | None = Field(None, description="Only if payments move unlike accrual dates.")
    payment_timing: Timing = "in_arrears"
    payment_lag: Lag = Field(0, description="Business days; may be negative.")
    notional_exchange: Literal["none", "initial", "final", "both"] = Field(
        "none", description="Final also pays each change of notional."
    )
    steps: tuple[Step, ...] = Field((), max_length=6000)

    @field_validator("steps")
    @classmethod
    def _order_steps(cls, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        seen = set()
        for step in steps:
            if not (changes := step.changes):
                raise ValueError(f"the step of {step.date} changes nothing; give it a value or remove it")
            for name in changes:
                if name not in cls.step_fields:
                    raise ValueError(f"the step of {step.date} sets {name}, which a {cls.tag} does not have")
                if (step.date, name) in seen:
                    raise ValueError(f"two steps set {name} on {step.date}; remove one")
                seen.add((step.date, name))
        return tuple(sorted(steps, key=lambda step: step.date))

    @model_validator(mode="after")
    def _check_schedule(self) -> Self:
        check_life(self.start_date, self.end_date)
        try:
            periods_a_payment(self.frequency, self.payment_frequency)
        except ValueError as error:
            raise TermError("payment_frequency", str(error)) from None
        if self.day_count == "ACT/ACT.ICMA" and not period_length(self.frequency).months:
            raise TermError("day_count", "ACT/ACT.ICMA needs a frequency in months or years")
        if self.last_roll_date:
            self._check_last_roll(self.last_roll_date)
        if is_empty(self):
            raise TermError("end_date", "falls on the same business day as the start date")
        if self.notional is None and self.notional_exchange != "none":
            raise TermError("notional", "is required for a notional exchange")
        return self

    def _check_last_roll(self, date: dt.date) -> None:
        if not self.start_date < date < self.end_date:
            raise TermError("last_roll_date", "must lie between the start date and the end date")
        if self.stub.endswith("back") or self.payment_frequency or self.frequency == TERM:
            raise TermError("last_roll_date", "needs a front stub, a frequency, and a payment for each period")


class InterestLeg(Leg):
    """A leg that earns a rate on a notional."""

    notional: Size
    compounding: Compounding = Field("none", description="How periods that are paid together earn on each other.")
    stub_rate: Rate | None = Field(None, description="An agreed rate for the stub, in place of the rate or index.")
    final_stub_rate: Rate | None = Field(None, description="The same for the stub after the last roll date.")
    fx_reset_currency: CurrencyCode | None = Field(
        None, title="Reset against", description="For a mark-to-market leg: the currency of the constant notional."
    )
    fx_reset_notional: Size | None = Field(
        None, title="Constant notional", description="Each period's notional is this amount at the FX fixing."
    )
    fx_reset_lag: Lag = Field(-2, title="FX fixing lag", description="Business days from the period's start.")
    fx_reset_calendar: CalendarName | None = Field(None, title="FX fixing calendar", description="The leg's if empty.")
    fx_reset_first: bool = Field(False, title="The first period resets too")

    @model_validator(mode="after")
    def _check_interest(self) -> Self:
        if self.compounding != "none" and periods_a_payment(self.frequency, self.payment_frequency) == 1:
            raise TermError("payment_frequency", "must be longer than the frequency for interest to compound")
        if self.compounding != "none" and self.payment_timing == "in_advance":
            raise TermError("payment_timing", "must be in arrears for interest to compound")
        if self.stub_rate is not None and not has_stub(self):
            raise TermError("stub_rate", "is stated, but the dates leave no stub")
        if self.final_stub_rate is not None and not self.last_roll_date:
            raise TermError("last_roll_date", "is required with a final stub rate")
        if self.fx_reset_currency is not None:
            self._check_fx_reset()
        elif (
            self.fx_reset_notional is not None
            or self.fx_reset_first
            or self.fx_reset_calendar
            or self.fx_reset_lag != -2
            or (self.steps and any(step.fx_reset_notional is not None for step in self.steps))
        ):
            raise TermError("fx_reset_currency", "is required with the other terms of a resetting notional")
        return self

    def _check_fx_reset(self) -> None:
        if self.fx_reset_notional is None:
            raise TermError("fx_reset_notional", "is required for a resetting notional")
        if self.fx_reset_currency == self.currency:
            raise TermError("fx_reset_currency", "must differ from the leg's currency")
        if self.fx_reset_lag > 0:
            raise TermError("fx_reset_lag", "cannot be positive: the notional is fixed before its period")
        if periods_a_payment(self.frequency, self.payment_frequency) != 1:
            raise TermError("payment_frequency", "cannot be used with a resetting notional")
        if any(step.notional is not None for step in self.steps):
            raise TermError("steps", "of a resetting leg change its constant notional (fx_reset_notional) instead")


class FixedLeg(InterestLeg):
    tag = "fixed_leg"
    step_fields = ("notional", "rate", "fx_reset_notional")

    rate: Rate = Field(title="Fixed rate")

    @model_validator(mode="after")
    def _check_compounding(self) -> Self:
        if self.compounding not in ("none", "straight"):
            raise TermError("compounding", "must be none or straight: a fixed leg has no spread")
        return self


def _stub_tenors(text: str) -> str:
    tenors = sorted(set(re.split(r"[\s,+]+", text.upper())), key=parse_tenor)
    if len(tenors) > 2:
        raise ValueError("takes one tenor, or two to interpolate between, such as 3M+6M")
    return "+".join(tenors)


def check_strikes(cap: float | None, floor: float | None, steps: Sequence[Step]) -> None:
    by_date = [(date, list(same_day)) for date, same_day in groupby(steps, lambda step: step.date)]
    for date, same_day in [(None, []), *by_date]:
        for step in same_day:
            cap, floor = (old if new is None else new for old, new in ((cap, step.cap_rate), (floor, step.floor_rate)))
        if cap is not None and floor is not None and floor > cap:
            raise TermError("floor_rate", "cannot be above the cap rate" + (f", as it is from {date}" if date else ""))


class IndexedLeg(InterestLeg):
    """Pays leverage x (multiplier x index + spread), within any cap and floor."""

    step_fields = ("notional", "spread", "leverage", "cap_rate", "floor_rate", "fx_reset_notional")

    index: IndexName
    spread: Spread = 0.0
    multiplier: Factor = Field(1.0, description="Multiplies the index.")
    leverage: Factor = Field(1.0, description="Multiplies the index and the spread.")
    reset_timing: Literal["in_advance", "in_arrears"] = "in_advance"
    reset_lag: Lag | None = Field(None, description="Business days; minus the index's spot lag if empty.")
    initial_rate: Rate | None = Field(None, description="An agreed index rate for the first period.")
    cap_rate: Rate | None = Field(None, description="The most that a period pays.")
    floor_rate: Rate | None = Field(None, description="The least that a period pays.")
    strike_applies_to: Literal["coupon", "index"] = Field(
        "coupon", title="Caps and floors apply to", description="A loan's 0 % floor is usually on the index."
    )

    @property
    def is_optional(self) -> bool:
        if self.cap_rate is not None or self.floor_rate is not None:
            return True
        return bool(self.steps) and any(step.cap_rate is not None or step.floor_rate is not None for step in self.steps)

    @property
    def reads_volatility(self) -> bool:
        return self.is_optional or self.reset_timing == "in_arrears"

    @property
    @abstractmethod
    def rate_key(self) -> tuple[object, ...]:
        """Legs with the same key find their rates in the same way."""

    @model_validator(mode="after")
    def _check_indexed(self) -> Self:
        # An index that is not known can be booked; the trade then fails by name when it is valued.
        if (index := INDICES.get(self.index)) and index.currency != self.currency:
            raise TermError("index", f"is a {index.currency} rate, but the leg pays {self.currency}")
        if self.payment_timing == "in_advance" and self.reset_timing == "in_arrears":
            raise TermError("payment_timing", _NOT_KNOWN_YET)
        if self.initial_rate is not None and self.stub_rate is not None and self.stub.endswith("front"):
            raise TermError("initial_rate", "cannot be given with a rate for a front stub; keep one of the two")
        if self.is_optional:
            check_strikes(self.cap_rate, self.floor_rate, self.steps)
            if self.compounding != "none":
                raise TermError("compounding", "cannot be used with a cap or a floor")
        return self


class FloatingLeg(IndexedLeg):
    tag = "floating_leg"

    stub_tenors: Annotated[str, AfterValidator(_stub_tenors)] | None = Field(
        None, description="Two index tenors to interpolate for the stub, such as 3M+6M, or one to use."
    )
    final_stub_tenors: Annotated[str, AfterValidator(_stub_tenors)] | None = Field(
        None, description="The same for the stub after the last roll date."
    )
    overnight_method: Literal["compounded", "averaged"] = "compounded"
    lookback_days: DayNumber = Field(0, description="Each day takes the rate of this many business days earlier.")
    observation_shift: bool = Field(False, description="The lookback moves the day weights too.")
    lockout_days: DayNumber = Field(0, description="The last days of a period repeat the rate before them.")

    @model_validator(mode="after")
    def _check_index(self) -> Self:
        if self.stub_tenors and self.stub_rate is not None:
            raise TermError("stub_tenors", "cannot be given with a stub rate; keep one of the two")
        if self.stub_tenors and not has_stub(self):
            raise TermError("stub_tenors", "are stated, but the dates leave no stub")
        if self.final_stub_tenors and (self.final_stub_rate is not None or not self.last_roll_date):
            raise TermError("final_stub_tenors", "need a last roll date, and no final stub rate")
        if index := INDICES.get(self.index):
            if index.is_overnight:
                self._check_overnight_terms()
            else:
                self._check_term_rate_terms(index)
        return self

    @property
    def rate_key(self) -> tuple[object, ...]:
        overnight = self.overnight_method, self.lookback_days, self.observation_shift, self.lockout_days
        return self.index, self.stub_tenors, self.final_stub_tenors, overnight

    def _check_overnight_terms(self) -> None:
        if self.payment_timing == "in_advance":
            raise TermError("payment_timing", _NOT_KNOWN_YET)
        if self.reset_lag:
            raise TermError("reset_lag", "does not apply to an overnight index; use lookback days")
        if self.stub_tenors or self.final_stub_tenors:
            raise TermError("stub_tenors", "do not apply to an overnight index")

    def _check_term_rate_terms(self, index: Index) -> None:
        for name in ("lookback_days", "observation_shift", "lockout_days"):
            if getattr(self, name):
                raise TermError(name, f"applies to overnight indices only, not to {index.name}")
        if self.overnight_method != "compounded":
            raise TermError("overnight_method", f"applies to overnight indices only, not to {index.name}")
        for name, tenors in (("stub_tenors", self.stub_tenors), ("final_stub_tenors", self.final_stub_tenors)):
            for tenor in tenors.split("+") if tenors else ():
                if index.name_for_tenor(tenor) not in INDICES:
                    raise TermError(name, f"name {index.name_for_tenor(tenor)}, which is not a known index")


def _swap_tenor(text: str) -> str:
    years, months = divmod(parse_tenor(text).months, 12)
    if months or not 0 < years <= 50:
        raise ValueError(f"'{text}' is not a whole number of years up to 50, such as 10Y")
    return f"{years}Y"


class CmsLeg(IndexedLeg):
    """Its rate is the par rate of a standard swap against `index`, or a government yield of the same maturity."""

    tag = "cms_leg"

    swap_tenor: Annotated[str, AfterValidator(_swap_tenor)] = Field(description="The constant maturity, such as 10Y.")
    benchmark: Literal["CMS", "CMT", "TEC"] = Field("CMS", description="Names its fixings, such as EUR-TEC-10Y.")
    spread_lock: Spread = Field(0.0, description="The benchmark less the swap rate, for future fixings.")
    coupon_formula: Literal["simple", "actuarial"] = Field(
        "simple", description="Actuarial pays (1 + rate) ^ year fraction - 1, as TEC10 coupons do."
    )
    duration_rate: Rate | None = Field(
        None, description="Weighs each coupon by the annuity at its fixing over the annuity at this rate."
    )

    @model_validator(mode="after")
    def _check_cms(self) -> Self:
        if self.compounding != "none":
            raise TermError("compounding", "cannot be used on a CMS leg")
        if self.benchmark == "CMS" and self.spread_lock:
            raise TermError("spread_lock", "applies to a CMT or TEC benchmark only")
        if self.end_date.year + parse_tenor(self.swap_tenor).months // 12 > LATEST.year - 1:
            raise TermError("swap_tenor", f"takes the last fixing's swap past the limit of {LATEST}")
        return self

    @property
    def reads_volatility(self) -> bool:
        return True

    @property
    def fixing_name(self) -> str:
        return f"{self.currency}-{self.benchmark}-{self.swap_tenor}"

    @property
    def rate_key(self) -> tuple[object, ...]:
        return self.index, self.fixing_name, self.spread_lock


class BulletLeg(Leg):
    """Pays a stated amount each period, and does not accrue."""

    tag = "bullet_leg"
    step_fields = ("notional", "amount")

    amount: Money = Field(title="Amount each period")


AnyLeg = FixedLeg | FloatingLeg | CmsLeg | BulletLeg
LEG_TYPES: dict[str, type[AnyLeg]] = {leg.tag: leg for leg in (FixedLeg, FloatingLeg, CmsLeg, BulletLeg)}
