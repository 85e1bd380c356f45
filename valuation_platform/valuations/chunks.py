"""The work of a worker: value a chunk's trades, store them, and close the run if it was the last."""

from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Count, Q, Sum
from django.utils import timezone

from portfolios.descriptions import product_name
from portfolios.models import ContractVersion
from pricing_engine import InvalidTrade, Table, Trade, Valuation, __version__, value
from pricing_engine.audit.bundles import software_versions
from pricing_engine.audit.maturities import BANDS, LINES, maturity_table
from pricing_engine.errors import Reason
from pricing_engine.formats.result_archive import pack
from pricing_engine.results import FAILED, TABLE_NAMES
from pricing_engine.valuation.comparisons import Comparer
from pricing_engine.valuation.tabulation import failed_values
from valuation_platform.accounts.models import User
from valuation_platform.jobs.models import Job
from valuation_platform.jobs.running import Handler
from valuation_platform.valuations.models import Chunk, Run, TradeResult
from valuation_platform.valuations.risk import Risk, add_up, summarise
from valuation_platform.valuations.runs import trades_of

_TOTALLED = ("npv", "accrued", "mtm", "dv01", "vega", "gamma", "theta", "paid_today")
_COMPARED = ("npv_ois", "npv_term")
_STORED = (*_TOTALLED, "deal_id", "status", "reason", "message", "third_party_value", "gap", "gap_bp", "extrapolated")
_INTERRUPTED = "The worker stopped each time it tried this trade's batch. Value it again, or tell an admin."


class Valued(NamedTuple):
    results: list[TradeResult]
    tables: bytes
    risk: Risk


def _value(chunk: Chunk) -> Valued:
    with chunk.run.market_state.additions.applied():
        return _valued(chunk)


def _valued(chunk: Chunk) -> Valued:
    run, trades = chunk.run, trades_of(chunk)
    market = run.market_state.market
    options: dict[str, Any] = {
        "date": run.date,
        "currency": run.currency,
        "parameters": run.parameter_version.parameters,
    }
    valuation = value(trades, market, leg_deltas=True, greeks=True, cashflows=True, **options)
    tables = {name: getattr(valuation, name) for name in TABLE_NAMES}
    results = _results(chunk, valuation.values)
    for result, trade in zip(results, trades, strict=True):
        if isinstance(trade, Trade):
            result.product, result.counterparty = product_name(trade.product), trade.party_2
            result.trade_currency = "/".join(sorted(trade.product.currencies))
    if run.compares_models and any(isinstance(trade, Trade) and trade.product.reads_volatility for trade in trades):
        tables["models"] = Comparer(market, **options).models(trades)
    if run.compares_discounting:
        tables["discounting"] = Comparer(market, **options).discounting(trades)
        for result, row in zip(results, tables["discounting"], strict=True):
            result.npv_ois, result.npv_term, result.discounting_message = (
                row["npv_ois"],
                row["npv_term"],
                row["message"],
            )
    risk = summarise(valuation.deltas, valuation.fx_deltas, valuation.vegas) | {"maturities": _maturities(valuation)}
    return Valued(results, pack(tables), risk)


def _maturities(valuation: Valuation) -> list[list[Any]]:
    rows = zip(LINES, maturity_table(valuation).tolist(), strict=True)
    return [[*line, band, amount] for line, amounts in rows for band, amount in zip(BANDS, amounts, strict=True)]


def _results(chunk: Chunk, values: Table) -> list[TradeResult]:
    return [
        TradeResult(
            run_id=chunk.run_id, chunk_id=chunk.pk, version_id=version_id, **{name: row[name] for name in _STORED}
        )
        for version_id, row in zip(chunk.version_ids, values, strict=True)
    ]


def _store(chunk: Chunk, valued: Valued) -> None:
    TradeResult.objects.bulk_create(valued.results)
    Chunk.objects.filter(pk=chunk.pk).update(tables=valued.tables, risk=valued.risk)
    # Chunks that end together take turns here, so exactly one sees that it is the last.
    run = Run.objects.select_for_update(no_key=True).get(pk=chunk.run_id)
    if not run.chunks.filter(state__in=Job.OPEN_STATES).exists():
        _close(run)


@transaction.atomic
def cancel(run: Run, author: User) -> None:
    """Trades that are valued stay, and the others fail. A worker that is still busy finds its chunk closed."""
    unfinished = run.chunks.filter(state__in=Job.OPEN_STATES)
    # Workers lock their chunk and then the run, so every chunk is locked here before the run is.
    for chunk in list(unfinished.select_for_update(no_key=True).order_by("pk")):
        Chunk.objects.filter(pk=chunk.pk).update(state=Job.State.FAILED)
        _give_up(chunk, f"{author} cancelled the run before this trade was valued.")


def _give_up(chunk: Chunk, message: str = _INTERRUPTED) -> None:
    """Reads no terms: they may be what stops the workers."""
    names = dict(ContractVersion.objects.filter(pk__in=chunk.version_ids).values_list("pk", "contract__deal_id"))
    trades = [InvalidTrade(names[pk], message) for pk in chunk.version_ids]
    values = failed_values(trades, chunk.run.currency, Reason.INTERRUPTED)
    _store(chunk, Valued(_results(chunk, values), pack({"values": values}), {}))


def _close(run: Run) -> None:
    both_ways = Q(npv_ois__isnull=False, npv_term__isnull=False)
    totals = run.results.aggregate(
        **{f"total_{name}": Sum(name) for name in _TOTALLED},
        **{f"total_{name}": Sum(name, filter=both_ways) for name in _COMPARED},
        total_failed_count=Count("pk", filter=Q(status=FAILED)),
        total_noted_count=Count("pk", filter=~Q(status=FAILED) & ~Q(message="")),
    )
    risk = add_up(run.chunks.order_by("pk").values_list("risk", flat=True))
    figures = {name.removeprefix("total_"): total for name, total in totals.items()}
    Run.objects.filter(pk=run.pk).update(
        finished_at=timezone.now(), risk=risk, software=software_versions(__version__), **figures
    )


CHUNKS = Handler(Chunk, _value, _store, _give_up)
