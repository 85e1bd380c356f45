"""The short and full forms of bonds, and of the contracts on them."""

from typing import Any, ClassVar

from django import forms

from portfolios.booking.leg_editor import LeggedForm
from portfolios.booking.leg_forms import LegDraft
from portfolios.booking.short_forms import OPTIONAL, ShortForm, life_of
from portfolios.models import Portfolio
from pricing_engine import AssetSwap, Bond, BondForward, FixedLeg, Trade
from pricing_engine.conventions.indices import INDICES
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.legs import AnyLeg
from pricing_engine.instruments.products import Product
from pricing_engine.instruments.standard_legs import (
    BOND_DATES,
    standard_cap_leg,
    standard_cms_leg,
    usual_bond_terms,
)
from valuation_platform.web.fields import (
    BLANK,
    FREQUENCIES,
    BasisPointsField,
    DateField,
    MoneyField,
    NumberField,
    PercentField,
    field_for,
    listed,
)
from valuation_platform.web.forms import Section

_PRICE = Section(
    "What it is worth: a price, a spread, or an identifier",
    "clean_price z_spread identifier settlement_days discount_tenor",
)
_FIXED = Section("Bond", "direction currency notional rate start_date end_date frequency day_count")
_SWAP = Section("Swap", "swap_index swap_margin swap_start_date bank_funding_spread")
_DELIVERY = Section("Delivery", "position delivery_date delivery_price delivery_price_basis repo_rate")
_OPTIONAL = OPTIONAL._replace(names=f"{OPTIONAL.names} third_party_price")
_CONVENTIONS = Section("Redemption, floor and conventions", "", folded=True)


class _DebtForm(ShortForm):
    model: ClassVar[type[Bond | AssetSwap | BondForward]] = Bond
    stem = "BOND"

    direction = forms.ChoiceField(
        label="The client", choices=[("receive", "Holds it"), ("pay", "Issued it, or is short")]
    )
    notional = MoneyField(help_text="The face amount; 10m is ten million.")
    start_date = DateField(label="Interest from", help_text="Usually the issue date.")
    end_date = DateField(label="Maturity")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        named = {name for section in self.sections for name in section.names.split()}
        self._own = [name for name in describe(self.model) if name in named]
        self.fields.update({name: field_for(describe(self.model)[name]) for name in self._own})
        self.fields["party_2"].label = "Issuer" if self.model is Bond else "Counterparty"
        if self.model is Bond:
            curve = self.fields["discount_tenor"] = field_for(describe(Trade)["discount_tenor"])
            curve.label, curve.help_text = "The Z-spread is over", "Check which curve a quoted spread is measured from."

    def trade(self, portfolio: Portfolio) -> Trade | None:
        trade = super().trade(portfolio)
        return trade and trade.model_copy(update={"discount_tenor": self.cleaned_data.get("discount_tenor") or "OIS"})

    def leg(self, typed: dict[str, Any]) -> AnyLeg:
        raise NotImplementedError

    def product(self, typed: dict[str, Any]) -> Product:
        stated = {name: typed[name] for name in self._own if typed[name] not in (None, "")}
        return self.model(legs=(self.leg(typed),), **stated)


class FixedBondForm(_DebtForm):
    sections: ClassVar[tuple[Section, ...]] = (_FIXED, _PRICE, _OPTIONAL)

    currency = forms.ChoiceField(choices=lambda: listed(sorted({index.currency for index in INDICES.values()})))
    rate = PercentField(label="Coupon", help_text="0 for a zero-coupon bond.")
    frequency = forms.ChoiceField(
        label="Coupons are paid", choices=[*BLANK, *(each for each in FREQUENCIES.items() if each[0] != "term")]
    )
    day_count = field_for(describe(FixedLeg)["day_count"])
    day_count.initial, day_count.required = BOND_DATES["day_count"], True

    def leg(self, typed: dict[str, Any]) -> AnyLeg:
        own = {name: typed[name] for name in ("rate", "frequency", "day_count")}
        terms = usual_bond_terms(typed["currency"], typed["end_date"]) | life_of(typed) | own
        return FixedLeg(direction=typed.get("direction", "receive"), **terms)


class FloatingBondForm(_DebtForm):
    sections = (
        Section("Bond", "direction index notional spread start_date end_date swap_tenor multiplier"),
        _PRICE,
        _OPTIONAL,
    )

    index = forms.ChoiceField(choices=lambda: listed(INDICES), help_text="Coupons follow its conventions.")
    spread = BasisPointsField(label="Quoted margin", required=False)
    swap_tenor = forms.CharField(label="CMS tenor", required=False, help_text="Such as 10Y, if it pays a swap rate.")
    multiplier = NumberField(label="Multiplier of the rate", initial=1)

    def leg(self, typed: dict[str, Any]) -> AnyLeg:
        index, tenor = INDICES[typed["index"]], typed["swap_tenor"]
        terms = life_of(typed) | {name: typed[name] or 0 for name in ("direction", "spread", "multiplier")}
        terms["payment_lag"] = 0
        return standard_cms_leg(index, swap_tenor=tenor, **terms) if tenor else standard_cap_leg(index, **terms)


class AssetSwapForm(FixedBondForm):
    model, stem = AssetSwap, "ASW"
    sections = (_FIXED, _PRICE, _SWAP, OPTIONAL)

    direction = forms.ChoiceField(label="The client", choices=[("receive", "Bought the package"), ("pay", "Sold it")])


class BondForwardForm(FixedBondForm):
    model, stem = BondForward, "BFW"
    sections = (_DELIVERY, _FIXED, _PRICE, OPTIONAL)

    direction = None  # type: ignore[assignment]


class _FullForm(LeggedForm):
    first_legs = (LegDraft(FixedLeg.tag, {"direction": "receive", **BOND_DATES}),)


class FullBondForm(_FullForm):
    model = Bond
    sections = (_PRICE, Section("A third party's price", "third_party_price", folded=True), _CONVENTIONS)


class FullAssetSwapForm(_FullForm):
    model = AssetSwap
    sections = (_PRICE, _SWAP, _CONVENTIONS)


class FullBondForwardForm(_FullForm):
    model = BondForward
    sections = (_DELIVERY, _PRICE, _CONVENTIONS)
