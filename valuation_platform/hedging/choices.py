"""What a hedge and a back-test both ask of the user."""

from typing import Any

from django import forms
from pydantic import Field

from pricing_engine.conventions.indices import INDICES
from pricing_engine.hedging.exposures import check_liabilities
from pricing_engine.hedging.terms import HedgeTerms
from pricing_engine.instruments.fields import Name
from pricing_engine.instruments.trades import Collateral, party_key
from pricing_engine.market.data import quoted_on
from valuation_platform.studies.kinds import StudyForm, StudyRequest
from valuation_platform.valuations.models import Run
from valuation_platform.web.fields import Suggesting
from valuation_platform.web.forms import Section
from valuation_platform.web.schedules import Fact

PROTECTED = {"surplus": "The surplus, or the portfolio's value", "funding_ratio": "The funding ratio"}
FINER = Section("Bucket edges, single swap and liabilities", "edges single_tenor liabilities", folded=True)
_UNNAMED = "Hedge counterparty"


class HedgingRequest(StudyRequest, HedgeTerms):
    counterparty: Name = Field(_UNNAMED, description="The swaps are valued under the client's agreement with it.")
    liabilities: tuple[Name, ...] = Field(
        (), description="Deal IDs. If empty: cash flows that are paid, bonds issued, and negative holdings."
    )

    def check(self, run: Run) -> None:
        check_liabilities(self.liabilities, run.results.values_list("deal_id", flat=True))

    def collateral(self, run: Run) -> Collateral:
        return Collateral(**run.agreements.get(party_key(self.counterparty), {}))

    def facts(self) -> list[Fact]:
        return [
            Fact("Index", self.index),
            Fact("Buckets", ", ".join(self.tenors)),
            Fact("Their edges", ", ".join(self.edges) or "Halfway"),
            Fact("Protects", PROTECTED[self.protect]),
            Fact("Counterparty", self.counterparty),
            Fact(
                "Liabilities",
                ", ".join(self.liabilities[:4]) + ", ..." * bool(self.liabilities[4:])
                or "Cash flows paid, bonds issued, negative holdings",
            ),
        ]


class HedgingForm(StudyForm):
    column_class = "col-md-4"

    tenors = forms.CharField(initial="2Y, 5Y, 10Y, 20Y, 30Y", help_text="A bucket and a swap for each.")
    protect = forms.ChoiceField(choices=list(PROTECTED.items()))
    edges = forms.CharField(
        required=False, help_text="Where each bucket but the last ends, such as 3Y, 7Y. Halfway if empty."
    )
    single_tenor = forms.CharField(
        label="Tenor of a single swap", required=False, help_text="The largest bucket's if empty."
    )
    liabilities = forms.CharField(
        required=False,
        widget=forms.Textarea({"rows": 2}),
        help_text="A deal ID a line. If empty: cash flows that are paid, bonds issued, and negative holdings.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        run = self.run
        quoted = [
            INDICES[name]
            for name in quoted_on(run.market_state.market, run.date, allow_earlier=True)
            if name in INDICES
        ]
        usual = min(
            quoted, key=lambda index: (index.currency != run.currency, not index.is_standard_tenor), default=None
        )
        self.fields["index"] = forms.ChoiceField(
            choices=sorted((index.name, index.name) for index in quoted),
            initial=usual and usual.name,
            help_text="Of the swaps. All rates of its currency are hedged.",
        )
        known = run.portfolio.client.agreements.values_list("counterparty", flat=True)
        self.fields["counterparty"] = forms.CharField(
            initial=_UNNAMED,
            widget=Suggesting(dict.fromkeys(known, "Has a collateral agreement")),
            help_text="The swaps are valued under the client's agreement with it, if there is one.",
        )

    def clean_liabilities(self) -> list[str]:
        return [line.strip() for line in self.cleaned_data["liabilities"].splitlines() if line.strip()]
