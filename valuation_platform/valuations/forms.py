from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Q

from portfolios.models import Portfolio
from pricing_engine.conventions.currencies import CURRENCIES
from pricing_engine.dates.days import EARLIEST, LATEST_VALUATION
from valuation_platform.markets.models import ParameterSet, Snapshot
from valuation_platform.markets.snapshots import newest_for, newest_version
from valuation_platform.valuations.models import Run
from valuation_platform.web.fields import DateField, listed
from valuation_platform.web.forms import Form


class RunForm(Form):
    wide_fields = ("compares_discounting", "compares_models")

    date = DateField(
        label="Valuation date", validators=[MinValueValidator(EARLIEST), MaxValueValidator(LATEST_VALUATION)]
    )
    currency = forms.ChoiceField(label="Reporting currency", choices=listed(sorted(CURRENCIES))[1:])
    parameter_set = forms.ModelChoiceField(ParameterSet.objects.none())
    snapshot = forms.ModelChoiceField(
        Snapshot.objects.filter(archived=False),
        label="Market",
        required=False,
        empty_label="The newest for that date",
        help_text="On a weekend or holiday, that of the last business day.",
    )
    compares_discounting = forms.BooleanField(
        label="Also show the values under overnight (OIS) and term-rate discounting, side by side", required=False
    )
    compares_models = forms.BooleanField(label="Also value each option under every model", required=False, initial=True)

    def __init__(self, *args: Any, portfolio: Portfolio, like: Run | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        usual = [portfolio.parameter_set_id, *([like.parameter_version.parameter_set_id] if like else [])]
        offered = ParameterSet.objects.filter(Q(archived=False) | Q(pk__in=usual))
        self.fields["parameter_set"] = forms.ModelChoiceField(offered, label="Pricing parameters", empty_label=None)
        self.latest = Snapshot.objects.filter(archived=False).first()
        self.initial = {
            "date": self.latest.date if self.latest else None,
            "currency": portfolio.client.reporting_currency,
            "parameter_set": portfolio.parameter_set_id,
        }
        if like:
            copied = ("date", "currency", "compares_discounting", "compares_models")
            self.initial |= {name: getattr(like, name) for name in copied} | {
                "parameter_set": like.parameter_version.parameter_set_id,
                "snapshot": newest_version(like.snapshot),
            }

    def clean(self) -> None:
        typed = self.cleaned_data
        if not self.errors:
            typed["snapshot"] = typed["snapshot"] or newest_for(typed["date"])
