"""The background work of explaining the change of value from one run to another."""

import math

from django.db.models import QuerySet

from pricing_engine import Trade
from pricing_engine.audit.moves import CAUSES, Held, Mover
from valuation_platform.jobs.running import Handler
from valuation_platform.jobs.sending import send
from valuation_platform.reviews.models import Move, MovedTrade
from valuation_platform.valuations.models import Run
from valuation_platform.valuations.runs import comparer_of, trades_in

_BATCH = 2000
LINES = {
    "opening": "Opening NPV",
    "new": "New trades",
    "ended": "Trades taken out",
    "amended": "Amended terms",
    "cash": "Cash paid and received",
    "time": "Time passing",
    "rates": "Interest rates",
    "fx": "Exchange rates and FX basis",
    "volatility": "Volatility",
    "parameters": "Other pricing parameters",
    "residual": "Residual",
    "closing": "Closing NPV",
}


def runs_before(later: Run) -> QuerySet[Run]:
    """Those that a move to `later` can start from."""
    alike = later.portfolio.runs.filter(currency=later.currency, contract=later.contract, finished_at__isnull=False)
    return alike.filter(date__lte=later.date).exclude(pk=later.pk).defer("risk").order_by("-date", "-pk")


def start_move(earlier: Run, later: Run) -> Move:
    """Runs never change, so a move is worked out once."""
    move = later.moves.filter(earlier=earlier).exclude(state=Move.State.FAILED).first()
    if move is None:
        move = Move.objects.create(earlier=earlier, later=later)
        send([move])
    return move


def _held(run: Run, deal_ids: list[str]) -> dict[str, Held]:
    values = dict(run.results.filter(deal_id__in=deal_ids).values_list("version_id", "npv"))
    pairs = zip(trades_in(run, list(values)), values.values(), strict=True)
    return {
        trade.deal_id: Held(trade, math.nan if npv is None else npv) for trade, npv in pairs if isinstance(trade, Trade)
    }


def _explain(move: Move) -> list[MovedTrade]:
    runs = move.earlier, move.later
    with move.later.market_state.additions.applied():
        mover, rows = Mover(*map(comparer_of, runs)), []
    deal_ids = sorted({name for run in runs for name in run.results.values_list("deal_id", flat=True)})
    for first in range(0, len(deal_ids), _BATCH):
        with move.later.market_state.additions.applied():
            table = mover.explain(*(_held(run, deal_ids[first : first + _BATCH]) for run in runs))
        rows += [MovedTrade(move=move, **row) for row in table]
    return rows


def _store(move: Move, rows: list[MovedTrade]) -> None:
    MovedTrade.objects.bulk_create(rows, 1000)
    totals = {name: math.fsum(getattr(row, name) for row in rows) for name in ("opening", *CAUSES, "closing")}
    Move.objects.filter(pk=move.pk).update(totals=totals)


def to_the_cent(totals: dict[str, float]) -> dict[str, float]:
    """The residual takes the rounding, so that the figures add up as they are shown."""
    shown = {name: round(totals[name], 2) for name in LINES}
    explained = math.fsum(shown[name] for name in CAUSES if name != "residual")
    return shown | {"residual": round(shown["closing"] - shown["opening"] - explained, 2)}


MOVES = Handler(Move, _explain, _store)
