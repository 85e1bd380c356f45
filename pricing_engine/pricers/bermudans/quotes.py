"""The at-the-money swaptions of one currency, and the volatilities that the cascade draws from them."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.day_counts import year_fraction
from pricing_engine.dates.days import to_day
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.sources import Source
from pricing_engine.market.volatility.quotes import AT_THE_MONEY, SurfaceName, VolatilityQuote
from pricing_engine.market.volatility.surfaces import Points
from pricing_engine.models.lmm.cascade import Cascade
from pricing_engine.models.lmm.conversion import shifted_deviation
from pricing_engine.models.lmm.swap_rates import RateWeights, factor_directions
from pricing_engine.models.replication import Options
from pricing_engine.models.vanilla import Black, convert
from pricing_engine.pricers.bermudans.underlyings import yearly_nodes
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.smiles import Smiles


def whole_years(quotes: Sequence[VolatilityQuote]) -> set[tuple[int, int]]:
    """The expiries and tenors that lie on the model's grid."""
    labels = {
        (quote.expiry, quote.tenor) for quote in [each for each in quotes if each.strike == AT_THE_MONEY] or quotes
    }
    months = {(parse_tenor(expiry).months, parse_tenor(tenor).months) for expiry, tenor in labels}
    return {
        (expiry // 12, tenor // 12) for expiry, tenor in months if expiry and tenor and not expiry % 12 + tenor % 12
    }


def _needed(quoted: set[tuple[int, int]], years: int, rates: int) -> list[tuple[int, int]]:
    """In each direction, the quotes that the trade spans and the first beyond."""
    chosen, expiries = [], sorted({expiry for expiry, _ in quoted})
    for before, expiry in zip([0, *expiries], expiries, strict=False):
        if not before or (before < years and expiry < rates):
            tenors = sorted(tenor for own, tenor in quoted if own == expiry)
            chosen += [
                (expiry, t) for last, t in zip([0, *tenors], tenors, strict=False) if not last or expiry + last < rates
            ]
    return chosen


class QuotedSwaptions:
    """Fits `years` of volatility for `rates` yearly forward rates of a discount curve."""

    def __init__(
        self, index: Index, nodes_of: Index, curve: Source, years: int, rates: int, method: str, pricing: Pricing
    ) -> None:
        market, self.index = pricing.market, index
        self.surface = surface = market.surface(SurfaceName(index.name, "swaption"))
        quoted = whole_years(surface.quotes)
        every = [(expiry, tenor) for expiry in range(1, years + 1) for tenor in range(1, rates - expiry + 1)]
        chosen = _needed(quoted, years, rates) if quoted and method == "endogenous" else every
        self.is_quoted = np.array([each in quoted for each in chosen])
        self.expiry, self.tenor = np.array(chosen).T
        nodes = yearly_nodes(nodes_of, market.today, max(rates, int((self.expiry + self.tenor).max())))
        lengths = np.diff(nodes) / 365
        weights, forward = self._swaps(nodes, curve, pricing)
        time = (nodes[self.expiry] - market.today) / 365
        points = Points(time, self.tenor.astype(np.float64), time, forward)
        self._smiles = Smiles(surface, points, np.zeros(len(time), np.int64), time)
        self.quotes: Floats = self._smiles.volatility(forward[:, None])[:, 0]
        self._own = Black(market.parameters.lmm_shift)
        self._deviations = shifted_deviation(self.quotes * np.sqrt(time), forward, forward, surface.model, self._own)
        if len(lacking := np.flatnonzero(~np.isfinite(self._deviations))):
            expiry, tenor = chosen[lacking[0]]
            raise PricingError(
                Reason.MODEL,
                f"The {surface.name} give no volatility for {expiry}Y into {tenor}Y that the Libor market model can "
                "take. Check the quotes or, if rates are very low or volatile, raise the parameter lmm_shift.",
            )
        self.directions = factor_directions(len(lengths), market.parameters.lmm_factors, market.parameters.lmm_decay)
        self._cascade = Cascade(
            self.expiry,
            self.expiry + self.tenor,
            weights[..., None] * self.directions,
            lengths[: max(years, int(self.expiry[-1]))],
            (self._deviations * (forward + self._own.shift)) ** 2,
        )
        volatilities, self._variances = self._cascade.fit()
        self.volatilities: Floats = volatilities[:years, :rates]
        self.is_repaired = self._variances > self._cascade.targets

    def _swaps(self, nodes: Ints, curve: Source, pricing: Pricing) -> tuple[Floats, Floats]:
        """Each quoted swap's weights and forward rate, with both legs paid yearly on the nodes."""
        index, market = self.index, pricing.market
        fallback = index.fallback if market.parameters.ceased_indices == "fallback" else None
        name = fallback.index_name if fallback and market.today > to_day(fallback.last_fixing) else index.name
        log_bonds, growth = curve.log_value(nodes), np.exp(-np.diff(market.curve(name).log_value(nodes)))
        periods = np.arange(len(nodes) - 1)
        paid = ((periods >= self.expiry[:, None]) & (periods < (self.expiry + self.tenor)[:, None])) * np.exp(
            log_bonds[1:]
        )
        at_start, at_end = ((0, 0), (0, 1)), ((0, 0), (1, 0))
        values = np.pad(paid * growth, at_start) - np.pad(paid, at_end)
        annuities = np.pad(paid * year_fraction(index.fixed_day_count, nodes[:-1], nodes[1:]), at_end)
        weights = RateWeights(values, annuities, log_bonds, np.diff(nodes) / 365).weights
        return weights, values.sum(axis=1) / annuities.sum(axis=1)

    def repairs(self) -> Floats:
        """What each quote was raised by, in its own terms."""
        if not self.is_repaired.any():
            return np.zeros(len(self.quotes))
        return np.where(self.is_repaired, self._as_quoted(self._variances) - self.quotes, 0.0)

    def residuals(self, volatilities: Floats, lengths: Floats, period: Ints) -> Floats:
        """A simulated model's volatilities less the quotes; NaN for a swaption that reaches beyond that model."""
        rates, expiry = volatilities.shape[1], self.expiry
        of_swaps = volatilities @ self._cascade.weights[:, :rates]
        variances = ((of_swaps**2).sum(axis=2) * lengths * (period < expiry[:, None])).sum(axis=1)
        is_within = (self._smiles.time <= lengths.sum() + 1e-9) & (expiry + self.tenor <= rates)
        return np.where(is_within, self._as_quoted(variances) - self.quotes, np.nan)

    def _as_quoted(self, variances: Floats) -> Floats:
        time, forward = self._smiles.time, self._smiles.points.forward
        own = np.sqrt(variances / time) / (forward + self._own.shift)
        return convert(own, time, forward, forward, self._own, self.surface.model)

    def pull_back(self, by_volatilities: Floats, sensitivities: Sensitivities) -> None:
        """To the quotes. Normal volatilities are held while the curves move."""
        forward = self._smiles.points.forward
        by_deviation = 2 * self._cascade.pull_back(by_volatilities) * self._cascade.targets / self._deviations
        by_price = by_deviation / self._own.vega(forward, forward, self._deviations)
        ones = np.ones((len(forward), 1))
        self._smiles.pull_back(by_price, Options(forward[:, None], ones, ones), sensitivities)
