"""Fixings between today and the horizon: what each day's curves imply. Real ones of those days are never read."""

from collections.abc import Mapping

import numpy as np

from pricing_engine.columns import Floats, Ints, floats
from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.conventions.indices import find_index
from pricing_engine.dates.days import NO_DAY
from pricing_engine.errors import PricingError
from pricing_engine.instruments.legs import CmsLeg
from pricing_engine.market.fixings import Fixings
from pricing_engine.market.fx import FxRates
from pricing_engine.outlooks.curves import CurvePath
from pricing_engine.outlooks.matrices import SwapRates


class PathFixings(Fixings):
    def __init__(self, path: CurvePath, benchmarks: Mapping[str, CmsLeg]) -> None:
        """A constant-maturity rate's name does not say against which index it is quoted: `benchmarks` do."""
        super().__init__({}, path.today.fixings.faults)
        self._path, self._benchmarks = path, benchmarks
        self._swap_rates: dict[tuple[str, int], float] = {}

    def on(self, name: str, days: Ints) -> Floats:
        today = self._path.today
        rates = np.where(days <= today.today, today.fixings.on(name, days), np.nan)
        rows = np.flatnonzero(~today.known(days, rates) & (days <= self._path.horizon))
        if len(rows):
            distinct, places = np.unique(days[rows], return_inverse=True)
            try:
                rates[rows] = self._implied(name, distinct)[places]
            except PricingError as error:
                cause = f"The scenario's path cannot give them. {error}"
                self.faults = {**self.faults, name: {**self.faults.get(name, {}), NO_DAY: cause}}
        return rates

    def _implied(self, name: str, days: Ints) -> Floats:
        path = self._path
        if pair := parse_pair(name):
            return FxRates(path.view(path.horizon)).spot(*pair).value(days)
        if leg := self._benchmarks.get(name):
            return floats(self._swap_rate(leg, day) for day in days.tolist()) + leg.spread_lock
        index = find_index(name)
        start = days if index.is_overnight else index.spot(days)
        end = index.period_end(start)
        growth = path.log_factors(name, days, start) - path.log_factors(name, days, end)
        return np.expm1(growth) * index.days_a_year / (end - start)

    def _swap_rate(self, leg: CmsLeg, day: int) -> float:
        if (key := (leg.fixing_name, day)) not in self._swap_rates:
            view = self._path.view(day)
            self._swap_rates[key] = float(SwapRates(view, find_index(leg.index), [leg.swap_tenor]).on(view)[0])
        return self._swap_rates[key]
