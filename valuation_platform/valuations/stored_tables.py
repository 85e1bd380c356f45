"""The result tables that chunks keep."""

import codecs
from collections.abc import Iterator

from portfolios.callable_descriptions import SIMULATED
from pricing_engine import Table
from pricing_engine.formats.result_csv import to_csv
from pricing_engine.pricers.exhibits import EXHIBITS
from valuation_platform.valuations.models import Chunk, Run, TradeResult

EXPORTS = {
    "values": "Values",
    "legs": "Legs",
    "details": "Par rates, yields and spreads",
    "cashflows": "Cash flows",
    "paid_today": "Cash paid on the valuation date",
    "deltas": "Deltas",
    "leg_deltas": "Deltas by leg",
    "fx_deltas": "FX deltas",
    "vegas": "Vegas",
    "exercises": "Exercise dates of Bermudans",
    "calibration": "LMM calibration",
    "variants": "LMM variants",
    "discounting": "Discounting compared",
    "models": "Option models compared",
}


def exports_of(run: Run) -> dict[str, str]:
    has_options = bool(run.risk.get("vegas"))
    present = {
        "discounting": run.compares_discounting,
        "vegas": has_options,
        "models": has_options and run.compares_models,
    } | dict.fromkeys(EXHIBITS, has_options and run.results.filter(product__regex=SIMULATED).exists())
    return {name: title for name, title in EXPORTS.items() if present.get(name, True)}


def trade_tables(result: TradeResult, *names: str) -> list[Table]:
    """A table that its chunk does not have comes back with no rows."""
    return [result.archive.table(name, result.deal_id) for name in names]


def tables_of(run: Run, name: str) -> Iterator[Table]:
    """One chunk at a time."""
    for chunk_id in run.chunks.values_list("pk", flat=True):
        table = Chunk.objects.archive(chunk_id).table(name)
        if table.columns:
            yield table


def csv_of(run: Run, name: str) -> Iterator[bytes]:
    """The byte-order mark tells Excel that the text is UTF-8."""
    yield codecs.BOM_UTF8
    for place, table in enumerate(tables_of(run, name)):
        yield to_csv(table, header=not place).encode()
