"""Markets that never were: an earlier date's quotes, moved to a later date and replaced part by part."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import replace

from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.days import third_wednesday, to_day, to_days
from pricing_engine.market.data import (
    AnyQuote,
    History,
    Market,
    Quoted,
    additions_of,
    bond_prices_of,
    fixings_of,
    quoted_on,
    volatilities_of,
)
from pricing_engine.market.quotes import Instrument, Quote

DatedMarket = tuple[Market, dt.date]


def blend(earlier: DatedMarket, later: DatedMarket, *, new_rates: bool, new_fx: bool, new_volatilities: bool) -> Market:
    """On the later date, with every fixing that either market has. Bond prices go with the rates."""
    date = later[1]
    old, new = (list(_sound(quoted_on(*each, allow_earlier=True))) for each in (earlier, later))
    quotes = [quote for quote in (new if new_rates else old) if not quote.instrument.is_cross_currency]
    quotes += [quote for quote in (new if new_fx else old) if quote.instrument.is_cross_currency]
    market, quoted = later if new_volatilities else earlier
    volatilities = _sound(volatilities_of(market).serving(quoted, allow_earlier=True))
    priced = later if new_rates else earlier
    return Market(
        History(replace(quote, date=date) for quote in quotes if not _has_run_out(quote, date)),
        fixings_of(later[0]).completed_by(fixings_of(earlier[0])),
        History(replace(quote, date=date) for quote in volatilities),
        (),
        additions_of(later[0]),
        bond_prices_of(priced[0]).moved(priced[1], date),
    )


def _sound(curves: Mapping[str, Quoted[AnyQuote]]) -> Iterator[AnyQuote]:
    return (quote for curve in curves.values() if not curve.faults for quote in curve.quotes)


def _has_run_out(quote: Quote, date: dt.date) -> bool:
    """Most quotes are by tenor and roll on. Futures and dated nodes do not."""
    if quote.instrument is Instrument.FUTURE:
        return bool(third_wednesday(*map(int, quote.start.split("-"))) < INDICES[quote.name].spot(to_days([date]))[0])
    return "-" in quote.tenor and to_day(dt.date.fromisoformat(quote.tenor)) <= to_day(date)
