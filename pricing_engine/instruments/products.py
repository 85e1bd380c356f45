"""The products that a trade can hold."""

import datetime as dt
from abc import abstractmethod
from operator import attrgetter
from typing import ClassVar, Literal, NamedTuple, Self

from pydantic import Field, InstanceOf, model_validator

from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.schedules import TERM
from pricing_engine.instruments.fields import CurrencyCode, Date, IndexName, Rate, Size, TermError, Terms
from pricing_engine.instruments.legs import (
    LEG_TYPES,
    AnyLeg,
    BulletLeg,
    CmsLeg,
    FixedLeg,
    FloatingLeg,
    IndexedLeg,
    Leg,
    check_life,
    is_empty,
)

MAX_LEGS = 100
_CURRENCY, _START, _END = attrgetter("currency"), attrgetter("start_date"), attrgetter("end_date")


class Outline(NamedTuple):
    """What lists and reports say of any product."""

    currency: str
    notional: float
    start: dt.date | None
    end: dt.date


class Product(Terms):
    tag: ClassVar[str]
    takes_collateral: ClassVar[bool] = True
    """Whether a collateral agreement with the counterparty covers it."""

    @property
    @abstractmethod
    def currencies(self) -> tuple[str, ...]:
        """The currencies that the product pays or refers to."""

    @property
    @abstractmethod
    def outline(self) -> Outline: ...

    @property
    def reads_volatility(self) -> bool:
        return False

    def horizon(self, date: dt.date) -> dt.date:
        """The day to which a valuation on `date` counts the years left."""
        return self.outline.end


class Legged(Product):
    leg_types: ClassVar[tuple[type[AnyLeg], ...]]

    legs: tuple[InstanceOf[FixedLeg] | InstanceOf[FloatingLeg] | InstanceOf[CmsLeg] | InstanceOf[BulletLeg], ...] = (
        Field(min_length=1, max_length=MAX_LEGS)
    )

    @model_validator(mode="after")
    def _check_life(self) -> Self:
        check_life(self.start_date, max(map(_END, self.legs)), "legs")
        return self

    @property
    def start_date(self) -> dt.date:
        first: dt.date = min(map(_START, self.legs))
        return first

    @property
    def currencies(self) -> tuple[str, ...]:
        legs = self.legs
        if len(legs) == 2 and (first := legs[0].currency) == legs[1].currency:
            return (first,)
        return tuple(dict.fromkeys(map(_CURRENCY, legs)))

    @property
    def outline(self) -> Outline:
        sized: Leg = next(
            (leg for leg in self.legs if leg.notional and not vars(leg).get("fx_reset_first")), self.legs[0]
        )
        notional = sized.notional or (abs(sized.amount) if isinstance(sized, BulletLeg) else 0.0)
        return Outline(sized.currency, notional, self.start_date, max(map(_END, self.legs)))


class Swap(Legged):
    """Any number of legs, in any currencies."""

    tag = "swap"
    leg_types = tuple(LEG_TYPES.values())

    @property
    def reads_volatility(self) -> bool:
        return any(isinstance(leg, IndexedLeg) and leg.reads_volatility for leg in self.legs)


class Fra(Product):
    """A forward rate agreement, settled at the start of its period for the discounted difference."""

    tag = "fra"

    position: Literal["long", "short"] = Field(description="Long pays the agreed rate and receives the index.")
    currency: CurrencyCode
    notional: Size
    index: IndexName
    start_date: Date
    end_date: Date
    rate: Rate = Field(title="Agreed rate")

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_life(self.start_date, self.end_date)
        if index := INDICES.get(self.index):
            if index.is_overnight:
                raise TermError("index", "must be a term rate; book an overnight rate as a one-period swap")
            if index.currency != self.currency:
                raise TermError("index", f"is a {index.currency} rate, but the FRA pays {self.currency}")
            if is_empty(self.period):
                raise TermError("end_date", "falls on the same business day as the start date")
        return self

    @property
    def period(self) -> FloatingLeg:
        """The FRA's one period, on its index's conventions and paid at its start."""
        index = INDICES.get(self.index)
        return FloatingLeg.model_construct(
            direction="receive",
            currency=self.currency,
            notional=self.notional,
            start_date=self.start_date,
            end_date=self.end_date,
            frequency=TERM,
            # Any calendar serves an unknown index: the trade fails by name.
            calendar=index.value_calendar if index else "EUTA",
            day_count=index.day_count if index else "ACT/360",
            payment_timing="in_advance",
            index=self.index,
        )

    @property
    def currencies(self) -> tuple[str, ...]:
        return (self.currency,)

    @property
    def outline(self) -> Outline:
        return Outline(self.currency, self.notional, self.start_date, self.end_date)


class Exchange(Product):
    """One currency bought for another."""

    buy_currency: CurrencyCode = Field(title="The client buys")
    buy_amount: Size = Field(title="Amount bought")
    sell_currency: CurrencyCode = Field(title="The client sells")
    sell_amount: Size = Field(title="Amount sold")

    @model_validator(mode="after")
    def _check_currencies(self) -> Self:
        if self.buy_currency == self.sell_currency:
            raise TermError("sell_currency", "must differ from the currency bought")
        return self

    @property
    def currencies(self) -> tuple[str, ...]:
        return (self.buy_currency, self.sell_currency)


class FxForward(Exchange):
    """Delivers both amounts or, with a settlement currency, pays their difference at a fixing."""

    tag = "fx_forward"

    settlement_date: Date
    settlement_currency: CurrencyCode | None = Field(
        None, description="For a non-deliverable forward: which of the two currencies is paid."
    )
    fixing_date: Date | None = Field(None, description="For a non-deliverable forward: when the rate is fixed.")

    @model_validator(mode="after")
    def _check_settlement(self) -> Self:
        if self.settlement_currency is None and self.fixing_date is not None:
            raise TermError("settlement_currency", "is required with a fixing date")
        if self.settlement_currency is not None:
            if self.settlement_currency not in self.currencies:
                raise TermError("settlement_currency", f"must be {self.buy_currency} or {self.sell_currency}")
            if self.fixing_date is None:
                raise TermError("fixing_date", "is required for a non-deliverable forward")
            if self.fixing_date > self.settlement_date:
                raise TermError("fixing_date", "cannot be after the settlement date")
        return self

    @property
    def outline(self) -> Outline:
        return Outline(self.buy_currency, self.buy_amount, None, self.settlement_date)


class FxSwap(Exchange):
    """Buys on the near date, and sells the same currency back on the far date."""

    tag = "fx_swap"

    near_date: Date
    far_date: Date
    far_buy_amount: Size = Field(title="Amount bought back", description="In the currency sold on the near date.")
    far_sell_amount: Size = Field(title="Amount sold back", description="In the currency bought on the near date.")

    @model_validator(mode="after")
    def _check_dates(self) -> Self:
        check_life(self.near_date, self.far_date, "far_date")
        return self

    @property
    def outline(self) -> Outline:
        return Outline(self.buy_currency, self.buy_amount, self.near_date, self.far_date)
