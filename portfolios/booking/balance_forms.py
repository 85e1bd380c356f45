"""The forms of a cash-flow schedule, which is pasted or uploaded, and of a holding."""

from collections.abc import Iterable
from typing import Any

from django import forms
from django.http import QueryDict

from portfolios.booking.editors import Editor, HeaderForm
from portfolios.models import Portfolio
from pricing_engine import CashFlow, CashFlowSchedule, Holding, InputError, Trade
from pricing_engine.formats.cash_flow_tables import read_cash_flows
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.reading import QUESTIONS, QuestionError, Reading
from valuation_platform.web.fields import MoneyField, UploadField
from valuation_platform.web.forms import Section, TermsForm, values_of

_QUESTIONS = ("date_order", "decimal_mark")


class HoldingForm(TermsForm):
    model = Holding
    sections = (Section("Holding", ""),)


def _as_text(flows: Iterable[CashFlow]) -> str:
    """With a decimal point that no reader can take for a thousands mark."""
    rows = ((flow.date, MoneyField().write(flow.amount)) for flow in flows)
    return "".join(f"{date}\t{amount if '.' in amount else f'{amount}.00'}\n" for date, amount in rows)


class CashFlowForm(TermsForm):
    model = CashFlowSchedule
    sections = (
        Section("Terms", "direction currency z_spread spread_compounding"),
        Section("Cash flows: paste them, or choose a file", "flows upload"),
        Section("How to read them", "", folded=True),
    )
    wide_fields = ("flows", "upload")

    flows = forms.CharField(
        label="Dates and amounts",
        required=False,
        widget=forms.Textarea({"rows": 10, "class": "font-monospace"}),
        help_text="A row a payment: its date, then its amount. Two columns copied from a spreadsheet will do.",
    )
    upload = UploadField(
        label="File",
        required=False,
        help_text="CSV or a workbook, with the columns date and amount. It replaces the above.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for option in _QUESTIONS:
            title, choices = QUESTIONS[option]
            self.fields[option] = forms.ChoiceField(
                label=title, required=False, choices=[("", "As the table shows"), *choices.items()]
            )

    def schedule(self) -> CashFlowSchedule | None:
        """A file that was read is shown as text, since a browser forgets it."""
        self.is_valid()
        typed = self.cleaned_data if self.is_bound else {}
        if not {"currency", "flows", "upload", *_QUESTIONS} <= typed.keys():
            return None
        upload, again = typed["upload"], " Then choose the file again." * bool(typed["upload"])
        file = upload or NamedFile("The table", typed["flows"].encode())
        # Only figures are read, so the code page changes none.
        reading = Reading(encoding="cp1252", **{option: typed[option] for option in _QUESTIONS})
        try:
            flows = read_cash_flows(file._replace(reading=reading), typed["currency"])
        except QuestionError as question:
            self.add_error(question.option, f"{question.cause} Answer here.{again}")
        except InputError as error:
            self.add_error("upload" if upload else "flows", str(error))
        else:
            if upload:
                self.data = self.data.copy()  # type: ignore[attr-defined]
                self.data.update({"flows": _as_text(flows), **dict.fromkeys(_QUESTIONS, "")})
            found: CashFlowSchedule | None = self.terms(flows=flows)
            return found
        return None


class CashFlowEditor(Editor):
    takes_files = True

    def __init__(self, portfolio: Portfolio, data: QueryDict | None, start: Trade | None) -> None:
        header, initial = HeaderForm(data, initial=values_of(start) if start else {}, portfolio=portfolio), {}
        if start and isinstance(start.product, CashFlowSchedule):
            initial = values_of(start.product) | {"flows": _as_text(start.product.flows)}
        form = CashFlowForm(data, data, initial=initial)
        self.forms, self.trade = [header, form], header.trade(form.schedule())
