"""Where tenors and quotes lie along a curve, in years."""

import datetime as dt

from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.days import third_wednesday, to_day
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.market.quotes import Instrument, Quote

_A_DAY = 1 / 365


def tenor_years(text: str) -> float:
    months, days = parse_tenor(text)
    return months / 12 + days * _A_DAY


def quote_years(quote: Quote, today: int) -> float:
    """By its name where that is a tenor, so that the 5Y swap lies at five years whatever the spot lag."""
    if "-" in quote.tenor:
        return (to_day(dt.date.fromisoformat(quote.tenor)) - today) * _A_DAY
    if quote.instrument is Instrument.FUTURE:
        start = (third_wednesday(*map(int, quote.start.split("-"))) - today) * _A_DAY
        return start + tenor_years(INDICES[quote.name].tenor or "3M")
    length = quote.tenor.upper() or (INDICES[quote.name].tenor if quote.name in INDICES else None) or "ON"
    start = tenor_years(quote.start) if quote.instrument is Instrument.FRA else 0.0
    return start + (_A_DAY if length in ("ON", "TN") else tenor_years(length))
