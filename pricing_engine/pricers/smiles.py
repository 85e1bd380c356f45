"""Prices portfolios of options on a surface, and records their derivatives to it."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.volatility.quotes import SurfaceName
from pricing_engine.market.volatility.surfaces import Points, Surface
from pricing_engine.models.complex_step import Numbers
from pricing_engine.models.replication import Options
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.sensitivities import Sensitivities

_EXPIRED = 1e-12
_USE_A_SHIFT = "Use a shift that keeps it positive, or the normal model."


@dataclass(frozen=True)
class Smiles:
    """A row an option or coupon. `points` stay those of the valuation while gamma and theta move the market."""

    surface: Surface
    points: Points
    legs: Ints
    time: Floats

    def select(self, rows: Ints | slice) -> "Smiles":
        return Smiles(self.surface, self.points.select(rows), self.legs[rows], self.time[rows])

    def following(self, move: complex) -> "Smiles":
        """For a delta, the smile moves with the forward."""
        return Smiles(self.surface, self.points._replace(forward=self.points.forward + move), self.legs, self.time)

    def volatility(self, strikes: Numbers) -> Numbers:
        return self.surface.volatility(self.points, strikes)

    def deviation(self, volatility: Numbers) -> Numbers:
        deviation: Numbers = volatility * np.maximum(np.sqrt(self.time), _EXPIRED)[:, None]
        return deviation

    def value(self, forward: Numbers, options: Options) -> Numbers:
        deviation = self.deviation(self.volatility(options.strike))
        prices = self.surface.model.price(forward[:, None], options.strike, deviation, options.side)
        total: Numbers = np.where(options.amount == 0, 0.0, options.amount * prices).sum(axis=1)
        return total

    def pull_back(self, by_value: Floats, options: Options, sensitivities: Sensitivities) -> None:
        deviation = self.deviation(self.volatility(options.strike))
        vegas = self.surface.model.vega(self.points.forward[:, None], options.strike, deviation)
        by_volatility = np.nan_to_num(by_value[:, None] * options.amount * vegas * np.sqrt(self.time)[:, None])
        for source, places, derivatives in self.surface.reads(self.points, options.strike):
            extra = (1,) * (derivatives.ndim - 2)
            weights = np.nan_to_num(by_volatility.reshape(by_volatility.shape + extra) * derivatives)
            rows, read, weights = (
                each.ravel()
                for each in np.broadcast_arrays(np.arange(len(by_value)).reshape(-1, 1, *extra), places, weights)
            )
            if len(weights) > len(by_value) * len(source) / 4:
                # A replicating portfolio reads each knot many times over.
                summed = np.bincount(rows * len(source) + read, weights)
                (rows, read), weights = np.divmod(np.flatnonzero(summed), len(source)), summed[summed != 0]
            sensitivities.add(source, self.legs[rows], read, weights)

    def check_strikes(self, strikes: Floats, pricing: Pricing) -> None:
        """Of the options in the contract, not of those that replicate it."""
        if pricing.keeps_volatilities:
            return
        surface, findings = self.surface, pricing.findings
        beyond = self.legs[surface.extrapolates(self.points, strikes)]
        findings.extrapolate(
            beyond, f"An option lies outside the quoted strikes, expiries or tenors of the {surface.name}"
        )
        for rows, doubt in surface.doubts(self.points, strikes):
            findings.note(self.legs[rows], doubt)
        if len(lacking := self.legs[np.isnan(self.volatility(strikes)).any(axis=1) & self._is_reachable]):
            message = f"The {surface.name} give no positive volatility here under the model ({surface.label})."
            advice = "If their forward rates are negative, use a shift or the normal model; if not, check the quotes."
            findings.fail(lacking, PricingError(Reason.MODEL, f"{message} {advice}"))

    @property
    def _is_reachable(self) -> Numbers:
        return self.surface.model.admits(self.points.forward) & np.isfinite(self.points.forward)


def read_smiles(
    pricing: Pricing,
    reader: Hashable,
    name: SurfaceName,
    legs: Ints,
    points: Points,
    time: Floats,
    needing: Ints | None = None,
) -> Smiles | None:
    """None if there is no surface; then the legs `needing` it fail, which by default are all."""
    if not pricing.keeps_volatilities:
        # A scenario that lost the surface would drop a convexity that the valuation has, and show that as a change.
        failing = legs if needing is None or pricing.held.get(reader) else needing
        surface = pricing.findings.attempt(partial(pricing.market.surface, name), failing)
        pricing.held[reader] = (surface, points) if surface else None
        if surface:
            _check_forwards(surface, legs, points.forward, pricing)
    held: tuple[Surface, Points] | None = pricing.held[reader]
    return Smiles(*held, legs, time) if held else None


def _check_forwards(surface: Surface, legs: Ints, forward: Floats, pricing: Pricing) -> None:
    pricing.findings.name_model(legs, surface.label)
    for note in surface.notes:
        pricing.findings.note(legs, note)
    refused = np.flatnonzero(~surface.model.admits(forward) & np.isfinite(forward))
    for row in refused[np.unique(legs[refused], return_index=True)[1]]:
        fact = f"The model ({surface.label}) cannot value an option on a forward rate of {100 * forward[row]:.3f} %."
        pricing.findings.fail(legs[row : row + 1], PricingError(Reason.MODEL, f"{fact} {_USE_A_SHIFT}"))
