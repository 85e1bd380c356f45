"""Every curve of a market date, for a person to inspect: its shape, and how well it reprices each quote."""

import datetime as dt
from dataclasses import dataclass, field, replace

import numpy as np

from pricing_engine.calibration.calibrator import BuiltCurve, Calibrator
from pricing_engine.calibration.swap_rates import SwapRateLine, swap_rates
from pricing_engine.columns import Floats, Ints
from pricing_engine.conventions.currencies import Pair, parse_pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.days import to_date
from pricing_engine.errors import PricingError
from pricing_engine.market.data import Market
from pricing_engine.market.fx import FxRates
from pricing_engine.market.quotes import Quote
from pricing_engine.parameters import Parameters

_CHART_POINTS = 160


@dataclass(frozen=True)
class QuoteLine:
    name: str
    label: str
    value: float
    unit: str
    node_date: str = ""
    miss: float | None = None
    """In basis points, or pips for an FX quote."""
    discount_factor: float | None = None
    zero_rate: float | None = None


@dataclass(frozen=True)
class CurveReport:
    """Plain values only, so that it can be stored as JSON. Each series has a value for each of `years`."""

    name: str
    quotes: list[QuoteLine]
    error: str = ""
    notes: list[str] = field(default_factory=list)
    years: list[float] = field(default_factory=list)
    series: dict[str, list[float]] = field(default_factory=dict)
    swap_rates: list[SwapRateLine] = field(default_factory=list)


def report_curves(market: Market, date: dt.date, parameters: Parameters) -> list[CurveReport]:
    calibrator = Calibrator(market, date, parameters)
    reports = []
    for name, quoted in calibrator.view.quoted.items():
        try:
            reports.append(_report(calibrator, calibrator.build(name)))
        except PricingError as error:
            reports.append(CurveReport(name, [_line(quote) for quote in quoted.quotes], error=str(error)))
    return reports


def _line(quote: Quote) -> QuoteLine:
    return QuoteLine(
        quote.name, quote.label + (f" over {quote.versus}" if quote.versus else ""), quote.value, quote.unit
    )


def _report(calibrator: Calibrator, built: BuiltCurve) -> CurveReport:
    spec, fit, curve = built
    today = calibrator.view.today
    lines = []
    for quote, day, node, miss in zip(
        spec.quotes, spec.node_days.tolist(), fit.nodes.tolist(), fit.misses.tolist(), strict=True
    ):
        line = replace(_line(quote), node_date=str(to_date(day)), miss=miss)
        if not spec.is_spot:
            line = replace(line, discount_factor=float(np.exp(node)), zero_rate=-node * 365 / (day - today))
        lines.append(line)
    if spec.is_spot:
        return CurveReport(spec.name, lines, notes=list(curve.notes))

    # More points at the short end, where the quotes are.
    reach = (spec.node_days[-1] - today - 1) * np.linspace(0, 1, _CHART_POINTS) ** 2
    days = np.unique(today + 1 + reach.astype(np.int64))
    pair = parse_pair(spec.name)
    series = _fx_series(calibrator, built, pair, days) if pair else _rate_series(built, today, days)
    years = ((days - today) / 365).round(3).tolist()
    table = [] if pair else swap_rates(calibrator.view, INDICES[spec.name], int(spec.node_days[-1]))
    return CurveReport(
        spec.name, lines, "", list(curve.notes), years, {key: each.tolist() for key, each in series.items()}, table
    )


def _rate_series(built: BuiltCurve, today: int, days: Ints) -> dict[str, Floats]:
    index, curve = INDICES[built.spec.name], built.curve
    ends = index.period_end(days)
    return {
        "zero": -curve.log_value(days) * 365 / (days - today),
        "forward": np.expm1(curve.log_value(days) - curve.log_value(ends)) * index.days_a_year / (ends - days),
    }


def _fx_series(calibrator: Calibrator, built: BuiltCurve, pair: Pair, days: Ints) -> dict[str, Floats]:
    """The basis is the pair's zero rate less that of its outer currency's overnight curve."""
    market, fx = calibrator.view, FxRates(calibrator.view)
    series = {"fx_forward": fx.forward(*pair, interpolate=True).value(days)}
    try:
        overnight = market.curve(market.overnight_index(fx.link(pair).outer).name)
    except PricingError:
        return series
    return series | {"basis": (overnight.log_value(days) - built.curve.log_value(days)) * 365 / (days - market.today)}
