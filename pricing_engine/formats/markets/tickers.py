"""A vendor's export of ticker, date and value, through a map that says what each ticker is."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from importlib.resources import files

from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.markets.quote_rows import RATE_UNITS, instrument_name
from pricing_engine.formats.markets.standard import FIXINGS, QUOTES, VOLATILITIES, MarketTables, figure_in
from pricing_engine.formats.spellings import index_name
from pricing_engine.formats.tabular.tables import OVERFLOW, TextTable, read_table
from pricing_engine.market.quotes import Instrument

MAP_COLUMNS = ("ticker", "name", "instrument", "unit")
MAP_OPTIONS = ("versus", "start", "tenor", "model", "shift", "expiry", "strike")
_TABLES = {"FIXING": FIXINGS, "SWAPTION": VOLATILITIES, "CAP": VOLATILITIES, "FLOOR": VOLATILITIES}
_UNITS = (*RATE_UNITS, "price", "pips")
_NAMES_SHOWN = 10

Meanings = dict[str, list[dict[str, str]]]
"""A ticker may be both a fixing and a quote."""


def shipped_tickers() -> NamedFile:
    """Van Egmond's table 16."""
    return NamedFile("tickers.csv", files("pricing_engine.conventions").joinpath("tickers.csv").read_bytes())


def _key(ticker: str) -> str:
    return re.sub(r" (INDEX|CURNCY|COMDTY)$", "", " ".join(ticker.upper().split()))


def meanings_in(maps: Iterable[TextTable]) -> Meanings:
    """A later map replaces what an earlier one says of a ticker."""
    meanings: Meanings = {}
    for table in maps:
        own: Meanings = defaultdict(list)
        for row in table.rows:
            name = row.cells["name"].upper() if "/" in row.cells["name"] else index_name(row.cells["name"])
            own[_key(row.cells["ticker"])].append(row.cells | {"name": name, "index": name})
        meanings |= own
    return meanings


def read_map(file: NamedFile) -> TextTable:
    return read_table(file, MAP_COLUMNS, MAP_OPTIONS)


def check_map(table: TextTable) -> dict[str, str]:
    """What each ticker stands for, in words. Raises InputError for a row that no value could make usable."""
    described: dict[str, str] = {}
    for row in table.rows:
        (meaning,) = meanings_in([replace(table, rows=[row])])[_key(row.cells["ticker"])]
        known = (*Instrument, *_TABLES)
        faults = {
            "the ticker is missing": not meaning["ticker"],
            f"'{meaning['name']:.40}' is not a known index or pair": meaning["name"] not in INDICES
            and not parse_pair(meaning["name"])
            and table_of(meaning) != FIXINGS,
            f"the instrument must be one of {', '.join(known)}": instrument_name(meaning["instrument"]) not in known,
            f"the unit must be one of {', '.join(_UNITS)}": meaning["unit"].lower() not in _UNITS,
        }
        for fault in filter(faults.__getitem__, faults):
            raise table.file.error(f"{fault}.", row.line)
        words = " ".join(filter(None, (row.cells[name] for name in (*MAP_COLUMNS[1:], *MAP_OPTIONS))))
        described[meaning["ticker"]] = "; ".join(filter(None, (described.get(meaning["ticker"]), words)))
    if not described:
        raise table.file.error("there is no ticker in it.")
    return described


def table_of(meaning: dict[str, str]) -> str:
    return _TABLES.get(instrument_name(meaning["instrument"]), QUOTES)


def add_export(table: TextTable, meanings: Meanings, day_first: bool | None, into: MarketTables) -> None:
    dates, numbers = table.dates("date", day_first=day_first), table.numbers("value", "bid", "ask")
    unknown = Counter(row.cells["ticker"] for row in table.rows if _key(row.cells["ticker"]) not in meanings)
    only_quotes = {key for key, own in meanings.items() if FIXINGS not in map(table_of, own)}
    # The history of a fixing is no history of markets.
    quoted_days = {row.cells["date"] for row in table.rows if _key(row.cells["ticker"]) in only_quotes}
    for row in table.rows:
        date = figure = fault = ""
        try:
            date = dates(row.cells["date"]).isoformat()
            figure, fault = figure_in(row.cells, "value", numbers), OVERFLOW * row.overflow
        except ValueError as error:
            fault = str(error)
        for meaning in meanings.get(_key(row.cells["ticker"]), ()):
            if table_of(meaning) == FIXINGS or row.cells["date"] in quoted_days:
                cells = meaning | {"date": date, "quote": figure, "rate": figure}
                into.add(table_of(meaning), cells, table.file.place(row.line), fault)
    if unknown:
        names = ", ".join(f"{name:.40}" for name in list(unknown)[:_NAMES_SHOWN]) + ", ..." * (
            len(unknown) > _NAMES_SHOWN
        )
        into.notes.append(
            f"{table.file.name}: {len(unknown):,} tickers are not in the ticker map, and are not used: {names}."
        )
