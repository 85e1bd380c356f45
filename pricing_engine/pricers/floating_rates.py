"""The index rate of every period of a set of legs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, by_key, groups
from pricing_engine.conventions.indices import INDICES, Index, find_index
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import NO_DAY, to_day
from pricing_engine.dates.schedules import Schedule
from pricing_engine.errors import PricingError
from pricing_engine.instruments.legs import AnyLeg, FloatingLeg, IndexedLeg
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.fallback_rates import FallbackRates
from pricing_engine.pricers.flows import Fixing, Pricing
from pricing_engine.pricers.leg_styles import LegStyles
from pricing_engine.pricers.overnight_rates import OvernightRates, OvernightTerms
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.steps import agreed_rates
from pricing_engine.pricers.term_rates import Observed, TermRates


class Rates(Protocol):
    first_fixing_days: Ints
    fixing_days: Ints
    last_days: Ints

    def observe(self, pricing: Pricing, counted: Flags) -> Observed: ...


class Part(NamedTuple):
    """Rates that some periods take: whole, or in a share for an interpolated stub."""

    rows: Ints
    rates: Rates
    share: Floats | None = None


def variance_times(first_fixing: Ints, last_fixing: Ints, today: int) -> Floats:
    """In years. A rate that is fixed day by day loses its variance over its period (Lyashenko and Mercurio, 2019)."""
    before = np.maximum(first_fixing - today, 0)
    during = np.maximum(last_fixing - today - before, 0)
    times: Floats = (before + during**3 / (3 * np.maximum(last_fixing - first_fixing, 1) ** 2)) / 365
    return times


class FloatingRates:
    def __init__(
        self, legs: Sequence[AnyLeg], styles: LegStyles, periods: Schedule, today: int, parameters: Parameters
    ) -> None:
        self._periods, self._today, self._parameters = periods, today, parameters
        self._in_arrears = styles.flags(lambda leg: isinstance(leg, IndexedLeg) and leg.reset_timing == "in_arrears")
        # A leg with no index has no lag of its own, and takes another's so that a plain book has only one.
        usual = next((_reset_lag(leg) for leg in styles.examples if isinstance(leg, IndexedLeg)), 0)
        self._lags = styles.encoded(lambda leg: _reset_lag(leg) if isinstance(leg, IndexedLeg) else usual)
        agreed = agreed_rates(styles, IndexedLeg, periods)
        self._stated = np.flatnonzero(~np.isnan(agreed))
        self._stated_rates = agreed[self._stated]

        self._parts: list[Part] = []
        self._unknown: list[tuple[Ints, PricingError]] = []
        self._extrapolated: list[Ints] = []
        codes, keys = styles.encoded(lambda leg: leg.rate_key if isinstance(leg, IndexedLeg) else None)
        row_codes = codes[periods.leg]
        row_codes[self._stated] = -1
        for _, rows in groups(row_codes, keys):
            if isinstance(terms := legs[periods.leg[rows[0]]], IndexedLeg):
                try:
                    self._parts += self._parts_of(find_index(terms.index), terms, rows)
                except PricingError as error:
                    self._unknown.append((rows, error))

        self.first_fixing_days, self.fixing_days = np.full((2, len(periods.leg)), NO_DAY)
        self.last_days = periods.payment.copy()
        """The last day that each period needs of any curve."""
        for rows, rates, _ in self._parts:
            self.first_fixing_days[rows], self.fixing_days[rows] = rates.first_fixing_days, rates.fixing_days
            self.last_days[rows] = np.maximum(self.last_days[rows], rates.last_days)

    def _parts_of(self, index: Index, terms: IndexedLeg, rows: Ints) -> Iterator[Part]:
        assert isinstance(terms, FloatingLeg)
        periods = self._periods
        if index.is_overnight:
            start, end, compounded = periods.start[rows], periods.end[rows], terms.overnight_method == "compounded"
            overnight = OvernightTerms(compounded, terms.lookback_days, terms.observation_shift, terms.lockout_days)
            yield Part(rows, OvernightRates(index, overnight, periods.leg[rows], start, end, self._today))
            return
        fallback = index.fallback if self._parameters.ceased_indices == "fallback" else None
        if fallback and self._today > to_day(fallback.last_fixing):
            resets = self._reset_days(index, rows)
            ceased = resets > to_day(fallback.last_fixing)
            if len(own := rows[ceased]):
                yield Part(
                    own,
                    FallbackRates(index, fallback, periods.leg[own], resets[ceased], periods.payment[own], self._today),
                )
            rows = rows[~ceased]
        for tenors, is_stub in ((terms.stub_tenors, periods.is_stub), (terms.final_stub_tenors, periods.is_final_stub)):
            if tenors:
                yield from self._stub_parts(index, tenors.split("+"), rows[is_stub[rows]])
                rows = rows[~is_stub[rows]]
        days = periods.end[rows] - periods.start[rows] if self._parameters.term_rate_period == "accrual" else None
        yield Part(rows, TermRates(index, periods.leg[rows], self._reset_days(index, rows), days))

    def _reset_days(self, index: Index, rows: Ints) -> Ints:
        periods = self._periods
        leg = periods.leg[rows]
        days = periods.start[rows]
        if self._in_arrears.any():
            days = np.where(self._in_arrears[leg], periods.end[rows], days)
        fixing_days = calendar(index.calendar)
        reset: Ints = by_key(self._lags, leg, lambda lag, own: fixing_days.shift(own, lag, "preceding"), days)
        return reset

    def _stub_parts(self, index: Index, tenors: list[str], rows: Ints) -> Iterator[Part]:
        """Linear in calendar days between the two tenors' periods (2006 ISDA Definitions, 8.3)."""
        periods = self._periods
        indices = [find_index(index.name_for_tenor(tenor)) for tenor in tenors]
        shorter, longer = (each.period_end(periods.start[rows]) for each in (indices[0], indices[-1]))
        share = np.where(longer > shorter, (periods.end[rows] - shorter) / np.maximum(longer - shorter, 1), 0.0)
        self._extrapolated.append(periods.leg[rows[(share < 0) | (share > 1)]])
        for each, its_share in zip(indices, (1 - share, share), strict=False):
            yield Part(rows, TermRates(each, periods.leg[rows], self._reset_days(index, rows)), its_share)

    def observe(self, pricing: Pricing, counted: Flags) -> Observed:
        """Zero for the periods of legs that have no index."""
        count = len(counted)
        rate, rate_so_far, fixing = np.zeros(count), np.zeros(count), np.full(count, Fixing.NONE.value)
        rate[self._stated] = rate_so_far[self._stated] = self._stated_rates
        for rows, error in self._unknown:
            pricing.findings.fail(self._periods.leg[rows[counted[rows]]], error)
            rate[rows] = np.nan
        for legs in self._extrapolated:
            pricing.findings.note(legs, "A stub lies outside its two tenors, so its rate is extrapolated.")
        observations = [part.rates.observe(pricing, counted[part.rows]) for part in self._parts]
        for (rows, _, share), observed in zip(self._parts, observations, strict=True):
            if share is None:
                rate[rows], rate_so_far[rows] = observed.rate, observed.rate_so_far
            else:
                rate[rows] += share * observed.rate
                rate_so_far[rows] += share * observed.rate_so_far
            fixing[rows] = observed.fixing

        def pull_back(by_rate: Floats, sensitivities: Sensitivities) -> None:
            for (rows, _, share), observed in zip(self._parts, observations, strict=True):
                observed.pull_back(by_rate[rows] if share is None else share * by_rate[rows], sensitivities)

        return Observed(rate, rate_so_far, fixing, pull_back)


def _reset_lag(leg: IndexedLeg) -> int:
    if leg.reset_lag is not None:
        return leg.reset_lag
    return -INDICES[leg.index].spot_lag if leg.index in INDICES else 0
