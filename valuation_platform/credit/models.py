"""A client's credit data. A study copies what it uses, so these rows may change; the log keeps what they were."""

from django.db import models

from portfolios.models import Client
from pricing_engine.credit import inputs
from pricing_engine.instruments.fields import Terms, describe
from pricing_engine.instruments.problems import plain_number
from valuation_platform.accounts.access import ClientOwned
from valuation_platform.web.formats import term

QUOTED_AS = {"cds_spread": "CDS spreads", "default_probability": "Cumulative default probabilities"}
COLLATERAL = {
    "none": "Nobody",
    "both": "Both parties",
    "counterparty": "Counterparty only",
    "client": "Client only",
}
_LABELS = {"quoted_as": QUOTED_AS, "collateral": COLLATERAL}


def quote_text(quoted_as: str, value: float) -> str:
    return f"{plain_number(value, 4)} bp" if quoted_as == "cds_spread" else f"{plain_number(value, 2)} %"


def _in_words(terms: Terms) -> dict[str, str]:
    return {
        spec.title: _LABELS[name][value] if name in _LABELS else term(spec, value)
        for name, spec in describe(type(terms)).items()
        if (value := getattr(terms, name)) is not None and name != "deal_ids"
    }


class CreditCurve(models.Model):
    client_path, change_kind = "client", "client"

    client = models.ForeignKey(Client, models.PROTECT, related_name="credit_curves")
    counterparty = models.CharField(max_length=200)
    """Empty for the client's own curve."""
    source = models.CharField(max_length=300)
    content = models.JSONField()

    objects = ClientOwned["CreditCurve"].as_manager()

    def __str__(self) -> str:
        return f"Credit curve of {self.counterparty or 'the client'}, {self.terms.date}"

    @property
    def terms(self) -> inputs.CreditCurve:
        return inputs.CreditCurve.model_validate(self.content)

    @property
    def quotes_text(self) -> str:
        terms = self.terms
        return ", ".join(f"{quote.tenor} {quote_text(terms.quoted_as, quote.value)}" for quote in terms.quotes)

    def as_logged(self) -> dict[str, str]:
        terms = self.terms
        quotes = {f"Quote for {quote.tenor}": quote_text(terms.quoted_as, quote.value) for quote in terms.quotes}
        return {"Counterparty": self.counterparty, "Source": self.source, **_in_words(terms), **quotes}


class NettingSet(models.Model):
    client_path, change_kind = "client", "client"

    client = models.ForeignKey(Client, models.PROTECT, related_name="netting_sets")
    content = models.JSONField()

    objects = ClientOwned["NettingSet"].as_manager()

    def __str__(self) -> str:
        return f"Netting set {self.terms.name}"

    @property
    def terms(self) -> inputs.NettingSet:
        return inputs.NettingSet.model_validate(self.content)

    @property
    def posted_by(self) -> str:
        return COLLATERAL[self.terms.collateral]

    def as_logged(self) -> dict[str, str]:
        return _in_words(self.terms) | {"Deal IDs": ", ".join(self.terms.deal_ids)}
