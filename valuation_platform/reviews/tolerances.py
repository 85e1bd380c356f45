"""How far a counterparty's value may lie from ours: in basis points of notional, for each year left."""

from collections.abc import Mapping

from django.db import transaction

from pricing_engine import CapFloor, CashFlowSchedule, CmsLeg, FxForward, FxSwap, Holding, Swaption
from pricing_engine.instruments.bonds import Debt
from pricing_engine.instruments.callables import Terminable
from pricing_engine.instruments.products import Legged, Product
from valuation_platform.accounts.models import User
from valuation_platform.changes.models import Change, Kind
from valuation_platform.reviews.models import Tolerances

# Wider where market data and models leave more room for honest disagreement.
DEFAULTS = {
    "swap": 1.0,
    "cross_currency": 2.0,
    "fx": 5.0,
    "swaption": 3.0,
    "cap_floor": 3.0,
    "cms": 5.0,
    "bond": 5.0,
    "callable": 5.0,
}
FAMILIES = {
    "swap": "Swaps and FRAs",
    "cross_currency": "Cross-currency swaps",
    "fx": "FX forwards and FX swaps",
    "swaption": "Swaptions",
    "cap_floor": "Caps and floors, and swaps with them",
    "cms": "CMS swaps and options",
    "bond": "Bonds, cash flows and holdings",
    "callable": "Bermudans and callables",
}


def family_of(product: Product) -> str:
    if isinstance(product, Terminable) or (isinstance(product, Swaption) and product.later_exercise_dates):
        return "callable"
    if isinstance(product, Debt | CashFlowSchedule | Holding):
        return "bond"
    if isinstance(product, FxForward | FxSwap):
        return "fx"
    if isinstance(product, Legged) and any(isinstance(leg, CmsLeg) for leg in product.legs):
        return "cms"
    if isinstance(product, Swaption):
        return "swaption"
    if len(product.currencies) > 1:
        return "cross_currency"
    return "cap_floor" if isinstance(product, CapFloor) or product.reads_volatility else "swap"


def current_tolerances() -> dict[str, float]:
    newest = Tolerances.objects.order_by("pk").last()
    return DEFAULTS | (newest.basis_points if newest else {})


def in_words(tolerances: Mapping[str, float]) -> dict[str, str]:
    return {title: f"{tolerances[family]:g} bp" for family, title in FAMILIES.items() if family in tolerances}


@transaction.atomic
def save_tolerances(tolerances: Mapping[str, float], author: User) -> None:
    before = current_tolerances()
    if tolerances != before:
        Tolerances.objects.create(author=author, basis_points=tolerances)
        states = {"before": in_words(before), "after": in_words(tolerances)}
        Change.objects.create(author=author, kind=Kind.PARAMETERS, subject="Tolerances", action="changed", **states)
