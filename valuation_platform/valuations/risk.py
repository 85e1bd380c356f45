"""Deltas summed over trades, and arranged as ladders."""

import datetime as dt
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from pricing_engine import Table
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.formats.text_codes import encode_texts
from pricing_engine.market.quotes import Instrument
from pricing_engine.market.volatility.quotes import VOLATILITY_POINT
from valuation_platform.web.charts import Chart, bar_chart

Risk = dict[str, list[list[Any]]]
"""As stored. "deltas": [name, instrument, start, tenor, node date, delta]; "fx": [currency, delta];
"vegas": [index, instrument, expiry, tenor, strike, step, vega]; "maturities": [side, direction, band, amount]."""

_QUOTE = ("name", "instrument", "start", "tenor", "node_date")
_VOLATILITY_QUOTE = ("index", "instrument", "expiry", "tenor", "strike", "step")
_BUCKETS = {"3M": 0.25, "6M": 0.5} | {
    f"{years}Y": years for years in (1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30, 40, 50)
}
# A quote's node lies a spot lag and a payment lag past its tenor.
_BUCKET_ENDS = [years + 0.05 for years in _BUCKETS.values()][:-1]
_HALF_A_CENT = 0.005


def _summed(table: Table, keys: tuple[str, ...], figure: str) -> list[list[Any]]:
    """In the order of first appearance."""
    codes = np.zeros(len(table), np.int64)
    for key in keys:
        column = table[key]
        own = encode_texts(column)[0] if column.dtype.kind == "O" else np.searchsorted(np.unique(column), column)
        codes = codes * (own.max(initial=0) + 1) + own
    _, first, codes = np.unique(codes, return_index=True, return_inverse=True)
    order = np.argsort(first)
    names = zip(*(table[key][first[order]].tolist() for key in keys), strict=True)
    sums = np.bincount(codes, table[figure], len(first))[order].tolist()
    return [[*map(str, key), total] for key, total in zip(names, sums, strict=True)]


def summarise(deltas: Table, fx_deltas: Table, vegas: Table) -> Risk:
    return {
        "vegas": _summed(vegas, _VOLATILITY_QUOTE, "vega"),
        "deltas": _summed(deltas, _QUOTE, "delta"),
        "fx": _summed(fx_deltas, ("currency",), "delta"),
    }


def add_up(parts: Iterable[Risk]) -> Risk:
    totals: dict[str, dict[tuple[str, ...], float]] = defaultdict(lambda: defaultdict(float))
    for part in parts:
        for kind, rows in part.items():
            for *key, figure in rows:
                totals[kind][tuple(key)] += figure
    return {kind: [[*key, figure] for key, figure in rows.items()] for kind, rows in totals.items()}


class Rung(NamedTuple):
    name: str
    instrument: Instrument
    start: str
    tenor: str
    node_date: dt.date
    delta: float
    by_leg: list[float]

    @property
    def step(self) -> str:
        return "1 pip" if self.instrument.startswith("FX_") else "1 bp"


class Ladder(NamedTuple):
    rungs: list[Rung]
    charts: list[Chart]
    fx: list[list[Any]]
    leg_numbers: range
    vegas: list["Vega"]
    vega_chart: Chart | None


def ladder(risk: Risk, date: dt.date, currency: str, leg_deltas: Table | None = None, leg_count: int = 0) -> Ladder:
    legs = range(1, leg_count + 1)
    by_leg = {(row["leg"], *(str(row[key]) for key in _QUOTE)): row["delta"] for row in leg_deltas or ()}
    rungs = []
    for *key, delta in risk.get("deltas", []):
        name, instrument, start, tenor, node = key
        parts = [by_leg.get((leg, *key), 0.0) for leg in legs]
        if abs(delta) >= _HALF_A_CENT:
            rungs.append(Rung(name, Instrument(instrument), start, tenor, dt.date.fromisoformat(node), delta, parts))
    rungs.sort(key=lambda rung: (rung.instrument.is_cross_currency, rung.name, rung.node_date))
    outright = [rung for rung in rungs if rung.instrument.is_outright_rate]
    basis = [rung for rung in rungs if "BASIS" in rung.instrument]
    titled = {"Delta ladder: interest rates": outright, "Delta ladder: basis spreads": basis}
    curves = list(dict.fromkeys(rung.name for rung in rungs))
    charts = [_chart(title, own, date, currency, curves) for title, own in titled.items() if own]
    vegas = [Vega(*row) for row in risk.get("vegas", []) if abs(row[-1]) >= _HALF_A_CENT]
    vegas.sort(key=lambda each: (each.surface, _years(each.expiry), _years(each.tenor or "0M")))
    return Ladder(
        rungs, charts, sorted(risk.get("fx", [])), legs, vegas, _vega_chart(vegas, currency) if vegas else None
    )


class Vega(NamedTuple):
    index_name: str
    instrument: str
    expiry: str
    tenor: str
    strike: str
    step: str
    vega: float

    @property
    def surface(self) -> str:
        return f"{self.index_name} {'swaptions' if self.instrument == 'SWAPTION' else 'caps'}"

    @property
    def rise(self) -> str:
        return "1 point" if float(self.step) == VOLATILITY_POINT else "1 bp"


def _years(tenor: str) -> float:
    months, days = parse_tenor(tenor)
    return months / 12 + days / 365


def _vega_chart(vegas: list[Vega], currency: str) -> Chart:
    expiries = sorted({each.expiry for each in vegas}, key=_years)
    series = {each.surface: [0.0] * len(expiries) for each in vegas}
    for each in vegas:
        series[each.surface][expiries.index(each.expiry)] += each.vega
    return bar_chart("Vega by expiry", currency, expiries, series, list(series))


def _chart(title: str, rungs: list[Rung], date: dt.date, currency: str, curves: list[str]) -> Chart:
    places = [bisect_left(_BUCKET_ENDS, (rung.node_date - date).days / 365.25) for rung in rungs]
    series = {rung.name: [0.0] * (max(places) + 1) for rung in rungs}
    for rung, place in zip(rungs, places, strict=True):
        series[rung.name][place] += rung.delta
    return bar_chart(title, f"{currency} for 1 bp", list(_BUCKETS)[: max(places) + 1], series, curves)
