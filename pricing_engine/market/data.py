"""A market as it was read, and the quotes of it that serve on one date."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from pricing_engine.conventions.additions import Additions
from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import EARLIEST, LATEST_VALUATION, to_day, to_days
from pricing_engine.errors import InputError
from pricing_engine.market.bond_prices import BondPrices
from pricing_engine.market.fixings import Fixings
from pricing_engine.market.quotes import Quote
from pricing_engine.market.volatility.quotes import VolatilityQuote

AnyQuote = TypeVar("AnyQuote", Quote, VolatilityQuote)


class QuoteFault(NamedTuple):
    """A row that could not be read. It bears on its curve on its date or, if that is unknown, on every date."""

    curve: str
    date: dt.date | None
    message: str
    is_certain: bool = True
    """A row that is surely the curve's spoils it. One whose name only resembles the curve's draws a warning."""


@dataclass
class Quoted(Generic[AnyQuote]):
    """One curve's or surface's rows of one date."""

    date: dt.date
    quotes: list[AnyQuote] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class History(Generic[AnyQuote]):
    def __init__(self, quotes: Iterable[AnyQuote] = (), faults: Iterable[QuoteFault] = ()) -> None:
        self.unusable = ""
        """Why the whole file could not be read, if it could not."""
        self._curves: dict[str, dict[dt.date, Quoted[AnyQuote]]] = defaultdict(dict)
        for quote in quotes:
            self._curves[quote.curve].setdefault(quote.date, Quoted(quote.date)).quotes.append(quote)
        for curve, date, message, is_certain in sorted(faults, key=lambda fault: fault.date is None):
            history = self._curves[curve]
            if date and is_certain:
                history.setdefault(date, Quoted(date))
            for quoted in history.values():
                if date in (None, quoted.date):
                    (quoted.faults if is_certain else quoted.doubts).append(message)
        self.quote_count = sum(len(quoted.quotes) for history in self._curves.values() for quoted in history.values())
        self.dates = tuple(sorted({date for history in self._curves.values() for date in history}))

    def serving(self, date: dt.date, *, allow_earlier: bool) -> dict[str, Quoted[AnyQuote]]:
        """Each curve's quotes of the date or, if its market is closed then, of its last business day."""
        found = {}
        for name, history in self._curves.items():
            latest = date if date in history else max((quoted for quoted in history if quoted <= date), default=None)
            if latest == date or (latest and allow_earlier and to_day(latest) >= _last_open_day(name, date)):
                found[name] = history[latest]
        return found


class Market:
    """Quotes, fixings and volatilities over one or more dates."""

    def __init__(
        self,
        quotes: History[Quote],
        fixings: Fixings,
        volatilities: History[VolatilityQuote],
        warnings: Iterable[str],
        additions: Additions,
        bond_prices: BondPrices | None = None,
    ) -> None:
        self._additions, self._bond_prices = additions, bond_prices or BondPrices()
        self._quotes, self._fixings, self._volatilities = quotes, fixings, volatilities
        self.warnings = tuple(warnings)
        """Rows that could not be used, each with its file and line."""
        self.dates = quotes.dates
        """The dates that have quotes, in order."""


def additions_of(market: Market) -> Additions:
    return market._additions


def has_quotes(market: Market) -> bool:
    return bool(market._quotes.quote_count)


def unquoted_on(market: Market, date: dt.date) -> Market:
    """The market's fixings on a date that has no quotes, to find what is lacking."""
    nothing = History[Quote]((), [QuoteFault("none", date, "The market has no quotes.")])
    return Market(nothing, market._fixings, History(), (), market._additions)


def fixings_of(market: Market) -> Fixings:
    return market._fixings


def bond_prices_of(market: Market) -> BondPrices:
    return market._bond_prices


def volatilities_of(market: Market) -> History[VolatilityQuote]:
    return market._volatilities


def quoted_on(market: Market, date: dt.date, *, allow_earlier: bool) -> dict[str, Quoted[Quote]]:
    if not EARLIEST <= date <= LATEST_VALUATION:
        raise InputError(f"The valuation date {date} is outside the limits of {EARLIEST} to {LATEST_VALUATION}.")
    with market._additions.applied():
        serving = market._quotes.serving(date, allow_earlier=allow_earlier)
    if not serving:
        nearest = sorted(sorted(market.dates, key=lambda quoted: abs(quoted - date))[:3])
        raise InputError(
            f"The market has no quotes for {date}. Its nearest dates are {', '.join(map(str, nearest))}: "
            f"value on one of those, or add quotes for {date}."
        )
    return serving


def _last_open_day(curve: str, date: dt.date) -> int:
    name = curve.partition(" ")[0]
    pair = parse_pair(name)
    days = calendar(pair.calendar if pair else INDICES[name].calendar)
    return int(days.adjust(to_days([date]), "preceding")[0])
