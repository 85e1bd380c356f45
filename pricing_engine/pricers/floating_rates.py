"""The index rate of every period of a set of legs."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, encode, flags, floats, groups, ints
from pricing_engine.conventions.indices import INDICES, Index, find_index
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import NO_DAY
from pricing_engine.dates.schedules import Schedule
from pricing_engine.errors import PricingError
from pricing_engine.instruments.legs import AnyLeg, FloatingLeg
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.flows import Fixing, Pricing
from pricing_engine.pricers.overnight_rates import OvernightRates, OvernightTerms
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.term_rates import Observed, TermRates


class _Part(NamedTuple):
    """Rates that some periods take: whole, or in a share for an interpolated stub."""

    rows: Ints
    rates: TermRates | OvernightRates
    share: Floats | float = 1.0


def _rate_key(leg: AnyLeg) -> tuple[str, OvernightTerms, str | None] | None:
    if not isinstance(leg, FloatingLeg):
        return None
    compounded = leg.overnight_method == "compounded"
    overnight = OvernightTerms(compounded, leg.lookback_days, leg.observation_shift, leg.lockout_days)
    return leg.index, overnight, leg.stub_tenors


def reset_days(index: Index, days: Ints, lag: Ints | int) -> Ints:
    return calendar(index.calendar).shift(days, lag, "preceding")


class FloatingRates:
    def __init__(self, legs: Sequence[AnyLeg], periods: Schedule, today: int, parameters: Parameters) -> None:
        self._periods, self._over_accrual = periods, parameters.term_rate_period == "accrual"
        floating = [leg if isinstance(leg, FloatingLeg) else None for leg in legs]
        self._in_arrears = flags(leg is not None and leg.reset_timing == "in_arrears" for leg in floating)
        self._lags = ints(_reset_lag(leg) if leg else 0 for leg in floating)
        stub_rates = floats(np.nan if leg is None or leg.stub_rate is None else leg.stub_rate for leg in floating)
        self._stated = np.flatnonzero(periods.is_stub & ~np.isnan(stub_rates)[periods.leg])
        self._stated_rates = stub_rates[periods.leg[self._stated]]

        self._parts: list[_Part] = []
        self._unknown: list[tuple[Ints, PricingError]] = []
        self._extrapolated: list[Ints] = []
        codes, keys = encode(map(_rate_key, legs))
        row_codes = codes[periods.leg]
        row_codes[self._stated] = -1
        for key, rows in groups(row_codes, keys):
            if key is not None:
                try:
                    self._parts += self._parts_of(find_index(key[0]), key[1], key[2], rows, today)
                except PricingError as error:
                    self._unknown.append((rows, error))

        self.first_fixing_days, self.fixing_days = np.full((2, len(periods.leg)), NO_DAY)
        self.last_days = periods.payment.copy()
        """The last day that each period needs of any curve."""
        for rows, rates, _ in self._parts:
            self.first_fixing_days[rows], self.fixing_days[rows] = rates.first_fixing_days, rates.fixing_days
            self.last_days[rows] = np.maximum(self.last_days[rows], rates.last_days)

    def _parts_of(
        self, index: Index, overnight: OvernightTerms, stub_tenors: str | None, rows: Ints, today: int
    ) -> Iterator[_Part]:
        periods = self._periods
        if index.is_overnight:
            start, end = periods.start[rows], periods.end[rows]
            yield _Part(rows, OvernightRates(index, overnight, periods.leg[rows], start, end, today))
            return
        if stub_tenors:
            yield from self._stub_parts(index, stub_tenors.split("+"), rows[periods.is_stub[rows]])
            rows = rows[~periods.is_stub[rows]]
        days = periods.end[rows] - periods.start[rows] if self._over_accrual else None
        yield _Part(rows, TermRates(index, periods.leg[rows], self._reset_days(index, rows), days))

    def _reset_days(self, index: Index, rows: Ints) -> Ints:
        periods = self._periods
        leg = periods.leg[rows]
        return reset_days(
            index, np.where(self._in_arrears[leg], periods.end[rows], periods.start[rows]), self._lags[leg]
        )

    def _stub_parts(self, index: Index, tenors: list[str], rows: Ints) -> Iterator[_Part]:
        """Linear in calendar days between the two tenors' periods (2006 ISDA Definitions, 8.3)."""
        periods = self._periods
        indices = [find_index(index.name_for_tenor(tenor)) for tenor in tenors]
        shorter, longer = (each.period_end(periods.start[rows]) for each in (indices[0], indices[-1]))
        share = np.where(longer > shorter, (periods.end[rows] - shorter) / np.maximum(longer - shorter, 1), 0.0)
        self._extrapolated.append(periods.leg[rows[(share < 0) | (share > 1)]])
        for each, its_share in zip(indices, (1 - share, share), strict=False):
            yield _Part(rows, TermRates(each, periods.leg[rows], self._reset_days(index, rows)), its_share)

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
            rate[rows] += share * observed.rate
            rate_so_far[rows] += share * observed.rate_so_far
            fixing[rows] = observed.fixing

        def pull_back(by_rate: Floats, sensitivities: Sensitivities) -> None:
            for (rows, _, share), observed in zip(self._parts, observations, strict=True):
                observed.pull_back(share * by_rate[rows], sensitivities)

        return Observed(rate, rate_so_far, fixing, pull_back)


def _reset_lag(leg: FloatingLeg) -> int:
    if leg.reset_lag is not None:
        return leg.reset_lag
    return -INDICES[leg.index].spot_lag if leg.index in INDICES else 0
