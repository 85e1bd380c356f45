"""A table of notionals as it is pasted from a confirmation. Its headings, if it has any, say which columns count."""

import csv
import datetime as dt
import re
from collections.abc import Callable
from typing import NamedTuple

from pricing_engine.formats.tabular.cells import MULTIPLES, AmbiguousError, DateReader, NumberReader
from valuation_platform.web.fields import MoneyField

Notionals = dict[dt.date, float]
_Rows = dict[int, list[str]]

_CURRENCY = re.compile(r"^[A-Z]{3}\s*|\s*[A-Z]{3}$|[€$£¥]")
_TOTAL = re.compile(r"\W*(grand )?(totals?|sum)\b", re.IGNORECASE)
_POWERS = MULTIPLES | {"000": 3, "thousand": 3, "million": 6, "billion": 9}
_SCALE = re.compile(rf"(?:(?<![\w/.,-])|(?<=eur|usd|gbp|chf))({'|'.join(_POWERS)})(?:s|eur|usd|gbp|chf)?(?![\w/-])")

# What a heading may say, in lower case.
_START = re.compile(r"\b(start|from|effective|begin)")
_END = re.compile(r"\b(end|ending|to|until|maturity|pay|payment|repayment|due)\b")
_DATE = re.compile(r"\bdates?\b")
_NOTIONAL = re.compile(r"notional|nominal|outstanding|balance|principal|remaining")
_OUTSTANDING = re.compile(r"outstanding|balance|remaining")
_CHANGE = re.compile(r"repa[iy]|payment|amorti[sz]ation|instal|reduction|redemption|change|drawdown|interest")
_BEFORE = re.compile(r"\b(opening|before|start|beginning)\b")
_AFTER = re.compile(r"\b(closing|after|remaining|end|ending)\b")


class _Columns(NamedTuple):
    date: int
    notional: int


def read_pasted(text: str, day_first: bool | None) -> Notionals:
    """The notional that is outstanding from each date. Raises ValueError."""
    lines = {number: line for number, line in enumerate(text.splitlines(), 1) if re.search(r"\w", line)}
    body = {number: line for number, line in lines.items() if _has_figures(line) and not _TOTAL.match(line)}
    if not body:
        raise ValueError("the table has no rows of a date and a notional")
    above = [line for number, line in lines.items() if number < min(body)]
    rows, heading = _dates_and_amounts(body, above[-1] if above else "")
    try:
        dates = DateReader((cell for cells in rows.values() for cell in cells[:-1]), day_first=day_first)
    except AmbiguousError as error:
        raise ValueError(f"'{error.text}' could be day-month or month-day; choose the order of the dates") from None
    amounts = _amount_reader([_bare(cells[-1]) for cells in rows.values()], _stated_power(heading, above[:-1]))
    notionals: Notionals = {}
    for number, cells in rows.items():
        try:
            if not 2 <= len(cells) <= 3:
                raise ValueError("it needs a start date and a notional; with more columns, paste their headings too")
            date, notional = [dates(cell) for cell in cells[:-1]][0], amounts(_bare(cells[-1]))  # noqa: RUF015 - all are checked
            if notional < 0 or notionals.setdefault(date, notional) != notional:
                raise ValueError("a notional cannot be negative" if notional < 0 else f"{date} has two notionals")
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    return dict(sorted(notionals.items()))


def _has_figures(line: str) -> bool:
    """Other than those of a heading such as "Leg 1 notional ('000)"."""
    digits = re.sub(r"(?<![\d,.])\W?000s?\b|\b\d\b", "", line) if re.search(r"[A-Za-z]{6}", line) else line
    return bool(re.search(r"\d", digits))


def _stated_power(heading: str, titles: list[str]) -> int:
    """Of ten, as in "Notional (EUR m)" or under "In thousands"."""
    found = [
        *_SCALE.findall(heading.lower()),
        *(word for title in titles for word in _SCALE.findall(title.lower()) if len(word) > 2),
    ]
    return _POWERS[found[0]] if found else 0


def _dates_and_amounts(body: dict[int, str], heading_line: str) -> tuple[_Rows, str]:
    """Each row with its start date first and its notional last, and the notional's heading."""
    delimiter = next((mark for mark in "\t;|," if mark in heading_line), "")
    headings = _split(heading_line if delimiter else re.sub(r"(?i)(?<=date) ", "  ", heading_line), delimiter)
    named = _named_columns([heading.lower() for heading in headings])
    loose = {number: _cells(line) for number, line in body.items()}
    if named:
        # A spreadsheet may drop a row's last cells if they are empty. Spaces hide an empty cell anywhere.
        exact = {number: _split(line, delimiter) for number, line in body.items()}
        for rows, fewest in ((exact, max(named) + 1 if delimiter else len(headings)), (loose, len(headings))):
            if all(fewest <= len(cells) <= len(headings) for cells in rows.values()):
                chosen = {number: [cells[named.date], cells[named.notional]] for number, cells in rows.items()}
                return chosen, headings[named.notional]
        if named != (0, len(headings) - 1):
            raise ValueError("the rows do not line up with the headings; keep just the start dates and the notionals")
    is_numbered = all(len(cells) > 2 and re.fullmatch(r"\d{1,3}\.?", cells[0]) for cells in loose.values())
    return {number: cells[is_numbered:] for number, cells in loose.items()}, heading_line


def _named_columns(headings: list[str]) -> _Columns | None:
    """None if the headings do not tell. Raises ValueError if they tell of other things than dated notionals."""
    amounts = [place for place, heading in enumerate(headings) if _is_notional(heading)]
    others = {place: heading for place, heading in enumerate(headings) if not _NOTIONAL.search(heading)}
    if not amounts:
        if len(headings) > 1 and _CHANGE.search(headings[-1]):
            raise ValueError(f"'{headings[-1]:.40}' is not the notional outstanding, which the table must give")
        return None
    starts = [place for place, heading in others.items() if _START.search(heading)]
    ends = [place for place, heading in others.items() if _END.search(heading) and _is_date(heading)]
    plain = [place for place, heading in others.items() if heading in ("date", "dates")]
    if starts:
        dates, amounts = starts, [place for place in amounts if not _AFTER.search(headings[place])]
    elif ends:
        # Beside a period's end stands that period's notional, unless it is said to be what is left.
        dates, amounts = ends, [place for place in amounts if _AFTER.search(headings[place])]
    elif plain:
        dates, amounts = plain, [place for place in amounts if not _BEFORE.search(headings[place])]
    else:
        return None
    if not amounts:
        raise ValueError(
            f"the notionals may not be those that hold from '{headings[dates[0]]:.40}'. "
            "Give each period's start and its notional, headed 'From' and 'Notional'"
        )
    if len(amounts) > 1:
        raise ValueError(f"both '{headings[amounts[0]]:.40}' and '{headings[amounts[1]]:.40}' could be the notional")
    return _Columns(dates[0], amounts[0])


def _is_notional(heading: str) -> bool:
    return bool(_OUTSTANDING.search(heading) or (_NOTIONAL.search(heading) and not _CHANGE.search(heading)))


def _is_date(heading: str) -> bool:
    return bool(_DATE.search(heading) or not _CHANGE.search(heading))


def _split(line: str, delimiter: str) -> list[str]:
    """Empty cells keep their places."""
    cells = next(csv.reader([line], delimiter=delimiter)) if delimiter else re.split(r"\s\s+", line.strip())
    return [cell.strip() for cell in cells]


def _cells(line: str) -> list[str]:
    line = line.strip().replace('","', "\t")
    if re.search(r"[\t;]|\s\s", line):
        cells = re.split(r"\s*[\t;]\s*|\s\s+", line)
    else:
        cells = re.split(r"(?<=\d{4})(?:\s*,\s*|\s+)|(?<=[-/.]\d\d)(?:\s*,\s*|\s+)", line, maxsplit=1)
    return [cell.strip('"') for cell in cells]


def _bare(amount: str) -> str:
    return _CURRENCY.sub("", amount).strip()


def _amount_reader(texts: list[str], power_of_ten: int) -> Callable[[str], float]:
    try:
        reader = NumberReader(texts)
    except AmbiguousError as error:
        if power_of_ten:
            raise ValueError(f"{error} Write the notionals in full") from None
        return MoneyField().read
    return lambda text: reader(text, power_of_ten)
