"""A row of a trade sheet as a bond, a contract on one, a cash-flow schedule or a holding. All raise ValueError."""

from typing import Any

from pricing_engine.formats.spellings import compact, index_name
from pricing_engine.formats.trade_sheets.legs import bond_legs_of, currency_of
from pricing_engine.formats.trade_sheets.steps import DealSteps
from pricing_engine.formats.trade_sheets.values import Cells
from pricing_engine.instruments.balances import CashFlowSchedule, Holding
from pricing_engine.instruments.bonds import AssetSwap, Bond, BondForward
from pricing_engine.instruments.callables import CallableBond
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.products import Product

KINDS: dict[type[Product], str] = {
    Bond: "bond fixedbond fixedratebond governmentbond corporatebond zerocouponbond zerobond amortisingbond "
    "amortizingbond frn floater floatingbond floatingratebond floatingratenote cmsbond",
    CallableBond: "callablebond",
    AssetSwap: "assetswap assetswappackage parassetswap asw",
    BondForward: "bondforward forwardbond",
    CashFlowSchedule: "cashflowschedule cashflows cashflow",
    Holding: "holding equity cash property",
}
_HELD = {"long": "receive", "short": "pay", "receive": "receive", "pay": "pay"}


def _side(cells: Cells) -> str | None:
    """Receive for what the client has bought, in whichever column the sheet says so."""
    stated = cells.take("position"), cells.take_choice("direction", "position", "direction")
    if unknown := [each for each in stated if each and each not in _HELD]:
        raise ValueError(f"'{unknown[0]:.40}' is not a side; use buy or sell, or receive or pay")
    sides = {_HELD[each] for each in stated if each}
    if len(sides) > 1:
        raise ValueError("the position and the direction disagree")
    return next(iter(sides), None)


def terms_of(cells: Cells, model: type[Product], steps: DealSteps) -> dict[str, Any]:
    name, side = compact(cells.filled.get("product", "")), _side(cells)
    terms = {term: cells.take(term) for term in describe(model)}
    if model is Holding:
        value = cells.take("stated_value", "amount", "notional")
        if side == "pay" and value and value > 0:
            raise ValueError("a holding that is owed takes a negative value")
        return terms | {
            "asset_class": terms["asset_class"] or (None if name == Holding.tag else name or None),
            "currency": currency_of(cells, terms["currency"], "stated_value", "amount", "notional"),
            "stated_value": value,
            "stated_on": cells.take("stated_on", "settlement_date", "date"),
        }
    if model is CashFlowSchedule:
        return terms | {"direction": side, "flows": steps.as_flows(terms["currency"])}
    if terms["swap_index"]:
        currency = cells.filled.get("currency", "")
        terms["swap_index"] = index_name(terms["swap_index"], currency)
    if model is BondForward:
        terms["position"] = side and {"receive": "long", "pay": "short"}[side]
        terms["delivery_date"], side = cells.take("delivery_date", "settlement_date"), None
    legs = steps(bond_legs_of(cells, side, is_zero=name.startswith("zero")))
    if name.startswith(("frn", "float", "cms")) and not any("index" in vars(leg) for leg in legs):
        raise ValueError("index is required for a floating or a CMS bond")
    return terms | {"legs": legs}
