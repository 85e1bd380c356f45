"""Result tables as CSV, and text that is safe to open in a spreadsheet."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_json

from pricing_engine.tables import Coded, Column, Table, as_kept, texts

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ROWS_AT_ONCE = 2048
_NEEDS_QUOTES = re.compile('[",\r\n]')


def as_text_cell(text: str) -> str:
    """Stops a spreadsheet from running text as a formula. Numbers are never passed here, so they stay numbers."""
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def as_workbook_text(text: str) -> str:
    """XlsxWriter takes a string in <r> tags for its own markup. A space stops that, and readers drop it again."""
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def _quoted(text: str) -> str:
    text = as_text_cell(text)
    return '"{}"'.format(text.replace('"', '""')) if _NEEDS_QUOTES.search(text) else text


def _escaped(distinct: set[str]) -> dict[str, str]:
    """Those that change. Mostly none does, which one look at them all tells."""
    together = "\0" + "\0".join(distinct)
    if not _NEEDS_QUOTES.search(together) and not any(f"\0{start}" in together for start in _FORMULA_STARTS):
        return {}
    return {text: quoted for text in distinct if (quoted := _quoted(text)) != text}


def _cells(column: NDArray[Any]) -> list[str]:
    """Texts and dates repeat, so each is spelt once: the csv module takes many times as long."""
    if column.dtype.kind == "O":
        cells: list[str] = column.tolist()
        spelt = _escaped(set(cells))
        return list(map(spelt.get, cells, cells)) if spelt else cells
    if column.dtype.kind == "f":
        # The shortest digits that read back the same, as from repr, in a fifth of its time.
        digits = to_json(column.tolist()).decode()[1:-1]
        return (digits.replace("NaN", "") if np.isnan(column).any() else digits).split(",")
    numbers = column.view(np.int64) if column.dtype.kind == "M" else column
    ordered = np.sort(numbers)
    distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
    places = np.searchsorted(distinct, numbers)
    spellings = ["" if each is None else str(each) for each in distinct.view(column.dtype).tolist()]
    return list(texts(spellings)[places])


def _spelt_ahead(table: Table) -> list[Column]:
    """Labels become cells, and neighbours that share their codes, as the names of a quote do, become one column."""
    columns: list[Column] = []
    for column in as_kept(table):
        if isinstance(column, Coded):
            cells = texts(_cells(column.labels))
            if columns and isinstance(last := columns[-1], Coded) and last.codes is column.codes:
                columns[-1] = Coded(last.labels + "," + cells, last.codes)
            else:
                columns.append(Coded(cells, column.codes))
        else:
            columns.append(column)
    return columns


def to_csv(table: Table, *, header: bool = True) -> str:
    parts, columns = [",".join(table.columns) + "\n"] * header, _spelt_ahead(table) if len(table) else []
    width = 2 * len(columns)
    for first in range(0, len(table), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        # Cells and separators go in one list, which is joined once.
        pieces = ([","] * (width - 1) + ["\n"]) * min(_ROWS_AT_ONCE, len(table) - first)
        for place, column in enumerate(columns):
            pieces[2 * place :: width] = (
                column.labels[column.codes[rows]].tolist() if isinstance(column, Coded) else _cells(column[rows])
            )
        parts.append("".join(pieces))
    return "".join(parts)
