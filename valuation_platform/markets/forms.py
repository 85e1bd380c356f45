from typing import Any

from django import forms

from pricing_engine import Parameters
from pricing_engine.formats.markets.standard import FIXINGS, QUOTES, VOLATILITIES
from valuation_platform.markets.models import ParameterSet
from valuation_platform.web.fields import UploadField
from valuation_platform.web.forms import Form, Section, TermsForm


class MarketUploadForm(Form):
    column_class = "col-md-6"

    name = forms.CharField(max_length=100, initial="Closing prices", help_text="Where the quotes come from.")
    quotes = UploadField(help_text="CSV with the columns date, name, instrument, versus, start, tenor, quote, unit.")
    fixings = UploadField(
        required=False, help_text="CSV with the columns date, index, rate, unit. Trades that have begun need these."
    )
    volatilities = UploadField(
        required=False,
        help_text="CSV with the columns date, index, instrument, model, shift, expiry, tenor, strike, quote, unit. "
        "Options need these.",
    )

    @property
    def contents(self) -> dict[str, bytes]:
        typed = self.cleaned_data
        uploads = {QUOTES: typed["quotes"], FIXINGS: typed["fixings"], VOLATILITIES: typed["volatilities"]}
        return {name: file.content for name, file in uploads.items() if file}


class ParameterForm(TermsForm):
    model = Parameters
    column_class = "col-md-4"
    sections = (
        Section("", "name"),
        Section(
            "Curves",
            "interpolation extrapolation term_rate_period ceased_indices futures_volatility futures_mean_reversion",
        ),
        Section("The valuation date", "valuation_date_flows valuation_date_fixing earlier_quotes"),
        Section("Discounting", "discounting collateral_order funding_curve funding_spread"),
        Section("Foreign exchange", "fx_forward_method fx_conversion missing_fx_basis"),
        Section("Options", ""),
    )

    name = forms.CharField(max_length=100)
    based_on = forms.IntegerField(min_value=0, initial=0, widget=forms.HiddenInput)

    def __init__(self, *args: Any, parameter_set: ParameterSet, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._parameter_set = parameter_set

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        if ParameterSet.objects.filter(name__iexact=name).exclude(pk=self._parameter_set.pk).exists():
            raise forms.ValidationError("Another parameter set has this name.")
        return name
