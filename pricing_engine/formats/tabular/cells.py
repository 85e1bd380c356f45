"""Numbers and dates as people write them. A column is read as a whole, since one cell seldom shows its style."""

import datetime as dt
import math
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

from pricing_engine.dates.days import EARLIEST, LATEST


class AmbiguousError(ValueError):
    """A column that can be read in two ways."""

    def __init__(self, text: str, message: str) -> None:
        super().__init__(message)
        self.text = text


class Exact(str):
    """A workbook's number, with a decimal point whatever the user's language."""

    __slots__ = ()


MULTIPLES = {"k": 3, "m": 6, "mm": 6, "mn": 6, "mio": 6, "bn": 9}
_UNIT = re.compile(r"(.*?)\s*(%|bps?)(\)?)", re.IGNORECASE | re.DOTALL)
_AMOUNT = re.compile(
    rf"(?P<sign>[-(]?)\s*(?P<before>[A-Z]{{3}}|[€$£¥])?\s*(?P<digits>.*?)\s*(?P<multiple>(?i:{'|'.join(MULTIPLES)}))?"
    r"\s*(?P<after>[A-Z]{3}|[€$£¥])?(?P<close>\)?)",
    re.DOTALL,
)
_SYMBOLS = {"€": "EUR", "£": "GBP"}
_GROUPING = re.compile("[\\s'\u2019]")
_NUMBER = {
    mark: re.compile(
        rf"[+-]?(?:(?:[1-9]\d{{0,2}}(?:{re.escape(other)}\d{{3}})+|\d+)(?:{re.escape(mark)}\d*)?|{re.escape(mark)}\d+)"
        r"(?:[eE][+-]?\d+)?",
        re.ASCII,
    )
    for mark, other in ((".", ","), (",", "."))
}


def _tidy(text: str) -> str:
    text = _GROUPING.sub("", text).replace("\u2212", "-").replace("\u2013", "-")
    if text.startswith("(") and text.endswith(")"):
        return f"-{text[1:-1]}"
    return f"-{text[:-1]}" if text.endswith("-") else text


def split_unit(text: str) -> tuple[str, str]:
    """A number, and the % or bp written after it."""
    match = _UNIT.fullmatch(text) if text[-1:] in "%pPsS)" else None
    return (type(text)(match[1] + match[3]), match[2].lower()) if match else (text, "")


class Amount(NamedTuple):
    digits: str
    power_of_ten: int = 0
    currencies: tuple[str, ...] = ()
    """Those written beside it. A $ or a ¥ names none for sure."""


def split_amount(text: str) -> Amount:
    """As in EUR 10m or (1,250.00 €)."""
    match = None if isinstance(text, Exact) or len(text) > 60 else _AMOUNT.fullmatch(text)
    if not match or not any(map(str.isdigit, match["digits"])):
        return Amount(text)
    codes = (_SYMBOLS.get(mark, mark) for mark in (match["before"], match["after"]) if mark and mark not in "$¥")
    power = MULTIPLES.get((match["multiple"] or "").lower(), 0)
    return Amount(match["sign"] + match["digits"] + match["close"], power, tuple(codes))


def text_in(cell: str) -> str:
    """On one line, and without the apostrophe that keeps a spreadsheet from running it."""
    return unicodedata.normalize("NFC", re.sub(r"\s*[\t\n]\s*", " ", re.sub(r"^'(?=[=+@-])", "", cell)))


def bare_number(text: str) -> str:
    return text if text[-1:].isdigit() and text[:1].isdigit() else split_amount(split_unit(text)[0]).digits


class NumberReader:
    """Finds whether a column's decimal mark is a point or a comma."""

    def __init__(
        self, texts: Iterable[str], *, presumed_mark: str | None = None, stated_mark: str | None = None
    ) -> None:
        votes, doubtful = {".": 0, ",": 0}, None
        for text in map(_tidy, sorted({text for text in texts if not isinstance(text, Exact)})):
            fits = [mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text)]
            if len(fits) == 1:
                votes[fits[0]] += 1
            elif fits and ("," in text or ("." in text and presumed_mark is None)):
                doubtful = text
        if doubtful and not any(votes.values()) and not stated_mark:
            raise AmbiguousError(doubtful, f"'{doubtful}' could hold a decimal mark or a thousands mark.")
        self._mark = stated_mark or ("," if votes[","] > votes["."] else ".")
        self.is_mixed = all(votes.values())

    def __call__(self, text: str, power_of_ten: int = 0) -> float:
        """Scales the digits themselves, so that 2.35 % is exactly the number that 0.0235 is."""
        if isinstance(text, Exact) and not text.endswith("%"):
            return _scaled(text, power_of_ten)
        tidy, other = _tidy(text), "," if self._mark == "." else "."
        if not _NUMBER[self._mark].fullmatch(tidy) or (self.is_mixed and other in tidy):
            style = (
                f" with '{self._mark}' as its decimal mark, like the others" if _NUMBER[other].fullmatch(tidy) else ""
            )
            raise ValueError(f"'{text:.40}' is not a number{style}" if text else "the number is missing")
        number = _scaled(tidy.replace(other, "").replace(",", "."), power_of_ten)
        if not math.isfinite(number):
            raise ValueError(f"'{text:.40}' is too large")
        return number


def _scaled(digits: str, power_of_ten: int) -> float:
    mantissa, _, exponent = digits.lower().partition("e")
    return float(f"{mantissa}e{int(exponent[:9] or 0) + power_of_ten}")


_TIME = re.compile(r"[T ]+\d{1,2}:\d\d(:\d\d(\.\d+)?)?\s*(Z|[AP]M|[+-]00:?00)?$", re.IGNORECASE)
_YEAR_FIRST = re.compile(r"(\d{4})([-/.]?)(\d{1,2})\2(\d{1,2})", re.ASCII)
_YEAR_LAST = re.compile(r"(\d{1,2})([-/.])(\d{1,2})\2(\d{4}|\d\d)", re.ASCII)
_NAMED_MONTH = (
    "%d %b %Y",
    "%d %B %Y",
    "%d %b %y",
    "%b %d %Y",
    "%B %d %Y",
    "%d%b%Y",
    "%d%b%y",
    "%A %d %B %Y",
    "%A %B %d %Y",
)
_EXCEL_ORIGIN = dt.date(1899, 12, 30)


class DateReader:
    """Finds whether dates such as 03/04/2025 put the day or the month first."""

    def __init__(self, texts: Iterable[str], *, day_first: bool | None = None, is_stated: bool = False) -> None:
        matches = [match for text in set(texts) if (match := _YEAR_LAST.fullmatch(_TIME.sub("", text)))]
        days_lead = any(int(match[1]) > 12 or match[2] == "." for match in matches)
        months_lead = any(int(match[3]) > 12 for match in matches)
        self.day_first = day_first if is_stated or days_lead == months_lead else days_lead
        doubtful = sorted(match[0] for match in matches if int(match[1]) != int(match[3]))
        if doubtful and not is_stated and (self.day_first is None or (days_lead and months_lead)):
            raise AmbiguousError(doubtful[0], f"'{doubtful[0]}' could be day-month or month-day.")

    def __call__(self, text: str) -> dt.date:
        date = _parse_date(_TIME.sub("", text), self.day_first is not False)
        if date is None:
            raise ValueError(f"'{text:.40}' is not a date; write it as YYYY-MM-DD" if text else "the date is missing")
        if not EARLIEST <= date <= LATEST:
            raise ValueError(f"the date {date} is outside the limits of {EARLIEST} to {LATEST}")
        return date


@lru_cache(maxsize=1 << 14)
def _parse_date(text: str, day_first: bool) -> dt.date | None:
    with suppress(ValueError):
        if re.fullmatch(r"\d{5}([.,]0*)?", text, re.ASCII):
            return _EXCEL_ORIGIN + dt.timedelta(int(text[:5]))
        if (match := _YEAR_FIRST.fullmatch(text)) and (match[2] or len(text) == 8):
            return dt.date(int(match[1]), int(match[3]), int(match[4]))
        if match := _YEAR_LAST.fullmatch(text):
            day, month = (match[1], match[3]) if day_first else (match[3], match[1])
            year = int(match[4])
            return dt.date(year if year > 99 else year + (2000 if year < 90 else 1900), int(month), int(day))
    words = re.sub(r"[-/,.\s]+", " ", re.sub(r"(?i)(?<=\d)(st|nd|rd|th)\b|(?<=\bsep)t\b", "", text))
    for style in _NAMED_MONTH:
        with suppress(ValueError):
            return dt.datetime.strptime(words, style).date()
    return None
