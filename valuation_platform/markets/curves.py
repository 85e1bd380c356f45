"""The curves on a snapshot's page: built in the background, then arranged for display."""

from dataclasses import asdict, replace
from typing import Any

import pricing_engine
from pricing_engine.calibration.report import report_curves
from pricing_engine.calibration.volatility.report import report_surfaces
from pricing_engine.formats.markets.quote_rows import RATE_UNITS
from valuation_platform.jobs.running import Handler
from valuation_platform.jobs.sending import send
from valuation_platform.markets.models import Conventions, CurveSet, ParameterVersion, Snapshot
from valuation_platform.markets.snapshots import as_it_stands
from valuation_platform.web.charts import Chart, line_chart

Curve = dict[str, Any]
_UNIT_SIGNS = {"percent": " %", "bp": " bp", "pips": " pips"}


def _build(job: CurveSet) -> dict[str, list[Curve]]:
    state = replace(
        as_it_stands(job.snapshot), conventions=Conventions.objects.filter(number=job.conventions_number).first()
    )
    inputs = state.market, job.snapshot.date, job.parameter_version.parameters
    with state.additions.applied():
        return {
            "curves": list(map(asdict, report_curves(*inputs))),
            "surfaces": list(map(asdict, report_surfaces(*inputs))),
        }


def _store(job: CurveSet, reports: dict[str, list[Curve]]) -> None:
    CurveSet.objects.filter(pk=job.pk).update(**reports)


CURVE_SETS = Handler(CurveSet, _build, _store)


def curve_set_for(snapshot: Snapshot, version: ParameterVersion) -> CurveSet:
    curve_set, is_new = CurveSet.objects.get_or_create(
        snapshot=snapshot,
        parameter_version=version,
        engine_version=pricing_engine.__version__,
        conventions_number=Conventions.objects.count(),
    )
    if is_new:
        send([curve_set])
    return curve_set


def for_display(curves: list[Curve]) -> list[Curve]:
    """With charts, and with each spot rate at the head of its pair's quotes."""
    by_name = {curve["name"]: curve for curve in curves}
    shown = []
    for name, curve in by_name.items():
        if name.endswith(" spot") and name.removesuffix(" spot") in by_name:
            continue
        quotes = by_name.get(f"{name} spot", {}).get("quotes", []) + curve["quotes"]
        misses = [abs(quote["miss"]) for quote in quotes if quote["miss"] is not None]
        lines = [quote | {"written": _as_written(quote)} for quote in quotes]
        shown.append(curve | {"quotes": lines, "worst_miss": max(misses, default=None), "charts": _charts(curve)})
    return shown


def _as_written(quote: dict[str, Any]) -> str:
    return f"{quote['value'] * RATE_UNITS.get(quote['unit'], 1):.10g}{_UNIT_SIGNS.get(quote['unit'], '')}"


def _charts(curve: Curve) -> list[Chart]:
    name, years, series = curve["name"], curve["years"], curve["series"]
    charts = []
    if "zero" in series:
        rates = {"Zero rate": series["zero"], "Forward rate": series["forward"]}
        in_percent = {label: [100 * rate for rate in each] for label, each in rates.items()}
        charts.append(line_chart(f"{name} zero and forward rates", "%", years, in_percent))
    if "fx_forward" in series:
        charts.append(line_chart(f"{name} forward rate", name, years, {"Forward rate": series["fx_forward"]}))
    if "basis" in series:
        basis = {"Basis over the overnight curve": [10_000 * rate for rate in series["basis"]]}
        charts.append(line_chart(f"{name} cross-currency basis", "bp", years, basis))
    return charts
