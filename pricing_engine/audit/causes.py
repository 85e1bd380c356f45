"""Tries the usual reasons why a bank's value differs from ours, and ranks them by the gap that each leaves."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple, get_args

from pricing_engine.audit.blends import blend
from pricing_engine.audit.challenge import Claim, Gap, Ours
from pricing_engine.dates.day_counts import DayCount
from pricing_engine.instruments.bonds import Debt
from pricing_engine.instruments.legs import InterestLeg
from pricing_engine.instruments.products import Legged
from pricing_engine.instruments.trades import Trade
from pricing_engine.parameters import Interpolation
from pricing_engine.valuation.comparisons import MODELS, Comparer

_DAY_COUNTS: tuple[DayCount, ...] = ("ACT/360", "ACT/365F", "30E/360")
_LEGS_TRIED = 4
_CENT = 0.005
_MODEL_NAMES = {"bachelier": "normal (Bachelier)", "black": "Black", "shifted_black": "shifted Black", "sabr": "SABR"}


class Case(NamedTuple):
    trade: Trade
    ours: Ours
    claim: Claim
    gap: Gap


class Trial(NamedTuple):
    cause: str
    description: str
    value: float
    """What we would show under it, on the claim's basis."""
    remaining: float
    closes: bool


class Explanation(NamedTuple):
    trials: list[Trial]
    """Best first. One that changes nothing is left out."""
    lowest: float
    highest: float
    """Of our values under reasonable choices of parameters, one at a time."""


class _Variant(NamedTuple):
    cause: str
    description: str
    trades: Sequence[Trade]
    choice: dict[str, str]
    is_reasonable: bool = False
    """Whether a careful valuer might choose it; the others are mistakes."""


def explain(cases: Sequence[Case], comparer: Comparer, previous: Comparer | None) -> list[Explanation]:
    """`previous` values on the market before this one, if there is a recent one."""
    by_deal = {case.trade.deal_id: case for case in cases}
    tried = {deal: list(_restatements(case)) for deal, case in by_deal.items()}
    reasonable = {deal: [case.gap.ours] for deal, case in by_deal.items()}
    trades = [case.trade for case in cases]
    variants = [(comparer, variant) for variant in _variants(trades, comparer) if variant.trades]
    if previous and trades:
        variants.append((previous, _Variant("market", f"The value is that of {previous.date}", trades, {})))
        markets = (previous.market, previous.date), (comparer.market, comparer.date)
        stale = replace(comparer, market=blend(*markets, new_rates=False, new_fx=False, new_volatilities=False))
        variants.append((stale, _Variant("market", f"It uses the market of {previous.date}", trades, {})))
    for valuer, variant in variants:
        values = valuer.value(variant.trades, **variant.choice).values
        for deal, npv, mtm in zip(values["deal_id"], values["npv"].tolist(), values["mtm"].tolist(), strict=True):
            value = mtm if by_deal[deal].claim.is_clean else npv
            if math.isfinite(value):
                tried[deal].append((variant.cause, variant.description, value))
                reasonable[deal] += [value] * variant.is_reasonable
    return [
        Explanation(_ranked(tried[deal], case.gap), min(reasonable[deal]), max(reasonable[deal]))
        for deal, case in by_deal.items()
    ]


def _ranked(tried: list[tuple[str, str, float]], gap: Gap) -> list[Trial]:
    """Of several ways to the same value, the first and simplest stands."""
    trials: list[Trial] = []
    for cause, description, value in tried:
        if all(abs(value - seen) > _CENT for seen in (gap.ours, *(trial.value for trial in trials))):
            remaining = value - gap.theirs
            trials.append(Trial(cause, description, value, remaining, abs(remaining) <= max(_CENT, gap.allowed)))
    return sorted(trials, key=lambda trial: abs(trial.remaining))


def _restatements(case: Case) -> Iterator[tuple[str, str, float]]:
    other, basis = (
        (case.ours.npv, "dirty: it includes") if case.claim.is_clean else (case.ours.mtm, "clean: it leaves out")
    )
    yield "sign", "The value has the opposite sign", -case.gap.ours
    yield "accrued", f"The value is {basis} accrued interest", other
    yield "sign", f"The value has the opposite sign, and is {basis} accrued interest", -other


def _variants(trades: Sequence[Trade], comparer: Comparer) -> Iterator[_Variant]:
    yield _Variant("discounting", "It is discounted on overnight rates (OIS)", trades, {"discounting": "OIS"}, True)
    yield _Variant("discounting", "It is discounted on term rates", trades, {"discounting": "term"}, True)
    plain = {"collateral_currency": None, "collateral_spread": None}
    for tenor, curve in (
        ("OIS", "overnight rates, ignoring its collateral terms"),
        ("3M", "the 3M curve"),
        ("6M", "the 6M curve"),
    ):
        restated = [trade.model_copy(update=plain | {"discount_tenor": tenor}) for trade in trades]
        yield _Variant("discounting", f"It is discounted on {curve}", restated, {"discounting": "trade"})

    excluded = comparer.parameters.valuation_date_flows == "exclude"
    wording, choice = ("includes", "include") if excluded else ("leaves out", "exclude")
    yield _Variant("flow", f"It {wording} cash paid on the valuation date", trades, {"valuation_date_flows": choice})
    for place in range(_LEGS_TRIED):
        for day_count in _DAY_COUNTS:
            changed = [own for trade in trades if (own := _with_day_count(trade, place, day_count))]
            yield _Variant("day_count", f"Leg {place + 1} counts days as {day_count}", changed, {})

    for description, quote in (
        ("It values the bond at par", {"clean_price": 100.0, "z_spread": None}),
        ("It discounts the bond with no credit spread", {"clean_price": None, "z_spread": 0.0}),
    ):
        requoted = [
            trade.model_copy(update={"product": trade.product.model_copy(update=quote)})
            for trade in trades
            if isinstance(trade.product, Debt)
        ]
        yield _Variant("price", description, requoted, {})

    options = [trade for trade in trades if trade.product.reads_volatility]
    for model in MODELS:
        yield _Variant("model", f"It uses the {_MODEL_NAMES[model]} model", options, {"volatility_model": model}, True)
    no_convexity = {"cms_convexity": "none", "in_arrears_convexity": "none"}
    yield _Variant("model", "It has no convexity adjustment", options, no_convexity)
    for method in get_args(Interpolation):
        description = f"Its curves are interpolated as {method.replace('_', ' ').replace('cno', 'the CNO does')}"
        yield _Variant("curves", description, trades, {"interpolation": method}, True)


def _with_day_count(trade: Trade, place: int, day_count: DayCount) -> Trade | None:
    product = trade.product
    if not isinstance(product, Legged) or place >= len(product.legs):
        return None
    leg, legs = product.legs[place], list(product.legs)
    if not isinstance(leg, InterestLeg) or leg.day_count == day_count:
        return None
    legs[place] = leg.model_copy(update={"day_count": day_count})
    return trade.model_copy(update={"product": product.model_copy(update={"legs": tuple(legs)})})
