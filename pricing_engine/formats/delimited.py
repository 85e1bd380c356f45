"""Text tables as people save them: any usual encoding and delimiter, with titles above and blank rows anywhere."""

import csv
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from io import StringIO
from itertools import islice
from typing import NamedTuple

from pricing_engine.errors import InputError
from pricing_engine.formats.cells import AmbiguousError, DateReader, NumberReader
from pricing_engine.formats.files import NamedFile, decode, marked_encoding

_DELIMITERS = (",", ";", "\t", "|")
_TITLE_ROWS = 30
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F) if chr(code) not in ',;|"'}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    overflow: bool
    """Whether the row has more values than the header has names."""


@dataclass(frozen=True)
class TextTable:
    file: NamedFile
    delimiter: str
    rows: list[Row]

    def dates(self, column: str, *, day_first: bool | None = None) -> DateReader:
        try:
            return DateReader((row.cells[column] for row in self.rows), day_first=day_first)
        except AmbiguousError as error:
            raise self._ambiguity(column, error) from None

    def numbers(self, column: str) -> NumberReader:
        texts = (split_unit(row.cells[column])[0] for row in self.rows)
        try:
            return NumberReader(texts, presumed_mark="." if self.delimiter == "," else None)
        except AmbiguousError as error:
            raise self._ambiguity(column, error) from None

    def _ambiguity(self, column: str, error: AmbiguousError) -> InputError:
        return self.file.error(
            str(error), next((row.line for row in self.rows if error.text in row.cells[column]), None)
        )


def split_unit(text: str) -> tuple[str, str]:
    """A number, and the % or bp written after it."""
    match = re.fullmatch(r"(.*?)\s*(%|bps?)(\)?)", text, re.IGNORECASE)
    return (match[1] + match[3], match[2].lower()) if match else (text, "")


def text_of(file: NamedFile) -> str:
    if file.content.startswith(_WORKBOOKS):
        raise file.error("this is a workbook or a zip, not a text table. Save the sheet as CSV.")
    if encoding := marked_encoding(file.content):
        return decode(file, encoding)
    try:
        return file.content.decode()
    except UnicodeDecodeError:
        # Figures are ASCII, so the code page changes none. A deal ID that it garbles is listed as unmatched.
        return file.content.decode("cp1252", errors="replace")


def _records(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    for cells in reader:
        yield reader.line_num, [cell.strip().strip("\ufeff\u200b\x1a") for cell in cells]


def _names(cells: list[str], aliases: Mapping[str, str]) -> list[str]:
    """Another name for a column counts only where its own is absent."""
    names = [re.sub(r"[\s_-]+", "_", cell.lower()) for cell in cells]
    return [name if aliases.get(name) in names else aliases.get(name, name) for name in names]


def read_table(
    file: NamedFile, required: Sequence[str], optional: Sequence[str] = (), aliases: Mapping[str, str] | None = None
) -> TextTable:
    aliases = aliases or {}
    text = text_of(file).replace("\0", "").translate(_FULL_WIDTH)
    try:
        delimiter, header_line, names = _find_header(file, text, required, aliases)
        wanted = [*required, *optional]
        if twice := [name for name in wanted if names.count(name) > 1]:
            raise file.error(f"the column '{twice[0]}' appears twice, perhaps under two names. Keep one.", header_line)
        places = {name: names.index(name) for name in wanted if name in names}
        rows = []
        for line, cells in _records(text, delimiter):
            if line > header_line and any(cells) and not cells[0].startswith("#") and _names(cells, aliases) != names:
                found = {name: cells[place] for name, place in places.items() if place < len(cells)}
                rows.append(Row(line, dict.fromkeys(wanted, "") | found, any(cells[len(names) :])))
    except csv.Error as error:
        raise file.error(f"this is not a readable table ({error}). Check its quotation marks.") from None
    return TextTable(file, delimiter, rows)


def _find_header(
    file: NamedFile, text: str, required: Sequence[str], aliases: Mapping[str, str]
) -> tuple[str, int, list[str]]:
    candidates = [
        (delimiter, line, _names(cells, aliases))
        for delimiter in _DELIMITERS
        for line, cells in islice(_records(text[:65_536], delimiter), _TITLE_ROWS)
    ]
    if not text.strip():
        raise file.error(f"the file is empty. It needs the columns {', '.join(required)}.")
    best = max(candidates, key=lambda candidate: len(set(required) & set(candidate[2])))
    if absent := [name for name in required if name not in best[2]]:
        raise file.error(f"the header lacks {', '.join(absent)}. It needs the columns {', '.join(required)}.", best[1])
    return best
