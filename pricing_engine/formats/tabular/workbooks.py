"""The cells of xlsx, xls and ods workbooks, as text that can be read in one way only.

Each format needs a reader that tells a cell shown as 2.5% from one shown as 0.025, and that never lays out a
sheet's empty cells: one far corner would fill the memory.
"""

import datetime as dt
import math
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from io import BytesIO, StringIO
from typing import Any

from lxml import etree

from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.tabular.cells import Exact
from pricing_engine.formats.tabular.sheets import GridSheet, Record
from pricing_engine.instruments.problems import plain_number

MAX_CELLS = 20_000_000
MAX_COLUMNS = 4000
MAX_ROWS = 1_048_576
_SPARE_ROWS = 100
_LITERALS = re.compile(r'"[^"]*"|\\.|[_*].')
_UNCOMPUTED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
_TABLE, _OFFICE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("table", "office", "text")
)


def _text(value: Any, number_format: str = "") -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) and math.isfinite(value):
        is_percent = "%" in number_format and "%" in _LITERALS.sub("", number_format)
        return Exact(f"{plain_number(value, 2)}%" if is_percent else plain_number(value))
    if isinstance(value, dt.date):
        return f"{value.year:04}-{value:%m-%d}"
    return "" if value is None else str(value).strip()


class _Counter:
    def __init__(self, file: NamedFile) -> None:
        self._file, self._cells = file, 0

    def sheet(self, title: str, rows: Iterable[Record]) -> GridSheet:
        kept = []
        for line, cells in rows:
            self._cells += len(cells)
            while cells and not cells[-1]:
                cells.pop()
            if self._cells > MAX_CELLS or len(cells) > MAX_COLUMNS or line > MAX_ROWS:
                limits = f"{MAX_CELLS:,} cells, {MAX_ROWS:,} rows or {MAX_COLUMNS:,} columns"
                raise self._file.error(f"the workbook is past the limit of {limits}. Keep only the table.")
            kept += [(line, cells)] if cells else []
        return GridSheet(self._file, title, kept)


def read_xlsx(file: NamedFile, archive: zipfile.ZipFile, max_rows: int) -> list[GridSheet]:
    import openpyxl  # noqa: PLC0415 - slow to import, and most files are text

    for name in archive.namelist():
        content = archive.read(name) if name.endswith((".xml", ".rels")) else b""
        if b"<!DOCTYPE" in content:
            raise file.error("a DOCTYPE is not allowed in a workbook.")
        # Counting is far quicker than reading.
        if content.count(b"</c>") > MAX_CELLS or content.count(b"</c></row>") > max_rows + _SPARE_ROWS:
            raise file.error(f"a sheet is past the limit of {max_rows:,} rows or {MAX_CELLS:,} cells. Split it.")
        if found := _UNCOMPUTED.search(content):
            cell = found[1].decode()
            raise file.error(f"the formula in {cell} has no stored result. Open the workbook and save it again.")

    def rows(sheet: Any) -> Iterator[Record]:
        sheet.reset_dimensions()
        for line, row in enumerate(sheet.iter_rows(), 1):
            yield line, ["" if cell.value is None else _text(cell.value, cell.number_format or "") for cell in row]

    with warnings.catch_warnings(action="ignore"):
        book, counter = openpyxl.load_workbook(BytesIO(file.content), read_only=True, data_only=True), _Counter(file)
        return [counter.sheet(sheet.title, rows(sheet)) for sheet in book.worksheets if sheet.sheet_state == "visible"]


def read_xls(file: NamedFile) -> list[GridSheet]:
    import xlrd  # noqa: PLC0415 - seldom needed

    book = xlrd.open_workbook(file_contents=file.content, formatting_info=True, ragged_rows=True, logfile=StringIO())

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return _text(xlrd.xldate.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#ERROR")
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return _text(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
        return _text(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    counter = _Counter(file)
    return [
        counter.sheet(sheet.name, ((line, list(map(text, row))) for line, row in enumerate(sheet.get_rows(), 1)))
        for sheet in book.sheets()
        if not sheet.visibility
    ]


def read_ods(file: NamedFile, archive: zipfile.ZipFile) -> list[GridSheet]:
    root = etree.fromstring(archive.read("content.xml"), etree.XMLParser(resolve_entities=False, no_network=True))
    if root.getroottree().docinfo.doctype:
        raise file.error("a DOCTYPE is not allowed in a workbook.")
    counter = _Counter(file)
    return [counter.sheet(table.get(f"{_TABLE}name", ""), _ods_rows(table)) for table in root.iter(f"{_TABLE}table")]


def _ods_rows(table: Any) -> Iterator[Record]:
    """Runs of equal rows and cells are stored once, with a count."""
    line = 1
    for row in table.iter(f"{_TABLE}table-row"):
        cells: list[str] = []
        blanks = 0
        for cell in row.iterchildren(f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell"):
            count = min(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), MAX_COLUMNS + 1)
            if (text := _ods_text(cell)) and len(cells) <= MAX_COLUMNS:
                cells += [""] * min(blanks, MAX_COLUMNS) + [text] * count
            blanks = 0 if text else blanks + count
        count = int(row.get(f"{_TABLE}number-rows-repeated", 1))
        if cells:
            # The last of a run comes first only to meet the limit at once.
            yield from [(line + count - 1, cells)] * (line + count - 1 > MAX_ROWS)
            yield from ((number, cells) for number in range(line, line + count))
        line += count


def _ods_text(cell: Any) -> str:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency", "percentage"):
        return _text(float(cell.get(f"{_OFFICE}value")), "%" * (kind == "percentage"))
    if kind in ("date", "boolean"):
        return str(cell.get(f"{_OFFICE}{kind}-value"))[:10]
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " " * min(int(space.get(f"{_TEXT}c", 1)), 200)
    return "\n".join("".join(part.itertext()) for part in cell.iterchildren(f"{_TEXT}p")).strip()
