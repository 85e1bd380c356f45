"""Result tables as CSV that is safe to open in a spreadsheet."""

import csv
from collections.abc import Iterable
from io import StringIO
from typing import Any

from numpy.typing import NDArray

from pricing_engine.tables import Table, python_values

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def as_text_cell(text: str) -> str:
    """Stops a spreadsheet from running text as a formula. Numbers are never passed here, so they stay numbers."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def _cells(column: NDArray[Any]) -> Iterable[Any]:
    values = python_values(column)
    if column.dtype.kind == "O" and any(text.startswith(_FORMULA_STARTS) for text in set(values)):
        return map(as_text_cell, values)
    return values


def to_csv(table: Table, *, header: bool = True) -> str:
    text = StringIO()
    writer = csv.writer(text, lineterminator="\n")
    if header:
        writer.writerow(table.columns)
    writer.writerows(zip(*(_cells(table[name]) for name in table.columns), strict=True))
    return text.getvalue()
