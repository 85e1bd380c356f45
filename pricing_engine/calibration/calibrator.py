"""Builds each curve when it is first needed, so that an unrelated bad quote stops nothing."""

import datetime as dt
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing_engine.calibration.curve_specs import CurveSpec
from pricing_engine.calibration.solver import Fit, solve
from pricing_engine.calibration.volatility.builder import SurfaceBuilder
from pricing_engine.columns import Floats
from pricing_engine.dates.days import to_day
from pricing_engine.errors import PricingError
from pricing_engine.market.data import Market, bond_prices_of, fixings_of, quoted_on, volatilities_of
from pricing_engine.market.sources import Source
from pricing_engine.market.view import MarketView
from pricing_engine.parameters import Parameters

_NO_BEARING_ON_CURVES = {"discounting", "volatility_model"}


class BuiltCurve(NamedTuple):
    spec: CurveSpec
    fit: Fit
    curve: Source


class Calibrator:
    def __init__(self, market: Market, date: dt.date, parameters: Parameters) -> None:
        self._inputs = market, date, parameters
        allow_earlier = parameters.earlier_quotes == "allow"
        self.view = MarketView(
            to_day(date),
            parameters,
            quoted_on(market, date, allow_earlier=allow_earlier),
            fixings_of(market),
            lambda name: self.build(name).curve,
            lambda name: self.surfaces.surface(name),  # noqa: PLW0108 - the builder needs the view first
            bond_prices=bond_prices_of(market),
        )
        # Quotes know no fixing, so loading today's does not move a curve.
        for_quotes = parameters.model_copy(update={"valuation_date_flows": "include", "ceased_indices": "as_quoted"})
        self._quote_view = replace(self.view, forecasts_all=True, parameters=for_quotes)
        self.surfaces: SurfaceBuilder = SurfaceBuilder(volatilities_of(market), self._quote_view)
        self._shifted: dict[int, Calibrator] = {}
        self._specs: dict[str, CurveSpec] = {}
        self._built: dict[str, BuiltCurve] = {}
        self._inverses: dict[str, Floats] = {}
        self._failed: dict[str, PricingError] = {}

    def shifted(self, basis_points: int) -> "Calibrator":
        """With so much added to every interest-rate quote."""
        if basis_points not in self._shifted:
            self._shifted[basis_points] = Requoted(self, lambda spec: basis_points * spec.bumps * spec.is_outright)
        return self._shifted[basis_points]

    def under(self, parameters: Parameters) -> "Calibrator":
        """The same market under other parameters. Curves are shared if those that differ do not bear on them."""
        market, date, own = self._inputs
        other = Calibrator(market, date, parameters)
        if {name for name, value in parameters if value != getattr(own, name)} <= _NO_BEARING_ON_CURVES:
            other._specs, other._built, other._failed = self._specs, self._built, self._failed
        return other

    def build(self, name: str) -> BuiltCurve:
        if name in self._failed:
            raise self._failed[name].with_traceback(None)
        if name not in self._built:
            try:
                self._build_with_its_cycle(name)
            except PricingError as error:
                self._failed[name] = error
                raise
        return self._built[name]

    def nodes_by_miss(self, name: str) -> Floats:
        """How a curve's nodes follow its own quotes, while the other curves stand still."""
        if name not in self._inverses:
            self._inverses[name] = np.linalg.pinv(self.build(name).fit.gradient[name]).astype(np.float64)
        return self._inverses[name]

    def with_foundations(self, names: Iterable[str]) -> list[str]:
        """These curves, and all that their quotes are priced on."""
        found = list(dict.fromkeys(names))
        for name in found:
            if name not in self._specs:
                self._specs[name] = CurveSpec(name, self._quote_view)
            found += [needed for needed in self._specs[name].needs if needed not in found]
        return found

    def _build_with_its_cycle(self, name: str) -> None:
        reached = self.with_foundations([name])
        cycle = [self._specs[other] for other in reached if name in self.with_foundations([other])]
        beneath = [self.build(other).curve for other in reached if self._specs[other] not in cycle]
        with np.errstate(all="ignore"):
            fits = solve(cycle, self._quote_view)
        notes = [note for curve in beneath for note in curve.notes]
        notes += [note for spec in cycle for note in (*spec.notes, *spec.doubts(fits[spec.name].nodes))]
        for spec in cycle:
            curve = spec.curve(fits[spec.name].nodes, self.view.parameters.interpolation, list(dict.fromkeys(notes)))
            self._built[spec.name] = BuiltCurve(spec, fits[spec.name], curve)


class Requoted(Calibrator):
    """Curves built again on shifted quotes."""

    def __init__(self, base: Calibrator, shifts: Callable[[CurveSpec], Floats]) -> None:
        """`shifts` gives what is added to each quote's rate: a future's price and a discount factor move as it does."""
        super().__init__(*base._inputs)
        self._base, self._shifts = base, shifts

    def with_foundations(self, names: Iterable[str]) -> list[str]:
        found = self._base.with_foundations(names)
        for name in found:
            if name not in self._specs:
                spec, fit, _ = self._base.build(name)
                self._specs[name] = spec.shifted(self._shifts(spec), fit.nodes, self._base.nodes_by_miss(name))
        return found
