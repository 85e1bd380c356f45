"""Lengths of time as markets write them: 1W, 3M, 10Y, 1Y6M."""

import re
from functools import lru_cache
from typing import NamedTuple

MAX_YEARS = 100
_PATTERN = re.compile(r"(?:(\d{1,3})Y)?(?:(\d{1,4})M)?|(?:(\d{1,4})W)?(?:(\d{1,5})D)?", re.ASCII)


class Tenor(NamedTuple):
    """Whole months or whole calendar days, never both."""

    months: int
    days: int


@lru_cache(maxsize=4096)
def parse_tenor(text: str) -> Tenor:
    match = _PATTERN.fullmatch(text.upper())
    if not text or match is None:
        raise ValueError(f"'{text}' is not a tenor; write it like 1W, 3M or 10Y")
    years, months, weeks, days = (int(part or 0) for part in match.groups())
    tenor = Tenor(12 * years + months, 7 * weeks + days)
    if tenor.months > 12 * MAX_YEARS or tenor.days > 366 * MAX_YEARS:
        raise ValueError(f"'{text}' is longer than the limit of {MAX_YEARS} years")
    return tenor
