"""Builds each curve when it is first needed, so that an unrelated bad quote stops nothing."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing_engine.calibration.curve_specs import CurveSpec
from pricing_engine.calibration.solver import Fit, solve
from pricing_engine.dates.days import to_day
from pricing_engine.errors import PricingError
from pricing_engine.market.data import Market, fixings_of, quoted_on
from pricing_engine.market.sources import Source
from pricing_engine.market.view import MarketView
from pricing_engine.parameters import Parameters


class BuiltCurve(NamedTuple):
    spec: CurveSpec
    fit: Fit
    curve: Source


class Calibrator:
    def __init__(self, market: Market, date: dt.date, parameters: Parameters) -> None:
        quoted = quoted_on(market, date, allow_earlier=parameters.earlier_quotes == "allow")
        self.view = MarketView(
            to_day(date), parameters, quoted, fixings_of(market), lambda name: self.build(name).curve
        )
        # Quotes know no fixing, so loading today's does not move a curve; nor do trades' choices.
        quote_parameters = Parameters(
            **parameters.model_dump(include=_CURVE_PARAMETERS), valuation_date_flows="include"
        )
        self._quote_view = replace(self.view, forecasts_all=True, parameters=quote_parameters)
        self._specs: dict[str, CurveSpec] = {}
        self._built: dict[str, BuiltCurve] = {}
        self._failed: dict[str, PricingError] = {}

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


_CURVE_PARAMETERS = {"interpolation", "term_rate_period", "futures_volatility", "futures_mean_reversion"}
