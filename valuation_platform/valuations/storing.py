"""Stores a chunk's results, and closes the run if it was the last."""

from typing import Any, NamedTuple

from django.db import connection
from django.db.models import Count, Q, Sum
from django.utils import timezone

from pricing_engine import Table, __version__
from pricing_engine.audit.bundles import software_versions
from pricing_engine.results import FAILED
from pricing_engine.tables import python_values
from valuation_platform.jobs.models import Job
from valuation_platform.valuations.models import Chunk, Run, TradeResult
from valuation_platform.valuations.risk import Risk, add_up
from valuation_platform.web.inserts import insert_rows

_TOTALLED = ("npv", "accrued", "mtm", "dv01", "vega", "gamma", "theta", "paid_today")
COMPARED = ("npv_ois", "npv_term")
_STORED = (*_TOTALLED, "deal_id", "status", "reason", "message", "third_party_value", "gap", "gap_bp", "extrapolated")
_DESCRIBED = ("product", "counterparty", "trade_currency", "discounting_message")

Columns = dict[str, list[Any]]
"""Of TradeResult, by name."""


class Valued(NamedTuple):
    results: Columns
    tables: bytes
    risk: Risk


def result_columns(chunk: Chunk, values: Table) -> Columns:
    alike = {"run_id": chunk.run_id, "chunk_id": chunk.pk, **dict.fromkeys(_DESCRIBED, "")}
    columns: Columns = {name: [each] * chunk.size for name, each in alike.items()}
    return columns | {"version_id": chunk.version_ids} | {name: python_values(values[name]) for name in _STORED}


def store(chunk: Chunk, valued: Valued) -> None:
    insert_rows(TradeResult._meta.db_table, list(valued.results), zip(*valued.results.values(), strict=True))
    Chunk.objects.filter(pk=chunk.pk).update(tables=valued.tables, risk=valued.risk)
    if connection.vendor == "postgresql":
        # Left to the commit, the rows' references would be checked while every other worker waits for the run.
        connection.check_constraints()
    # Chunks that end together take turns here, so exactly one sees that it is the last.
    run = Run.objects.select_for_update(no_key=True).get(pk=chunk.run_id)
    if not run.chunks.filter(state__in=Job.OPEN_STATES).exists():
        _close(run)


def _close(run: Run) -> None:
    both_ways = Q(npv_ois__isnull=False, npv_term__isnull=False)
    totals = run.results.aggregate(
        **{f"total_{name}": Sum(name) for name in _TOTALLED},
        **{f"total_{name}": Sum(name, filter=both_ways) for name in COMPARED},
        total_failed_count=Count("pk", filter=Q(status=FAILED)),
        total_noted_count=Count("pk", filter=~Q(status=FAILED) & ~Q(message="")),
    )
    risk = add_up(run.chunks.values_list("risk", flat=True))
    figures = {name.removeprefix("total_"): total for name, total in totals.items()}
    Run.objects.filter(pk=run.pk).update(
        finished_at=timezone.now(), risk=risk, software=software_versions(__version__), **figures
    )
