"""Quotes that can be used, but look like mistakes. Rates are decimals."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.market.data import Market, fixings_of, quoted_on
from pricing_engine.market.quotes import Instrument, Quote

_PAR = (Instrument.DEPOSIT, Instrument.OIS, Instrument.SWAP, Instrument.ZERO)
_RATES = (*_PAR, Instrument.FRA, Instrument.BASIS, Instrument.XCCY_BASIS, Instrument.XCCY_BASIS_RESETTING)
_HIGHEST_RATE, _HIGHEST_SPREAD, _LOWEST_CURVE = 0.25, 0.03, 0.0008
_KINK = 0.015
# In one business day. Over longer times they grow with the square root.
_RATE_JUMP, _FX_JUMP = 0.004, 0.04
_FIXING_JUMP, _FX_FIXING_JUMP = 0.015, 0.2
_ENOUGH = 3

Curves = Mapping[str, list[Quote]]


def _curves(market: Market, date: dt.date) -> Curves:
    return {name: quoted.quotes for name, quoted in quoted_on(market, date, allow_earlier=False).items()}


def _key(quote: Quote) -> tuple[str, ...]:
    return quote.name, quote.instrument, quote.versus, quote.start, quote.tenor.upper()


def years_of(quote: Quote) -> float:
    """Roughly how far the quote reaches."""
    if quote.instrument is Instrument.FUTURE:
        return (dt.date.fromisoformat(f"{quote.start}-17") - quote.date).days / 365 + 0.25
    if "-" in quote.tenor:
        return (dt.date.fromisoformat(quote.tenor) - quote.date).days / 365
    months, days = parse_tenor(quote.tenor) if quote.tenor[:1].isdigit() else (0, 1)
    return (months + (parse_tenor(quote.start).months if quote.start else 0)) / 12 + days / 365


def quote_doubts(market: Market, date: dt.date, earlier: tuple[Market, dt.date] | None = None) -> list[str]:
    curves, before = _curves(market, date), _curves(*earlier) if earlier else {}
    doubts: list[str] = []
    for name, quotes in curves.items():
        doubts += [*_scale(name, quotes), *_duplicates(quotes), *_kinks(quotes)]
        if earlier and name in before:
            doubts += _moves(name, quotes, {_key(quote): quote.value for quote in before[name]}, earlier[1])
    return doubts


def _scale(name: str, quotes: list[Quote]) -> Iterator[str]:
    for quote in (quote for quote in quotes if quote.instrument in _RATES):
        if abs(quote.value) > (_HIGHEST_RATE if quote.instrument.is_outright_rate else _HIGHEST_SPREAD):
            yield f"{quote} is {100 * quote.value:g} %: check its unit."
    par = [quote for quote in quotes if quote.instrument in _PAR]
    highest = max((abs(quote.value) for quote in par), default=0.0)
    if len(par) >= _ENOUGH and max(map(years_of, par)) >= 10 and 0 < highest < _LOWEST_CURVE:
        yield f"No rate of {name} is above {100 * highest:g} %: are they decimals, marked as percent?"


def _duplicates(quotes: list[Quote]) -> Iterator[str]:
    by_key = defaultdict(list)
    for quote in quotes:
        by_key[_key(quote)].append(quote)
    for first, *others in by_key.values():
        if different := [other for other in others if other.value != first.value]:
            yield f"{first} is quoted again, differently, at {different[0].origin}: keep one."


def _kinks(quotes: list[Quote]) -> Iterator[str]:
    """Par rates stand in for zero rates. One wrong quote sends the forwards on its two sides opposite ways."""
    points = sorted({years_of(quote): quote for quote in quotes if quote.instrument in _PAR}.items())
    points = [(years, quote) for years, quote in points if years >= 1 / 12]
    for (early, before), (years, quote), (late, after) in zip(points, points[1:], points[2:], strict=False):
        into = (quote.value * years - before.value * early) / (years - early)
        beyond = (after.value * late - quote.value * years) / (late - years)
        if abs(into - beyond) > _KINK and (quote.value - before.value) * (after.value - quote.value) < 0:
            yield f"The forward rate kinks at {quote}, from about {100 * into:.2f} % to {100 * beyond:.2f} %: check it."


def _moves(name: str, quotes: list[Quote], before: Mapping[tuple[str, ...], float], since: dt.date) -> Iterator[str]:
    pairs = [(quote, before[_key(quote)]) for quote in quotes if _key(quote) in before]
    if not pairs:
        return
    unmoved = [quote for quote, old in pairs if quote.value == old]
    if len(unmoved) == len(pairs) and (len(pairs) >= _ENOUGH or pairs[0][0].instrument is Instrument.FX_SPOT):
        yield f"{name} has not moved since {since}: is it stale?"
    elif len(unmoved) * 5 <= len(pairs) and all(
        abs(quote.value - old) > 1e-4 for quote, old in pairs if quote not in unmoved
    ):
        yield from (f"{quote} has not moved since {since}, while its curve has: is it stale?" for quote in unmoved)
    stretch = math.sqrt(min(max(int(np.busday_count(since, quotes[0].date)), 1), 100))
    jumps = [
        f"{quote} has moved by {10_000 * (quote.value - old):+,.0f} bp since {since}"
        if quote.instrument in _RATES
        else f"{quote} has moved from {old:g} to {quote.value:g} since {since}"
        for quote, old in pairs
        if (quote.instrument in _RATES and abs(quote.value - old) > _RATE_JUMP * stretch)
        or (quote.instrument is Instrument.FX_SPOT and abs(math.log(quote.value / old)) > _FX_JUMP * stretch)
    ]
    if jumps:
        yield jumps[0] + f", and {len(jumps) - 1} more of {name} have jumped" * (len(jumps) > 1) + ": check it."


def fixing_doubts(market: Market) -> list[str]:
    """The first of each index."""
    doubts: dict[str, str] = {}
    for name, series in fixings_of(market).by_name():
        if "/" not in name and (high := [date for date, rate in series if abs(rate) > _HIGHEST_RATE]):
            doubts[name] = f"The {name} fixing of {high[0]} is above {100 * _HIGHEST_RATE:g} %: check its unit."
        for (before, old), (date, new) in pairwise(series):
            jumps = abs(math.log(new / old)) > _FX_FIXING_JUMP if "/" in name else abs(new - old) > _FIXING_JUMP
            if jumps and (date - before).days <= 7:
                doubts.setdefault(name, f"The {name} fixing jumps between {before} and {date}: check both.")
    return list(doubts.values())
