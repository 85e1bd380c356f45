"""The cells of a trade sheet as terms. Styles and units are settled for the sheet as a whole."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from pricing_engine.formats import spellings
from pricing_engine.formats.reading import QuestionError
from pricing_engine.formats.tabular.cells import split_amount, split_unit, text_in
from pricing_engine.formats.tabular.tables import Row, TextTable
from pricing_engine.formats.trade_sheets.columns import Units, spec_of
from pricing_engine.instruments.fields import FieldSpec, Kind

_NUMERIC = (Kind.PERCENT, Kind.BASIS_POINTS, Kind.MONEY, Kind.NUMBER, Kind.WHOLE)
_POWERS = {"percent": -2, "%": -2, "bp": -4, "bps": -4, "decimal": 0}
_BLANKS = {"-", "\N{EN DASH}", "\N{EM DASH}", "n/a", "n.a.", "na"}
_NAMES = ("deal_id", "party_1", "party_2")
# As a percentage, a rate below this is as rare as a decimal one above it.
_LARGEST_DECIMAL_RATE = 0.12
_LARGEST_DECIMAL_SPREAD, _LARGEST_PERCENT_SPREAD = 0.02, 8


class SheetValues:
    def __init__(
        self, table: TextTable, units: Mapping[str, Units], has_rates: Callable[[Row], bool], notes: list[str]
    ) -> None:
        self.table, self.units, self._notes = table, units, notes
        self.specs = {name: spec for name in units if (spec := spec_of(name))}
        for row in table.rows:
            row.cells.update(
                {name: "" for name, text in row.cells.items() if text.lower() in _BLANKS and name not in _NAMES}
            )
        self._dates = table.dates(*self._columns(Kind.DATE), lists=self._columns(Kind.DATES))
        # Columns lend each other their decimal mark, unless they disagree.
        shared = table.numbers(*self._columns(*_NUMERIC))
        self._numbers = {name: table.numbers(name) if shared.is_mixed else shared for name in self._columns(*_NUMERIC)}
        rows = list(filter(has_rates, table.rows))
        rates = self._rate_unit(list(self._bare(rows, Kind.PERCENT)))
        self._usual = {
            Kind.PERCENT: rates,
            Kind.BASIS_POINTS: self._spread_unit(list(self._bare(rows, Kind.BASIS_POINTS)), rates),
        }

    def _columns(self, *kinds: Kind) -> list[str]:
        return [name for name, spec in self.specs.items() if spec.kind in kinds]

    def _bare(self, rows: list[Row], kind: Kind) -> Iterator[tuple[float, int, str]]:
        """The size, line and text of each figure that has no unit, but for zeros."""
        for name in (name for name in self._columns(kind) if not self.units[name].rate):
            for row in rows:
                with suppress(ValueError):
                    if not split_unit(row.cells[name])[1] and (size := abs(self._numbers[name](row.cells[name]))):
                        yield size, row.line, row.cells[name]

    def _rate_unit(self, bare: list[tuple[float, int, str]]) -> str:
        if self.table.file.reading.rate_unit or not bare:
            return self.table.file.reading.rate_unit
        if max(bare)[0] <= _LARGEST_DECIMAL_RATE:
            return self._presume("rates", "decimal", max(bare))
        if max(bare)[0] > 1 and min(bare)[0] > _LARGEST_DECIMAL_RATE:
            return self._presume("rates", "percent", max(bare))
        _, line, text = min(bare) if max(bare)[0] > 1 else max(bare)
        raise QuestionError(f"{self.table.file.place(line)}: the rate {text} has no unit.", "rate_unit")

    def _spread_unit(self, bare: list[tuple[float, int, str]], rates: str) -> str:
        if self.table.file.reading.spread_unit or not bare:
            return self.table.file.reading.spread_unit
        if rates == "decimal" and max(bare)[0] <= _LARGEST_DECIMAL_SPREAD:
            return self._presume("spreads", "decimal", max(bare))
        if max(bare)[0] > _LARGEST_PERCENT_SPREAD and min(bare)[0] >= 1:
            return self._presume("spreads", "bp", max(bare))
        _, line, text = min(bare)
        raise QuestionError(f"{self.table.file.place(line)}: the spread {text} has no unit.", "spread_unit")

    def _presume(self, what: str, unit: str, example: tuple[float, int, str]) -> str:
        size, line, text = example
        meaning = f"{size * 10 ** (_POWERS[unit] + 2):g} %"
        self._notes.append(
            f"{self.table.file.place(line)}: {what} have no unit, and {text.strip('-()')} is read as {meaning}."
        )
        return unit

    def number(self, column: str, text: str) -> float:
        return self._numbers[column](text)

    def _listed_dates(self, text: str) -> list[dt.date]:
        """A date may itself hold spaces or a comma, so the surest separator is tried first."""
        for separator in (r"[;|\n]", r"[;|\n]|(?<=\d{4}),", r"[;|\n,]"):
            with suppress(ValueError):
                return [self._dates(each.strip()) for each in re.split(separator, text) if each.strip()]
        return [self._dates(each) for each in re.findall(r"[^\s;|,]+", text)]

    def read(self, column: str, text: str, spec: FieldSpec) -> Any:
        """Raises ValueError."""
        match spec.kind:
            case Kind.DATE:
                return self._dates(text)
            case Kind.DATES:
                return self._listed_dates(text)
            case Kind.PERCENT | Kind.BASIS_POINTS:
                digits, unit = split_unit(text)
                return self._numbers[column](
                    digits, _POWERS[unit or self.units[column].rate or self._usual[spec.kind] or "decimal"]
                )
            case Kind.MONEY:
                amount = split_amount(text)
                return self._numbers[column](amount.digits, amount.power_of_ten or self.units[column].power_of_ten)
            case Kind.NUMBER | Kind.WHOLE:
                digits, unit = split_unit(text)
                # A price of 98.5 % is 98.5 per 100.
                return self._numbers[column](
                    digits, _POWERS[unit or "decimal"] + 2 * (unit == "%" and "price" in column)
                )
        return _spelt(text_in(text), spec)


def _spelt(text: str, spec: FieldSpec) -> str:
    match spec.kind:
        case Kind.FLAG:
            return spellings.flag_name(text)
        case Kind.FREQUENCY:
            return spellings.frequency_name(text)
        case Kind.CALENDAR:
            return spellings.calendar_name(text)
    return (
        spellings.tenor_name(text)
        if spec.name.endswith("_tenor")
        else spellings.choice_name(spec.name, text, spec.choices)
    )


class Cells:
    """One row, which knows the cells that no term has taken."""

    def __init__(self, values: SheetValues, row: Row) -> None:
        self._values = values
        self.filled = {name: text for name, text in row.cells.items() if text}
        self._taken: set[str] = set()

    def _first(self, columns: tuple[str, ...]) -> str | None:
        found = next((name for name in columns if name in self.filled), None)
        self._taken.update(columns)
        return found

    def take(self, *columns: str) -> Any:
        """The first of these that is filled, or None."""
        if (name := self._first(columns)) is None:
            return None
        try:
            return self._values.read(name, self.filled[name], self._values.specs[name])
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None

    def take_choice(self, column: str, *terms: str) -> str | None:
        """A cell that may be spelt as a choice of any of these terms."""
        text = self.filled[column] if self._first((column,)) else ""
        for term in terms:
            text = spellings.choice_name(term, text)
        return text or None

    def take_number(self, column: str) -> float | None:
        return self._values.number(column, self.filled[column]) if self._first((column,)) else None

    def currency_beside(self, *columns: str) -> set[str]:
        """What the first of these amounts, or its header, names."""
        name = next((name for name in columns if name in self.filled), None)
        return (
            {*split_amount(self.filled[name]).currencies, self._values.units[name].currency} - {""} if name else set()
        )

    def left_over(self) -> list[str]:
        return [name for name, text in self.filled.items() if name not in self._taken and text.strip("0.,% ")]
