"""Swaps and bonds that one side may end early."""

import datetime as dt
from collections.abc import Container
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from pricing_engine.conventions.currencies import Pair
from pricing_engine.conventions.indices import Index, indices_of
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.instruments.bonds import Bond, Price
from pricing_engine.instruments.exercise import NEAR_DAYS, Exercise, PlainLeg, last_day_with_notional, leg_until
from pricing_engine.instruments.fields import Balance, Date, Dates, DayNumber, Kind, Spread, TermError
from pricing_engine.instruments.legs import FixedLeg, FloatingLeg
from pricing_engine.instruments.options import check_plain
from pricing_engine.instruments.products import Legged, Swap

Correlation = Annotated[float, Field(ge=-1, le=1)]
FX_TERMS = ("fx_volatility", "rate_correlation", "first_fx_correlation", "second_fx_correlation")


class Terminable(Legged):
    call_dates: Dates = Field(
        min_length=1, description="The days on which it can end early, in order: 2028-09-15 2029-09-15."
    )
    notice_days: DayNumber = Field(2, description="Business days from the decision to the call date.")
    called_on: Date | None = Field(None, description="Once notice has been given: the call date that it is for.")

    @model_validator(mode="after")
    def _check_calls(self) -> Self:
        if not any(isinstance(leg, FixedLeg) for leg in self.legs) or len(self.plain_legs) < len(self.legs):
            raise TermError("legs", "must be fixed or floating, and one of them fixed")
        check_plain(*self.plain_legs)
        if any(
            leg.fx_reset_currency or leg.payment_frequency or leg.payment_timing == "in_advance"
            for leg in self.plain_legs
        ):
            raise TermError("legs", "must pay each period in arrears, with no resetting notional, to be ended early")
        if list(self.call_dates) != sorted(set(self.call_dates)):
            raise TermError("call_dates", "must be in order, each once")
        first = max(leg.start_date for leg in self.legs)
        last = min(map(last_day_with_notional, self.plain_legs))
        for date, start in zip(self.call_dates, self._starts(), strict=True):
            if not first < date < last:
                raise TermError("call_dates", f"must lie after {first} and before {last}, which {date} does not")
            if start is None:
                raise TermError("call_dates", f"must each begin a floating period, which {date} does not")
        if self.called_on is not None and self.called_on not in self.call_dates:
            raise TermError("called_on", "must be one of the call dates")
        return self

    @property
    def reads_volatility(self) -> bool:
        return True

    @property
    def plain_legs(self) -> list[PlainLeg]:
        return [leg for leg in self.legs if isinstance(leg, FixedLeg | FloatingLeg)]

    @property
    def fixed_leg(self) -> FixedLeg:
        return next(leg for leg in self.legs if isinstance(leg, FixedLeg))

    def _starts(self) -> list[dt.date | None]:
        """The roll date that each call date stands for. Only fixed interest can end within a period."""
        floating = [leg for leg in self.legs if isinstance(leg, FloatingLeg)]
        periods, days = build_schedule(floating[:1] or [self.fixed_leg]), to_days(self.call_dates)
        distances = np.minimum(np.abs(days[:, None] - periods.start), np.abs(days[:, None] - periods.unadjusted_start))
        rolls, is_near = (
            periods.unadjusted_start[distances.argmin(axis=1)],
            distances.min(axis=1) <= NEAR_DAYS * len(floating),
        )
        return [
            to_date(roll) if near else None if floating else date
            for date, roll, near in zip(self.call_dates, rolls.tolist(), is_near, strict=True)
        ]

    @property
    def exercises(self) -> list[Exercise]:
        starts, leg = [start for start in self._starts() if start], self.fixed_leg
        days = calendar(leg.calendar)
        notices = days.shift(days.adjust(to_days(starts), leg.business_day_convention), -self.notice_days, "unadjusted")
        return [Exercise(to_date(day), start) for day, start in zip(notices.tolist(), starts, strict=True)]

    def swaption_indices(self, quoted: Container[str], date: dt.date) -> list[Index]:
        """For each currency, an index whose swaptions can calibrate it: a leg's, a stated one, or the usual one."""
        stated = {vars(each).get(name) for each in (self, *self.legs) for name in ("index", "swap_index")}
        ranks = {
            index: (
                index.name not in stated,
                index.name not in quoted,
                bool(index.fallback and index.fallback.last_fixing < date),
                not index.is_standard_tenor,
                not index.is_overnight,
            )
            for currency in self.currencies
            for index in indices_of(currency)
        }
        ranked = sorted(ranks, key=ranks.__getitem__)
        return [index for code in self.currencies for index in [each for each in ranked if each.currency == code][:1]]

    def call_known_on(self, date: dt.date) -> Exercise | None:
        """A valuation before the last day for notice cannot know of it."""
        call = self.exercises[self.call_dates.index(self.called_on)] if self.called_on else None
        return call if call and call.date <= date else None

    def decided_by(self, date: dt.date) -> Self:
        """As if the notice of its call had been given by an earlier date."""
        days = max(((self.called_on or date) - date).days + NEAR_DAYS, self.notice_days)
        return self.model_copy(update={"notice_days": days})

    def _legs_on(self, date: dt.date) -> tuple[PlainLeg, ...]:
        call = self.call_known_on(date)
        return tuple(leg_until(leg, call.start) if call else leg for leg in self.plain_legs)


class CancellableSwap(Terminable):
    """A swap, and the right to end it. Accrued interest is then paid, and notionals that are exchanged come back."""

    tag = "cancellable_swap"
    leg_types = (FixedLeg, FloatingLeg)

    call_right: Literal["client", "counterparty"] = Field(title="Who may cancel")
    call_fee: Balance = Field(0.0, description="Paid by whoever cancels, in the fixed leg's currency.")
    right_only: bool = Field(
        False,
        title="Only the right",
        description="The contract is a swaption to enter the reverse of these legs, which are not valued themselves.",
    )
    fx_volatility: Annotated[float, Field(ge=0, le=1), Kind.PERCENT] | None = Field(
        None, title="FX volatility", description="Lognormal, a year."
    )
    rate_correlation: Correlation | None = Field(None, description="Between the two currencies' rates, from -1 to 1.")
    first_fx_correlation: Correlation | None = Field(
        None, title="FX correlation of leg 1", description="Of its rates with the pair as quoted, such as EUR/USD."
    )
    second_fx_correlation: Correlation | None = Field(None, title="FX correlation of leg 2")

    @model_validator(mode="after")
    def _check_swap(self) -> Self:
        if len(self.legs) != 2 or self.legs[0].direction == self.legs[1].direction:
            raise TermError("legs", "must be two, one paid and the other received")
        repaid = [leg.notional_exchange in ("final", "both") for leg in self.legs]
        is_crossed = len(self.currencies) > 1
        if not is_crossed and (
            isinstance(self.other_leg, FixedLeg) or any(leg.notional_exchange != "none" for leg in self.legs)
        ):
            raise TermError("legs", "in one currency must be fixed against floating, with no notional exchange")
        if is_crossed and not all(repaid):
            raise TermError("legs", "in two currencies must both exchange their notionals at the end")
        for name in FX_TERMS:
            if (getattr(self, name) is None) == is_crossed:
                raise TermError(
                    name, f"{'is required for' if is_crossed else 'applies only to'} legs in two currencies"
                )
        rates, first, second = (getattr(self, name) or 0.0 for name in FX_TERMS[1:])
        if 1 + 2 * rates * first * second - rates**2 - first**2 - second**2 < -1e-12:
            raise TermError("rate_correlation", "contradicts the two FX correlations: no market can have all three")
        return self

    @property
    def other_leg(self) -> PlainLeg:
        return next(leg for leg in self.plain_legs if leg is not self.fixed_leg)

    @property
    def pair(self) -> Pair:
        return Pair(*self.currencies).conventional

    def swap_on(self, date: dt.date) -> Swap:
        """Without the right, and cut short if it has been used."""
        return Swap.model_construct(legs=self._legs_on(date))


class CallableBond(Terminable, Bond):
    """A fixed-rate bond that can be repaid early. Its spread is option-adjusted: it discounts the call too."""

    tag = "callable_bond"
    leg_types = (FixedLeg,)

    call_right: Literal["issuer", "holder"] = Field(
        "issuer", title="Who may end it", description="The issuer, or for a puttable bond its holder."
    )
    call_price: Price = Field(100.0, description="Per 100 of the notional outstanding, before accrued interest.")
    hedge_margin: Spread | None = Field(
        None,
        description="If it is called when the bank cancels the issuer's swap: what that swap pays over the index.",
    )

    @model_validator(mode="after")
    def _check_bond(self) -> Self:
        if len(self.legs) != 1:
            raise TermError("legs", "must be one fixed leg; give it steps if its rate or notional changes")
        if self.hedge_margin is not None and self.call_right == "holder":
            raise TermError("hedge_margin", "applies only to a bond that its issuer may call")
        return self

    def bond_on(self, date: dt.date) -> Bond:
        """Without the right, and cut short if it has been used."""
        terms: dict[str, Any] = {name: getattr(self, name) for name in Bond.model_fields}
        if self.call_known_on(date):
            terms["redemption_price"] = self.call_price
        terms["legs"] = self._legs_on(date)
        return Bond.model_construct(**terms)
