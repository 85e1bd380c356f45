from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Max

from pricing_engine import Parameters
from pricing_engine.dates.calendars import CENTRES
from pricing_engine.dates.days import EARLIEST, LATEST
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.markets.conventions import IndexTerms
from pricing_engine.formats.markets.standard import COLUMNS, FIXINGS, QUOTES, VOLATILITIES
from pricing_engine.formats.markets.tickers import MAP_COLUMNS, MAP_OPTIONS
from valuation_platform.markets.models import Feed, ParameterSet
from valuation_platform.uploads.forms import HOW_TO_READ, AskingForm, FilesField, UploadForm
from valuation_platform.web.fields import BLANK, DateField, Suggesting
from valuation_platform.web.forms import Form, Section, TermsForm
from valuation_platform.web.grids import GridField

GRIDS = {QUOTES: "quotes", FIXINGS: "fixings", VOLATILITIES: "volatilities"}


def _market_name() -> forms.CharField:
    return forms.CharField(max_length=100, help_text="Where the quotes come from. Fixings accumulate under each name.")


def _offer_names(form: Form) -> None:
    names = list(Feed.objects.annotate(last=Max("uploads")).order_by("-last").values_list("name", flat=True))
    form.fields["name"].widget = Suggesting(dict.fromkeys(names, ""))
    form.fields["name"].initial = "" if names else "Closing prices"


class MarketUploadForm(UploadForm):
    questions = ("date_order", "decimal_mark", "rate_unit", "grid_index", "grid_model", "grid_date")
    sections = (Section("", "name uploads"), HOW_TO_READ)
    column_class = "col-md-6"

    name = _market_name()
    uploads = FilesField(
        label="Files",
        required=False,
        help_text="Quotes, fixings, volatilities, bond prices: CSV, workbooks, a vendor's export, ORE's files, a zip.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _offer_names(self)

    def clean(self) -> None:
        super().clean()
        self.need_files()


class MarketGridForm(AskingForm):
    questions = ("date_order", "decimal_mark", "rate_unit")
    sections = (Section("", "name quotes fixings volatilities"), Section("How to read the cells", "", folded=True))
    column_class, wide_fields = "col-md-4", tuple(GRIDS.values())

    name = _market_name()
    quotes = GridField(COLUMNS[QUOTES])
    fixings = GridField(COLUMNS[FIXINGS], label="Fixings to add or correct")
    volatilities = GridField(COLUMNS[VOLATILITIES])

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        _offer_names(self)

    def as_files(self) -> list[NamedFile]:
        texts = {f"typed {name}.tsv": self.cleaned_data[name] for name in GRIDS.values()}
        return [NamedFile(name, text.encode(), self.reading()) for name, text in texts.items() if "\n" in text.strip()]


class TickerForm(AskingForm):
    questions, wide_fields = (), ("tickers",)

    tickers = GridField((*MAP_COLUMNS, *MAP_OPTIONS))


class IndexForm(TermsForm):
    model = IndexTerms
    column_class = "col-md-4"
    sections = (
        Section("", "name calendar value_calendar day_count spot_lag"),
        Section("Its quoted swaps", "payment_lag fixed_frequency fixed_day_count standard_tenor"),
        Section("If it has ceased", "", folded=True),
    )


class HolidayForm(Form):
    column_class = "col-md-4"

    calendar = forms.ChoiceField(choices=[*BLANK, *((code, f"{code}: {each.name}") for code, each in CENTRES.items())])
    date = DateField(validators=[MinValueValidator(EARLIEST), MaxValueValidator(LATEST)])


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
        Section(
            "Options",
            "volatility_model volatility_interpolation volatility_shift sabr_beta "
            "missing_volatility cms_convexity in_arrears_convexity replication_limit",
        ),
        Section("Bermudans and callables", ""),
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
