"""Tells what each sheet holds by its header, and gathers all of them into the standard tables."""

import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from pricing_engine.errors import InputError
from pricing_engine.formats.files import NamedFile, load
from pricing_engine.formats.markets import conventions, tickers
from pricing_engine.formats.markets.bond_rows import PRICE_FILE, as_quotes
from pricing_engine.formats.markets.grids import add_grid, grid_head
from pricing_engine.formats.markets.ore import add_ore, is_ore
from pricing_engine.formats.markets.standard import (
    COLUMNS,
    FIGURE,
    FIXINGS,
    PROVENANCE,
    QUOTES,
    VOLATILITIES,
    MarketTables,
    Standardiser,
)
from pricing_engine.formats.reading import QuestionError, Reading
from pricing_engine.formats.tabular.containers import TABLE_SUFFIXES, is_litter, sheets_of, unpacked
from pricing_engine.formats.tabular.sheets import Sheet, TextSheet
from pricing_engine.formats.tabular.tables import TextTable, column_names, head_with, table_in

_EXPORT, _MAP, _GRID, _ORE = "export", "tickers.csv", "grid", "ore"
_MIDS = ("mid", "value", "px_mid", "px_last", "last", "last_price", "close")
_SIDES = {"offer": "ask", "px_bid": "bid", "px_ask": "ask", "valuation_date": "date", "as_of": "date", "units": "unit"}
_NAMES = {"security": "ticker", "ric": "ticker", "isin": "identifier", "cusip": "identifier"}


class _Shape(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...]
    figure: str = ""
    """Required too, unless there is a bid and an ask."""
    others: tuple[str, ...] = ()

    @property
    def aliases(self) -> dict[str, str]:
        return _SIDES | dict.fromkeys([*_MIDS, *self.others], self.figure) | _NAMES if self.figure else {}

    def lacks(self, sheet: Sheet) -> list[str]:
        head, lacking = head_with(sheet, (*self.required, *filter(None, [self.figure])), self.aliases)
        has_sides = {"bid", "ask"} <= {*column_names(head.cells, self.aliases)}
        return [name for name in lacking if name != self.figure or not has_sides]

    def table(self, sheet: Sheet) -> TextTable:
        figure = [self.figure] * bool(self.figure)
        required = [*self.required, *(figure if self.figure in self.lacks(sheet) else ())]
        sides = ("bid", "ask") * bool(figure)
        return table_in(
            sheet, required, [name for name in (*figure, *sides, *self.optional) if name not in required], self.aliases
        )


def _standard(table: str, required: tuple[str, ...], *others: str) -> _Shape:
    return _Shape(
        required, (*(name for name in COLUMNS[table] if name != FIGURE[table]), *PROVENANCE), FIGURE[table], others
    )


# The most particular first.
_SHAPES = {
    VOLATILITIES: _standard(
        VOLATILITIES, ("date", "index", "instrument", "model", "expiry", "strike"), "vol", "volatility"
    ),
    QUOTES: _standard(QUOTES, ("date", "name", "instrument", "tenor"), "rate"),
    _MAP: _Shape(tickers.MAP_COLUMNS, tickers.MAP_OPTIONS),
    PRICE_FILE: _Shape(("date", "identifier"), (), "price", ("clean_price", "quote")),
    _EXPORT: _Shape(("ticker", "date"), (), "value", ("quote", "rate", "price")),
    FIXINGS: _standard(FIXINGS, ("date", "index"), "fixing"),
    conventions.INDEX_FILE: _Shape(conventions.INDEX_COLUMNS, conventions.INDEX_OPTIONS),
    conventions.HOLIDAY_FILE: _Shape(conventions.HOLIDAY_COLUMNS, ()),
}


def _stem(name: str) -> str:
    return name.rpartition("/")[2].rsplit(".", 1)[0].lower()


def _by_name(names: Iterable[str]) -> list[str]:
    """Beside a file called quotes, only files with the standard names count, and of each name the first format."""
    tables = sorted(
        (name for name in names if name.lower().endswith(TABLE_SUFFIXES) and not is_litter(name)), key=_format_rank
    )
    standard = {}
    for name in reversed(tables):
        if f"{_stem(name)}.csv" in _SHAPES:
            standard[name.rpartition("/")[0], _stem(name)] = name
    return sorted(standard.values() if any(stem == "quotes" for _, stem in standard) else tables)


def _format_rank(name: str) -> int:
    return TABLE_SUFFIXES.index(f".{name.rpartition('.')[2].lower()}")


def files_at(source: str | os.PathLike[str], reading: Reading) -> list[NamedFile]:
    if Path(source).is_file():
        return [load(source, "", reading)]
    try:
        names = _by_name(path.name for path in Path(source).iterdir())
    except OSError as error:
        raise InputError(f"{source}: the market folder cannot be read: {error.strerror}.") from None
    return [load(Path(source, name), name, reading) for name in names]


def _sheets(file: NamedFile) -> list[Sheet]:
    # Names and figures are ASCII, so the code page changes none.
    members = unpacked(file._replace(reading=replace(file.reading, encoding=file.reading.encoding or "cp1252")))
    wanted = {file.name, *_by_name(member.name for member in members)}
    return [sheet for member in members if member.name in wanted for sheet in sheets_of(member)]


def _kind(sheet: Sheet) -> str | None:
    if is_ore(sheet):
        return _ORE
    found = next((kind for kind, shape in _SHAPES.items() if not shape.lacks(sheet)), None)
    named = f"{sheet.title.lower()}.csv"
    # A sheet that is called quotes but lacks a column is refused by that column's name.
    return found or (_GRID if grid_head(sheet) else named if named in _SHAPES else None)


class MarketSheets:
    def __init__(self, files: Sequence[NamedFile]) -> None:
        self._sheets: dict[str | None, list[Sheet]] = defaultdict(list)
        self._unusable_volatilities = ""
        for file in files:
            try:
                for sheet in _sheets(file):
                    self._sheets[_kind(sheet)].append(sheet)
            except InputError as error:
                if _stem(file.name) != _stem(VOLATILITIES):
                    raise
                self._unusable_volatilities = str(error)
        self.additions = conventions.read_additions(
            self._tables(conventions.INDEX_FILE), self._tables(conventions.HOLIDAY_FILE)
        )

    def _tables(self, kind: str) -> list[TextTable]:
        return [_SHAPES[kind].table(sheet) for sheet in self._sheets[kind]]

    def gather(self, ticker_map: NamedFile | None = None) -> MarketTables:
        """Raises InputError, which may be a question. Volatilities that cannot be read fail only the options."""
        into = MarketTables(unusable_volatilities=self._unusable_volatilities)
        dated = {kind: self._tables(kind) for kind in (FIXINGS, QUOTES, _EXPORT)}
        dated[QUOTES] += map(as_quotes, self._tables(PRICE_FILE))
        day_first = _order_shown([table for tables in dated.values() for table in tables])
        for kind in (FIXINGS, QUOTES):
            for table in dated[kind]:
                into.rows[kind] += Standardiser(kind, table, day_first).rows()
        if dated[_EXPORT]:
            meanings = tickers.meanings_in(
                [tickers.read_map(ticker_map or tickers.shipped_tickers()), *self._tables(_MAP)]
            )
            for table in dated[_EXPORT]:
                tickers.add_export(table, meanings, day_first, into)
        for sheet in self._sheets[_ORE]:
            assert isinstance(sheet, TextSheet)
            add_ore(sheet, into)
        self._add_volatilities(day_first, into)
        self._note_the_rest(into)
        return into

    def _add_volatilities(self, day_first: bool | None, into: MarketTables) -> None:
        try:
            for table in self._tables(VOLATILITIES):
                into.rows[VOLATILITIES] += Standardiser(VOLATILITIES, table, day_first).rows()
            for sheet in self._sheets[_GRID]:
                if head := grid_head(sheet):
                    add_grid(sheet, head, day_first, into)
        except QuestionError:
            raise
        except InputError as error:
            into.unusable_volatilities = str(error)
        if into.unusable_volatilities:
            into.rows[VOLATILITIES].clear()
            into.notes.append(into.unusable_volatilities)

    def _note_the_rest(self, into: MarketTables) -> None:
        unknown = [sheet for sheet in self._sheets[None] if sheet.heads]
        if unknown and not any(into.rows.values()) and not into.notes:
            _SHAPES[QUOTES].table(unknown[0])
        into.notes += [
            f"{sheet.file.name} is no table of market data that can be read, and is not used." for sheet in unknown
        ]


def _order_shown(tables: list[TextTable]) -> bool | None:
    """A long history of fixings usually settles the order of day and month, which one date of quotes cannot."""
    for table in tables:
        with suppress(QuestionError):
            if (day_first := table.dates("date").day_first) is not None:
                return day_first
    return None
