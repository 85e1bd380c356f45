"""Short forms: the few terms on a term sheet, with market conventions for the rest."""

from typing import Any, ClassVar

from django import forms
from django.http import QueryDict

from portfolios.booking.editors import Editor
from portfolios.contracts import free_deal_id
from portfolios.forms import counterparties
from portfolios.models import Portfolio
from pricing_engine import Fra, FxForward, FxSwap, Swap, Trade
from pricing_engine.conventions.currencies import CURRENCIES, Pair
from pricing_engine.conventions.indices import INDICES, indices_of
from pricing_engine.instruments.legs import FixedLeg, FloatingLeg
from pricing_engine.instruments.products import Product
from pricing_engine.instruments.standard_legs import cross_currency_terms, standard_fixed_leg, standard_floating_leg
from valuation_platform.web.fields import (
    BLANK,
    BasisPointsField,
    DateField,
    MoneyField,
    NumberField,
    PercentField,
    Suggesting,
    listed,
)
from valuation_platform.web.forms import Form, Section

OPPOSITE = {"pay": "receive", "receive": "pay"}
OPTIONAL = Section("Optional", "deal_id party_2 third_party_value third_party_currency")
_CURRENCY_CHOICES = listed(sorted(CURRENCIES))
_FIXED_SIDES = [*BLANK, ("pay", "Pays fixed"), ("receive", "Receives fixed")]


class ShortForm(Form):
    stem: ClassVar[str]
    """The start of a deal ID that is left to us."""
    renamed: ClassVar[dict[str, str]] = {}
    """The field on which to show a fault in a term that the form does not have."""

    deal_id = forms.CharField(label="Deal ID", required=False, help_text="Numbered for you if empty.")
    party_2 = forms.CharField(label="Counterparty", required=False)
    third_party_value = MoneyField(
        label="Bank's value", required=False, help_text="With accrued interest, and from the client's side."
    )
    third_party_currency = forms.ChoiceField(
        label="Currency of the bank's value",
        choices=_CURRENCY_CHOICES,
        required=False,
        help_text="The reporting currency if empty.",
    )

    def product(self, typed: dict[str, Any]) -> Product:
        raise NotImplementedError

    def trade(self, portfolio: Portfolio) -> Trade | None:
        if not self.is_valid():
            return None
        typed = self.cleaned_data
        header = {
            "deal_id": typed["deal_id"] or free_deal_id(portfolio, self.stem),
            "party_1": portfolio.client.name,
            "party_2": typed["party_2"] or "Not stated",
            "third_party_value": typed["third_party_value"],
            "third_party_currency": typed["third_party_currency"] or None,
        }
        return self.checked(lambda: Trade(**header, product=self.product(typed)), self.renamed)


class ShortEditor(Editor):
    def __init__(
        self, form_type: type[ShortForm], portfolio: Portfolio, data: QueryDict | None, start: Trade | None
    ) -> None:
        form = form_type(data)
        form.fields["party_2"].widget = Suggesting(counterparties(portfolio.client))
        self.forms, self.trade = [form], form.trade(portfolio)


class FixedRateForm(ShortForm):
    sections: ClassVar[tuple[Section, ...]] = (
        Section("Terms", "index direction notional rate start_date end_date spread floor_rate"),
        OPTIONAL,
    )

    index = forms.ChoiceField(choices=lambda: listed(INDICES))
    direction = forms.ChoiceField(label="The client", choices=_FIXED_SIDES)
    notional = MoneyField(help_text="In the index's currency; 10m is ten million.")
    rate = PercentField(label="Fixed rate")
    start_date = DateField()
    end_date = DateField()


class SwapForm(FixedRateForm):
    stem = "SWAP"

    spread = BasisPointsField(label="Spread over the index", required=False)
    floor_rate = PercentField(label="Floor on the index", required=False, help_text="0 for the floor of many loans.")

    def product(self, typed: dict[str, Any]) -> Product:
        floor = typed["floor_rate"]
        floored = {} if floor is None else {"floor_rate": floor, "strike_applies_to": "index"}
        return Swap(legs=fixed_against_floating(typed, spread=typed["spread"] or 0, **floored))


def life_of(typed: dict[str, Any]) -> dict[str, Any]:
    return {name: typed[name] for name in ("notional", "start_date", "end_date")}


def fixed_against_floating(typed: dict[str, Any], **floating: Any) -> tuple[FixedLeg, FloatingLeg]:
    index, side = INDICES[typed["index"]], typed["direction"]
    fixed = standard_fixed_leg(index, direction=side, rate=typed["rate"], **life_of(typed))
    return fixed, standard_floating_leg(index, direction=OPPOSITE[side], **life_of(typed), **floating)


class FraForm(FixedRateForm):
    stem = "FRA"

    index = forms.ChoiceField(choices=lambda: listed(name for name, index in INDICES.items() if not index.is_overnight))

    def product(self, typed: dict[str, Any]) -> Product:
        terms = {name: typed[name] for name in ("index", "notional", "rate", "start_date", "end_date")}
        position = "long" if typed["direction"] == "pay" else "short"
        return Fra.model_validate(terms | {"position": position, "currency": INDICES[typed["index"]].currency})


class ExchangeForm(ShortForm):
    renamed = {"buy_amount": "amount", "sell_amount": "amount", "sell_currency": "against"}

    side = forms.ChoiceField(label="The client", choices=[*BLANK, ("buy", "Buys"), ("sell", "Sells")])
    amount = MoneyField()
    currency = forms.ChoiceField(choices=_CURRENCY_CHOICES)
    against = forms.ChoiceField(choices=_CURRENCY_CHOICES)
    rate = NumberField(label="Agreed rate", help_text="As markets quote it: EUR/USD 1.08, GBP/USD 1.29, USD/JPY 148.")

    def clean(self) -> None:
        for name in ("rate", "far_rate"):
            if self.cleaned_data.get(name, 1) <= 0:
                self.add_error(name, "Must be more than 0.")

    @staticmethod
    def exchange(typed: dict[str, Any], rate: float) -> dict[str, Any]:
        pair = Pair(typed["currency"], typed["against"])
        other = round(typed["amount"] * (rate if pair == pair.conventional else 1 / rate), 2)
        ours, theirs = ("buy", "sell") if typed["side"] == "buy" else ("sell", "buy")
        return {
            f"{ours}_currency": pair.base,
            f"{ours}_amount": typed["amount"],
            f"{theirs}_currency": pair.quote,
            f"{theirs}_amount": other,
        }


class FxForwardForm(ExchangeForm):
    stem = "FWD"
    sections = (
        Section("Terms", "side amount currency against rate settlement_date fixing_date settlement_currency"),
        OPTIONAL,
    )

    settlement_date = DateField()

    def product(self, typed: dict[str, Any]) -> Product:
        dates = {name: typed.get(name) for name in ("settlement_date", "fixing_date", "settlement_currency")}
        return FxForward.model_validate(self.exchange(typed, typed["rate"]) | dates)


class NonDeliverableForm(FxForwardForm):
    stem = "NDF"

    fixing_date = DateField()
    settlement_currency = forms.ChoiceField(label="Settled in", choices=_CURRENCY_CHOICES)


class FxSwapForm(ExchangeForm):
    stem = "FXS"
    sections = (
        Section("Near exchange", "side amount currency against rate near_date"),
        Section("Far exchange, the other way", "far_rate far_date"),
        OPTIONAL,
    )

    near_date = DateField()
    far_rate = NumberField()
    far_date = DateField()

    def product(self, typed: dict[str, Any]) -> Product:
        far = self.exchange(typed, typed["far_rate"])
        back = {"far_buy_amount": far["sell_amount"], "far_sell_amount": far["buy_amount"]}
        return FxSwap(
            **self.exchange(typed, typed["rate"]), **back, near_date=typed["near_date"], far_date=typed["far_date"]
        )


def _rate_choices() -> list[Any]:
    currencies = dict.fromkeys(index.currency for index in INDICES.values())
    groups = (
        (
            currency,
            [(currency, f"{currency} fixed rate"), *((index.name, index.name) for index in indices_of(currency))],
        )
        for currency in currencies
    )
    return [*BLANK, *groups]


class CrossCurrencyForm(ShortForm):
    stem = "XCCY"
    sections: ClassVar[tuple[Section, ...]] = (
        Section("The client pays", "pay_index pay_notional pay_rate pay_spread"),
        Section("The client receives", "receive_index receive_notional receive_rate receive_spread"),
        Section("Dates and notionals", "start_date end_date resetting"),
        OPTIONAL,
    )

    start_date = DateField()
    end_date = DateField()
    resetting = forms.ChoiceField(
        label="Mark-to-market resets",
        choices=[("", "None: constant notionals"), ("pay", "On the leg paid"), ("receive", "On the leg received")],
        required=False,
        help_text="Notionals are exchanged at both ends.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for side, verb in (("pay", "paid"), ("receive", "received")):
            self.fields[f"{side}_index"] = forms.ChoiceField(label=f"Interest {verb}", choices=_rate_choices)
            self.fields[f"{side}_notional"] = MoneyField(label=f"Notional of the leg {verb}")
            self.fields[f"{side}_rate"] = PercentField(label=f"Fixed rate {verb}", required=False)
            self.fields[f"{side}_spread"] = BasisPointsField(label=f"Spread {verb}", required=False)

    def clean(self) -> None:
        typed = self.cleaned_data
        for side in OPPOSITE:
            if not (interest := typed.get(f"{side}_index")):
                continue
            is_fixed = interest not in INDICES
            if typed.get(unused := f"{side}_{'spread' if is_fixed else 'rate'}") is not None:
                self.add_error(unused, f"Leave this empty for a {'fixed' if is_fixed else 'floating'} leg.")
            if is_fixed and typed.get(f"{side}_rate", 0) is None:
                self.add_error(f"{side}_rate", "This field is required for a fixed leg.")
        if not self.errors and typed["pay_index"][:3] == typed["receive_index"][:3]:
            self.add_error("receive_index", "Choose another currency than that of the leg paid.")

    def product(self, typed: dict[str, Any]) -> Product:
        return Swap(legs=(self._leg(typed, "pay"), self._leg(typed, "receive")))

    @staticmethod
    def _leg(typed: dict[str, Any], side: str) -> FixedLeg | FloatingLeg:
        """A fixed leg follows its currency's overnight swaps. Overnight rates are paid quarterly."""
        indices = {
            each: INDICES.get(typed[f"{each}_index"]) or indices_of(typed[f"{each}_index"])[0] for each in OPPOSITE
        }
        index, other = indices[side], OPPOSITE[side]
        terms = cross_currency_terms(*indices.values()) | {"direction": side, "notional": typed[f"{side}_notional"]}
        terms |= {"start_date": typed["start_date"], "end_date": typed["end_date"]}
        if typed["resetting"] == side:
            terms |= {"fx_reset_currency": indices[other].currency, "fx_reset_notional": typed[f"{other}_notional"]}
        if typed[f"{side}_index"] not in INDICES:
            return standard_fixed_leg(index, rate=typed[f"{side}_rate"], **terms)
        return standard_floating_leg(index, frequency=index.tenor or "3M", spread=typed[f"{side}_spread"] or 0, **terms)
