"""The tables of a review. Pages and reports show the same ones."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django.db.models import QuerySet, Value
from django.db.models.functions import Coalesce

from pricing_engine.audit.maturities import BANDS
from pricing_engine.instruments.trades import party_key
from valuation_platform.reviews.models import USUAL_LEVEL, VERDICTS, Comparison, Move
from valuation_platform.reviews.moves import LINES
from valuation_platform.valuations.models import Run
from valuation_platform.web.formats import yes_or_no
from valuation_platform.web.schedules import Column, Schedule, Style, amounts

_MATURITY_LINES = {
    ("asset", "inflow"): "Assets: received",
    ("asset", "outflow"): "Assets: paid",
    ("liability", "inflow"): "Liabilities: received",
    ("liability", "outflow"): "Liabilities: paid",
}


def with_levels(run: Run) -> QuerySet[Any]:
    return run.results.annotate(level=Coalesce("level_choice__level", Value(USUAL_LEVEL)))


class _Grouping(NamedTuple):
    title: str
    field: str
    key: Callable[[str], str] = str


_GROUPINGS = (
    _Grouping("Counterparty", "counterparty", party_key),
    _Grouping("Product", "product"),
    _Grouping("Currency", "trade_currency"),
    _Grouping("IFRS 13 level", "level"),
)


def _totals(name: str, values: list[tuple[float, float]]) -> list[Any]:
    assets, liabilities = math.fsum(max(npv, 0) for npv, _ in values), math.fsum(min(npv, 0) for npv, _ in values)
    return [name, len(values), assets, liabilities, assets + liabilities, math.fsum(mtm for _, mtm in values)]


def totals(run: Run) -> Iterator[Schedule]:
    """Trade by trade, with no netting. A trade that failed is in none."""
    rows = list(
        with_levels(run).exclude(npv=None).order_by("pk").values("npv", "mtm", *(by.field for by in _GROUPINGS))
    )
    for by in _GROUPINGS:
        groups, names = defaultdict(list), dict[str, str]()
        for row in rows:
            name = str(row[by.field])
            groups[names.setdefault(by.key(name), name)].append((row["npv"], row["mtm"]))
        lines = [_totals(name, groups[name]) for name in sorted(groups, key=str.casefold)]
        lines.append(
            _totals("Total (incomplete)" if run.failed_count else "Total", [(row["npv"], row["mtm"]) for row in rows])
        )
        columns = [Column(by.title), Column("Trades", Style.WHOLE), *amounts("Assets", "Liabilities", "NPV", "MtM")]
        title = by.title if by.field == "level" else by.title.lower()
        yield Schedule(f"By {title}, in {run.currency}", columns, lines, has_total=True)


def maturities(run: Run) -> Schedule:
    stored = {tuple(key): amount for *key, amount in run.risk.get("maturities", [])}
    figures = [[stored.get((*line, band), 0.0) for band in BANDS] for line in _MATURITY_LINES]
    figures.append([math.fsum(column) for column in zip(*figures, strict=True)])
    titles = (*_MATURITY_LINES.values(), "Net (incomplete)" if run.failed_count else "Net")
    return Schedule(
        f"IFRS 7 maturity table, in {run.currency}",
        [Column("Undiscounted flows"), *amounts(*BANDS, "Total")],
        [[title, *row, math.fsum(row)] for title, row in zip(titles, figures, strict=True)],
        "Floating and optional payments are at their expected amounts, and other currencies at the valuation date's "
        "exchange rates. What one trade pays and receives in one currency on one day is netted.",
        has_total=True,
    )


def trades(run: Run) -> Schedule:
    texts = {"deal_id": "Deal ID", "product": "Product", "counterparty": "Counterparty", "trade_currency": "Currency"}
    figures = {"npv": "NPV", "accrued": "Accrued", "mtm": "MtM", "dv01": "DV01", "vega": "Vega"}
    notes = {"level_choice__reason": "Reason for the level", "status": "Status", "message": "Message"}
    rows = with_levels(run).order_by("deal_id").values_list(*texts, *figures, "level", *notes, "extrapolated")
    columns = [*map(Column, texts.values()), *amounts(*figures.values()), Column("IFRS 13 level", Style.WHOLE)]
    return Schedule(
        f"Trades, in {run.currency}",
        [*columns, *map(Column, notes.values()), Column("Extrapolated")],
        ([*row, yes_or_no(extrapolated)] for *row, extrapolated in rows.iterator()),
    )


def findings(comparison: Comparison) -> Schedule:
    columns = {
        "deal_id": Column("Deal ID"),
        "counterparty": Column("Counterparty"),
        "get_verdict_display": Column("Verdict"),
        "ours": Column("Our value", Style.MONEY),
        "theirs": Column("Bank's value", Style.MONEY),
        "gap": Column("Gap", Style.MONEY),
        "share_of_notional": Column("Of notional", Style.PERCENT),
        "gap_bp": Column("Gap, bp", Style.BASIS_POINTS),
        "tolerance_bp": Column("Tolerance, bp", Style.BASIS_POINTS),
        "rate_shift_bp": Column("Rate shift, bp", Style.BASIS_POINTS),
        "lowest": Column("Lowest reasonable", Style.MONEY),
        "highest": Column("Highest reasonable", Style.MONEY),
        "stated": Column("As stated"),
        "cause": Column("Likely cause"),
        "get_outcome_display": Column("Outcome"),
        "conclusion": Column("Conclusion"),
        "message": Column("Message"),
    }
    found = comparison.findings.defer("trials").order_by("urgency", "deal_id").iterator()
    rows = ([cell() if callable(cell := getattr(finding, name)) else cell for name in columns] for finding in found)
    return Schedule(f"Comparison with the bank, in {comparison.run.currency}", list(columns.values()), rows)


def verdict_counts(comparison: Comparison) -> list[tuple[str, str, int]]:
    counts = comparison.summary["counts"]
    return [(name, title, counts[name]) for name, title in VERDICTS.items() if name in counts]


def moved_trades(move: Move) -> Schedule:
    rows = move.trades.order_by("deal_id").values_list("deal_id", *LINES, "message").iterator()
    return Schedule(str(move), [Column("Deal ID"), *amounts(*LINES.values()), Column("Message")], rows)
