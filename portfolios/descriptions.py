"""A product in the words of an auditor."""

from pricing_engine import BulletLeg, FixedLeg, Fra, FxForward, FxSwap, Swap
from pricing_engine.conventions.currencies import Pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.instruments.legs import AnyLeg, FloatingLeg
from pricing_engine.instruments.problems import plain_number
from pricing_engine.instruments.products import Exchange, Product
from valuation_platform.web.formats import money, signed_basis_points

_LEGS_DESCRIBED = 3


def product_name(product: Product) -> str:
    match product:
        case Swap() if len(product.currencies) > 1:
            return "Cross-currency swap"
        case Swap():
            floating = [leg for leg in product.legs if isinstance(leg, FloatingLeg)]
            if len(floating) == len(product.legs) == 2:
                return "Basis swap"
            overnight = [leg.index in INDICES and INDICES[leg.index].is_overnight for leg in floating]
            return "Overnight swap" if overnight and all(overnight) else "Swap"
        case FxForward():
            return "Non-deliverable forward" if product.settlement_currency else "FX forward"
        case FxSwap():
            return "FX swap"
        case Fra():
            return "FRA"
    raise TypeError(product)


def description(product: Product) -> str:
    match product:
        case Swap():
            parts = [leg_phrase(leg, len(product.currencies) > 1) for leg in product.legs[:_LEGS_DESCRIBED]]
            return f"Client {', '.join(parts)}{', and more' if len(product.legs) > _LEGS_DESCRIBED else ''}"
        case Fra():
            fixed, floating = ("pays", "receives") if product.position == "long" else ("receives", "pays")
            return f"Client {fixed} {_percent(product.rate)}, {floating} {product.index}"
        case FxSwap():
            far = _exchange_rate(product, product.far_sell_amount, product.far_buy_amount)
            return f"{_exchange_phrase(product)}, and sells back at {far:.6g}"
        case FxForward():
            settled = f", settled in {product.settlement_currency}" if product.settlement_currency else ""
            return _exchange_phrase(product) + settled
    raise TypeError(product)


def leg_title(product: Product, number: int, direction: str, currency: str) -> str:
    match product:
        case Swap():
            return f"Leg {number}: client {leg_phrase(product.legs[number - 1])}"
        case Exchange():
            return f"Leg {number}: client {direction}s {currency}"
    return "Settlement"


def leg_phrase(leg: AnyLeg, with_currency: bool = False) -> str:
    if isinstance(leg, BulletLeg):
        paid = f"{money(leg.amount, leg.currency)} each period"
    elif isinstance(leg, FixedLeg):
        paid = f"{leg.currency + ' ' if with_currency else ''}fixed {_percent(leg.rate)}"
    else:
        paid = (
            leg.index if leg.multiplier == 1 else f"{plain_number(leg.multiplier)} \N{MULTIPLICATION SIGN} {leg.index}"
        )
        if leg.spread:
            paid += f" {signed_basis_points(leg.spread)}"
        if leg.leverage != 1:
            paid = f"{plain_number(leg.leverage)} \N{MULTIPLICATION SIGN} ({paid})"
    stepped = sorted({name.removeprefix("fx_reset_") for step in leg.steps for name in step.changes})
    remarks = [f"stepped {' and '.join(stepped)}"] if stepped else []
    remarks += ["resetting notional"] if vars(leg).get("fx_reset_currency") else []
    return f"{leg.direction}s {paid}" + (f" ({', '.join(remarks)})" if remarks else "")


def _percent(rate: float) -> str:
    return f"{plain_number(rate, 2)} %"


def _exchange_rate(product: Exchange, in_bought: float, in_sold: float) -> float:
    """The conventional way round, from amounts in the currency that is first bought and the one first sold."""
    pair = Pair(product.buy_currency, product.sell_currency)
    return in_sold / in_bought if pair == pair.conventional else in_bought / in_sold


def _exchange_phrase(product: Exchange) -> str:
    rate = _exchange_rate(product, product.buy_amount, product.sell_amount)
    return f"Client buys {product.buy_currency} for {product.sell_currency} at {rate:.6g}"
