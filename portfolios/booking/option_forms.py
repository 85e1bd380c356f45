"""Short forms for options, and the record of a swaption's outcome."""

from typing import Any

from django import forms
from django.http import QueryDict

from portfolios.booking.short_forms import OPPOSITE, OPTIONAL, FixedRateForm, ShortForm, fixed_against_floating, life_of
from pricing_engine import CapFloor, Swap, Swaption
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.products import Product
from pricing_engine.instruments.standard_legs import standard_cap_leg, standard_cms_leg, standard_floating_leg
from valuation_platform.web.fields import (
    BLANK,
    BasisPointsField,
    DateField,
    MoneyField,
    NumberField,
    PercentField,
    field_for,
    listed,
)
from valuation_platform.web.forms import Form, Section, values_of

_SWAPTION = describe(Swaption)
PREMIUM = Section("Premium, if it is still to be paid", "premium premium_date", folded=True)


class OptionForm(ShortForm):
    position = forms.ChoiceField(label="The client", choices=[*BLANK, ("long", "Bought it"), ("short", "Sold it")])
    premium = MoneyField(required=False)
    premium_date = DateField(required=False)

    @staticmethod
    def option_terms(typed: dict[str, Any]) -> dict[str, Any]:
        return {name: typed[name] for name in ("position", "premium", "premium_date")}


class SwaptionForm(OptionForm, FixedRateForm):
    stem = "SWO"
    sections = (
        Section("Option", "position direction exercise_date type"),
        Section("Swap", "index notional rate start_date end_date"),
        PREMIUM,
        OPTIONAL,
    )

    direction = forms.ChoiceField(
        label="The right to", choices=[*BLANK, ("pay", "Pay fixed (payer)"), ("receive", "Receive fixed (receiver)")]
    )
    rate = PercentField(label="Strike")
    exercise_date = DateField(required=False, help_text="The swap's first fixing date if empty.")
    type = field_for(_SWAPTION["type"])

    def product(self, typed: dict[str, Any]) -> Product:
        legs, index = fixed_against_floating(typed), INDICES[typed["index"]]
        start = calendar(index.value_calendar).adjust(to_days([typed["start_date"]]))
        usual = min(to_date(calendar(index.calendar).shift(start, -index.spot_lag)[0]), typed["start_date"])
        exercise = {"exercise_date": typed["exercise_date"] or usual, "type": typed["type"] or "physical"}
        return Swaption(legs=legs, **exercise, **self.option_terms(typed))


class IndexForm(ShortForm):
    index = forms.ChoiceField(choices=lambda: listed(INDICES))
    notional = MoneyField(help_text="In the index's currency; 10m is ten million.")
    start_date = DateField()
    end_date = DateField()


class CapForm(OptionForm, IndexForm):
    stem = "CAP"
    sections = (
        Section("Terms", "position cap_rate floor_rate index notional start_date end_date swap_tenor"),
        PREMIUM,
        OPTIONAL,
    )

    cap_rate = PercentField(required=False)
    floor_rate = PercentField(required=False, help_text="With both, the buyer buys the cap and sells the floor.")
    start_date = DateField(help_text="Of the first period that is covered.")
    swap_tenor = forms.CharField(label="CMS tenor", required=False, help_text="Such as 10Y, for a cap on a swap rate.")

    def product(self, typed: dict[str, Any]) -> Product:
        index, terms, tenor = INDICES[typed["index"]], life_of(typed) | {"direction": "receive"}, typed["swap_tenor"]
        leg = standard_cms_leg(index, swap_tenor=tenor, **terms) if tenor else standard_cap_leg(index, **terms)
        return CapFloor(
            legs=(leg,), cap_rate=typed["cap_rate"], floor_rate=typed["floor_rate"], **self.option_terms(typed)
        )


class CmsSwapForm(IndexForm):
    stem = "CMS"
    sections = (Section("Terms", "direction swap_tenor index notional start_date end_date spread multiplier"), OPTIONAL)

    direction = forms.ChoiceField(
        label="The client", choices=[*BLANK, ("pay", "Pays the swap rate"), ("receive", "Receives the swap rate")]
    )
    swap_tenor = forms.CharField(label="CMS tenor", initial="10Y")
    index = forms.ChoiceField(
        choices=lambda: listed(INDICES), help_text="Of the other leg, and of the swap behind the rate."
    )
    spread = BasisPointsField(label="Margin added to the swap rate", required=False)
    multiplier = NumberField(label="Multiplier of the swap rate", initial=1)

    def product(self, typed: dict[str, Any]) -> Product:
        index, side = INDICES[typed["index"]], typed["direction"]
        margins = {"spread": typed["spread"] or 0, "multiplier": typed["multiplier"]}
        cms = standard_cms_leg(index, direction=side, swap_tenor=typed["swap_tenor"], **margins, **life_of(typed))
        other = standard_floating_leg(index, direction=OPPOSITE[side], frequency=cms.frequency, **life_of(typed))
        return Swap(legs=(cms, other))


class OutcomeForm(Form):
    title = "Record exercise or lapse"
    column_class = "col-md-4"

    def __init__(self, data: QueryDict | None, swaption: Swaption) -> None:
        super().__init__(data, initial=values_of(swaption))
        self._swaption = swaption
        names = ["outcome"] if swaption.type == "physical" else ["outcome", "settlement_amount"]
        self.fields.update({name: field_for(_SWAPTION[name]) for name in names})
        self.fields["outcome"].required = True
        self.fields["outcome"].help_text = f"Valuations from {swaption.exercise_date} on will use it."
        if swaption.later_exercise_dates:
            self.fields["outcome"].help_text = "An exercise counts from its date, and a lapse from the last one."
            dates = listed(str(each.date) for each in swaption.exercises)
            self.fields["exercised_on"] = forms.ChoiceField(choices=dates, required=False)

    def clean(self) -> None:
        if "exercised_on" in self.cleaned_data:
            self.cleaned_data["exercised_on"] = self.cleaned_data["exercised_on"] or None
            if self.cleaned_data.get("outcome") == "exercised" and not self.cleaned_data["exercised_on"]:
                self.add_error("exercised_on", "Say on which of its dates it was exercised.")

    @property
    def recorded(self) -> str:
        date = self.cleaned_data.get("exercised_on") or self._swaption.exercise_dates[-1]
        return f"{self.cleaned_data['outcome']}, from {date} on"

    def ended(self) -> Swaption | None:
        if not self.is_valid():
            return None
        return self.checked(lambda: Swaption.model_validate(dict(self._swaption) | self.cleaned_data))
