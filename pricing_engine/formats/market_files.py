"""A market folder: quotes.csv, and fixings.csv and vols.csv if any trade needs them."""

import datetime as dt
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from functools import partial
from pathlib import Path
from typing import get_args

from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.days import NO_DAY, to_day
from pricing_engine.errors import InputError
from pricing_engine.formats.cells import DateReader
from pricing_engine.formats.delimited import Row, TextTable, read_table
from pricing_engine.formats.files import NamedFile, load
from pricing_engine.formats.quote_rows import RATE_UNITS, instrument_name, read_measure, read_quote
from pricing_engine.formats.volatility_rows import read_volatility
from pricing_engine.market.data import AnyQuote, History, Market, QuoteFault
from pricing_engine.market.fixings import Fixings
from pricing_engine.market.quotes import Quote, curve_name
from pricing_engine.market.volatility.quotes import Family, SurfaceName, VolatilityQuote

QUOTES, FIXINGS, VOLATILITIES = "quotes.csv", "fixings.csv", "vols.csv"
_FAMILIES: dict[str, Family] = {"SWAPTION": "swaption", "CAP": "cap", "FLOOR": "cap"}
_CONSTANT_MATURITY = re.compile(r"[A-Z]{3}-(CMS|CMT|TEC)-[1-9][0-9]?Y")
_OVERFLOW = "the row has more values than the header has columns; is a decimal comma splitting a number"


def read_market(source: str | os.PathLike[str] | Mapping[str, bytes]) -> Market:
    """From a folder, or from the content of its files by name.

    A faulty row fails only the trades that need its curve or its fixing, and is listed in `Market.warnings`.
    """
    files = _files(source)
    if QUOTES not in files:
        raise InputError(f"{'The market' if isinstance(source, Mapping) else source}: there is no {QUOTES}.")
    quotes = read_table(files[QUOTES], ("date", "name", "instrument", "tenor", "quote", "unit"), ("versus", "start"))
    fixings = read_table(files[FIXINGS], ("date", "index", "rate", "unit")) if FIXINGS in files else None
    # A long history of fixings usually settles the order of day and month, which one date of quotes cannot.
    fixing_dates = fixings.dates("date") if fixings else None
    quote_dates = quotes.dates("date", day_first=fixing_dates.day_first if fixing_dates else None)

    warnings: list[str] = []
    read = _read_quotes(quotes, quote_dates, warnings)
    if not read.quote_count:
        raise InputError(" ".join([f"{QUOTES} has no usable quote.", *warnings[:3]]))
    history = _read_fixings(fixings, fixing_dates, warnings) if fixings and fixing_dates else Fixings({})
    volatilities: History[VolatilityQuote] = History()
    if VOLATILITIES in files:
        volatilities = _read_volatilities(files[VOLATILITIES], quote_dates.day_first, warnings)
    return Market(read, history, volatilities, warnings)


def _files(source: str | os.PathLike[str] | Mapping[str, bytes]) -> dict[str, NamedFile]:
    if isinstance(source, Mapping):
        return {name.lower(): load(content, name) for name, content in source.items()}
    try:
        paths = sorted(Path(source).iterdir())
    except OSError as error:
        raise InputError(f"{source}: the market folder cannot be read: {error.strerror}.") from None
    return {
        path.name.lower(): load(path, path.name)
        for path in paths
        if path.name.lower() in (QUOTES, FIXINGS, VOLATILITIES)
    }


def _resembled(name: str, known: Collection[str] = INDICES) -> str | None:
    within = [each for each in known if each in name]
    return next(iter(within or get_close_matches(name, known, 1, 0.8)), None)


def _unknown_name(name: str, resembled: str | None) -> str:
    if not name:
        return "the row names no index or pair, and is not used"
    guess = f"; did you mean {resembled}" if resembled else ""
    return f"'{name:.40}' is not a known index or pair, and is not used{guess}"


def _read_quotes(table: TextTable, dates: DateReader, warnings: list[str]) -> History[Quote]:
    numbers, node_dates = table.numbers("quote"), table.dates("tenor", day_first=dates.day_first)

    def curve_of(name: str, row: Row) -> list[str]:
        return [curve_name(name, instrument_name(row.cells["instrument"]))]

    return _read_history(
        table, "name", dates, partial(read_quote, numbers=numbers, dates=node_dates), curve_of, warnings
    )


def _read_volatilities(file: NamedFile, day_first: bool | None, warnings: list[str]) -> History[VolatilityQuote]:
    """A file that is unusable as a whole fails the options, and no other trade."""
    try:
        table = read_table(
            file, ("date", "index", "instrument", "model", "expiry", "strike", "quote", "unit"), ("shift", "tenor")
        )
        dates, numbers = table.dates("date", day_first=day_first), table.numbers("quote")
    except InputError as error:
        warnings.append(str(error))
        return History(unusable=str(error))

    def surfaces_of(name: str, row: Row) -> list[str]:
        stated = _FAMILIES.get(instrument_name(row.cells["instrument"]))
        return [str(SurfaceName(name, family)) for family in ([stated] if stated else get_args(Family))]

    return _read_history(table, "index", dates, partial(read_volatility, numbers=numbers), surfaces_of, warnings)


def _read_history(
    table: TextTable,
    column: str,
    dates: DateReader,
    read: Callable[[dict[str, str], dt.date, str], AnyQuote],
    curves_of: Callable[[str, Row], list[str]],
    warnings: list[str],
) -> History[AnyQuote]:
    quotes: dict[AnyQuote, None] = {}
    faults: list[QuoteFault] = []
    names = {row.cells[column].upper() for row in table.rows}
    known: list[str] = sorted(name for name in names if name in INDICES or (column == "name" and parse_pair(name)))
    resemblances = {name: _resembled(name, [*known, *INDICES]) for name in names.difference(known)}
    previous = None
    for row in table.rows:
        name, place, date = row.cells[column].upper(), table.file.place(row.line), None
        if name in resemblances:
            resembled = resemblances[name]
            warnings.append(f"{place}: {_unknown_name(name, resembled)}.")
            # A row with no name is most likely of the curve above it.
            if likely := resembled if name else previous:
                faults += [QuoteFault(curve, None, warnings[-1], is_certain=False) for curve in curves_of(likely, row)]
            continue
        previous = name
        try:
            date = dates(row.cells["date"])
            _check_width(row)
            # A row that is repeated exactly is harmless; two that differ meet when their curve is built.
            quotes.setdefault(read(row.cells, date, place))
        except ValueError as error:
            warnings.append(f"{place}: {error}.")
            faults += [QuoteFault(curve, date, warnings[-1]) for curve in curves_of(name, row)]
    return History(quotes, faults)


def _check_width(row: Row) -> None:
    if row.overflow:
        raise ValueError(_OVERFLOW)


def _read_fixings(table: TextTable, dates: DateReader, warnings: list[str]) -> Fixings:
    numbers = table.numbers("rate")
    series: dict[str, dict[int, float]] = defaultdict(dict)
    faults: dict[str, dict[int, str]] = defaultdict(dict)
    unknown = set()
    for row in table.rows:
        name, place, day = row.cells["index"].upper(), table.file.place(row.line), NO_DAY
        pair = parse_pair(name)
        if name not in INDICES and not pair and not _CONSTANT_MATURITY.fullmatch(name):
            if name not in unknown:
                warnings.append(f"{place}: {_unknown_name(name, _resembled(name))}.")
            unknown.add(name)
            continue
        name = str(pair) if pair else name
        try:
            day = to_day(dates(row.cells["date"]))
            _check_width(row)
            units = ("price", "decimal") if pair else tuple(RATE_UNITS)
            rate = read_measure(row.cells["rate"], row.cells["unit"], numbers, units).value
            if abs(series[name].setdefault(day, rate) - rate) > 1e-12:
                raise ValueError(f"{name} has another, different fixing on {row.cells['date']}; keep one")
        except ValueError as error:
            warnings.append(f"{place}: {error}.")
            faults[name][day] = warnings[-1]
    usable = {
        name: {day: rate for day, rate in rates.items() if day not in faults[name]} for name, rates in series.items()
    }
    return Fixings(usable, faults)
