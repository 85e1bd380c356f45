"""One row of quotes.csv to a quote, or to the reason why it is none."""

import datetime as dt
import re
from typing import NamedTuple

from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.conventions.indices import INDICES, Index
from pricing_engine.dates.days import EARLIEST, LATEST
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.formats.tabular.cells import DateReader, split_unit
from pricing_engine.market.bond_prices import BOND
from pricing_engine.market.quotes import Instrument, Quote

RATE_UNITS = {"percent": 100.0, "bp": 10_000.0, "decimal": 1.0}
_UNIT_NAMES = {"%": "percent", "pct": "percent", "bps": "bp", "pip": "pips", "points": "pips"}
_PRICE = ("price", "decimal")
_UNITS = {
    Instrument.FUTURE: ("price",),
    Instrument.DISCOUNT_FACTOR: _PRICE,
    Instrument.FX_SPOT: _PRICE,
    Instrument.FX_FORWARD: ("pips", "price"),
}


class Measure(NamedTuple):
    value: float
    unit: str


def read_measure(text: str, unit_text: str, units: tuple[str, ...], limit: float = 1.0) -> Measure:
    """Of a figure in a standard table. Rates come back as decimals."""
    digits, suffix = split_unit(text)
    number = float(digits)
    stated = {_UNIT_NAMES.get(name, name) for name in (unit_text.lower(), suffix) if name}
    if len(stated) > 1:
        raise ValueError(f"'{text:.40}' contradicts its unit, {unit_text:.20}")
    if not stated or not stated <= set(units):
        given = f"'{unit_text or suffix:.20}' is not a unit for this row" if stated else "the unit is missing"
        raise ValueError(f"{given}; use {' or '.join(units)}")
    unit = stated.pop()
    if "price" not in units:
        number /= RATE_UNITS[unit]
        if abs(number) > limit:
            raise ValueError(
                f"{text:.40} ({unit}) is {100 * number:g} %, past the limit of {100 * limit:g} %; check the unit"
            )
    elif unit != "pips" and number <= 0:
        raise ValueError(f"a price must be more than zero, not {text:.40}")
    return Measure(number, unit)


def instrument_name(text: str) -> str:
    return re.sub(r"[\s-]+", "_", text.upper())


def read_quote(cells: dict[str, str], date: dt.date, origin: str) -> Quote:
    """Of a row whose name is a known index or pair. Raises ValueError."""
    name, versus = cells["name"].upper(), cells["versus"].upper()
    start, tenor = cells["start"], cells["tenor"]
    if instrument_name(cells["instrument"]) not in Instrument.__members__:
        raise ValueError(f"'{cells['instrument']:.40}' is not an instrument; use {', '.join(Instrument)} or {BOND}")
    instrument = Instrument(instrument_name(cells["instrument"]))
    if instrument.is_cross_currency != bool(parse_pair(name)):
        raise ValueError(
            f"{instrument} quotes are named after {'a pair' if instrument.is_cross_currency else 'an index'}"
        )
    if versus and instrument is not Instrument.BASIS:
        raise ValueError("only a BASIS quote has a 'versus'; leave it empty")
    if start and instrument not in (Instrument.FRA, Instrument.FUTURE):
        raise ValueError("only FRA and FUTURE quotes have a 'start'; leave it empty")
    if instrument in (Instrument.ZERO, Instrument.DISCOUNT_FACTOR) and not re.fullmatch(r"(?i)ON|(\d+[DWMY])+", tenor):
        tenor = DateReader([])(tenor).isoformat()
    else:
        _check_tenor(instrument, tenor)
    if name in INDICES:
        _check_index(INDICES[name], instrument, versus, start, tenor)
    value, unit = read_measure(cells["quote"], cells["unit"], _UNITS.get(instrument, tuple(RATE_UNITS)))
    return Quote(date, name, instrument, versus, start, tenor, value, unit, origin)


def _check_tenor(instrument: Instrument, tenor: str) -> None:
    if instrument is Instrument.FX_SPOT:
        if tenor.upper() not in ("", "SPOT"):
            raise ValueError("an FX_SPOT quote has no tenor; leave it empty")
    elif not tenor:
        if instrument not in (Instrument.DEPOSIT, Instrument.FRA, Instrument.FUTURE):
            raise ValueError("the tenor is missing")
    elif (instrument, tenor.upper()) not in _OVERNIGHT_TENORS and not any(parse_tenor(tenor)):
        raise ValueError(f"the tenor {tenor} has no length")


_OVERNIGHT_TENORS = {
    (Instrument.DEPOSIT, "ON"),
    (Instrument.DEPOSIT, "TN"),
    (Instrument.ZERO, "ON"),
    (Instrument.DISCOUNT_FACTOR, "ON"),
}


def _check_index(index: Index, instrument: Instrument, versus: str, start: str, tenor: str) -> None:
    if instrument is Instrument.OIS and not index.is_overnight:
        raise ValueError(f"{index.name} is a term index, so its swaps are SWAP quotes, not OIS")
    if instrument in (Instrument.SWAP, Instrument.FRA) and index.is_overnight:
        raise ValueError(f"{index.name} is an overnight index, which has OIS quotes and no {instrument}")
    if instrument is Instrument.BASIS and (
        versus not in INDICES or versus == index.name or versus[:3] != index.currency
    ):
        raise ValueError(f"'versus' must be another {index.currency} index, not '{versus:.40}'")
    if instrument is Instrument.FRA:
        parse_tenor(start)
    if instrument is Instrument.FUTURE:
        month = re.fullmatch(r"(\d{4})-(0[1-9]|1[0-2])", start, re.ASCII)
        if not month or not EARLIEST.year <= int(month[1]) < LATEST.year:
            raise ValueError(f"'start' must be the contract month, such as 2025-06, not '{start:.40}'")
    period = index.tenor or "3M"
    if instrument in (Instrument.FRA, Instrument.FUTURE) and tenor and parse_tenor(tenor) != parse_tenor(period):
        raise ValueError(f"a {instrument} on {index.name} covers {period}, not {tenor}")
