"""Currencies and currency pairs. In currencies.csv the earlier currency of a pair is its base."""

import csv
from importlib.resources import files
from typing import NamedTuple

from pricing_engine.columns import Ints
from pricing_engine.dates.calendars import calendar

SPOT_LAG = 2


class Currency(NamedTuple):
    code: str
    calendar: str
    pip: float
    """One forward point of a rate that is quoted in this currency."""


CURRENCIES = {
    row["code"]: Currency(row["code"], row["calendar"], float(row["pip"]))
    for row in csv.DictReader(files(__package__).joinpath("currencies.csv").read_text("utf-8").splitlines())
}
_RANK = {code: rank for rank, code in enumerate(CURRENCIES)}


class Pair(NamedTuple):
    """A rate is the price of one unit of `base` in `quote`."""

    base: str
    quote: str

    def __str__(self) -> str:
        return f"{self.base}/{self.quote}"

    @property
    def conventional(self) -> "Pair":
        """The same two currencies, the way round that markets quote them."""
        return Pair(*sorted(self, key=lambda code: (_RANK.get(code, len(_RANK)), code)))

    @property
    def calendar(self) -> str:
        return "+".join(CURRENCIES[code].calendar for code in self.conventional)

    @property
    def pip(self) -> float:
        return CURRENCIES[self.quote].pip

    def spot(self, days: Ints) -> Ints:
        """A US holiday does not count against the lag, but nothing settles on one."""
        counted = "+".join(CURRENCIES[code].calendar for code in self.conventional if code != "USD")
        settling = calendar(f"{counted}+{CURRENCIES['USD'].calendar}")
        return settling.adjust(calendar(counted).shift(days, SPOT_LAG), "following")


def parse_pair(name: str) -> Pair | None:
    """The pair that a name such as EUR/USD or EURUSD stands for, if both currencies are known."""
    pair = Pair(name[:3], name[-3:])
    is_pair = name in (str(pair), "".join(pair)) and pair.base != pair.quote
    return pair if is_pair and all(code in CURRENCIES for code in pair) else None
