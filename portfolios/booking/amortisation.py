"""Notional steps from a table that was pasted from a confirmation, or from a linear rule."""

import datetime as dt
import re
from collections.abc import Callable
from typing import Any

from django import forms

from pricing_engine.dates.rolls import roll_dates, roll_just_before
from pricing_engine.formats.tabular.cells import AmbiguousError, DateReader, NumberReader
from pricing_engine.instruments.legs import AnyLeg
from valuation_platform.web.fields import BLANK, FREQUENCIES, MoneyField, sentence
from valuation_platform.web.forms import Form, Section

Notionals = dict[dt.date, float]
_CURRENCY = re.compile(r"^[A-Z]{3}\s*|\s*[A-Z]{3}$|[€$£¥]")
_DATE_ORDERS = {"": None, "day": True, "month": False}


def read_pasted(text: str, day_first: bool | None) -> Notionals:
    """Rows that begin with a date and end with the notional from that date. Raises ValueError."""
    rows = {number: _cells(line) for number, line in enumerate(text.splitlines(), 1) if re.search(r"\d", line)}
    if not rows:
        raise ValueError("the table has no rows of a date and a notional")
    try:
        dates = DateReader((cell for cells in rows.values() for cell in cells[:-1]), day_first=day_first)
    except AmbiguousError as error:
        raise ValueError(f"'{error.text}' could be day-month or month-day; choose the order of the dates") from None
    amounts = _amount_reader([cells[-1] for cells in rows.values()])
    notionals: Notionals = {}
    for number, cells in rows.items():
        try:
            if not 2 <= len(cells) <= 3:
                raise ValueError("it needs a start date and a notional, with at most an end date between them")
            date, notional = [dates(cell) for cell in cells[:-1]][0], amounts(cells[-1])  # noqa: RUF015 - all are checked
            if notional < 0 or notionals.setdefault(date, notional) != notional:
                raise ValueError("a notional cannot be negative" if notional < 0 else f"{date} has two notionals")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return dict(sorted(notionals.items()))


def _cells(line: str) -> list[str]:
    line = line.strip().replace('","', "\t")
    if re.search(r"[\t;]|\s\s", line):
        cells = re.split(r"\s*[\t;]\s*|\s\s+", line)
    else:
        cells = re.split(r"(?<=\d{4})(?:\s*,\s*|\s+)|(?<=[-/.]\d\d)(?:\s*,\s*|\s+)", line, maxsplit=1)
    *dates, amount = (cell.strip('"') for cell in cells)
    return [*dates, _CURRENCY.sub("", amount).strip()]


def _amount_reader(texts: list[str]) -> Callable[[str], float]:
    try:
        return NumberReader(texts)
    except AmbiguousError:
        return MoneyField().read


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
        widget=forms.Textarea({"rows": 5, "class": "font-monospace"}),
        help_text="A row a step: the period's start, then the notional outstanding from that date.",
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

    def notionals(self, leg: AnyLeg, notional: float) -> Notionals | None:
        """For the leg that the table or the rule is written for; None with errors on the form."""
        typed = self.cleaned_data
        if bool(typed["pasted"]) == bool(typed["every"]) or (typed["pasted"] and typed["repayment"] is not None):
            self.add_error("every", "Give either a table, or how often the notional is repaid.")
            return None
        try:
            if typed["pasted"]:
                return read_pasted(typed["pasted"], _DATE_ORDERS[typed["date_order"]])
            return linear_notionals(leg, notional, typed["every"], typed["repayment"])
        except ValueError as error:
            self.add_error("pasted" if typed["pasted"] else "repayment", sentence(str(error)))
            return None
