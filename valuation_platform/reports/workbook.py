"""A run as an Excel workbook. Each cell is written as its type, so text is never taken for a formula."""

import datetime as dt
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import chain, count, islice
from typing import IO, Any

from xlsxwriter import Workbook

from pricing_engine.formats.result_csv import as_workbook_text
from valuation_platform.reports import details, facts
from valuation_platform.reviews import schedules
from valuation_platform.reviews.models import Review
from valuation_platform.studies.models import Study
from valuation_platform.studies.outcomes import presented, reported_studies
from valuation_platform.valuations.bond_figures import bond_table
from valuation_platform.valuations.simulation_figures import simulation_sheets
from valuation_platform.web.schedules import Column, Fact, Schedule, Style

ROWS_A_SHEET = 1_000_000
_ROWS_OF_A_STUDY = 20_000
_HEADER_ROW = 1
_FORMATS = {
    Style.TEXT: "@",
    Style.DATE: "yyyy-mm-dd",
    Style.WHOLE: "#,##0",
    Style.MONEY: "#,##0.00",
    Style.BASIS_POINTS: "#,##0.00",
    Style.PERCENT: "0.0000%",
    Style.SHARE: "0.00%",
    Style.NUMBER: "0.000000",
}
_MEASURED_ROWS = 200
_WIDEST = 60


class _Writer:
    def __init__(self, book: Workbook) -> None:
        self._book = book
        self._plain = {style: book.add_format({"num_format": code}) for style, code in _FORMATS.items()}
        self._bold = {style: book.add_format({"num_format": code, "bold": True}) for style, code in _FORMATS.items()}
        self._title = book.add_format({"bold": True, "font_size": 13, "font_color": "#17324d"})
        header = {"bold": True, "font_color": "white", "bg_color": "#17324d"}
        self._headers = [book.add_format(header), book.add_format(header | {"align": "right"})]

    def _cell(self, sheet: Any, row: int, column: int, value: Any, style: Style, is_bold: bool = False) -> None:
        look = (self._bold if is_bold else self._plain)[style]
        if value is None or value == "":
            return
        if isinstance(value, str):
            sheet.write_string(row, column, as_workbook_text(value), look)
        elif isinstance(value, dt.date):
            sheet.write_datetime(row, column, value, look)
        else:
            sheet.write_number(row, column, value, look)

    def _table(self, sheet: Any, top: int, schedule: Schedule, rows: Iterable[Sequence[Any]], total: Any = None) -> int:
        """Returns the last row that it wrote."""
        sheet.write_string(top, 0, schedule.title, self._title)
        last = top + _HEADER_ROW
        for place, column in enumerate(schedule.columns):
            sheet.write_string(last, place, column.title, self._headers[column.is_number])
        for last, row in enumerate(rows, top + _HEADER_ROW + 1):
            for place, (column, value) in enumerate(zip(schedule.columns, row, strict=True)):
                self._cell(sheet, last, place, value, column.style, row is total)
        return last

    def long_table(self, name: str, schedule: Schedule) -> None:
        """Goes on over further sheets where one is not enough."""
        rows = iter(schedule.rows)
        for number in count(1):
            first = list(islice(rows, min(_MEASURED_ROWS, ROWS_A_SHEET)))
            if not first and number > 1:
                return
            sheet = self._book.add_worksheet(name if number == 1 else f"{name} {number}")
            for place, column in enumerate(schedule.columns):
                sheet.set_column(place, place, _width(column, [row[place] for row in first]))
            last = self._table(sheet, 0, schedule, chain(first, islice(rows, ROWS_A_SHEET - len(first))))
            sheet.freeze_panes(_HEADER_ROW + 1, 1)
            sheet.autofilter(_HEADER_ROW, 0, last, len(schedule.columns) - 1)

    def overview(self, name: str, groups: Mapping[str, list[Fact]], tables: Iterable[Schedule] = ()) -> None:
        sheet, row = self._book.add_worksheet(name), 0
        sheet.set_column(0, 0, 44)
        sheet.set_column(1, 20, 20)
        sheet.freeze_panes(1, 0)
        for title, group in groups.items():
            if group:
                sheet.write_string(row, 0, title, self._title)
                for place, fact in enumerate(group, row + 1):
                    self._cell(sheet, place, 0, fact.title, Style.TEXT)
                    self._cell(sheet, place, 1, fact.value, fact.style)
                row += len(group) + 2
        for schedule in tables:
            rows = list(schedule.rows)
            row = self._table(sheet, row, schedule, rows, rows[-1] if schedule.has_total and rows else None) + 1
            self._cell(sheet, row, 0, schedule.note, Style.TEXT)
            row += 1 + bool(schedule.note)


def _width(column: Column, sample: list[Any]) -> int:
    least = 18 if column.style is Style.MONEY else 8
    return min(_WIDEST, max(least, len(column.title) + 4, *(len(column.show(value)) + 2 for value in sample)))


@contextmanager
def _writing(target: IO[bytes]) -> Iterator[_Writer]:
    with (
        tempfile.TemporaryDirectory() as folder,
        Workbook(target, {"constant_memory": True, "tmpdir": folder, "use_zip64": True}) as book,
    ):
        yield _Writer(book)


def _study_sheet(writer: _Writer, study: Study) -> None:
    shown = presented(study, _ROWS_OF_A_STUDY)
    groups = {
        study.title: [*shown.figures, *(Fact("Warning", warning) for warning in shown.warnings)],
        "Choices": [*shown.choices, *facts.study_origin(study), Fact("Method", shown.method)],
    }
    tables = [each for each in shown.sections if isinstance(each, Schedule)]
    writer.overview(f"{study.kind.capitalize():.20} {study.pk}", groups, tables)


def write_study_workbook(target: IO[bytes], study: Study) -> None:
    with _writing(target) as writer:
        _study_sheet(writer, study)
        writer.overview("Run", {"Valuation": facts.subject(study.run), "Inputs": facts.inputs(study.run)})


def write_workbook(target: IO[bytes], review: Review) -> None:
    run, comparison = review.run, facts.finished_comparison(review)
    summary = {
        "Valuation": facts.subject(run),
        "Open points": [Fact("Note", point) for point in facts.open_points(review)],
        f"Totals, in {run.currency}": facts.figures(run),
        f"Against the bank, in {run.currency}": facts.against_the_bank(comparison) if comparison else [],
        "Sign-off": facts.sign_off(review),
    }
    choices = {"Inputs": facts.inputs(run), "Pricing parameters": facts.parameters(run)}
    choices["Materiality and tolerances"] = facts.thresholds(comparison) if comparison else []
    with _writing(target) as writer:
        writer.overview("Summary", summary, [*schedules.totals(run), schedules.maturities(run)])
        writer.long_table("Trades", schedules.trades(run))
        if bonds := bond_table(run, in_full=True):
            writer.long_table("Bonds", bonds)
        for name, schedule in simulation_sheets(run).items():
            writer.long_table(name, schedule)
        writer.long_table("Cash flows", details.cash_flows(run))
        writer.long_table("Sensitivities", details.sensitivities(run))
        if comparison:
            writer.long_table("Comparison", schedules.findings(comparison))
        else:
            writer.overview(
                "Comparison", {"Against the bank": [Fact("The run was not compared with a bank's values.", "")]}
            )
        for study in reported_studies(run):
            _study_sheet(writer, study)
        writer.long_table("Market data", details.market_data(run))
        writer.overview("Parameters", choices)
