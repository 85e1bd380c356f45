"""A scenario's whole market, on any day from today to the horizon."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from functools import cache
from typing import NamedTuple, NoReturn

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.calibration.volatility.builder import SurfaceBuilder
from pricing_engine.columns import Floats
from pricing_engine.dates.days import to_date
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.legs import CmsLeg
from pricing_engine.market.data import History, Quoted
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.quotes import SurfaceName, VolatilityQuote
from pricing_engine.market.volatility.surfaces import Surface
from pricing_engine.outlooks.curves import CurvePath
from pricing_engine.outlooks.fixings import PathFixings
from pricing_engine.outlooks.matrices import for_quotes
from pricing_engine.outlooks.surfaces import TodaysCube

# A decision needs only the exercise policy, which the learning paths give.
_DECIDING = {"pricing_paths": 256}


class Projected(NamedTuple):
    name: SurfaceName
    cube: TodaysCube
    matrix: Floats
    fault: str
    """Why the matrix cannot be used, if it cannot."""


class MarketPath:
    def __init__(
        self, today: Calibrator, curves: CurvePath, projected: Projected | None, benchmarks: Mapping[str, CmsLeg]
    ) -> None:
        self._today, self.curves, self._projected = today, curves, projected
        self._fixings, self._held = PathFixings(curves, benchmarks), set[str]()

    def on(self, day: int) -> Calibrator:
        view = replace(self.curves.view(day), fixings=self._fixings)
        builder = cache(lambda: self._surfaces(view))

        def surface(name: SurfaceName) -> Surface:
            built = builder().surface(name)
            if not (self._projected and self._projected.name == built.name):
                self._held.add(str(built.name))
            return built

        return self._with_view(replace(view, surface=surface))

    def for_decisions(self, day: int) -> Calibrator:
        view = self.on(day).view
        return self._with_view(replace(view, parameters=view.parameters.model_copy(update=_DECIDING)))

    def for_cash(self, day: int) -> Calibrator:
        """What is paid on a day is fixed by then. With no volatilities, nothing is calibrated or simulated."""
        return self._with_view(replace(self.on(day).view, surface=_no_surface))

    def _with_view(self, view: MarketView) -> Calibrator:
        """It serves for values, and has no Jacobian for deltas."""
        market = copy(self._today)
        market.view = view
        return market

    def _surfaces(self, view: MarketView) -> SurfaceBuilder:
        quoted = {name: self._quoted(name, own, view.today) for name, own in self._today.surfaces.quoted.items()}
        return SurfaceBuilder(History(), for_quotes(view)).moved(view.curve, quoted)

    def _quoted(self, name: str, todays: Quoted[VolatilityQuote], day: int) -> Quoted[VolatilityQuote]:
        date, projected = to_date(day), self._projected
        if projected and name == str(projected.name):
            if projected.fault:
                return Quoted(date, faults=[projected.fault])
            return Quoted(date, projected.cube.towards(projected.matrix, self.curves.share(np.array([day]))[0]))
        if any(quote.model is None for quote in todays.quotes):
            fault = "They are quoted as premiums, which do not hold on another curve. Quote them as volatilities."
            return Quoted(date, faults=[fault])
        doubts = [f"The {name} are not projected, and keep today's quotes."] * bool(projected)
        return replace(todays, date=date, doubts=doubts + todays.doubts)

    def unmoved(self) -> list[str]:
        """What the trades have read and the scenario does not move."""
        return [*sorted(self.curves.unmoved), *sorted(self._held)]


def _no_surface(name: SurfaceName) -> NoReturn:
    raise PricingError(Reason.MISSING_VOLATILITY, "")
