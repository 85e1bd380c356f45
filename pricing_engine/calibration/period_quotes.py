"""Quotes of one period on one curve: deposits, FRAs, futures, zero rates and discount factors."""

import datetime as dt
import math
from collections.abc import Sequence

import numpy as np

from pricing_engine.calibration.quote_models import Implied, QuoteModel, bad_quote
from pricing_engine.columns import Ints, flags
from pricing_engine.conventions.indices import INDICES, Index
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import add_months, third_wednesday, to_date, to_day
from pricing_engine.dates.tenors import Tenor, parse_tenor
from pricing_engine.market.quotes import Instrument, Quote
from pricing_engine.market.sources import add_gradients
from pricing_engine.market.view import MarketView

_READY_MADE = (Instrument.ZERO, Instrument.DISCOUNT_FACTOR)


def futures_convexity(rate: float, start: float, end: float, volatility: float, mean_reversion: float) -> float:
    """How far a future's rate lies above the forward rate, in Hull and White's model (Kirikos and Novak, 1997).

    `start` and `end` are the times of the rate's period, in years.
    """

    def decayed(speed: float, time: float) -> float:
        return -math.expm1(-speed * time) / speed if speed else time

    length = end - start
    bond = decayed(mean_reversion, length)
    in_the_rate = decayed(2 * mean_reversion, start) * bond**2
    from_margining = bond * decayed(mean_reversion, start) ** 2 / 2
    return -math.expm1(-(volatility**2) * (in_the_rate + from_margining)) * (rate + 1 / length)


class PeriodQuotes(QuoteModel):
    """Every target is a rate: a future's is 100 less its price, and a discount factor's is its zero rate."""

    def __init__(self, quotes: Sequence[Quote], market: MarketView) -> None:
        super().__init__(quotes)
        index, today, parameters = INDICES[quotes[0].name], market.today, market.parameters
        self._name = index.name
        self._start, self.node_days = np.hstack([_period(index, quote, np.array([today])) for quote in quotes])
        self._continuous = flags(quote.instrument in _READY_MADE for quote in quotes)
        self._fraction = (self.node_days - self._start) / np.where(self._continuous, 365.0, index.days_a_year)
        # A future's rate is (forward + share / length) / (1 - share), since its convexity is linear in the rate.
        self._share, self._offset = np.zeros(len(quotes)), np.zeros(len(quotes))
        for place, quote in enumerate(quotes):
            if self.node_days[place] <= self._start[place]:
                raise bad_quote(quote, f"ends on or before {to_date(self._start[place])}; remove it")
            if quote.instrument is Instrument.DISCOUNT_FACTOR:
                self.targets[place] = -math.log(quote.value) / self._fraction[place]
            elif quote.instrument is Instrument.FUTURE:
                self.targets[place] = 1 - quote.value / 100
                start, end = (self._start[place] - today) / 365, (self.node_days[place] - today) / 365
                model = (start, end, parameters.futures_volatility, parameters.futures_mean_reversion)
                self._offset[place] = futures_convexity(0.0, *model)
                self._share[place] = self._offset[place] * (end - start)

    def implied(self, market: MarketView) -> Implied:
        curve = market.curve(self._name)
        log_growth = curve.log_value(self._start) - curve.log_value(self.node_days)
        rate = np.where(self._continuous, log_growth, np.expm1(log_growth)) / self._fraction
        slope = np.where(self._continuous, 1.0, np.exp(log_growth)) / self._fraction / (1 - self._share)
        ends = ((self._start, slope), (self.node_days, -slope))
        implied = (rate + self._offset) / (1 - self._share)
        return implied, lambda: add_gradients((curve.gradient(days), weight) for days, weight in ends)


def _period(index: Index, quote: Quote, today: Ints) -> Ints:
    days = calendar(index.value_calendar)
    if quote.instrument in _READY_MADE:
        start, end = today, _ready_made_day(quote, today)
    elif quote.instrument is Instrument.FUTURE:
        start, end = _future_period(index, quote, today)
    elif quote.tenor.upper() in ("ON", "TN") or (index.is_overnight and not quote.tenor):
        start = days.shift(today, 1) if quote.tenor.upper() == "TN" else today
        end = days.shift(start, 1)
    else:
        start = index.spot(today)
        if quote.instrument is Instrument.FRA:
            start = days.add_tenor(start, parse_tenor(quote.start), keep_month_end=True)
        tenor = parse_tenor(quote.tenor) if quote.tenor else None
        is_own = tenor is None or (index.tenor is not None and tenor == parse_tenor(index.tenor))
        end = days.add_tenor(start, tenor, keep_month_end=True) if tenor and not is_own else index.period_end(start)
    return np.array([start, end])


def _ready_made_day(quote: Quote, today: Ints) -> Ints:
    if "-" in quote.tenor:
        return np.array([to_day(dt.date.fromisoformat(quote.tenor))])
    tenor = Tenor(0, 1) if quote.tenor.upper() == "ON" else parse_tenor(quote.tenor)
    return add_months(today, tenor.months) + tenor.days


def _future_period(index: Index, quote: Quote, today: Ints) -> tuple[Ints, Ints]:
    """From the contract month's third Wednesday: over the index's period, or to the next quarter's if overnight."""
    year, month = map(int, quote.start.split("-"))
    start = np.array([third_wednesday(year, month)])
    if start < index.spot(today) and (not index.is_overnight or start < today):
        raise bad_quote(quote, f"is for a period that began on {to_date(start[0])}; remove it")
    if index.is_overnight:
        return start, np.array([third_wednesday(year + (month + 2) // 12, (month + 2) % 12 + 1)])
    start = calendar(index.value_calendar).adjust(start)
    return start, index.period_end(start)
