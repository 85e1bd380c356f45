"""Swaption quotes to a cube. The smile may be on a sparser grid than the at-the-money quotes."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pricing_engine.calibration.volatility.conversion import check_distinct, converted
from pricing_engine.calibration.volatility.sabr_fits import MarketSmiles, fit_surface
from pricing_engine.columns import Ints, flags, floats, ints
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.tenors import Tenor, parse_tenor
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.grids import ExpiryTenorGrid, Rows
from pricing_engine.market.volatility.quotes import SurfaceName, VolatilityQuote
from pricing_engine.market.volatility.surfaces import InterpolatedSurface, Points, SabrSurface, SmileNodes
from pricing_engine.market.volatility.traced import Traced, gathering
from pricing_engine.models.vanilla import Model
from pricing_engine.parameters import GridInterpolation
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.par_rates import ParRates, quoted_discount_curve, standard_swap

_MONTHS_SPAN = 10_000
# A quoted strike that all but meets the forward says nothing beside the at-the-money quote.
_SAME_STRIKE = 1e-6


class Cube:
    def __init__(self, name: SurfaceName, quotes: Sequence[VolatilityQuote], model: Model, market: MarketView) -> None:
        self._market, self._index, self._method = (
            market,
            INDICES[name.index_name],
            market.parameters.volatility_interpolation,
        )
        expiry_days = {text: self._expiry_day(text) for text in {quote.expiry for quote in quotes}}
        keys = ints(expiry_days[quote.expiry] * _MONTHS_SPAN + parse_tenor(quote.tenor).months for quote in quotes)
        node_keys, self.node = np.unique(keys, return_inverse=True)
        self._days, self._months = np.divmod(node_keys, _MONTHS_SPAN)
        self.expiry, self.tenor = (self._days - market.today) / 365, self._months / 12
        check_distinct(quotes, self.node)

        self._strike = floats(quote.strike.value for quote in quotes)
        self._is_absolute = flags(not quote.strike.is_relative for quote in quotes)
        self._is_at_the_money = ~self._is_absolute & (self._strike == 0)
        self.volatilities = Traced.quoted(
            str(name), floats(quote.value for quote in quotes), floats(quote.step for quote in quotes)
        )
        if any(quote.model != model for quote in quotes):
            self.volatilities = converted(
                quotes, self.volatilities, self.expiry[self.node], self.forwards[self.node], self.strikes, model
            )
        self._levels = self.forwards if self._is_absolute.any() else Traced(np.zeros(len(node_keys)))
        self._distance = self._strike - self._is_absolute * self._levels.values[self.node]

        # A wing that the model cannot express is left out, and the smile is flat from the last strike that it can.
        usable = ~self._is_at_the_money & np.isfinite(self.volatilities.values)
        if self._is_at_the_money.any():
            usable &= np.abs(self._distance) > _SAME_STRIKE
        self.wings = np.flatnonzero(usable)
        self.smile_nodes, self._wing_smile = np.unique(self.node[self.wings], return_inverse=True)
        self.at_the_money, self._own_at_the_money = self._at_the_money_volatilities(name)
        self.surface = InterpolatedSurface(
            name, model, quotes, self.at_the_money, self._spreads() if len(self.wings) else None
        )

    def _expiry_day(self, text: str) -> int:
        days = calendar(self._index.calendar)
        today = np.array([self._market.today])
        return max(int(days.add_tenor(today, parse_tenor(text), keep_month_end=False)[0]), int(days.shift(today, 1)[0]))

    @cached_property
    def forwards(self) -> Traced:
        """Of each node's swap. A cube of relative strikes that is used as quoted never needs them."""
        market, index = self._market, self._index
        discount = quoted_discount_curve(market, index)
        for name in (index.name, discount):
            market.curve(name)
        swaps = [
            standard_swap(index, Tenor(int(months), 0), int(day))
            for day, months in zip(self._days, self._months, strict=True)
        ]
        par = ParRates(swaps, market.today, market.parameters).on(Pricing.of(market), discount)
        return Traced(par.rates, par.gradient(np.arange(len(swaps))))

    @cached_property
    def strikes(self) -> Traced:
        forwards, follows = self.forwards[self.node], (~self._is_absolute).astype(np.float64)
        return Traced.derived(self._strike + follows * forwards.values, (follows, forwards))

    def _grid(self, nodes: Ints, method: GridInterpolation | None = None) -> ExpiryTenorGrid:
        return ExpiryTenorGrid(self.expiry[nodes], self.tenor[nodes], method or self._method)

    def _smiles(self, values: Traced, *, with_centre: bool) -> SmileNodes:
        """With a knot of zero at the money, if asked."""
        centres = np.arange(len(self.smile_nodes) if with_centre else 0)
        zeros = np.zeros(len(centres))
        smile, knots = np.append(self._wing_smile, centres), np.append(self._distance[self.wings], zeros)
        moves, order = np.append(-1.0 * self._is_absolute[self.wings], zeros), np.lexsort((knots, smile))
        ordered = Traced.joined([values, Traced(zeros)])[order]
        rows, levels = Rows(smile[order], knots[order]), self._levels[self.smile_nodes]
        return SmileNodes(self._grid(self.smile_nodes), rows, ordered, levels, moves[order], self._method)

    def _at_the_money_volatilities(self, name: SurfaceName) -> tuple[tuple[ExpiryTenorGrid, Traced], Traced]:
        """The grid of them, and each smile's own: from at-the-money quotes or, with none, read off the smiles."""
        smiles = np.arange(len(self.smile_nodes))
        quoted = np.flatnonzero(self._is_at_the_money)
        if len(quoted):
            quoted = quoted[np.argsort(self.node[quoted])]
            grid, values = self._grid(self.node[quoted]), self.volatilities[quoted]
            stencil = grid.locate(self.expiry[self.smile_nodes], self.tenor[self.smile_nodes])
            weights = gathering(smiles[:, None], *stencil, (len(smiles), len(values)))
            return (grid, values), Traced.derived(stencil.of(values.values), (weights, values))
        if not len(smiles):
            raise PricingError(
                Reason.MODEL, f"The model cannot express any of the {name}. Use a shift or the normal model."
            )
        own = self._smiles(self.volatilities[self.wings], with_centre=False).each_at(Traced(np.zeros(len(smiles))))
        return (self._grid(self.smile_nodes), own), own

    def _spreads(self) -> SmileNodes:
        wings, centres = self.volatilities[self.wings], self._own_at_the_money[self._wing_smile]
        spreads = Traced.derived(wings.values - centres.values, (1.0, wings), (-1.0, centres))
        return self._smiles(spreads, with_centre=bool(self._is_at_the_money.any()))

    def market_smiles(self) -> MarketSmiles:
        nodes, wings = self.smile_nodes, self.wings
        by_smile = self.forwards[nodes], self.expiry[nodes], self._own_at_the_money
        return MarketSmiles(*by_smile, self._wing_smile, self.strikes[wings], self.volatilities[wings])

    def smile_points(self) -> Points:
        return Points(self.expiry, self.tenor, self.expiry, self.forwards.values).select(self.smile_nodes)

    def smile_labels(self) -> list[str]:
        labels = {
            node: f"{quote.expiry} into {quote.tenor}"
            for quote, node in zip(self.surface.quotes, self.node, strict=True)
        }
        return [labels[node] for node in self.smile_nodes]

    def with_sabr(self) -> SabrSurface:
        # A cubic could carry the correlation past one.
        grid = self._grid(self.smile_nodes, "flat" if self._method == "flat" else "linear") if len(self.wings) else None
        return fit_surface(
            self.surface, self.at_the_money, grid, self.market_smiles(), self._market.parameters.sabr_beta
        )
