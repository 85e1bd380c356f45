"""A run as a PDF for an audit file. Text reaches the template as JSON data, and never as markup."""

import json
from collections.abc import Iterator
from importlib.resources import files
from itertools import islice
from typing import IO, Any

import typst
from django.db.models import F, Q, QuerySet
from django.db.models.functions import Abs

from valuation_platform.reports import facts
from valuation_platform.reports.method import PARAGRAPHS
from valuation_platform.reports.pdf_charts import Block, bars, chart_blocks
from valuation_platform.reviews import schedules
from valuation_platform.reviews.models import Comparison, Review
from valuation_platform.studies.models import Study
from valuation_platform.studies.outcomes import presented, reported_studies
from valuation_platform.valuations.bond_figures import bond_table
from valuation_platform.valuations.models import Run
from valuation_platform.valuations.risk import ladder
from valuation_platform.valuations.simulation_figures import simulation_summary
from valuation_platform.web import formats
from valuation_platform.web.schedules import Column, Fact, Schedule, Style, amounts

# Typst lays a document out in memory, and needs some for every cell.
LISTED = 400
_LISTED_OF_A_STUDY = 40
_CHARTED = 15


def _block(kind: str, **content: Any) -> Block:
    return {"kind": kind, **content}


def _facts(*groups: tuple[str, list[Fact]]) -> Block:
    """Side by side."""
    listed = [{"title": title, "rows": [(fact.title, fact.shown) for fact in group]} for title, group in groups]
    return _block("facts", groups=listed)


def _table(schedule: Schedule) -> Block:
    rows = [[text for text, _ in row] for row in schedule.shown()]
    columns = [{"title": column.title, "is_number": column.is_number} for column in schedule.columns]
    return _block(
        "table", title=schedule.title, columns=columns, rows=rows, note=schedule.note, has_total=schedule.has_total
    )


def _first(rows: QuerySet[Any], which: str) -> tuple[list[Any], str]:
    """As many as a PDF lists, and a note if there are more."""
    count = rows.count()
    note = f"These are the {LISTED:,} {which} of {count:,}. The workbook has them all." * (count > LISTED)
    return list(rows[:LISTED]), note


def _comparison(comparison: Comparison, currency: str) -> Iterator[Block]:
    yield _block("heading", text="Against the bank")
    yield _facts(
        (f"Gaps, in {currency}, and verdicts", facts.against_the_bank(comparison)),
        ("Materiality and tolerances", facts.thresholds(comparison)),
    )
    findings = comparison.findings.defer("trials").order_by("urgency", Abs("gap").desc(nulls_last=True), "deal_id")
    if widest := list(findings.exclude(gap_bp=None).order_by("-gap_bp")[:_CHARTED]):
        title = "The widest gaps, in bp of notional for each year left. The red line is the tolerance"
        gaps = [(each.deal_id, each.gap_bp or 0.0) for each in widest]
        yield bars(title, gaps, Style.BASIS_POINTS, [each.tolerance_bp or 0.0 for each in widest])
    listed, note = _first(findings, "most pressing")
    columns = [Column("Deal ID"), Column("Verdict"), *amounts("Our value", "Bank's value", "Gap")]
    columns += [Column("Of notional", Style.PERCENT)]
    columns += [Column(title, Style.BASIS_POINTS) for title in ("Gap, bp", "Tolerance, bp", "Rate shift, bp")]
    figures = ("ours", "theirs", "gap", "share_of_notional", "gap_bp", "tolerance_bp", "rate_shift_bp")
    rows = [[each.deal_id, each.get_verdict_display(), *(getattr(each, name) for name in figures)] for each in listed]
    yield _table(Schedule(f"Verdicts, in {currency}", columns, rows, note))
    listed, note = _first(findings.exclude(cause="", outcome="").select_related("concluded_by"), "most pressing")
    if listed:
        rows = [
            [
                each.deal_id,
                each.stated,
                each.cause,
                f"{formats.money(each.lowest)} to {formats.money(each.highest)}" * (each.lowest is not None),
                f"{each.get_outcome_display()}. {each.conclusion} ({each.concluded_by})" if each.outcome else "None",
            ]
            for each in listed
        ]
        titles = ("Deal ID", "As stated", "Likely cause", "Our range", "Conclusion")
        yield _table(Schedule("Causes and conclusions", [*map(Column, titles)], rows, note))


def _trades(run: Run) -> Iterator[Block]:
    yield _block("heading", text="Trades")
    results = schedules.with_levels(run).order_by(Abs(F("npv")).desc(nulls_first=True), "deal_id")
    fields = ("deal_id", "product", "counterparty", "npv", "accrued", "mtm", "dv01", "level")
    columns = [*map(Column, ("Deal ID", "Product", "Counterparty")), *amounts("NPV", "Accrued", "MtM", "DV01")]
    rows, note = _first(results.values_list(*fields), "failed or largest")
    yield _table(Schedule(f"Values, in {run.currency}", [*columns, Column("Level", Style.WHOLE)], sorted(rows), note))
    for table in filter(None, (bond_table(run, in_full=False), simulation_summary(run))):
        rows = list(islice(table.rows, LISTED + 1))
        more = f" These are the first {LISTED:,}. The workbook has them all." * (len(rows) > LISTED)
        yield _table(table._replace(rows=rows[:LISTED], note=table.note + more))
    noted = results.filter(~Q(message="") | Q(level_choice__isnull=False))
    listed, note = _first(
        noted.values_list("deal_id", "status", "extrapolated", "message", "level_choice__reason"), "failed or largest"
    )
    if listed:
        rows = [(deal, status, formats.yes_or_no(leans), *texts) for deal, status, leans, *texts in listed]
        titles = ("Deal ID", "Status", "Extrapolated", "Message", "Reason for its level")
        yield _table(Schedule("Failures, warnings and levels set by a reviewer", [*map(Column, titles)], rows, note))


def _risk(run: Run) -> Iterator[Block]:
    found = ladder(run.risk, run.date, run.currency)
    charts = [*found.charts, *filter(None, [found.vega_chart])]
    yield from [_block("heading", text="Sensitivities")] * bool(charts)
    for chart in charts:
        sums = map(sum, zip(*(series["points"] for series in chart["series"]), strict=True))
        yield bars(f"{chart['title']}, in {chart['unit']}", zip(chart["labels"], sums, strict=True), Style.MONEY)


def _study(study: Study) -> Iterator[Block]:
    shown = presented(study, _LISTED_OF_A_STUDY)
    yield _block("heading", text=study.title)
    if shown.warnings:
        yield _block("warning", title="Warnings", points=list(shown.warnings))
    yield _facts(("Result", [*shown.figures, *shown.choices, *facts.study_origin(study)]))
    for section in shown.sections:
        yield from [_table(section)] if isinstance(section, Schedule) else chart_blocks(section)
    yield _block("paragraph", title="Method", text=shown.method)


def _blocks(review: Review) -> Iterator[Block]:
    run = review.run
    yield _facts(("Subject", facts.subject(run)), (f"Totals, in {run.currency}", facts.figures(run)))
    if points := facts.open_points(review):
        yield _block("warning", title="Open points", points=points)
    yield _facts(("Sign-off", facts.sign_off(review)))
    if comparison := facts.finished_comparison(review):
        yield from _comparison(comparison, run.currency)
    yield _block("heading", text="Disclosures")
    yield from map(_table, (*schedules.totals(run), schedules.maturities(run)))
    yield from _trades(run)
    yield from _risk(run)
    for study in reported_studies(run):
        yield from _study(study)
    yield _block("heading", text="Method")
    yield from (_block("paragraph", title=title, text=text) for title, text in PARAGRAPHS.items())
    yield _block("heading", text="Inputs")
    yield _facts(("Market and software", facts.inputs(run)))
    choices = facts.parameters(run)
    yield _facts(("Pricing parameters", choices[: len(choices) // 2]), ("", choices[len(choices) // 2 :]))


def write_pdf(target: IO[bytes], review: Review) -> None:
    run = review.run
    report = {
        "title": f"Valuation of {run.contract or run.portfolio} on {run.date}",
        "footer": f"{run.portfolio.client}, run {run.pk}",
        "state": review.get_state_display(),
        "is_approved": review.state == Review.State.APPROVED,
        "blocks": list(_blocks(review)),
    }
    template = files(__package__).joinpath("report.typ").read_bytes()
    target.write(typst.compile(template, sys_inputs={"report": json.dumps(report)}))
