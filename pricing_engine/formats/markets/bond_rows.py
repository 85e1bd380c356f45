"""Bond prices: rows of quotes.csv whose instrument is BOND, or a table of identifiers and prices."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from pricing_engine.formats.markets.quote_rows import instrument_name, read_measure
from pricing_engine.formats.markets.standard import MarketRow
from pricing_engine.formats.tabular.tables import TextTable
from pricing_engine.instruments.bonds import bond_identifier
from pricing_engine.market.bond_prices import BOND, BondPrices

PRICE_FILE = "prices.csv"


def is_bond(row: MarketRow) -> bool:
    return instrument_name(row.cells["instrument"]) == BOND


def as_quotes(table: TextTable) -> TextTable:
    """A table of dates, identifiers and prices, with the columns of quotes.csv."""
    rest = dict.fromkeys(("versus", "start", "tenor", "unit", "read_from", "fault"), "") | {"instrument": BOND}
    rows = [
        row._replace(cells=row.cells | rest | {"name": row.cells["identifier"], "quote": row.cells["price"]})
        for row in table.rows
    ]
    return replace(table, rows=rows)


def read_bond_prices(rows: Iterable[MarketRow], warnings: list[str]) -> BondPrices:
    prices: dict[str, dict[dt.date, float]] = defaultdict(dict)
    faults: dict[str, dict[dt.date | None, str]] = defaultdict(dict)
    for row in rows:
        name = bond_identifier(row.cells["name"])
        date = dt.date.fromisoformat(row.cells["date"]) if row.cells["date"] else None
        try:
            if row.fault or date is None:
                raise ValueError(row.fault)
            if not name:
                raise ValueError("the row names no bond, and is not used")
            if any(row.cells[column] for column in ("versus", "start", "tenor")):
                raise ValueError(f"a {BOND} quote has no versus, start or tenor; leave them empty")
            # A price per 100 is also a percentage of the notional.
            unit = "percent" if row.cells["quote"].endswith("%") else row.cells["unit"] or "price"
            price = read_measure(row.cells["quote"], unit, ("price", "percent")).value
            if prices[name].setdefault(date, price) != price:
                raise ValueError(f"{name:.40} has another, different price on {date}; keep one")
        except ValueError as error:
            warnings.append(f"{row.place}: {error}.")
            faults[name][date] = warnings[-1]
    usable = {
        name: {date: price for date, price in own.items() if date not in faults.get(name, ())}
        for name, own in prices.items()
    }
    return BondPrices(usable, dict(faults))
