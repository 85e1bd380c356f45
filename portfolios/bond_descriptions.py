"""Bonds, the contracts on them, cash-flow schedules and holdings, in the words of an auditor."""

from collections.abc import Callable

from pricing_engine import AssetSwap, Bond, BondForward, CashFlowSchedule, CmsLeg, FloatingLeg, Holding
from pricing_engine.instruments.legs import AnyLeg
from pricing_engine.instruments.problems import plain_number
from valuation_platform.web.formats import basis_points, count_of, money

BondOrBalance = Bond | AssetSwap | BondForward | CashFlowSchedule | Holding
Phrase = Callable[[AnyLeg], str]
"""What a leg pays."""

_NAMES = {
    AssetSwap: "Asset swap",
    BondForward: "Bond forward",
    CashFlowSchedule: "Cash-flow schedule",
    Holding: "Holding",
}
_LEGS_DESCRIBED = 3


def name_of(product: BondOrBalance) -> str:
    if not isinstance(product, Bond):
        return _NAMES[type(product)]
    kinds = set(map(type, product.legs))
    return "CMS bond" if CmsLeg in kinds else "Floating-rate bond" if FloatingLeg in kinds else "Bond"


def description_of(product: BondOrBalance, phrase: Phrase) -> str:
    if isinstance(product, Holding):
        kind = "an item" if product.asset_class == "other" else product.asset_class
        worth = money(abs(product.stated_value), product.currency)
        return (
            f"Client {'owes' if product.stated_value < 0 else 'holds'} {kind} stated at {worth} on {product.stated_on}"
        )
    if isinstance(product, CashFlowSchedule):
        total = money(sum(flow.amount for flow in product.flows), product.currency)
        return f"Client {product.direction}s {count_of(len(product.flows), 'amount')}, {total} in all"
    paid = " and ".join(map(phrase, product.legs[:_LEGS_DESCRIBED])) + " and more" * bool(
        product.legs[_LEGS_DESCRIBED:]
    )
    bond = f"{product.identifier or 'a bond'}, paying {paid}"
    if isinstance(product, BondForward):
        verb, price = "buys" if product.position == "long" else "sells", plain_number(product.delivery_price)
        agreed = f"at {price} {product.delivery_price_basis} on {product.delivery_date}"
        return f"Client {verb} {bond} until {product.maturity}, {agreed}"
    held = f"Client {'holds' if product.carriers[0].direction == 'receive' else 'owes'} {bond}"
    if isinstance(product, AssetSwap):
        return f"{held}, swapped for {phrase(product.floating_leg)}"
    if product.z_spread is not None:
        return f"{held}, at a Z-spread of {basis_points(product.z_spread)}"
    return f"{held}, at {plain_number(product.clean_price) if product.clean_price else 'its market price'}"


def leg_title_of(product: BondOrBalance, number: int, direction: str, phrase: Phrase) -> str:
    if isinstance(product, CashFlowSchedule | Holding):
        return name_of(product)
    if number <= len(product.legs):
        label = "The bond" if len(product.legs) == 1 else f"Leg {number} of the bond"
        who = "it pays" if isinstance(product, BondForward) else f"client {direction}s"
        return f"{label}: {who} {phrase(product.legs[number - 1])}"
    assert isinstance(product, AssetSwap)
    swapped = ["the bond's coupons", phrase(product.floating_leg)][number - len(product.legs) - 1 :]
    return f"The swap: client {direction}s {swapped[0]}" if swapped else f"The package: client {direction}s par"
