"""A product in the words of an auditor."""

from portfolios.bond_descriptions import BondOrBalance, description_of, leg_title_of, name_of
from portfolios.callable_descriptions import RIGHTS, callable_description, callable_name, on_dates, without_its_right
from pricing_engine import (
    BulletLeg,
    CallableBond,
    CancellableSwap,
    CapFloor,
    CmsLeg,
    FixedLeg,
    Fra,
    FxForward,
    FxSwap,
    Swap,
    Swaption,
)
from pricing_engine.conventions.currencies import Pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.instruments.legs import AnyLeg, FloatingLeg, IndexedLeg
from pricing_engine.instruments.problems import plain_number
from pricing_engine.instruments.products import Exchange, Product
from valuation_platform.web.formats import money, signed_basis_points

_LEGS_DESCRIBED = 3
_TRADED = {"long": "bought", "short": "sold"}


def product_name(product: Product) -> str:
    if isinstance(product, CancellableSwap | CallableBond):
        return callable_name(product)
    if isinstance(product, BondOrBalance):
        return name_of(product)
    match product:
        case Swap() if len(product.currencies) > 1:
            return "Cross-currency swap"
        case Swap() if any(isinstance(leg, CmsLeg) for leg in product.legs):
            return "CMS swap"
        case Swaption():
            return "Bermudan swaption" if product.later_exercise_dates else "Swaption"
        case CapFloor():
            return f"CMS {product.kind}" if isinstance(product.legs[0], CmsLeg) else product.kind.capitalize()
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
    if isinstance(product, CancellableSwap | CallableBond):
        return callable_description(product, description)
    if isinstance(product, BondOrBalance):
        return description_of(product, _paid)
    match product:
        case Swap():
            parts = [leg_phrase(leg, len(product.currencies) > 1) for leg in product.legs[:_LEGS_DESCRIBED]]
            return f"Client {', '.join(parts)}{', and more' if len(product.legs) > _LEGS_DESCRIBED else ''}"
        case Swaption():
            right = f"{product.fixed_leg.direction} {_rate_phrase(product.fixed_leg)}"
            expiry = (
                on_dates(product.exercise_dates)
                if product.later_exercise_dates
                else f"expiring {product.exercise_date}"
            )
            if product.outcome:
                expiry += f" ({product.outcome}{f' on {product.exercised_on}' if product.exercised_on else ''})"
            against = _rate_phrase(product.floating_leg)
            return f"Client {_TRADED[product.position]} the right to {right} against {against}, {expiry}"
        case CapFloor():
            return f"Client {_options_traded(product)} on {_rate_phrase(product.legs[0])}{_remarks(product.legs[0])}"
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


def _options_traded(product: CapFloor) -> str:
    """The floor of a collar is traded the other way."""
    verbs = sorted(_TRADED.values(), key=lambda verb: verb != _TRADED[product.position])
    strikes = [
        (name, rate) for name, rate in (("cap", product.cap_rate), ("floor", product.floor_rate)) if rate is not None
    ]
    return " and ".join(
        f"{verb} a {name} at {_percent(rate)}" for verb, (name, rate) in zip(verbs, strikes, strict=False)
    )


def contract_leg_title(product: Product, number: int, direction: str, currency: str) -> str:
    """Of a leg as it is booked."""
    if isinstance(product, CancellableSwap):
        product = without_its_right(product)
    if isinstance(product, BondOrBalance):
        return leg_title_of(product, number, direction, _paid)
    match product:
        case Swap():
            return f"Leg {number}: client {leg_phrase(product.legs[number - 1])}"
        case Swaption():
            return f"After exercise, the holder {leg_phrase(product.legs[number - 1])}"
        case CapFloor():
            return f"{product.kind.capitalize()} on {_rate_phrase(product.legs[0])}"
        case Exchange():
            return f"Leg {number}: client {direction}s {currency}"
    return "Settlement"


def valued_leg_title(product: Product, number: int, kind: str, direction: str, currency: str) -> str:
    """Of a line of a valuation. A swaption is one line until it becomes its swap."""
    if kind in ("premium", "swaption", "settlement", "delivered_bond", "agreed_price"):
        return kind.replace("_", " ").capitalize()
    if kind in RIGHTS:
        return RIGHTS[kind]
    if isinstance(product, CancellableSwap) and product.right_only:
        return f"Leg {number}: client {direction}s {_paid(product.legs[number - 1])}"
    return contract_leg_title(product.swap if isinstance(product, Swaption) else product, number, direction, currency)


def leg_phrase(leg: AnyLeg, with_currency: bool = False) -> str:
    prefix = f"{leg.currency} " if with_currency and isinstance(leg, FixedLeg) else ""
    return f"{leg.direction}s {prefix}{_paid(leg)}"


def _paid(leg: AnyLeg) -> str:
    return f"{_rate_phrase(leg)}{_remarks(leg)}"


def _rate_phrase(leg: AnyLeg) -> str:
    if isinstance(leg, BulletLeg):
        return f"{money(leg.amount, leg.currency)} each period"
    if isinstance(leg, FixedLeg):
        return f"fixed {_percent(leg.rate)}"
    paid = leg.fixing_name if isinstance(leg, CmsLeg) else leg.index
    if leg.multiplier != 1:
        paid = f"{plain_number(leg.multiplier)} \N{MULTIPLICATION SIGN} {paid}"
    if leg.spread:
        paid += f" {signed_basis_points(leg.spread)}"
    return paid if leg.leverage == 1 else f"{plain_number(leg.leverage)} \N{MULTIPLICATION SIGN} ({paid})"


def _remarks(leg: AnyLeg) -> str:
    stepped = sorted({name.removeprefix("fx_reset_").replace("_", " ") for step in leg.steps for name in step.changes})
    remarks = [f"stepped {' and '.join(stepped)}"] if stepped else []
    remarks += ["resetting notional"] if vars(leg).get("fx_reset_currency") else []
    remarks += ["duration-weighted"] if vars(leg).get("duration_rate") is not None else []
    if isinstance(leg, IndexedLeg):
        remarks += ["reset in arrears"] if leg.reset_timing == "in_arrears" else []
        on = "index " if leg.strike_applies_to == "index" else ""
        limits = (("capped", leg.cap_rate), ("floored", leg.floor_rate))
        remarks += [f"{on}{verb} at {_percent(rate)}" for verb, rate in limits if rate is not None]
    return f" ({', '.join(remarks)})" if remarks else ""


def _percent(rate: float) -> str:
    return f"{plain_number(rate, 2)}\N{NO-BREAK SPACE}%"


def _exchange_rate(product: Exchange, in_bought: float, in_sold: float) -> float:
    """The conventional way round, from amounts in the currency that is first bought and the one first sold."""
    pair = Pair(product.buy_currency, product.sell_currency)
    return in_sold / in_bought if pair == pair.conventional else in_bought / in_sold


def _exchange_phrase(product: Exchange) -> str:
    rate = _exchange_rate(product, product.buy_amount, product.sell_amount)
    return f"Client buys {product.buy_currency} for {product.sell_currency} at {rate:.6g}"
