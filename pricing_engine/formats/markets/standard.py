"""The standard tables: every date ISO, every number plain, and each row with the place that it came from."""

import csv
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from io import StringIO
from typing import NamedTuple

from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.formats.markets.quote_rows import instrument_name
from pricing_engine.formats.reading import QuestionError
from pricing_engine.formats.result_csv import as_text_cell
from pricing_engine.formats.spellings import index_name, tenor_name
from pricing_engine.formats.tabular.cells import DateReader, Exact, NumberReader, split_unit, text_in
from pricing_engine.formats.tabular.tables import OVERFLOW, Row, TextTable
from pricing_engine.instruments.problems import plain_number
from pricing_engine.market.bond_prices import BOND

QUOTES, FIXINGS, VOLATILITIES = "quotes.csv", "fixings.csv", "vols.csv"
COLUMNS = {
    QUOTES: ("date", "name", "instrument", "versus", "start", "tenor", "quote", "unit"),
    FIXINGS: ("date", "index", "rate", "unit"),
    VOLATILITIES: ("date", "index", "instrument", "model", "shift", "expiry", "tenor", "strike", "quote", "unit"),
}
FIGURE = {QUOTES: "quote", FIXINGS: "rate", VOLATILITIES: "quote"}
PROVENANCE = ("read_from", "fault")
_PRICED = ("FX_SPOT", "FUTURE", "DISCOUNT_FACTOR", BOND)


class MarketRow(NamedTuple):
    cells: dict[str, str]
    place: str
    fault: str = ""


@dataclass
class MarketTables:
    rows: dict[str, list[MarketRow]] = field(default_factory=lambda: {name: [] for name in COLUMNS})
    notes: list[str] = field(default_factory=list)
    """What was passed over."""
    unusable_volatilities: str = ""

    def add(self, table: str, cells: Mapping[str, str], place: str, fault: str = "") -> None:
        self.rows[table].append(MarketRow({name: cells.get(name, "") for name in COLUMNS[table]}, place, fault))


def write_rows(table: str, rows: Iterable[MarketRow]) -> bytes:
    """CSV that reads back as the same rows, with their places and faults."""
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*COLUMNS[table], *PROVENANCE])
    for cells, place, fault in rows:
        texts = (each if isinstance(each, Exact) else as_text_cell(each) for each in (*cells.values(), place, fault))
        writer.writerow(texts)
    return text.getvalue().encode()


def figure_in(cells: Mapping[str, str], column: str, numbers: NumberReader) -> Exact:
    """The middle of a bid and an ask, if there is no quote. Raises ValueError."""
    if cells[column] or not (cells.get("bid") or cells.get("ask")):
        if not cells[column]:
            raise ValueError("the number is missing; give it, or delete the row")
        digits, unit = split_unit(cells[column])
        return Exact(plain_number(numbers(digits)) + unit)
    (bid, unit), (ask, other) = split_unit(cells["bid"]), split_unit(cells["ask"])
    if not (bid and ask and unit == other):
        raise ValueError("a bid needs an ask in the same unit, and an ask a bid")
    if numbers(bid) > numbers(ask):
        raise ValueError(f"the bid {bid} is above the ask {ask}")
    return Exact(plain_number(float(f"{(numbers(bid) + numbers(ask)) / 2:.15g}")) + unit)


class Standardiser:
    def __init__(self, name: str, table: TextTable, day_first: bool | None) -> None:
        self._name, self._table = name, table
        self._dates = table.dates("date", day_first=day_first)
        self._numbers = table.numbers(FIGURE[name], "bid", "ask")
        self._nodes: DateReader | None = (
            table.dates("tenor", day_first=self._dates.day_first) if name == QUOTES else None
        )
        self._has_units = any(row.cells["unit"] for row in table.rows)
        self._spelt = lru_cache(maxsize=None)(_spelt)

    def rows(self) -> Iterator[MarketRow]:
        for row in self._table.rows:
            cells = {name: self._spelt(name, row.cells[name]) for name in COLUMNS[self._name]}
            place, fault = (
                text_in(row.cells["read_from"]) or self._table.file.place(row.line),
                row.cells["fault"],
            )
            try:
                self._convert(row, cells)
            except QuestionError:
                raise
            except ValueError as error:
                fault = fault or str(error)
            yield MarketRow(cells, place, fault)

    def _convert(self, row: Row, cells: dict[str, str]) -> None:
        figure, instrument = FIGURE[self._name], instrument_name(cells.get("instrument", ""))
        if instrument == BOND:
            cells["name"] = text_in(row.cells["name"])
        cells["date"] = ""
        cells["date"] = self._dates(row.cells["date"]).isoformat()
        if row.overflow:
            raise ValueError(OVERFLOW)
        cells[figure] = figure_in(row.cells, figure, self._numbers)
        if isinstance(row.cells[figure], Exact) and cells[figure].endswith("%") and cells["unit"].lower() == "decimal":
            # A workbook only shows the decimal as a percentage.
            cells["unit"] = "percent"
        if not self._has_units and not split_unit(cells[figure])[1]:
            cells["unit"] = self._unstated_unit(row, instrument)
        if self._nodes and instrument in ("ZERO", "DISCOUNT_FACTOR") and cells["tenor"][-1:].upper() not in "DWMYN":
            cells["tenor"] = self._nodes(cells["tenor"]).isoformat()
        if instrument == "FUTURE" and len(cells["start"]) == 10 and cells["start"].endswith("-01"):
            # Excel turns 2025-06 into the first of June.
            cells["start"] = cells["start"][:7]

    def _unstated_unit(self, row: Row, instrument: str) -> str:
        if instrument in _PRICED or (self._name == FIXINGS and parse_pair(row.cells["index"].upper())):
            return "price"
        if self._name == VOLATILITIES or instrument == "FX_FORWARD" or "BASIS" in instrument:
            return ""
        if not self._table.file.reading.rate_unit:
            raise QuestionError(f"{self._table.file.place(row.line)}: the rate has no unit.", "rate_unit")
        return self._table.file.reading.rate_unit


def _spelt(column: str, text: str) -> str:
    text = text_in(text)
    if column in ("name", "index", "versus"):
        return index_name(text) if text and not parse_pair(text.upper()) else text.upper()
    return tenor_name(text) if column in ("tenor", "expiry", "start") else text
