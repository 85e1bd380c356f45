"""A row of a trade sheet as a trade. All raise ValueError."""

from collections.abc import Mapping
from typing import Any

from pricing_engine.conventions.indices import INDICES
from pricing_engine.formats.converted import checked
from pricing_engine.formats.spellings import choice_name, compact, index_name
from pricing_engine.formats.trade_sheets import bonds
from pricing_engine.formats.trade_sheets.columns import PRODUCTS_IN_WORDS
from pricing_engine.formats.trade_sheets.legs import currency_of, legs_of
from pricing_engine.formats.trade_sheets.steps import DealSteps
from pricing_engine.formats.trade_sheets.values import Cells
from pricing_engine.instruments.bonds import Bond
from pricing_engine.instruments.callables import CallableBond, CancellableSwap
from pricing_engine.instruments.fields import Terms, describe
from pricing_engine.instruments.options import CapFloor, Swaption
from pricing_engine.instruments.products import Fra, FxForward, FxSwap, Product, Swap
from pricing_engine.instruments.trades import Trade

_KINDS: dict[type[Product], str] = {
    Swap: "swap irs interestrateswap vanillaswap payerswap receiverswap ois overnightswap overnightindexswap basisswap "
    "amortisingswap amortizingswap cmsswap crosscurrencyswap currencyswap ccs ccirs xccy xccyswap",
    Fra: "fra forwardrateagreement",
    FxForward: "fxforward forward fxfwd fwd outright fxoutright ndf nondeliverableforward",
    FxSwap: "fxswap",
    Swaption: "swaption europeanswaption payerswaption receiverswaption bermudan bermudanswaption",
    CancellableSwap: "cancellableswap cancelableswap callableswap cancellablecrosscurrencyswap",
    CapFloor: "capfloor cap floor collar interestratecap interestratefloor cmscap cmsfloor",
    **bonds.KINDS,
}
_BY_NAME = {name: model for model, names in _KINDS.items() for name in names.split()}
_TELLING: dict[str, type[Product]] = {
    "far_date": FxSwap,
    "later_exercise_dates": Swaption,
    "buy_amount": FxForward,
    "pair": FxForward,
    "exercise_date": Swaption,
}
_LIMITS = ("cap_rate", "floor_rate")
_SIDES = {"pay": "long", "receive": "short"}


def product_type(cells: Mapping[str, str]) -> type[Product] | None:
    if name := cells.get("product"):
        return _BY_NAME.get(compact(name))
    filled = {column for column, text in cells.items() if text}
    # A swap may have a price and an ISIN too, but it has two rates.
    rates = [column for column in filled if column.endswith(("rate", "index")) and not column.endswith(_LIMITS)]
    is_bond = len(rates) == 1 and filled & {"clean_price", "z_spread", "identifier"}
    if "call_dates" in filled:
        return CallableBond if is_bond else CancellableSwap
    return next((model for column, model in _TELLING.items() if column in filled), Bond if is_bond else Swap)


def _terms(cells: Cells, model: type[Terms]) -> dict[str, Any]:
    return {name: cells.take(name) for name in describe(model)}


def _position(cells: Cells) -> str | None:
    """A sheet that mixes products often has Buy and Sell in its column of directions."""
    stated = cells.take("position")
    other = choice_name("position", cells.filled.get("direction", ""))
    if other in _SIDES.values() and stated in (None, other):
        del cells.filled["direction"]
        return other
    return stated and str(stated)


def _fra(cells: Cells) -> dict[str, Any]:
    position, side = _position(cells), _SIDES.get(cells.take("direction", "fixed_direction") or "")
    if position and side and position != side:
        raise ValueError("the position and the direction disagree: a long FRA pays the agreed rate")
    terms = _terms(cells, Fra) | {"position": position or side, "rate": cells.take("rate", "fixed_rate", "strike")}
    currency = currency_of(cells, terms["currency"], "notional")
    index = index_name(cells.take("index", "floating_index") or "", currency or "", cells.take("index_tenor") or "")
    if index in INDICES:
        currency = currency or index[:3]
        # A FRA follows its index. Columns that the sheet has for swaps may say the same.
        known = INDICES[index]
        usual = {"day_count": known.day_count, "calendar": known.value_calendar, "frequency": known.tenor}
        for term, value in usual.items():
            for column in (term, f"fixed_{term}", f"floating_{term}"):
                if cells.take(column) not in (None, value, "term"):
                    raise ValueError(f"{column} must be {value}, since a FRA follows {index}")
    return terms | {"currency": currency, "index": index or None}


def _amounts_at_rate(cells: Cells) -> dict[str, Any]:
    """The notional is bought or sold, in either currency of the pair."""
    pair = compact(cells.take("pair")).upper()
    position, notional, rate = _position(cells), cells.take("notional", "amount"), cells.take_number("rate")
    base, quote = pair[:3], pair[3:]
    currency = currency_of(cells, cells.take("currency"), "notional", "amount") or base
    if len(pair) != 6 or currency not in (base, quote) or position not in _SIDES.values() or not notional or not rate:
        raise ValueError(
            "a pair such as EUR/USD needs a position (buy or sell), a notional in one of its currencies, and a rate"
        )
    other = (quote, round(notional * rate, 2)) if currency == base else (base, round(notional / rate, 2))
    sides = ((currency, notional), other)[:: 1 if position == "long" else -1]
    return dict(
        zip(("buy_currency", "buy_amount", "sell_currency", "sell_amount"), (*sides[0], *sides[1]), strict=True)
    )


def _exchange(cells: Cells, model: type[Product]) -> dict[str, Any]:
    terms = _terms(cells, model)
    if "pair" in cells.filled and not (terms["buy_amount"] or terms["sell_amount"]):
        terms |= _amounts_at_rate(cells)
    for side in ("buy", "sell"):
        terms[f"{side}_currency"] = currency_of(cells, terms[f"{side}_currency"], f"{side}_amount")
    # With both amounts stated, these only repeat them. A forward's start is the day on which it was agreed.
    for column in ("pair", "currency", "notional", "start_date"):
        cells.take(column)
    cells.take_number("rate")
    if model is FxSwap:
        return terms | {
            "near_date": cells.take("near_date", "start_date"),
            "far_date": cells.take("far_date", "end_date"),
        }
    if compact(cells.filled.get("product", "")).startswith(("ndf", "non")) and not terms["settlement_currency"]:
        raise ValueError("settlement_currency and fixing_date are required for a non-deliverable forward")
    return terms | {"settlement_date": cells.take("settlement_date", "delivery_date", "end_date")}


def _legged(cells: Cells, model: type[Product], with_steps: DealSteps) -> dict[str, Any]:
    name = compact(cells.filled.get("product", ""))
    terms = _terms(cells, model) | ({"position": _position(cells)} if model in (Swaption, CapFloor) else {})
    if later := terms.get("later_exercise_dates"):
        # The list may hold the first date too.
        first = terms["exercise_date"] or later[0]
        terms |= {"exercise_date": first, "later_exercise_dates": later[later[0] == first :]}
    elif name.startswith("bermudan"):
        raise ValueError("later_exercise_dates is required for a Bermudan")
    if model is CapFloor and (strike := cells.take("strike", "rate", "fixed_rate")) is not None:
        term = "floor_rate" if name.endswith("floor") else "cap_rate"
        if name in ("collar", "capfloor") or terms[term] not in (None, strike):
            raise ValueError("the strike is not clear; give cap_rate or floor_rate instead")
        terms[term] = strike
    named = "pay" if name.startswith("payer") else "receive" if name.startswith("receiver") else None
    legs = with_steps(legs_of(cells, is_cap=model is CapFloor, direction=named))
    if named and legs[0].direction != named:
        raise ValueError("the product's name and the direction disagree")
    if name == "collar" and None in (terms["cap_rate"], terms["floor_rate"]):
        raise ValueError("a collar needs both cap_rate and floor_rate")
    return terms | {"legs": legs}


def trade_of(cells: Cells, client: str, with_steps: DealSteps) -> Trade:
    model = product_type(cells.filled)
    name = cells.take("product")
    if model is None:
        raise ValueError(f"'{name:.40}' is not a product: use {PRODUCTS_IN_WORDS}")
    header = _terms(cells, Trade)
    header["third_party_currency"] = currency_of(cells, header["third_party_currency"], "third_party_value")
    if model in bonds.KINDS:
        terms = bonds.terms_of(cells, model, with_steps)
    elif model is Fra:
        terms = _fra(cells)
    elif model in (FxForward, FxSwap):
        terms = _exchange(cells, model)
    else:
        terms = _legged(cells, model, with_steps)
    product = checked(model, terms)
    # A sheet of any product may have an ISIN and a price, which are terms of bonds alone.
    for column in ("identifier", "clean_price"):
        cells.filled.pop(column, None)
    if left := cells.left_over():
        raise ValueError(
            f"{', '.join(left)} does not apply to this {model.tag.replace('_', ' ')}; empty it, or correct the product"
        )
    parties = {"party_1": header["party_1"] or client, "party_2": header["party_2"] or "Not stated"}
    return checked(Trade, header | parties | {"product": product})
