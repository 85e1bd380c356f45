"""Each trade's value in each scenario, the totals, and what they do to a bank's capital ratio."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from pricing_engine.columns import Floats, encode, floats, ints, sum_by
from pricing_engine.instruments.fields import Money, Size, Terms
from pricing_engine.results import FAILED
from pricing_engine.scenarios.moves import Move
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.tables import Table, stack, texts


class Solvency(Terms):
    """In the reporting currency."""

    capital: Money = Field(description="Common equity tier 1, before the scenario.")
    income: Money = Field(0.0, description="Net operating income over the period of the test, without the scenario.")
    risk_weighted_assets: Size

    def ratio(self, change: Floats) -> Floats:
        """Erkan IV.2.3. A change of value goes into income whole: no tax offsets it, and the weights stay."""
        return (self.capital + self.income + change) / self.risk_weighted_assets


class Stressed(NamedTuple):
    trades: Table
    """A row for each scenario and trade."""
    notes: list[str]


def stress(book: Revaluer, moves: Sequence[Move], progress: Callable[[float], None] = lambda share: None) -> Stressed:
    tables, notes = [], []
    for done, move in enumerate(moves):
        progress(done / len(moves))
        outcome, status, messages = book.under(move), book.status.copy(), book.messages.copy()
        status[np.isnan(outcome.npv)] = FAILED
        messages[ints(outcome.messages)] = list(outcome.messages.values())
        columns = {"scenario": texts([move.name]).repeat(len(status)), "deal_id": book.deal_ids, "npv": outcome.npv}
        columns |= {"change": outcome.npv - book.npv, "status": status, "base_npv": book.npv}
        tables.append(Table(columns | {"currency": texts([book.currency]).repeat(len(status)), "message": messages}))
        notes += outcome.notes
    return Stressed(stack(tables), list(dict.fromkeys(notes)))


def totals(trades: Table, names: Sequence[str], solvency: Solvency | None = None) -> Table:
    """A row a scenario, over the trades that have a value in it. With none that has, the figures are absent."""
    codes = encode([*names, *trades["scenario"].tolist()])[0][len(names) :]
    is_valued = trades["status"] != FAILED
    valued, failed = (np.bincount(codes[rows], minlength=len(names)) for rows in (is_valued, ~is_valued))
    columns: dict[str, NDArray[Any]] = {"scenario": texts(names)}
    for name in ("base_npv", "npv", "change"):
        total = sum_by(codes[is_valued], trades[name][is_valued], len(names))
        columns[name] = np.where((valued == 0) & (failed > 0), math.nan, total)
    columns["failed"] = failed
    if solvency:
        ratio = solvency.ratio(floats(columns["change"]))
        columns |= {"cet1_ratio": ratio, "cet1_change": ratio - solvency.ratio(np.zeros(len(names)))}
    return Table(columns)
