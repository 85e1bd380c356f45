"""Finds the tables of trades and of steps among some sheets, and reads them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

from pricing_engine.errors import InputError
from pricing_engine.formats.converted import Converted
from pricing_engine.formats.tabular.cells import text_in
from pricing_engine.formats.tabular.sheets import Head, Sheet
from pricing_engine.formats.tabular.tables import OVERFLOW, Row, best_head, column_name, table_under
from pricing_engine.formats.trade_sheets.columns import column_for, spec_of, split_header
from pricing_engine.formats.trade_sheets.products import product_type, trade_of
from pricing_engine.formats.trade_sheets.steps import STEP_COLUMNS, Steps
from pricing_engine.formats.trade_sheets.values import Cells, SheetValues
from pricing_engine.formats.trade_xml import MAX_TRADES
from pricing_engine.instruments.products import FxForward, FxSwap
from pricing_engine.instruments.trades import InvalidTrade, Trade

Mapped = Mapping[str, str]
"""A column, or nothing to leave it out, by `header_key`."""

HELP_SHEET = "Columns"
_CONVENTIONS = "Terms that a row does not state follow the market conventions of its index."
_SAMPLES = 3


def header_key(header: str) -> str:
    """Spellings of one header share it. A % stays, since it changes the meaning."""
    return column_name(header.replace("%", " percent "))


def read_mapping(pairs: Iterable[str]) -> dict[str, str]:
    """Each is HEADER=COLUMN, or HEADER= to leave it out."""
    mapped = {}
    for pair in pairs:
        header, equals, column = pair.rpartition("=")
        if not equals or (column and not spec_of(column) and not column_for(column)):
            raise InputError(f"--column {pair}: write a header, = and a column of the template, such as Ref=deal_id.")
        mapped[header_key(header)] = column if spec_of(column) else column_for(column)
    return mapped


class Layout(NamedTuple):
    sheet: Sheet
    head: Head
    columns: list[str]
    """For each header; empty for one that is not used."""

    @property
    def holds_steps(self) -> bool:
        named = {*self.columns} - {""}
        return named <= STEP_COLUMNS and bool(named & {"date", "start_date"})

    def samples(self) -> list[list[str]]:
        rows = list(
            islice((cells for line, cells in self.sheet.records(self.head.delimiter) if line > self.head.line), 200)
        )
        filled = ((cells[place] for cells in rows if cells[place:]) for place in range(len(self.columns)))
        return [list(islice(dict.fromkeys(filter(None, texts)), _SAMPLES)) for texts in filled]


def layout_of(sheet: Sheet, mapped: Mapped) -> Layout:
    def columns(cells: list[str]) -> list[str]:
        return [mapped.get(header_key(cell), column_for(cell)) if cell else "" for cell in cells]

    def likeness(cells: list[str]) -> tuple[int, int]:
        """Headers that nobody has mapped yet are still the line with the most words and no figures."""
        known = len({*columns(cells)} - {""})
        return known * (known > 2), sum(bool(cell) and not any(map(str.isdigit, cell[:2] + cell[-1])) for cell in cells)

    head = best_head(sheet, likeness)
    return Layout(sheet, head, columns(head.cells))


def layouts_of(sheets: Sequence[Sheet], mapped: Mapped) -> list[Layout]:
    layouts = (layout_of(sheet, mapped) for sheet in sheets if sheet.title != HELP_SHEET)
    return [layout for layout in layouts if layout.head.cells]


def _values(layout: Layout, notes: list[str]) -> SheetValues:
    sheet, head, columns = layout
    places: dict[str, int] = {}
    for place, column in enumerate(columns):
        if column and places.setdefault(column, place) != place:
            both = f"'{head.cells[places[column]]}' and '{head.cells[place]}'"
            raise sheet.file.error(f"{both} both stand for {column}. Rename one, or leave it out.", head.line)
    if unused := [cell for cell, column in zip(head.cells, columns, strict=True) if cell and not column]:
        notes.append(f"{sheet.file.name}: these columns are not used: {', '.join(unused)}.")
    table = table_under(sheet, head, places)
    if len(table.rows) > MAX_TRADES and not layout.holds_steps:
        raise sheet.file.error(f"the sheet is past the limit of {MAX_TRADES:,} trades. Split it.")
    units = {column: split_header(head.cells[place])[1] for column, place in places.items()}
    return SheetValues(table, units, lambda row: product_type(row.cells) not in (FxForward, FxSwap), notes)


def _is_sum(row: Row) -> bool:
    """Figures with no deal, no product and no date."""
    return not any(text for name, text in row.cells.items() if name in ("deal_id", "product") or name.endswith("date"))


def read_trade_sheets(sheets: Sequence[Sheet], mapped: Mapped, client: str, converted: Converted) -> None:
    layouts = layouts_of(sheets, mapped)
    usable = [layout for layout in layouts if "deal_id" in layout.columns]
    if all(layout.holds_steps for layout in usable):
        found = layouts[0] if layouts else None
        place = found.sheet.file.place(found.head.line) if found else sheets[0].file.name
        raise InputError(
            f"{place}: there is no table of trades. It needs a column deal_id, and the terms of each deal."
        )
    converted.notes += [
        f"{each.sheet.file.name} has no column of deal IDs, and is not used." for each in layouts if each not in usable
    ]
    read = [(layout, _values(layout, converted.notes)) for layout in usable]
    steps = Steps([values for layout, values in read if layout.holds_steps])
    for values in (values for layout, values in read if not layout.holds_steps):
        if not any(name.endswith("_kind") for name in values.specs) and _CONVENTIONS not in converted.notes:
            converted.notes.append(_CONVENTIONS)
        for row in values.table.rows:
            if not _is_sum(row):
                place = values.table.file.place(row.line)
                converted.add(_trade(values, row, steps, client, place), place)
    for deal_id, place in steps.unclaimed().items():
        converted.add(
            InvalidTrade(deal_id or "(no deal ID)", f"{place}: this step is of no deal on the sheet of trades."), place
        )


def _trade(values: SheetValues, row: Row, steps: Steps, client: str, place: str) -> Trade | InvalidTrade:
    deal_id = text_in(row.cells["deal_id"])
    own = steps.of(deal_id)
    try:
        if row.overflow:
            raise ValueError(OVERFLOW)
        trade = trade_of(Cells(values, row), values.table.file.reading.party or client, own)
        if own.waiting:
            raise ValueError(f"it has a step at {own.waiting[0].place}, but no legs")
    except ValueError as error:
        return InvalidTrade(deal_id[:200] or f"(line {row.line})", f"{place}: {error}.")
    return trade
