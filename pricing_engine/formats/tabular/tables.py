"""A sheet as named columns, with titles above, and blank rows and totals anywhere."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from typing import NamedTuple

from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.reading import QuestionError
from pricing_engine.formats.tabular.cells import AmbiguousError, DateReader, NumberReader, bare_number
from pricing_engine.formats.tabular.containers import sheets_of, unpacked
from pricing_engine.formats.tabular.sheets import Head, Sheet

OVERFLOW = "the row has more values than the header has columns; is a comma splitting a number"
_TOTAL = re.compile(r"((grand|sub) ?)?tota(l|ls|al|le|ux)\b.*|sum(me)?:?|gesamt:?", re.IGNORECASE)
_FIGURE = re.compile(r"([A-Z]{3})?[^A-Za-z]*([A-Z]{3})?")
_DATE_LIKE = re.compile(r"\d[-/]\d+[-/]\d|^\d\d?\.\d\d?\.\d{2,4}$")
_MARKS = {"point": ".", "comma": ","}


class Row(NamedTuple):
    line: int
    cells: dict[str, str]
    overflow: bool
    """Whether the row has more values than the header has names."""


@dataclass(frozen=True)
class TextTable:
    file: NamedFile
    delimiter: str
    """Empty for a workbook."""
    rows: list[Row]

    def dates(self, *columns: str, day_first: bool | None = None, lists: Sequence[str] = ()) -> DateReader:
        """`day_first` is what another table has shown, and yields to this one's own dates. `lists` have several."""
        answer = self.file.reading.date_order
        texts = (row.cells[column] for row in self.rows for column in columns)
        listed = (each for row in self.rows for column in lists for each in re.split(r"[\s;|,]+", row.cells[column]))
        try:
            return DateReader(
                chain(texts, listed), day_first=answer == "day" if answer else day_first, is_stated=bool(answer)
            )
        except AmbiguousError as error:
            raise self._question([*columns, *lists], error, "date_order") from None

    def numbers(self, *columns: str) -> NumberReader:
        texts = map(bare_number, (row.cells[column] for row in self.rows for column in columns))
        presumed, stated = "." if self.delimiter == "," else None, _MARKS.get(self.file.reading.decimal_mark)
        try:
            return NumberReader(texts, presumed_mark=presumed, stated_mark=stated)
        except AmbiguousError as error:
            raise self._question(columns, error, "decimal_mark") from None

    def _question(self, columns: Sequence[str], error: AmbiguousError, option: str) -> QuestionError:
        line = next((row.line for row in self.rows if any(error.text in row.cells[name] for name in columns)), None)
        return QuestionError(f"{self.file.place(line)}: {error}", option)


@lru_cache(maxsize=4096)
def column_name(header: str) -> str:
    return re.sub(r"[\W_]+", "_", header.lower()).strip("_")


def column_names(cells: Iterable[str], aliases: Mapping[str, str]) -> list[str]:
    """Another name for a column counts only where its own is absent."""
    names = list(map(column_name, cells))
    return [name if aliases.get(name) in names else aliases.get(name, name) for name in names]


def best_head(sheet: Sheet, score: Callable[[list[str]], object]) -> Head:
    return max(sheet.heads, key=lambda head: score(head.cells), default=Head(0, []))  # type: ignore[arg-type, return-value]


def head_with(sheet: Sheet, wanted: Collection[str], aliases: Mapping[str, str]) -> tuple[Head, list[str]]:
    """The line that has most of these columns, and those that it lacks."""
    head = best_head(sheet, lambda cells: len({*wanted} & {*column_names(cells, aliases)}))
    return head, [name for name in wanted if name not in column_names(head.cells, aliases)]


def _is_total(cells: list[str]) -> bool:
    """A label and figures. A deal with Total as its counterparty has dates too."""
    label = next(cell for cell in cells if cell)
    if not _TOTAL.fullmatch(label):
        return False
    return all(_FIGURE.fullmatch(cell) and not _DATE_LIKE.search(cell) for cell in cells if cell is not label)


def table_under(sheet: Sheet, head: Head, places: Mapping[str, int], absent: Iterable[str] = ()) -> TextTable:
    """`places` gives the position of each column. Those named in `absent` are empty."""
    blank, width, rows = dict.fromkeys([*places, *absent], ""), len(head.cells), []
    for line, cells in sheet.records(head.delimiter):
        if line > head.line and cells != head.cells and not _is_total(cells):
            found = {name: cells[place] for name, place in places.items() if place < len(cells)}
            # In a workbook, a note beside the table shifts nothing.
            rows.append(Row(line, blank | found, bool(head.delimiter) and any(cells[width:])))
    return TextTable(sheet.file, head.delimiter, rows)


def table_in(
    sheet: Sheet, required: Sequence[str], optional: Sequence[str] = (), aliases: Mapping[str, str] | None = None
) -> TextTable:
    aliases, wanted = aliases or {}, [*required, *optional]
    head, lacking = head_with(sheet, required, aliases)
    if not head.cells:
        raise sheet.file.error(f"the file is empty. It needs the columns {', '.join(required)}.")
    if lacking:
        raise sheet.file.error(
            f"the header lacks {', '.join(lacking)}. It needs the columns {', '.join(required)}.", head.line
        )
    names = column_names(head.cells, aliases)
    if twice := [name for name in wanted if names.count(name) > 1]:
        raise sheet.file.error(f"the column '{twice[0]}' appears twice, perhaps under two names. Keep one.", head.line)
    return table_under(sheet, head, {name: names.index(name) for name in wanted if name in names}, wanted)


def read_table(
    file: NamedFile, required: Sequence[str], optional: Sequence[str] = (), aliases: Mapping[str, str] | None = None
) -> TextTable:
    """The file's one sheet that has these columns."""
    sheets = [sheet for member in unpacked(file) for sheet in sheets_of(member)]
    lacking = [len(head_with(sheet, required, aliases or {})[1]) for sheet in sheets]
    if not sheets:
        raise file.error("the file holds no sheet.")
    if lacking.count(0) > 1:
        titles = ", ".join(sheet.title for sheet, count in zip(sheets, lacking, strict=True) if not count)
        raise file.error(f"several sheets have such a table: {titles}. Keep one.")
    return table_in(sheets[lacking.index(min(lacking))], required, optional, aliases)
