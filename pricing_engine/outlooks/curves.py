"""A scenario's curves, on each day from today to the horizon.

Every curve keeps today's shape by maturity. Those of the scenario's currency also get one shift of zero rates, which
grows evenly with time, and at the horizon brings the index's par swap rates to the scenario's.
"""

from copy import copy
from dataclasses import replace

import numpy as np
from scipy.optimize import root

from pricing_engine.columns import Floats, Ints, floats
from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import InputError
from pricing_engine.market.fx import FxRates
from pricing_engine.market.sources import Source
from pricing_engine.market.view import MarketView
from pricing_engine.outlooks.macro import MacroScenario
from pricing_engine.outlooks.matrices import SwapRates

_WORST_MISS = 1e-10


class CurvePath:
    def __init__(self, today: MarketView, index: Index, scenario: MacroScenario, horizon: int) -> None:
        self.today, self.horizon, self._currency = today, horizon, index.currency
        self.unmoved: set[str] = set()
        """The other currencies and the spot rates that were read."""
        points = sorted(scenario.points, key=lambda point: parse_tenor(point.tenor))
        tenors = [point.tenor for point in points]
        self._knots, self._shifts = floats(parse_tenor(each).months / 12 for each in tenors), np.zeros(len(points))
        now = SwapRates(today, index, tenors).on(today)
        wanted = floats(
            rate + (point.change or 0.0) if point.rate is None else point.rate
            for point, rate in zip(points, now, strict=True)
        )
        view = self.view(horizon)
        rates = SwapRates(view, index, tenors)

        def miss(shifts: Floats) -> Floats:
            self._shifts = shifts.copy()
            return rates.on(view) - wanted

        if not np.abs(miss(root(miss, wanted - now, tol=1e-12).x)).max() < _WORST_MISS:
            raise InputError(f"No curve has the swap rates of the scenario {scenario.name}. Check them for a slip.")

    def unread(self) -> "CurvePath":
        other = copy(self)
        other.unmoved = set()
        return other

    def share(self, days: Ints) -> Floats:
        """How much of the way to the horizon has passed."""
        return (days - self.today.today) / (self.horizon - self.today.today)

    def view(self, day: int) -> MarketView:
        """With that day's curves. Its fixings and volatilities are still today's."""
        return replace(self.today, today=day, curve=lambda name: self._curve(name, day))

    def _curve(self, name: str, day: int) -> Source:
        curve = self.today.curve(name)
        if name.endswith(" spot"):
            self.unmoved.add(name)
            return curve
        return _Seen(self, name, curve, day)

    def log_factors(self, name: str, seen_on: Ints, days: Ints) -> Floats:
        """Of the discount factor to each of `days`, on the curve of the matching day of `seen_on`."""
        logs = self.today.curve(name).log_value(days - seen_on + self.today.today)
        # A pair's curve discounts its outer currency, and follows that currency's other curves: the basis stays.
        currency = FxRates(self.today).link(pair).outer if (pair := parse_pair(name)) else name[:3]
        if currency != self._currency:
            self.unmoved.add(f"{currency} curves")
            return logs
        years = (days - seen_on) / 365
        shifted: Floats = logs - self.share(seen_on) * np.interp(years, self._knots, self._shifts) * years
        return shifted


class _Seen(Source):
    def __init__(self, path: CurvePath, name: str, todays: Source, day: int) -> None:
        self._path, self._name, self._day = path, name, np.array([day])
        self.notes = todays.notes
        self.horizons = tuple((own, last + day - path.today.today) for own, last in todays.horizons)

    def log_value(self, days: Ints) -> Floats:
        return self._path.log_factors(self._name, self._day, days)
