"""A table that is described once, and shown on a page, in a workbook, in a PDF or as CSV."""

import codecs
import csv
import datetime as dt
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum, auto
from io import StringIO
from typing import Any, NamedTuple

from pricing_engine.formats.result_csv import as_text_cell
from valuation_platform.web import formats


class Style(Enum):
    TEXT = auto()
    DATE = auto()
    WHOLE = auto()
    MONEY = auto()
    BASIS_POINTS = auto()
    PERCENT = auto()
    SHARE = auto()
    """A chance or a ratio, which needs fewer places than a rate."""
    NUMBER = auto()


_SHOWN: dict[Style, Callable[[Any], str]] = {
    Style.WHOLE: "{:,}".format,
    Style.MONEY: formats.money,
    Style.BASIS_POINTS: lambda number: formats.figure(number, 2),
    Style.PERCENT: formats.percent,
    Style.SHARE: lambda share: formats.percent(share, 2),
    Style.NUMBER: formats.figure,
}


class Column(NamedTuple):
    title: str
    style: Style = Style.TEXT

    @property
    def is_number(self) -> bool:
        return self.style in _SHOWN

    def show(self, value: Any) -> str:
        if value is None:
            return formats.ABSENT * self.is_number
        if isinstance(value, dt.datetime):
            return formats.moment(value)
        return value if isinstance(value, str) else _SHOWN.get(self.style, str)(value)


class Fact(NamedTuple):
    title: str
    value: Any
    style: Style = Style.TEXT
    meaning: str = ""
    """In plain words, where a page has room."""

    @property
    def shown(self) -> str:
        return Column(self.title, self.style).show(self.value)


class Schedule(NamedTuple):
    title: str
    columns: Sequence[Column]
    rows: Iterable[Sequence[Any]]
    """May be read only once."""
    note: str = ""
    has_total: bool = False
    """Whether the last row is one."""

    def shown(self) -> list[list[tuple[str, bool]]]:
        """Each cell's text, and whether it is a number."""
        return [
            [(column.show(value), column.is_number) for column, value in zip(self.columns, row, strict=True)]
            for row in self.rows
        ]

    def as_csv(self) -> Iterator[bytes]:
        yield codecs.BOM_UTF8 + _line([column.title for column in self.columns])
        yield from map(_line, self.rows)


def _line(cells: Iterable[Any]) -> bytes:
    text = StringIO()
    csv.writer(text).writerow(as_text_cell(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue().encode()


def amounts(*titles: str) -> list[Column]:
    return [Column(title, Style.MONEY) for title in titles]


def stacked_csv(schedules: Iterable[Schedule]) -> Iterator[bytes]:
    """Small tables in one file, each under its title."""
    yield codecs.BOM_UTF8
    for schedule in schedules:
        yield from map(_line, ([schedule.title], [column.title for column in schedule.columns], *schedule.rows, []))
