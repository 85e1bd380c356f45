from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator

from pricing_engine.audit.challenge import Claim
from pricing_engine.conventions.currencies import CURRENCIES
from pricing_engine.formats.statements import read_statement
from pricing_engine.instruments.fields import MAX_AMOUNT
from valuation_platform.reviews.models import Finding, claim_in_words
from valuation_platform.reviews.moves import runs_before
from valuation_platform.reviews.statements import claims_for, statement_for
from valuation_platform.reviews.tolerances import FAMILIES
from valuation_platform.uploads.forms import FilesField, UploadForm
from valuation_platform.valuations.models import Run
from valuation_platform.web.fields import BLANK, MoneyField, NumberField, listed
from valuation_platform.web.forms import Form, Section

TYPED_TRADES = 100


def _note(label: str, *, required: bool = True) -> forms.CharField:
    return forms.CharField(label=label, required=required, max_length=4000, widget=forms.Textarea({"rows": 3}))


class StatementForm(UploadForm):
    questions = ("decimal_mark", "encoding")
    sections = (
        Section("How the bank states its values", "basis side currency"),
        Section("Upload them", "uploads afresh"),
        Section("How to read the files", "decimal_mark encoding", folded=True),
        Section("Or type them", ""),
    )
    wide_fields = ("uploads", "afresh")

    basis = forms.ChoiceField(
        label="Accrued interest", choices=[("dirty", "Included (dirty)"), ("clean", "Left out (clean)")]
    )
    side = forms.ChoiceField(
        label="A positive value is", choices=[("client", "The client's asset"), ("bank", "The bank's asset")]
    )
    currency = forms.ChoiceField(choices=listed(sorted(CURRENCIES))[1:], help_text="For values that name none.")
    uploads = FilesField(
        label="Statement",
        required=False,
        help_text="A sheet or CSV with the columns deal_id, value and perhaps currency.",
    )
    afresh = forms.BooleanField(required=False, label="Drop the values entered earlier for this portfolio and date")

    def __init__(self, *args: Any, run: Run, only: str = "", **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial = {"currency": run.currency}
        earlier = claims_for(run, statement_for(run))
        results = run.results.filter(deal_id=only) if only else run.results.order_by("deal_id")
        self._typed = {f"value_{pk}": deal_id for pk, deal_id in results.values_list("pk", "deal_id")[:TYPED_TRADES]}
        for name, deal_id in self._typed.items():
            self.fields[name] = MoneyField(
                help_text=f"Now {claim_in_words(earlier[deal_id])}" if deal_id in earlier else "",
                label=deal_id,
                required=False,
                validators=[MinValueValidator(-MAX_AMOUNT), MaxValueValidator(MAX_AMOUNT)],
            )
        self.claims: dict[str, Claim] = {}

    def clean(self) -> None:
        super().clean()
        typed = self.cleaned_data
        lines = (
            None
            if self.errors
            else self.attempt(lambda: [line for file in self.uploaded for line in read_statement(file)])
        )
        if lines is None:
            return
        values = {line.deal_id: (line.value, line.currency or typed["currency"]) for line in lines}
        if len(values) < len(lines):
            raise forms.ValidationError("Two of the files have a value for the same deal. Upload them one at a time.")
        for name, deal_id in self._typed.items():
            if typed[name] is not None and deal_id in values:
                self.add_error(name, "The file has a value for this deal too. Give it once.")
            elif typed[name] is not None:
                values[deal_id] = typed[name], typed["currency"]
        if not values and not typed["afresh"]:
            raise forms.ValidationError("Choose a file, or type at least one value.")
        manner = typed["basis"] == "clean", typed["side"] == "bank"
        self.claims = {deal_id: Claim(*value, *manner) for deal_id, value in values.items()}


class ConclusionForm(Form):
    column_class = "col-md-5"
    wide_fields = ("conclusion",)

    outcome = forms.ChoiceField(choices=BLANK + Finding.Outcome.choices)
    conclusion = _note("Conclusion")


class LevelForm(Form):
    column_class = "col-md-6"
    wide_fields = ("reason",)

    level = forms.TypedChoiceField(
        coerce=int,
        choices=[
            (1, "Level 1: a quoted price for this very contract"),
            (2, "Level 2: a model with observable inputs"),
            (3, "Level 3: a significant input is not observable"),
        ],
    )
    reason = _note("Reason")


class SignOffForm(Form):
    wide_fields = ("note",)

    note = _note("Note", required=False)
    revision = forms.IntegerField(widget=forms.HiddenInput)


class MoveForm(Form):
    column_class = "col-md-6"

    def __init__(self, *args: Any, later: Run, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        offered = runs_before(later)
        self.fields["earlier"] = forms.ModelChoiceField(
            offered, label="Since", empty_label=None, initial=offered.filter(date__lt=later.date).first()
        )


class ToleranceField(NumberField):
    unit = "bp"


class ToleranceForm(Form):
    column_class = "col-md-4"

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for family, title in FAMILIES.items():
            self.fields[family] = ToleranceField(
                label=title, validators=[MinValueValidator(0), MaxValueValidator(1000)]
            )
