"""Compounded and averaged overnight rates, with lookback, observation shift and lockout.

A running sum over business days serves every period that has the same terms, so a period costs two
look-ups however long it is. Days are addressed by their rank in the index's calendar.
"""

from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, expand, sum_by
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.calendars import calendar
from pricing_engine.market.sources import Gradient
from pricing_engine.pricers.flows import Fixing, Pricing
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.term_rates import Observed


class OvernightTerms(NamedTuple):
    compounded: bool = True
    lookback_days: int = 0
    observation_shift: bool = False
    lockout_days: int = 0

    @property
    def lag(self) -> int:
        """How far each day's rate lies before the day that weighs it. A shift moves both together."""
        return 0 if self.observation_shift else self.lookback_days


class _Windows:
    """Stretches of time, each cut into a body of whole business days and a few odd days.

    The odd days are those of the lockout, and the part days at an end that is no business day.
    """

    def __init__(self, index: Index, terms: OvernightTerms, start: Ints, until: Ints, period_end: Ints) -> None:
        days = calendar(index.calendar)
        if terms.observation_shift and terms.lookback_days:
            start, until, period_end = (days.shift(each, -terms.lookback_days) for each in (start, until, period_end))
        first, stop = days.rank_on_or_before[start], days.rank_on_or_after[until]
        locked = np.maximum(days.rank_on_or_after[period_end] - 1 - terms.lockout_days, first)
        self.fraction = (until - start) / index.days_a_year
        self.first_rate, self.last_rate = first - terms.lag, np.minimum(stop - 1, locked) - terms.lag
        self.body_start = days.rank_on_or_after[start]
        self.body_stop = np.maximum(np.minimum(days.rank_on_or_before[until], locked + 1), self.body_start)

        head = np.flatnonzero(first < self.body_start)
        tail, place = expand(np.maximum(stop - self.body_stop, 0))
        self.odd_row = row = np.concatenate([head, tail])
        rank = np.concatenate([first[head], self.body_stop[tail] + place])
        covered = np.minimum(days.business_days[rank + 1], until[row]) - np.maximum(
            days.business_days[rank], start[row]
        )
        self.odd_fraction = covered / index.days_a_year
        self.odd_rate = np.minimum(rank, locked[row]) - terms.lag


class _DailyRates:
    """The rate of each business day that some windows read: a fixing, or the curve's one-day forward."""

    def __init__(self, index: Index, windows: _Windows, legs: Ints, pricing: Pricing, counted: Flags) -> None:
        market = pricing.market
        self.first = int(windows.first_rate.min())
        self.days = calendar(index.calendar).business_days[self.first : windows.last_rate.max() + 2]
        self.fractions = np.diff(self.days) / index.days_a_year
        due = self.days[: min(np.searchsorted(self.days, market.today, side="right"), len(self.fractions))]
        self.rates = np.empty(len(self.fractions))
        self.rates[: len(due)] = published = market.fixings.on(index.name, due)
        self.known = int(market.known(due, published).sum())
        first, last = windows.first_rate - self.first, windows.last_rate - self.first

        ahead = last >= self.known
        self.curve = pricing.findings.read(
            lambda: market.curve(index.name), legs[ahead], self.days[last[ahead] + 1], counted[ahead]
        )
        growth = -np.diff(self.curve.log_value(self.days[self.known :]))
        self.rates[self.known :] = np.expm1(growth) / self.fractions[self.known :]
        self.fixing = np.select(
            [~ahead, first < self.known], [Fixing.FIXED.value, Fixing.PARTLY_FIXED.value], Fixing.FORECAST.value
        )

        gaps = np.flatnonzero(np.isnan(self.rates[: self.known]))
        first_gap = np.searchsorted(gaps, first)
        gap_counts = np.searchsorted(gaps, last, side="right") - first_gap
        row, place = expand(gap_counts * counted)
        pricing.findings.miss_fixings(index.name, legs[row], self.days[gaps[first_gap[row] + place]])
        self.has_gap = gap_counts > 0
        # A gap must not spoil the running sum for the periods that do not read it.
        self.rates[gaps] = 0.0

    def gradient(self, ranks: Ints, /) -> Gradient:
        place = ranks - self.first
        ahead = np.clip(place, self.known, len(self.rates))
        scale = np.where(place >= self.known, self.rates[place] + 1 / self.fractions[place], 0.0)[:, None]
        at_end = self.curve.gradient(self.days[np.minimum(ahead + 1, len(self.rates))])
        return {name: (matrix - at_end[name]) * scale for name, matrix in self.curve.gradient(self.days[ahead]).items()}


class _RunningSum:
    """Interest, or the logarithm of growth, from the first day up to each business day."""

    def __init__(self, index: Index, terms: OvernightTerms, daily: _DailyRates) -> None:
        self._terms, self._daily = terms, daily
        self._first = daily.first + terms.lag
        weighing = calendar(index.calendar).business_days[self._first : self._first + len(daily.days)]
        interest, self._slopes = _earn(terms, daily.rates, np.diff(weighing) / index.days_a_year)
        self._sums = np.append(0.0, np.cumsum(interest))

    def total(self, windows: _Windows) -> tuple[Floats, Floats]:
        """Each window's sum, and the derivative of its odd days to their rates."""
        body = self._sums[self._place(windows.body_stop)] - self._sums[self._place(windows.body_start)]
        odd, slopes = _earn(self._terms, self._daily.rates[windows.odd_rate - self._daily.first], windows.odd_fraction)
        return body + sum_by(windows.odd_row, odd, len(body)), slopes

    def _place(self, ranks: Ints) -> Ints:
        return np.minimum(ranks - self._first, len(self._sums) - 1)

    def gradient(self, ranks: Ints, /) -> Gradient:
        daily, place = self._daily, self._place(ranks)
        if self._terms.compounded and not self._terms.lag:
            # Daily forwards that are weighed by their own days compound to a ratio of discount factors.
            days = daily.days[np.maximum(place, daily.known)]
            return {name: -matrix for name, matrix in daily.curve.gradient(days).items()}
        by_day = daily.gradient(daily.first + np.arange(len(daily.rates)))
        return {
            name: np.cumsum(matrix * self._slopes[:, None], axis=0)[place - 1] * (place > 0)[:, None]
            for name, matrix in by_day.items()
        }


def _earn(terms: OvernightTerms, rates: Floats, fractions: Floats) -> tuple[Floats, Floats]:
    """What each day adds to the sum, and the derivative of that to its rate."""
    if terms.compounded:
        return np.log1p(rates * fractions), fractions / (1 + rates * fractions)
    return rates * fractions, fractions


class OvernightRates:
    """Ignores the convexity of an averaged or lagged rate, as QuantLib does by default."""

    def __init__(self, index: Index, terms: OvernightTerms, legs: Ints, start: Ints, end: Ints, today: int) -> None:
        self._index, self._terms, self._legs = index, terms, legs
        self._periods = _Windows(index, terms, start, end, end)
        self._running = np.flatnonzero((start < today) & (today < end))
        running_end = end[self._running]
        self._so_far = _Windows(index, terms, start[self._running], np.minimum(running_end, today), running_end)
        self.fixing_days = calendar(index.calendar).business_days[self._periods.last_rate]
        self.first_fixing_days = calendar(index.calendar).business_days[self._periods.first_rate]
        self.last_days = end

    def observe(self, pricing: Pricing, counted: Flags) -> Observed:
        periods, legs = self._periods, self._legs
        daily = _DailyRates(self._index, periods, legs, pricing, counted)
        running_sum = _RunningSum(self._index, self._terms, daily)
        total, odd_slopes = running_sum.total(periods)
        rate = np.where(daily.has_gap, np.nan, self._annualise(total, periods))
        rate_so_far = rate.copy()
        if len(self._running):
            rate_so_far[self._running] = self._annualise(running_sum.total(self._so_far)[0], self._so_far)

        def pull_back(by_rate: Floats, sensitivities: Sensitivities) -> None:
            by_total = by_rate * (np.exp(total) if self._terms.compounded else 1.0) / periods.fraction
            ahead = np.flatnonzero(daily.fixing != Fixing.FIXED)
            sensitivities.add(running_sum, legs[ahead], periods.body_stop[ahead], by_total[ahead])
            sensitivities.add(running_sum, legs[ahead], periods.body_start[ahead], -by_total[ahead])
            odd = periods.odd_rate - daily.first >= daily.known
            row = periods.odd_row[odd]
            sensitivities.add(daily, legs[row], periods.odd_rate[odd], by_total[row] * odd_slopes[odd])

        return Observed(rate, rate_so_far, daily.fixing, pull_back)

    def _annualise(self, total: Floats, windows: _Windows) -> Floats:
        interest = np.expm1(total) if self._terms.compounded else total
        return interest / np.maximum(windows.fraction, 1 / self._index.days_a_year)
