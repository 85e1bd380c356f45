"""A market as it was read, and the quotes of it that serve on one date."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import EARLIEST, LATEST_VALUATION, to_day, to_days
from pricing_engine.errors import InputError
from pricing_engine.market.fixings import Fixings
from pricing_engine.market.quotes import Quote


class QuoteFault(NamedTuple):
    """A row that could not be read. It bears on its curve on its date or, if that is unknown, on every date."""

    curve: str
    date: dt.date | None
    message: str
    is_certain: bool = True
    """A row that is surely the curve's spoils it. One whose name only resembles the curve's draws a warning."""


@dataclass
class QuotedCurve:
    date: dt.date
    quotes: list[Quote] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class Market:
    """Quotes and fixings over one or more dates."""

    def __init__(
        self, quotes: Iterable[Quote], fixings: Fixings, faults: Iterable[QuoteFault] = (), warnings: Iterable[str] = ()
    ) -> None:
        self._fixings = fixings
        self.warnings = tuple(warnings)
        """Rows that could not be used, each with its file and line."""
        self._curves: dict[str, dict[dt.date, QuotedCurve]] = defaultdict(dict)
        for quote in quotes:
            self._curves[quote.curve].setdefault(quote.date, QuotedCurve(quote.date)).quotes.append(quote)
        for curve, date, message, is_certain in sorted(faults, key=lambda fault: fault.date is None):
            history = self._curves[curve]
            if date and is_certain:
                history.setdefault(date, QuotedCurve(date))
            for quoted in history.values():
                if date in (None, quoted.date):
                    (quoted.faults if is_certain else quoted.doubts).append(message)
        self.dates = tuple(sorted({date for history in self._curves.values() for date in history}))
        """The dates that have quotes, in order."""


def fixings_of(market: Market) -> Fixings:
    return market._fixings


def quoted_on(market: Market, date: dt.date, *, allow_earlier: bool) -> dict[str, QuotedCurve]:
    """Each curve's quotes of the date or, if its market is closed then, of its last business day."""
    if not EARLIEST <= date <= LATEST_VALUATION:
        raise InputError(f"The valuation date {date} is outside the limits of {EARLIEST} to {LATEST_VALUATION}.")
    serving = {}
    for name, history in market._curves.items():
        latest = max((quoted for quoted in history if quoted <= date), default=None)
        if latest == date or (latest and allow_earlier and to_day(latest) >= _last_open_day(name, date)):
            serving[name] = history[latest]
    if not serving:
        nearest = sorted(sorted(market.dates, key=lambda quoted: abs(quoted - date))[:3])
        raise InputError(
            f"The market has no quotes for {date}. Its nearest dates are {', '.join(map(str, nearest))}: "
            f"value on one of those, or add quotes for {date}."
        )
    return serving


def _last_open_day(curve: str, date: dt.date) -> int:
    pair = parse_pair(curve.partition(" ")[0])
    days = calendar(pair.calendar if pair else INDICES[curve].calendar)
    return int(days.adjust(to_days([date]), "preceding")[0])
