"""Result tables as CSV, and text that is safe to open in a spreadsheet."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing_engine.tables import Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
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


def _cells(column: NDArray[Any]) -> Iterable[str]:
    """Texts and dates repeat, so each is spelt once: the csv module takes three times as long."""
    if column.dtype.kind == "O":
        texts = column.tolist()
        spelt = {text: quoted for text in set(texts) if (quoted := _quoted(text)) != text}
        return map(spelt.get, texts, texts) if spelt else texts
    if column.dtype.kind == "f":
        present, cells = ~np.isnan(column), np.full(len(column), "", np.object_)
        cells[present] = list(map(repr, column[present].tolist()))
    else:
        distinct, places = np.unique(column, return_inverse=True)
        cells = np.array(["" if each is None else str(each) for each in distinct.tolist()], np.object_)[places]
    return cells.tolist()


def to_csv(table: Table, *, header: bool = True) -> str:
    rows = zip(*(_cells(table[name]) for name in table.columns), strict=True)
    return "\n".join([*[",".join(table.columns)] * header, *map(",".join, rows), ""])
