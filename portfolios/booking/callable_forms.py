"""The forms of Bermudans, cancellable swaps and callable bonds, and the record of a call."""

import datetime as dt
from typing import Any

import numpy as np
from django import forms
from django.http import QueryDict

from portfolios.booking.bond_forms import FixedBondForm
from portfolios.booking.leg_editor import LeggedForm
from portfolios.booking.leg_forms import LegDraft
from portfolios.booking.option_forms import PREMIUM, OptionForm
from portfolios.booking.short_forms import OPTIONAL, CrossCurrencyForm, FixedRateForm, ShortForm, fixed_against_floating
from pricing_engine import CallableBond, CancellableSwap, FixedLeg, Step, Swaption
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_day
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.instruments.callables import FX_TERMS, Terminable
from pricing_engine.instruments.exercise import NEAR_DAYS, PlainLeg
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.products import Legged, Product
from pricing_engine.instruments.standard_legs import BOND_DATES
from valuation_platform.web.fields import BLANK, BasisPointsField, DateField, PercentField, field_for
from valuation_platform.web.forms import Form, Section

_SWAP_TERMS, _BOND_TERMS = describe(CancellableSwap), describe(CallableBond)
_SWAP = Section("Swap", "index direction notional rate start_date end_date spread accretion")
_CALLS = "first_call every notice_days"
_FX = " ".join(FX_TERMS)
_EVERY = {"1Y": "Every year", "6M": "Every six months", "3M": "Every quarter", "1M": "Every month", "1W": "Every week"}


def _stated(typed: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: typed[name] for name in names if typed.get(name) not in (None, "")}


class _RegularDates(ShortForm):
    """The dates roll back from the end, as the legs do."""

    renamed = dict.fromkeys(("call_dates", "exercise_date", "later_exercise_dates"), "first_call")

    first_call = DateField(label="First call date", help_text="The first day on which it can end.")
    every = forms.ChoiceField(
        label="And then", choices=[*list(_EVERY.items())[:-1], ("once", "Never again")], initial="1Y"
    )
    notice_days = field_for(_SWAP_TERMS["notice_days"])

    def clean(self) -> None:
        super().clean()
        first, start, end = (self.cleaned_data.get(name) for name in ("first_call", "start_date", "end_date"))
        if first and start and end and not start <= first < end:
            self.add_error("first_call", f"Must lie between {start} and {end}.")

    @staticmethod
    def dates(leg: PlainLeg, typed: dict[str, Any]) -> list[dt.date]:
        """A first date that is off the cycle is kept, for the terms to judge."""
        first: dt.date = typed["first_call"] or leg.start_date
        if typed["every"] == "once":
            return [first]
        rolls = build_schedule([leg.model_copy(update={"frequency": typed["every"], "stub": "short_front"})])
        return [first, *map(to_date, rolls.unadjusted_start[rolls.unadjusted_start > to_day(first) + NEAR_DAYS - 1])]


class _Accreting(ShortForm):
    accretion = PercentField(
        label="Yearly growth of the notional",
        required=False,
        help_text="Empty for a constant one. The full form takes any schedule.",
    )

    @staticmethod
    def grown(legs: tuple[PlainLeg, ...], growth: float | None) -> tuple[PlainLeg, ...]:
        if not growth:
            return legs
        years = build_schedule([legs[0].model_copy(update={"frequency": "1Y"})]).unadjusted_start[1:]
        factors = dict(zip(map(to_date, years), ((1 + growth) ** np.arange(1, len(years) + 1)).tolist(), strict=True))
        return tuple(
            leg.model_copy(
                update={
                    "steps": tuple(Step(date=on, notional=round(leg.notional * by, 2)) for on, by in factors.items())
                }
            )
            for leg in legs
        )


class _SwapTerms(_Accreting, FixedRateForm):
    spread = BasisPointsField(label="Spread over the index", required=False)

    def legs(self, typed: dict[str, Any]) -> tuple[PlainLeg, ...]:
        return self.grown(fixed_against_floating(typed, spread=typed["spread"] or 0), typed["accretion"])


class BermudanForm(OptionForm, _RegularDates, _SwapTerms):
    stem = "BER"
    sections = (
        Section("Option", f"position direction {_CALLS} type"),
        _SWAP._replace(names=_SWAP.names.replace(" direction", "")),
        PREMIUM,
        OPTIONAL,
    )

    direction = forms.ChoiceField(
        label="The right to", choices=[*BLANK, ("pay", "Pay fixed (payer)"), ("receive", "Receive fixed (receiver)")]
    )
    rate = PercentField(label="Strike")
    first_call = DateField(label="First entered on", required=False, help_text="The swap's start if empty.")
    every = forms.ChoiceField(
        label="And then", choices=_EVERY.items(), initial="1Y", help_text="Every week comes close to an American."
    )
    notice_days = field_for(_SWAP_TERMS["notice_days"])
    notice_days.help_text = "Business days from exercise to the swap's start."
    type = field_for(describe(Swaption)["type"])

    def product(self, typed: dict[str, Any]) -> Product:
        legs = self.legs(typed)
        starts, days = np.array([to_day(each) for each in self.dates(legs[0], typed)]), calendar(legs[0].calendar)
        notice = _stated(typed, "notice_days").get("notice_days", _SWAP_TERMS["notice_days"].default)
        first, *later = map(
            to_date, np.unique(days.shift(days.adjust(starts, "modified_following"), -np.clip(notice, 0, 60)))
        )
        is_whole = typed["every"] == legs[0].frequency
        entry = {"exercise_into": "broken_period"} if later and not is_whole else {}
        terms = {"legs": legs, "exercise_date": first, "later_exercise_dates": later} | entry
        return Swaption.model_validate(terms | _stated(typed, "type") | self.option_terms(typed))


class _Cancellable(_RegularDates):
    stem = "CAN"

    call_right = field_for(_SWAP_TERMS["call_right"])

    def cancellable(self, legs: tuple[PlainLeg, ...], typed: dict[str, Any]) -> Product:
        stated = _stated(typed, "call_right", "notice_days", *FX_TERMS)
        return CancellableSwap(legs=legs, call_dates=tuple(self.dates(legs[0], typed)), **stated)


class CancellableForm(_Cancellable, _SwapTerms):
    sections = (_SWAP, Section("Cancellation", f"call_right {_CALLS}"), OPTIONAL)

    def product(self, typed: dict[str, Any]) -> Product:
        return self.cancellable(self.legs(typed), typed)


class CancellableCrossCurrencyForm(_Cancellable, _Accreting, CrossCurrencyForm):
    sections = (
        *CrossCurrencyForm.sections[:2],
        Section("Dates and notionals", "start_date end_date accretion"),
        Section("Cancellation", f"call_right {_CALLS}"),
        Section("Model: leg 1 is the one paid", _FX),
        OPTIONAL,
    )

    resetting = None  # type: ignore[assignment]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update({name: field_for(_SWAP_TERMS[name]) for name in FX_TERMS})
        for name in FX_TERMS:
            self.fields[name].required = True

    def product(self, typed: dict[str, Any]) -> Product:
        legs = tuple(self._leg(typed | {"resetting": ""}, side) for side in ("pay", "receive"))
        return self.cancellable(self.grown(legs, typed["accretion"]), typed)


class CallableBondForm(_RegularDates, FixedBondForm):
    stem = "CALL"
    sections = (
        *FixedBondForm.sections[:2],
        Section("Call", f"call_right {_CALLS} call_price hedge_margin"),
        FixedBondForm.sections[-1],
    )

    call_right = field_for(_BOND_TERMS["call_right"])
    call_price = field_for(_BOND_TERMS["call_price"])
    hedge_margin = field_for(_BOND_TERMS["hedge_margin"])

    def product(self, typed: dict[str, Any]) -> Product:
        bond = super().product(typed)
        assert isinstance(bond, Legged) and isinstance(bond.legs[0], FixedLeg)
        stated = _stated(typed, "call_right", "notice_days", "call_price", "hedge_margin")
        return CallableBond.model_validate(dict(bond) | stated | {"call_dates": self.dates(bond.legs[0], typed)})


class FullCancellableForm(LeggedForm):
    model = CancellableSwap
    wide_fields = ("call_dates",)
    sections = (
        Section("Cancellation", "call_right notice_days call_fee right_only call_dates"),
        Section("With two currencies", _FX, folded=True),
        Section("After a call", "called_on", folded=True),
    )


class FullCallableBondForm(LeggedForm):
    model = CallableBond
    wide_fields = ("call_dates",)
    first_legs = (LegDraft(FixedLeg.tag, {"direction": "receive", **BOND_DATES}),)
    sections = (
        FixedBondForm.sections[1],
        Section("Call", "call_right call_price notice_days hedge_margin call_dates"),
        Section("After a call", "called_on", folded=True),
        Section("Redemption and conventions", "", folded=True),
    )


class CallForm(Form):
    title = "Record a call"
    column_class = "col-md-4"

    def __init__(self, data: QueryDict | None, product: Terminable) -> None:
        super().__init__(data, initial={"called_on": product.called_on})
        self._product = product
        self.fields["called_on"] = forms.ChoiceField(
            label="Called for",
            choices=[("", "Not called"), *((str(date), str(date)) for date in product.call_dates)],
            required=False,
            help_text="Valuations use it from the last day for its notice.",
        )

    def ended(self) -> Terminable | None:
        if not self.is_valid():
            return None
        terms = dict(self._product) | {"called_on": self.cleaned_data["called_on"] or None}
        return self.checked(lambda: type(self._product).model_validate(terms))

    @property
    def recorded(self) -> str:
        return f"called for {date}" if (date := self.cleaned_data["called_on"]) else "not called"
