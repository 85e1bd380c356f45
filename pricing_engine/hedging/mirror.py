"""The history that runs the other way from the same start: what fell rises by as much (van Egmond 6.4)."""

from collections.abc import Sequence
from dataclasses import replace

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.dates.days import to_date, to_day
from pricing_engine.market.fixings import Fixings
from pricing_engine.market.sources import Product, Source
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.quotes import VolatilityQuote
from pricing_engine.scenarios.historical import HistoricalMove
from pricing_engine.scenarios.moves import MovedMarket

_STALE_DAYS = 7


class _TwiceBack(HistoricalMove):
    def factor(self, name: str, market: MarketView) -> Source:
        return Product([(super().factor(name, market), 2)])

    def volatilities(self, quotes: Sequence[VolatilityQuote]) -> Sequence[float] | None:
        once = super().volatilities(quotes) or ()
        return [back**2 / quote.value for quote, back in zip(quotes, once, strict=True)]


def mirrored(start: Calibrator, later: Calibrator, fixings: Fixings) -> MarketView:
    """`fixings` are mirrored already."""
    return replace(MovedMarket(later, _TwiceBack(later, start)).view, fixings=fixings)


def mirrored_fixings(fixings: Fixings, start: int) -> Fixings:
    """Around each one's level at the start. With no level then, the later ones are missing."""
    series = {}
    for name, rates in fixings.by_name():
        past = [(to_day(date), rate) for date, rate in rates if date <= to_date(start)]
        series[name] = dict(past)
        if past and past[-1][0] >= start - _STALE_DAYS:
            level = past[-1][1]
            series[name] |= {
                to_day(date): level**2 / rate if "/" in name else 2 * level - rate for date, rate in rates[len(past) :]
            }
    return Fixings(series)
