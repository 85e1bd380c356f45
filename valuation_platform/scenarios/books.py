"""A run's trades, in parts, for studies that value them again."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from pricing_engine import Table
from pricing_engine.tables import texts
from pricing_engine.valuation.books import Valuer
from valuation_platform.valuations.models import Run
from valuation_platform.valuations.runs import trades_in
from valuation_platform.web.formats import count_of
from valuation_platform.web.schedules import Column, Schedule

TRADES_A_PART = 10_000
MOVES_A_PART = 25
Span = Sequence[int]
"""The first place, and the one past the last."""


def spans(count: int, size: int) -> list[Span]:
    return [[first, min(first + size, count)] for first in range(0, count, size)]


def trade_spans(run: Run) -> list[Span]:
    return spans(run.trade_count, TRADES_A_PART)


def tasks_of(run: Run, move_count: int) -> list[dict[str, Any]]:
    """Every move of one span of trades comes before the next span."""
    return [
        {"trades": own, "moves": moves} for own, moves in product(trade_spans(run), spans(move_count, MOVES_A_PART))
    ]


def valuer_of(run: Run, span: Span | None = None) -> Valuer:
    """In the order of booking."""
    ids = run.results.order_by("version__contract_id").values_list("version_id", flat=True)
    trades = trades_in(run, list(ids[span[0] : span[1]] if span else ids))
    return Valuer(trades, run.market_state.market, run.date, run.currency, run.parameter_version.parameters)


def notes_table(notes: Sequence[str]) -> Table:
    return Table({"note": texts(list(dict.fromkeys(notes)))})


def first_notes(notes: Table, most: int = 5) -> list[str]:
    more = len(notes) - most
    return [*notes["note"][:most], *[f"There are {more:,} more remarks, in notes.csv."] * (more > 0)]


def left_out(trades: Table, what: str) -> tuple[list[str], list[Schedule]]:
    """A warning and a table, for trades with a `deal_id` and a `message`."""
    if not len(trades):
        return [], []
    rows = zip(trades["deal_id"], trades["message"], strict=True)
    warning = (
        f"{what} incomplete. Left out, with the cause below: {count_of(len(np.unique(trades['deal_id'])), 'trade')}."
    )
    return [warning], [Schedule("Trades left out", [Column("Deal ID"), Column("Cause")], rows)]
