"""Swaption volatilities with a row for each strike and expiry, and a column for each tenor (Bonnerre, table 2)."""

import re
from contextlib import suppress

from pricing_engine.conventions.indices import INDICES
from pricing_engine.formats.markets.standard import QUOTES, VOLATILITIES, MarketTables, figure_in
from pricing_engine.formats.reading import QuestionError
from pricing_engine.formats.spellings import index_name, tenor_name
from pricing_engine.formats.tabular.cells import NumberReader, split_unit
from pricing_engine.formats.tabular.sheets import Head, Sheet
from pricing_engine.formats.tabular.tables import OVERFLOW, TextTable, best_head, column_name, table_under
from pricing_engine.instruments.problems import plain_number

_OWN = ("date", "index", "model", "shift", "unit", "strike", "expiry")
_UNITS = {"normal": "bp", "black": "percent", "shifted_black": "percent"}
_WIDEST_PERCENT, _NARROWEST_BP = 5, 10


def _tenors(cells: list[str]) -> dict[str, int]:
    return {tenor: place for place, tenor in enumerate(map(tenor_name, cells)) if re.fullmatch(r"\d+[MY]", tenor)}


def _width(cells: list[str]) -> int:
    """How many tenors the line has, if it also names an expiry or ends in them."""
    places = list(_tenors(cells).values())
    if "expiry" in map(column_name, cells):
        return len(places)
    return len(places) if places and places[0] and len(places) == sum(map(bool, cells[places[0] :])) else 0


def grid_head(sheet: Sheet) -> Head | None:
    head = best_head(sheet, _width)
    return head if _width(head.cells) > 1 else None


def _strikes(table: TextTable) -> dict[str, str]:
    """Bare numbers that lie evenly round zero are distances from the money, in percent or in basis points."""
    texts = {row.cells["strike"] for row in table.rows} - {""}
    bare = {}
    for text in texts:
        with suppress(ValueError):
            bare[text] = NumberReader(["0.5"])(text.replace(",", "."))
    sizes = {abs(number) for number in bare.values()} - {0}
    unit = "%" if max(sizes, default=0) <= _WIDEST_PERCENT else "bp" if min(sizes) >= _NARROWEST_BP else ""
    if not unit or {*bare.values()} != {-number for number in bare.values()}:
        raise table.file.error(
            "the strikes could be rates or distances from the money. Write them like ATM+50bp or 2.5%."
        )
    written = {
        text: f"ATM{'+' * (number > 0)}{plain_number(number)}{unit}" if number else "ATM"
        for text, number in bare.items()
    }
    signed = {
        text: f"ATM{text}"
        for text in texts
        if split_unit(text)[1].startswith("bp") and not text.upper().startswith("ATM")
    }
    return (
        {text: text for text in texts}
        | written
        | {text: re.sub(r"ATM(?=\d)", "ATM+", each) for text, each in signed.items()}
    )


def _answers(table: TextTable, so_far: MarketTables) -> dict[str, str]:
    """What the grid has no column for."""
    reading, quotes = table.file.reading, [row.cells for row in so_far.rows[QUOTES]]
    dates = sorted({cells["date"] for cells in quotes} - {""}, reverse=True)
    indices = sorted({cells["name"] for cells in quotes} & {*INDICES})
    options = {
        "date": (reading.grid_date or (dates[0] if len(dates) == 1 else ""), {date: date for date in dates}),
        "index": (reading.grid_index, {name: name for name in indices}),
        "model": (reading.grid_model, None),
    }
    for name, (answer, choices) in options.items():
        if not answer and not all(row.cells[name] for row in table.rows[:1]):
            raise QuestionError(
                f"{table.file.name}: the volatility grid does not give its {name}.", f"grid_{name}", choices
            )
    return {name: answer for name, (answer, _) in options.items()}


def add_grid(sheet: Sheet, head: Head, day_first: bool | None, into: MarketTables) -> None:
    tenors, names = _tenors(head.cells), list(map(column_name, head.cells))
    places = {name: names.index(name) for name in _OWN if name in names}
    places.setdefault("expiry", min(tenors.values()) - 1)
    table = table_under(sheet, head, places | tenors, _OWN)
    numbers, strikes, cells = table.numbers(*tenors), _strikes(table), _answers(table, into)
    dates = table.dates("date", day_first=day_first)
    for row in table.rows:
        # Merged cells leave the rows beneath them empty.
        cells = cells | {name: row.cells[name] for name in _OWN if row.cells[name]}
        model = column_name(cells["model"])
        shared = cells | {
            "instrument": "SWAPTION",
            "index": index_name(cells["index"]),
            "expiry": tenor_name(row.cells["expiry"]),
        }
        shared["strike"] = strikes.get(cells.get("strike", ""), "ATM")
        for tenor in (tenor for tenor in tenors if row.cells[tenor]):
            own, fault = shared | {"tenor": tenor, "date": ""}, OVERFLOW * row.overflow
            try:
                own["date"] = dates(cells["date"]).isoformat()
                own["quote"] = figure_in(row.cells, tenor, numbers)
                own.setdefault("unit", "" if split_unit(own["quote"])[1] else _UNITS.get(model, ""))
            except ValueError as error:
                fault = str(error)
            into.add(VOLATILITIES, own, f"{sheet.file.place(row.line)}, column {tenor}", fault)
