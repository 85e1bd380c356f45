"""Builds each volatility surface when it is first needed, in the model that the parameters name."""

from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from typing import get_args

import numpy as np

from pricing_engine.calibration.volatility.caplets import Caplets
from pricing_engine.calibration.volatility.cubes import Cube
from pricing_engine.conventions.indices import indices_of
from pricing_engine.dates.days import to_date, to_day
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.data import History, Quoted
from pricing_engine.market.sources import Source
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.quotes import Family, SurfaceName, VolatilityQuote
from pricing_engine.market.volatility.surfaces import Surface
from pricing_engine.models.vanilla import Bachelier, Black, Model
from pricing_engine.parameters import Parameters


def quoted_model(quotes: Sequence[VolatilityQuote]) -> Model:
    return quotes[0].model or Bachelier()


def pricing_model(quotes: Sequence[VolatilityQuote], parameters: Parameters) -> Model:
    models: dict[str, Model] = {"as_quoted": quoted_model(quotes), "bachelier": Bachelier(), "black": Black()}
    return models.get(parameters.volatility_model) or Black(parameters.volatility_shift)


class SurfaceBuilder:
    def __init__(self, history: History[VolatilityQuote], market: MarketView) -> None:
        self.quoted = history.serving(to_date(market.today), allow_earlier=market.parameters.earlier_quotes == "allow")
        self._market, self._unusable = market, history.unusable
        self._built: dict[SurfaceName, Surface | PricingError] = {}

    def moved(self, curve: Callable[[str], Source], quoted: dict[str, Quoted[VolatilityQuote]]) -> "SurfaceBuilder":
        """For other curves and other quotes of the same date."""
        other = copy(self)
        other.quoted, other._market, other._built = quoted, replace(self._market, curve=curve), {}
        return other

    def surface(self, name: SurfaceName) -> Surface:
        if name not in self._built:
            try:
                with np.errstate(all="ignore"):
                    self._built[name] = self._build(name) if str(name) in self.quoted else self._stand_in(name)
            except PricingError as error:
                self._built[name] = error
        built = self._built[name]
        if isinstance(built, PricingError):
            raise built.with_traceback(None)
        return built

    def calibrate(self, name: SurfaceName, model: Model | None = None) -> Cube | Caplets:
        quoted = self.quoted[str(name)]
        if quoted.faults:
            raise PricingError(Reason.BAD_QUOTE, f"The {name} cannot be used. {' '.join(quoted.faults[:3])}")
        model = model or pricing_model(quoted.quotes, self._market.parameters)
        return (Cube if name.family == "swaption" else Caplets)(name, quoted.quotes, model, self._market)

    def _build(self, name: SurfaceName) -> Surface:
        calibrated, quoted = self.calibrate(name), self.quoted[str(name)]
        surface = calibrated.with_sabr() if self._market.parameters.volatility_model == "sabr" else calibrated.surface
        surface.notes = (*calibrated.surface.notes, *quoted.doubts[:3])
        if to_day(quoted.date) != self._market.today:
            surface.notes += (
                f"Quotes of {quoted.date} serve for {to_date(self._market.today)}, on which their market is closed.",
            )
        return surface

    def _stand_in(self, name: SurfaceName) -> Surface:
        """Caplets may lean on a cube's shortest tenor, but swaptions never on caplets."""
        if self._unusable:
            raise PricingError(Reason.BAD_QUOTE, f"The volatilities cannot be read. {self._unusable}")
        families: tuple[Family, ...] = get_args(Family)[::-1] if name.family == "cap" else ("swaption",)
        indices = sorted(
            indices_of(name.index_name[:3]),
            key=lambda index: (index.name != name.index_name, not index.is_standard_tenor),
        )
        others = [
            other
            for family in families
            for index in indices
            if str(other := SurfaceName(index.name, family)) in self.quoted
        ]
        if others and self._market.parameters.missing_volatility == "nearest":
            surface = copy(self.surface(others[0]))
            surface.notes += (f"The market has no {name}: the {others[0]} stand in.",)
            return surface
        advice = f", or set the parameter missing_volatility to nearest to use the {others[0]}" if others else ""
        raise PricingError(
            Reason.MISSING_VOLATILITY,
            f"The market of {to_date(self._market.today)} has no {name}. Add them to vols.csv{advice}.",
        )
