"""The work of a worker: value a chunk's trades."""

import datetime as dt
from functools import lru_cache
from typing import Any

from portfolios.descriptions import product_name
from pricing_engine import Trade, Valuation
from pricing_engine.audit.maturities import BANDS, LINES, maturity_table
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.formats.result_archive import pack
from pricing_engine.progress import part, reporting_to
from pricing_engine.results import TABLE_NAMES, join
from pricing_engine.tables import python_values
from pricing_engine.valuation.books import Valuer
from pricing_engine.valuation.comparisons import Comparer
from pricing_engine.valuation.priced import Wanted
from valuation_platform.jobs.progress import report_progress
from valuation_platform.jobs.running import Handler
from valuation_platform.valuations.models import Chunk, Run
from valuation_platform.valuations.risk import summarise
from valuation_platform.valuations.runs import trades_of
from valuation_platform.valuations.stopping import give_up
from valuation_platform.valuations.storing import COMPARED, Valued, result_columns, store


def _value(chunk: Chunk) -> Valued:
    with chunk.run.market_state.additions.applied(), reporting_to(report_progress):
        return _valued(chunk)


def _valued(chunk: Chunk) -> Valued:
    run, trades = chunk.run, trades_of(chunk)
    market = run.market_state.market
    options: dict[str, Any] = {
        "date": run.date,
        "currency": run.currency,
        "parameters": run.parameter_version.parameters,
    }
    with part(0.0, 0.6 if run.compares_models or run.compares_discounting else 1.0):
        valuation = _valuation(run, Valuer(trades, market, **options))
    tables = {name: getattr(valuation, name) for name in TABLE_NAMES}
    results = result_columns(chunk, valuation.values)
    for place, trade in enumerate(trades):
        if isinstance(trade, Trade):
            results["product"][place], results["counterparty"][place] = product_name(trade.product), trade.party_2
            results["trade_currency"][place] = "/".join(sorted(trade.product.currencies))
    comparer = Comparer(market, **options)
    if run.compares_models and any(isinstance(trade, Trade) and trade.product.reads_volatility for trade in trades):
        with part(0.6, 0.9):
            tables["models"] = comparer.models(trades)
    if run.compares_discounting:
        with part(0.9, 1.0):
            tables["discounting"] = comparer.discounting(trades)
        results |= {name: python_values(tables["discounting"][name]) for name in COMPARED}
        results["discounting_message"] = tables["discounting"]["message"].tolist()
    risk = summarise(valuation.deltas, valuation.fx_deltas, valuation.vegas) | {"maturities": _maturities(valuation)}
    return Valued(results, pack(tables), risk)


def _valuation(run: Run, valuer: Valuer) -> Valuation:
    valuer.calibrator = _calibrator(run, run.created_at)
    return join(list(valuer.blocks(Wanted(deltas=True, leg_deltas=True, greeks=True, cashflows=True))))


@lru_cache(maxsize=2)
def _calibrator(run: Run, created_at: dt.datetime) -> Calibrator:
    """A worker builds a run's curves once. The time is in the key because a restore can give an old id to a new run."""
    return Calibrator(run.market_state.market, run.date, run.parameter_version.parameters)


def _maturities(valuation: Valuation) -> list[list[Any]]:
    rows = zip(LINES, maturity_table(valuation).tolist(), strict=True)
    return [[*line, band, amount] for line, amounts in rows for band, amount in zip(BANDS, amounts, strict=True)]


CHUNKS = Handler(Chunk, _value, store, give_up)
