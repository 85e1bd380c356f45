"""The standard tables as a market."""

import datetime as dt
import os
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from difflib import get_close_matches
from typing import get_args

from pricing_engine.conventions.additions import Additions
from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.days import NO_DAY, to_day
from pricing_engine.errors import InputError
from pricing_engine.formats.files import load
from pricing_engine.formats.markets.bond_rows import is_bond, read_bond_prices
from pricing_engine.formats.markets.gathering import MarketSheets, files_at
from pricing_engine.formats.markets.quote_rows import RATE_UNITS, instrument_name, read_measure, read_quote
from pricing_engine.formats.markets.standard import FIXINGS, QUOTES, VOLATILITIES, MarketRow, MarketTables
from pricing_engine.formats.markets.volatility_rows import read_volatility
from pricing_engine.formats.reading import Reading
from pricing_engine.market.data import AnyQuote, History, Market, QuoteFault, bond_prices_of, has_quotes
from pricing_engine.market.fixings import Fixings
from pricing_engine.market.quotes import curve_name
from pricing_engine.market.volatility.quotes import Family, SurfaceName

_FAMILIES: dict[str, Family] = {"SWAPTION": "swaption", "CAP": "cap", "FLOOR": "cap"}
_CONSTANT_MATURITY = re.compile(r"[A-Z]{3}-(CMS|CMT|TEC)-[1-9][0-9]?Y")


def read_market(source: str | os.PathLike[str] | Mapping[str, bytes], **answers: str) -> Market:
    """From a folder, a zip or a workbook, or from the content of files by name.

    A faulty row fails only the trades that need its curve or its fixing, and is listed in `Market.warnings`.
    `answers` settle what the files leave open, such as date_order="day".
    """
    reading = Reading(**answers)
    if isinstance(source, Mapping):
        sheets = MarketSheets([load(content, name, reading) for name, content in source.items()])
    else:
        sheets = MarketSheets(files_at(source, reading))
    with sheets.additions.applied():
        tables = sheets.gather()
        market = market_from(tables, sheets.additions)
    if not tables.rows[QUOTES] and not tables.notes:
        place = "" if isinstance(source, Mapping) else f"{source}: "
        raise InputError(f"{place}there is no usable quote: no {QUOTES} with rows in it, and no other table of them.")
    check_has_quotes(market)
    return market


def check_has_quotes(market: Market) -> None:
    if not has_quotes(market):
        advice = ["Bond prices go with the curves' quotes of their date."] * bool(bond_prices_of(market).prices)
        raise InputError(" ".join(["The market has no usable quote.", *advice, *market.warnings[:3]]))


def market_from(tables: MarketTables, additions: Additions) -> Market:
    """With the additions applied."""
    warnings = list(tables.notes)
    of_curves = [row for row in tables.rows[QUOTES] if not is_bond(row)]
    quotes = _read_history(of_curves, "name", read_quote, _curves_of, warnings)
    prices = read_bond_prices(filter(is_bond, tables.rows[QUOTES]), warnings)
    fixings = _read_fixings(tables.rows[FIXINGS], warnings)
    volatilities = _read_history(tables.rows[VOLATILITIES], "index", read_volatility, _surfaces_of, warnings)
    volatilities.unusable = tables.unusable_volatilities
    return Market(quotes, fixings, volatilities, warnings, additions, prices)


def _resembled(name: str, known: Collection[str] = INDICES) -> str | None:
    within = [each for each in known if each in name]
    return next(iter(within or get_close_matches(name, known, 1, 0.8)), None)


def _unknown_name(name: str, resembled: str | None) -> str:
    if not name:
        return "the row names no index or pair, and is not used"
    guess = f"; did you mean {resembled}" if resembled else ""
    return f"'{name:.40}' is not a known index or pair, and is not used{guess}"


def _curves_of(name: str, row: MarketRow) -> list[str]:
    return [curve_name(name, instrument_name(row.cells["instrument"]))]


def _surfaces_of(name: str, row: MarketRow) -> list[str]:
    stated = _FAMILIES.get(instrument_name(row.cells["instrument"]))
    return [str(SurfaceName(name, family)) for family in ([stated] if stated else get_args(Family))]


def _date_of(row: MarketRow) -> dt.date | None:
    return dt.date.fromisoformat(row.cells["date"]) if row.cells["date"] else None


def _read_history(
    rows: list[MarketRow],
    column: str,
    read: Callable[[dict[str, str], dt.date, str], AnyQuote],
    curves_of: Callable[[str, MarketRow], list[str]],
    warnings: list[str],
) -> History[AnyQuote]:
    quotes: dict[AnyQuote, None] = {}
    faults: list[QuoteFault] = []
    names = {row.cells[column].upper() for row in rows}
    known: list[str] = sorted(name for name in names if name in INDICES or (column == "name" and parse_pair(name)))
    resemblances = {name: _resembled(name, [*known, *INDICES]) for name in names.difference(known)}
    previous = None
    for row in rows:
        name, place, date = row.cells[column].upper(), row.place, _date_of(row)
        if name in resemblances:
            resembled = resemblances[name]
            warnings.append(f"{place}: {_unknown_name(name, resembled)}.")
            # A row with no name is most likely of the curve above it.
            if likely := resembled if name else previous:
                faults += [QuoteFault(curve, None, warnings[-1], is_certain=False) for curve in curves_of(likely, row)]
            continue
        previous = name
        try:
            if row.fault or date is None:
                raise ValueError(row.fault)
            # A row that is repeated exactly is harmless; two that differ meet when their curve is built.
            quotes.setdefault(read(row.cells, date, place))
        except ValueError as error:
            warnings.append(f"{place}: {error}.")
            faults += [QuoteFault(curve, date, warnings[-1]) for curve in curves_of(name, row)]
    return History(quotes, faults)


def _read_fixings(rows: list[MarketRow], warnings: list[str]) -> Fixings:
    series: dict[str, dict[int, float]] = defaultdict(dict)
    faults: dict[str, dict[int, str]] = defaultdict(dict)
    unknown = set()
    for row in rows:
        name, place, date = row.cells["index"].upper(), row.place, _date_of(row)
        day = to_day(date) if date else NO_DAY
        pair = parse_pair(name)
        if name not in INDICES and not pair and not _CONSTANT_MATURITY.fullmatch(name):
            if name not in unknown:
                warnings.append(f"{place}: {_unknown_name(name, _resembled(name))}.")
            unknown.add(name)
            continue
        name = str(pair) if pair else name
        try:
            if row.fault:
                raise ValueError(row.fault)
            units = ("price", "decimal") if pair else tuple(RATE_UNITS)
            rate = read_measure(row.cells["rate"], row.cells["unit"], units).value
            if abs(series[name].setdefault(day, rate) - rate) > 1e-12:
                raise ValueError(f"{name} has another, different fixing on {row.cells['date']}; keep one")
        except ValueError as error:
            warnings.append(f"{place}: {error}.")
            faults[name][day] = warnings[-1]
    usable = {
        name: {day: rate for day, rate in rates.items() if day not in faults[name]} for name, rates in series.items()
    }
    return Fixings(usable, faults)
