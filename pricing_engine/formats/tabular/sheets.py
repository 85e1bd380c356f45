"""A file as sheets of text cells, whatever its format."""

import codecs
import csv
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from io import StringIO
from itertools import islice
from typing import NamedTuple

from pricing_engine.formats.files import NamedFile, decode, marked_encoding
from pricing_engine.formats.reading import QuestionError

Record = tuple[int, list[str]]
"""A line's number and its cells."""

_TITLE_ROWS = 30
_DELIMITERS = (",", ";", "\t", "|")
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F) if chr(code) not in ',;|"'}
# Western text has a few accented letters in a row at most, and no stray symbols.
_NOT_WESTERN = re.compile(
    r"[^\x00-\x7f]{4}|[ÃÂ][^\x00-\x7f]|[^\x00-\x7fÀ-ÿŠšŽžŒœ€£¥°§µ·®©«»\xa0\u2013\u2014\u2018-\u201e]"
)


class Head(NamedTuple):
    """A line that may be the header."""

    line: int
    cells: list[str]
    delimiter: str = ""


class Sheet(ABC):
    def __init__(self, file: NamedFile, title: str) -> None:
        self.file, self.title = file, title

    @abstractmethod
    def records(self, delimiter: str) -> Iterator[Record]: ...

    @property
    @abstractmethod
    def heads(self) -> list[Head]: ...


class GridSheet(Sheet):
    def __init__(self, file: NamedFile, title: str, rows: list[Record]) -> None:
        super().__init__(file._replace(name=f"{file.name}, sheet {title}"), title)
        self._rows = rows

    def records(self, delimiter: str) -> Iterator[Record]:
        return iter(self._rows)

    @property
    def heads(self) -> list[Head]:
        return [Head(line, cells) for line, cells in self._rows[:_TITLE_ROWS]]


class TextSheet(Sheet):
    def __init__(self, file: NamedFile) -> None:
        super().__init__(file, file.name.rpartition("/")[2].rsplit(".", 1)[0])

    @cached_property
    def text(self) -> str:
        text = _text_of(self.file).replace("\0", "")
        return text if text.isascii() else text.translate(_FULL_WIDTH)

    def records(self, delimiter: str) -> Iterator[Record]:
        return self._records(self.text, delimiter)

    def _records(self, text: str, delimiter: str) -> Iterator[Record]:
        reader = csv.reader(StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
        try:
            for cells in reader:
                tidy = [cell.strip().strip("\ufeff\u200b\x1a") for cell in cells]
                if any(tidy) and not _is_comment(tidy):
                    yield reader.line_num, tidy
        except csv.Error as error:
            raise self.file.error(f"this is not a readable table ({error}). Check its quotation marks.") from None

    @cached_property
    def heads(self) -> list[Head]:
        return [
            Head(line, cells, delimiter)
            for delimiter in _DELIMITERS
            for line, cells in islice(self._records(self.text[:65_536], delimiter), _TITLE_ROWS)
        ]


def _is_comment(cells: list[str]) -> bool:
    """A deal may be called #12, so a mere # makes no comment."""
    return cells[0].startswith("# ") or (cells[0].startswith(("#", "```")) and not any(cells[1:]))


def _text_of(file: NamedFile) -> str:
    if encoding := marked_encoding(file.content):
        return decode(file, encoding)
    try:
        return file.content.decode()
    except UnicodeDecodeError:
        if file.reading.encoding:
            try:
                return file.content.decode(codecs.lookup(file.reading.encoding).name, errors="replace")
            except (LookupError, UnicodeError):
                raise file.error(f"'{file.reading.encoding:.40}' is not an encoding of text.") from None
    text = file.content.decode("cp1252", errors="replace")
    if odd := _NOT_WESTERN.search(text):
        place = file.place(text.count("\n", 0, odd.start()) + 1)
        raise QuestionError(f"{place}: the text is neither UTF-8 nor Western European.", "encoding")
    return text
