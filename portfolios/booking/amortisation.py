"""Notional steps from a table that was pasted from a confirmation, or from a linear rule."""

from typing import Any

from django import forms

from portfolios.booking.pasted_notionals import Notionals, read_pasted
from pricing_engine.dates.rolls import roll_dates, roll_just_before
from pricing_engine.instruments.legs import AnyLeg
from valuation_platform.web.fields import BLANK, FREQUENCIES, MoneyField, sentence
from valuation_platform.web.forms import Form, Section

_DATE_ORDERS = {"": None, "day": True, "month": False}
_OTHER_UNIT = 500


def _in_scale(notionals: Notionals, notional: float) -> Notionals:
    """A table in thousands or millions need not say so."""
    largest = max(notionals.values())
    if largest and not 1 / _OTHER_UNIT < largest / notional < _OTHER_UNIT:
        raise ValueError(f"the table reaches {largest:,.2f}, and the leg's notional is {notional:,.2f}; check its unit")
    return notionals


def linear_notionals(leg: AnyLeg, notional: float, every: str, repayment: float | None) -> Notionals:
    """With no repayment given, equal ones that reach zero at the leg's end."""
    dates = roll_dates(leg.model_copy(update={"frequency": every, "payment_frequency": None}))
    each = notional / len(dates) if repayment is None else repayment
    if each * (len(dates) - 1) > notional * (1 + 1e-12):
        raise ValueError(f"{len(dates) - 1} such repayments are more than the notional")
    return {date: max(round(notional - count * each, 2), 0.0) for count, date in enumerate(dates) if count}


def on_roll_dates(notionals: Notionals, leg: AnyLeg) -> Notionals:
    """Confirmations print adjusted dates; a step on one would hold only from the period after."""
    rolls = roll_dates(leg)
    return {roll_just_before(date, rolls) or date: notional for date, notional in notionals.items()}


class AmortisationForm(Form):
    sections = (
        Section("Paste a table", "pasted date_order"),
        Section("Or give a linear rule", "every repayment"),
        Section("", "target"),
    )
    wide_fields = ("pasted",)

    pasted = forms.CharField(
        label="Dates and notionals",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 5, "class": "font-monospace"}),
        help_text="Each period's start, and the notional outstanding from then. Paste the headings too.",
    )
    date_order = forms.ChoiceField(
        label="Order of the dates",
        choices=[("", "As the table shows"), ("day", "Day first"), ("month", "Month first")],
        required=False,
    )
    every = forms.ChoiceField(
        label="Repay", choices=[*BLANK, *(each for each in FREQUENCIES.items() if each[0] != "term")], required=False
    )
    repayment = MoneyField(
        label="Amount each time", required=False, help_text="Empty for equal instalments to zero; negative to accrete."
    )
    target = forms.TypedChoiceField(
        label="Apply to",
        coerce=int,
        empty_value=None,
        required=False,
        help_text="Other legs follow the first in proportion.",
    )

    def __init__(self, *args: Any, leg_count: int, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        choices = [("", "Every leg with a notional"), *((place, f"Leg {place + 1}") for place in range(leg_count))]
        self.fields["target"].choices = choices  # type: ignore[attr-defined]

    def clean_pasted(self) -> str:
        """A tab at the start stands for a column with no heading."""
        pasted: str = self.cleaned_data["pasted"]
        return pasted if pasted.strip() else ""

    def notionals(self, leg: AnyLeg, notional: float) -> Notionals | None:
        """For the leg that the table or the rule is written for; None with errors on the form."""
        typed = self.cleaned_data
        if bool(typed["pasted"]) == bool(typed["every"]) or (typed["pasted"] and typed["repayment"] is not None):
            self.add_error("every", "Give either a table, or how often the notional is repaid.")
            return None
        try:
            if typed["pasted"]:
                return _in_scale(read_pasted(typed["pasted"], _DATE_ORDERS[typed["date_order"]]), notional)
            return linear_notionals(leg, notional, typed["every"], typed["repayment"])
        except ValueError as error:
            self.add_error("pasted" if typed["pasted"] else "repayment", sentence(str(error)))
            return None
