"""The legs of a row. A leg takes its own columns first, then the row's plain ones, then its index's conventions."""

import re
from typing import Any, NamedTuple

from pricing_engine.conventions.indices import INDICES, Index, indices_of
from pricing_engine.formats.converted import checked
from pricing_engine.formats.spellings import compact, index_name
from pricing_engine.formats.trade_sheets.values import Cells
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg, BulletLeg, CmsLeg, FixedLeg, FloatingLeg, IndexedLeg
from pricing_engine.instruments.standard_legs import cross_currency_terms, usual_bond_terms, usual_terms

_OPPOSITE = {"pay": "receive", "receive": "pay"}
_TELLING: dict[str, type[AnyLeg]] = {"swap_tenor": CmsLeg, "index": FloatingLeg, "rate": FixedLeg, "amount": BulletLeg}
# Beside a fixed leg, a sheet's one frequency and day count are that leg's.
_OF_THE_FIXED_LEG = ("frequency", "payment_frequency", "day_count")


class _Draft(NamedTuple):
    prefix: str
    model: type[AnyLeg]
    terms: dict[str, Any]


def _model(cells: Cells, prefix: str) -> type[AnyLeg]:
    if kind := cells.take(f"{prefix}_kind"):
        tag = compact(kind).removesuffix("leg").replace("floating", "float").replace("float", "floating") + "_leg"
        if tag not in LEG_TYPES:
            raise ValueError(f"{prefix}_kind '{kind:.40}' is not one of fixed, floating, cms and bullet")
        return LEG_TYPES[tag]
    for term, model in _TELLING.items():
        if f"{prefix}_{term}" in cells.filled:
            return model
    raise ValueError(f"{prefix}_rate or {prefix}_index is required")


def _layout(cells: Cells, is_cap: bool) -> list[tuple[str, type[AnyLeg]]]:
    numbers = sorted({int(match[1]) for name in cells.filled if (match := re.match(r"leg(\d+)_", name))})
    sides = ["pay", "receive"] * any(name.startswith(("pay_", "receive_")) for name in cells.filled)
    if prefixes := [f"leg{number}" for number in numbers] or sides:
        return [(prefix, _model(cells, prefix)) for prefix in prefixes]
    floating: type[AnyLeg] = CmsLeg if {"swap_tenor", "floating_swap_tenor"} & {*cells.filled} else FloatingLeg
    return [("floating", floating)] if is_cap else [("fixed", FixedLeg), ("floating", floating)]


def currency_of(cells: Cells, stated: str | None, *amounts: str) -> str | None:
    named = cells.currency_beside(*amounts) | ({stated.upper()} if stated else set())
    if len(named) > 1:
        raise ValueError(f"the amount is in {' and '.join(sorted(named))}; keep one currency")
    return next(iter(named), None)


def _draft(cells: Cells, prefix: str, model: type[AnyLeg], reserved: set[str]) -> _Draft:
    terms = {}
    for name in describe(model).keys() - {"direction"}:
        plain = () if name in reserved else (name, "strike") if name == "rate" else (name,)
        terms[name] = cells.take(f"{prefix}_{name}", *plain)
    if terms.get("cap_rate") == 0 and f"{prefix}_cap_rate" not in cells.filled:
        raise ValueError(f"a cap_rate of 0 may mean no cap; empty it, or give it as {prefix}_cap_rate")
    terms["direction"] = cells.take(f"{prefix}_direction") or (prefix if prefix in _OPPOSITE else None)
    terms["currency"] = currency_of(cells, terms["currency"], f"{prefix}_notional", "notional")
    if terms.get("index"):
        terms["index"] = index_name(terms["index"], terms["currency"] or "", cells.take("index_tenor") or "")
        if terms["index"] not in INDICES and not terms["calendar"]:
            raise ValueError(f"the index '{terms['index']:.40}' is not known; name it like EUR-EURIBOR-6M or SOFR")
        terms["currency"] = terms["currency"] or (terms["index"][:3] if terms["index"] in INDICES else None)
    if terms["frequency"] in (None, terms["payment_frequency"]) and f"{prefix}_kind" not in cells.filled:
        terms["frequency"], terms["payment_frequency"] = terms["payment_frequency"], None
    return _Draft(prefix, model, {name: each for name, each in terms.items() if each is not None})


def _governing(draft: _Draft, drafts: list[_Draft]) -> Index | None:
    """The index whose conventions the leg follows."""
    if "index" in draft.terms:
        return INDICES.get(draft.terms["index"])
    currency = draft.terms.get("currency", "")
    beside = [
        each.terms["index"] for each in drafts if "index" in each.terms and each.terms.get("currency") == currency
    ]
    return INDICES.get(beside[0]) if beside else next(iter(indices_of(currency)), None)


def _directions(cells: Cells, drafts: list[_Draft], stated: str | None) -> None:
    """The row's direction is its first leg's, and two legs are opposite."""
    if first := cells.take("direction") or stated or ("receive" if drafts[0].prefix == "floating" else None):
        drafts[0].terms.setdefault("direction", first)
    for own, other in (drafts, drafts[::-1]) if len(drafts) == 2 else ():
        if opposite := _OPPOSITE.get(other.terms.get("direction", "")):
            own.terms.setdefault("direction", opposite)


def legs_of(cells: Cells, *, is_cap: bool = False, direction: str | None = None) -> list[AnyLeg]:
    layout = _layout(cells, is_cap)
    drafts = []
    for prefix, model in layout:
        reserved = {"cap_rate", "floor_rate"} if is_cap else set()
        if model is not FixedLeg and any(other is FixedLeg for _, other in layout):
            reserved.update(_OF_THE_FIXED_LEG)
        drafts.append(_draft(cells, prefix, model, reserved))
    _directions(cells, drafts, direction)
    currencies = {draft.terms["currency"] for draft in drafts if "currency" in draft.terms}
    for draft in drafts if len(currencies) == 1 else ():
        draft.terms.setdefault("currency", *currencies)
    if len(currencies) > 1 and any(
        f"{draft.prefix}_notional" not in cells.filled for draft in drafts if draft.model is not BulletLeg
    ):
        raise ValueError("legs in different currencies each need their own notional")
    indices = [_governing(draft, drafts) for draft in drafts]
    return [_leg(draft, index, drafts, indices, is_cap) for draft, index in zip(drafts, indices, strict=True)]


def bond_legs_of(cells: Cells, direction: str | None, *, is_zero: bool) -> list[AnyLeg]:
    """A row's plain columns are its bond's one leg, on the bond market's conventions."""
    if any(re.match(r"leg\d+_", name) for name in cells.filled):
        numbered = [_draft(cells, prefix, model, set()) for prefix, model in _layout(cells, is_cap=False)]
        return [_bond_leg(cells, draft, direction) for draft in numbered]
    telling = (model for term, model in _TELLING.items() if {term, f"floating_{term}"} & {*cells.filled})
    model = next((model for model in telling if issubclass(model, IndexedLeg)), FixedLeg)
    draft = _draft(cells, "fixed" if model is FixedLeg else "floating", model, set())
    if model is FixedLeg and (is_zero or draft.terms.get("rate") == 0):
        if draft.terms.setdefault("rate", 0.0):
            raise ValueError("a zero-coupon bond has no coupon; empty it, or correct the product")
        draft.terms.setdefault("frequency", "1Y")
    return [_bond_leg(cells, draft, direction)]


def _bond_leg(cells: Cells, draft: _Draft, direction: str | None) -> AnyLeg:
    """A leg that states its kind, as an exported one does, takes the defaults of its terms."""
    prefix, model, terms = draft
    usual: dict[str, Any] = {}
    if index := INDICES.get(terms.get("index", "")):
        usual = usual_terms(index, model, is_cap=True) | {"payment_lag": 0}
    elif model is FixedLeg and f"{prefix}_kind" not in cells.filled and "currency" in terms:
        usual = usual_bond_terms(terms["currency"], terms.get("end_date"))
        # Of a bond, a bare Act/Act is ICMA's.
        written = cells.filled.get(f"{prefix}_day_count") or cells.filled.get("day_count", "")
        if compact(written) in ("actact", "actualactual"):
            del terms["day_count"]
        if "business_day_convention" in terms and terms["business_day_convention"] != "unadjusted":
            del usual["payment_convention"]
    return checked(model, {"direction": direction or "receive"} | usual | terms, "of the bond")


def _leg(draft: _Draft, index: Index | None, drafts: list[_Draft], indices: list[Index | None], is_cap: bool) -> AnyLeg:
    usual = usual_terms(index, draft.model, is_cap=is_cap) if index else {}
    first, last = indices[0], indices[-1]
    if len(indices) == 2 and first and last and first.currency != last.currency:
        usual |= cross_currency_terms(first, last) | (
            {"frequency": "3M"} if draft.model is FloatingLeg and index and index.is_overnight else {}
        )
    elif index and index.is_overnight and len(drafts) == 2:
        # The two legs of an overnight swap are paid together.
        usual["frequency"] = next(filter(None, (each.terms.get("frequency") for each in drafts)), usual["frequency"])
    name = f"leg {draft.prefix[3:]}" if draft.prefix.startswith("leg") else f"the {draft.prefix} leg"
    return checked(draft.model, usual | draft.terms, f"of {name}")
