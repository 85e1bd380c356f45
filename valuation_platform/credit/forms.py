"""Forms for a client's credit curves and netting sets."""

import re
from typing import Any

from django import forms

from portfolios.forms import counterparties
from portfolios.models import Client
from pricing_engine.credit.inputs import CreditCurve, CreditQuote, NettingSet
from valuation_platform.credit.grids import grid_rows
from valuation_platform.credit.models import COLLATERAL, QUOTED_AS, quote_text
from valuation_platform.web.fields import Suggesting
from valuation_platform.web.forms import Section, TermsForm
from valuation_platform.web.grids import GridField, grid_text

_QUOTE_COLUMNS = ("tenor", "quote")
_USUAL_TENORS = ("6M", "1Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y")


def quotes_grid(curve: CreditCurve | None) -> str:
    if curve is None:
        return grid_text(_QUOTE_COLUMNS, ({"tenor": tenor} for tenor in _USUAL_TENORS))
    rows = ({"tenor": quote.tenor, "quote": quote_text(curve.quoted_as, quote.value)} for quote in curve.quotes)
    return grid_text(_QUOTE_COLUMNS, rows)


class CurveForm(TermsForm):
    model = CreditCurve
    column_class, wide_fields = "col-md-4", ("quotes",)
    sections = (Section("", "party counterparty date quoted_as recovery currency source quotes"),)

    party = forms.ChoiceField(
        label="Whose credit",
        choices=[("counterparty", "A counterparty's, for CVA"), ("client", "The client's, for DVA")],
    )
    counterparty = forms.CharField(max_length=200, required=False, help_text="As it is written in the contracts.")
    quoted_as = forms.ChoiceField(choices=list(QUOTED_AS.items()))
    source = forms.CharField(max_length=300, required=False, help_text="Where the figures come from, for the reports.")
    quotes = GridField(
        _QUOTE_COLUMNS,
        help_text="CDS par spreads in basis points, or probabilities in percent. A tenor with no quote is left out.",
    )

    def __init__(self, *args: Any, client: Client, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["counterparty"].widget = Suggesting(counterparties(client))

    def clean_counterparty(self) -> str:
        name: str = self.cleaned_data["counterparty"]
        if bool(name) != (self.cleaned_data.get("party") != "client"):
            raise forms.ValidationError(
                "Leave this empty for the client's own curve." if name else "Name the counterparty."
            )
        return name

    def clean_quotes(self) -> list[CreditQuote]:
        unit = "%" if self.cleaned_data.get("quoted_as") == "default_probability" else "bp"
        text = self.cleaned_data["quotes"]
        if quotes := grid_rows(text, _QUOTE_COLUMNS, unit, lambda tenor, value: CreditQuote(tenor=tenor, value=value)):
            return quotes
        raise forms.ValidationError("Give at least one quote.")

    def curve(self) -> CreditCurve | None:
        return self.terms(quotes=self.cleaned_data["quotes"]) if self.is_valid() else None


class NettingSetForm(TermsForm):
    model = NettingSet
    column_class = "col-md-4"
    sections = (
        Section("", "name counterparty nets deal_ids"),
        Section(
            "Collateral", "collateral counterparty_threshold client_threshold minimum_transfer currency margin_period"
        ),
    )

    name = forms.CharField(max_length=200, help_text="Such as the master agreement's.")
    counterparty = forms.CharField(max_length=200, help_text="As it is written in the contracts.")
    deal_ids = forms.CharField(
        label="Deal IDs",
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text="One a line. If empty: every trade with the counterparty that is in no other set.",
    )
    collateral = forms.ChoiceField(label="Who posts collateral", choices=list(COLLATERAL.items()))

    def __init__(self, *args: Any, client: Client, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["counterparty"].widget = Suggesting(counterparties(client))

    def clean_deal_ids(self) -> list[str]:
        return list(dict.fromkeys(filter(None, map(str.strip, re.split(r"[\r\n\t]", self.cleaned_data["deal_ids"])))))
