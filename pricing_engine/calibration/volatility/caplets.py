"""Caplet volatilities at which every quoted cap reprices. They are constant between quoted expiries."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.calibration.volatility.quoted_caps import QuotedCaps
from pricing_engine.calibration.volatility.sabr_fits import MarketSmiles, fit_surface
from pricing_engine.columns import Floats, Ints
from pricing_engine.conventions.indices import INDICES
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.grids import Buckets, Rows, Stencil
from pricing_engine.market.volatility.quotes import SurfaceName, VolatilityQuote
from pricing_engine.market.volatility.surfaces import InterpolatedSurface, Points, SabrSurface, SmileNodes
from pricing_engine.market.volatility.traced import Traced, gathering
from pricing_engine.models.complex_step import Numbers, slope
from pricing_engine.models.vanilla import Model, solve_deviation

# A cap with less time value than this, per unit of notional, says nothing about volatility.
_WORTHLESS = 1e-14
_SAME_STRIKE = 1e-6


class Caplets:
    """Each usable quote is a knot: the volatility, at its strike, of the caplets that its cap is the first to hold."""

    def __init__(self, name: SurfaceName, quotes: Sequence[VolatilityQuote], model: Model, market: MarketView) -> None:
        self.caps = caps = QuotedCaps(INDICES[name.index_name], quotes, market)
        self._model, self._parameters = model, market.parameters
        self._targets = caps.target_time_values()
        self.used = used = self._usable(name)
        self._knots = Rows(caps.bucket[used], caps.strike[used])
        self._moves = caps.is_relative[used].astype(np.float64)
        volatilities = self._traced(name, self._strip())
        self.buckets = Buckets(caps.expiry[caps.last_caplet])
        method = self._parameters.volatility_interpolation
        self.smiles = SmileNodes(self.buckets, self._knots, volatilities, caps.at_the_money, self._moves, method)
        self.surface = InterpolatedSurface(name, model, quotes, None, self.smiles)
        self.surface.notes = caps.notes

    def _usable(self, name: SurfaceName) -> Ints:
        caps, model = self.caps, self._model
        models = {model, *(quote.model for quote in caps.quotes if quote.model)}
        if not all(each.admits(caps.forward.values).all() for each in models):
            raise PricingError(
                Reason.MODEL,
                f"The {name} cannot be used with a Black model: a forward rate is "
                f"{100 * caps.forward.values.min():.3f} %. Use a shift that keeps it positive, or the normal model.",
            )
        if len(cheap := np.flatnonzero(self._targets < -_WORTHLESS)):
            raise PricingError(Reason.BAD_QUOTE, f"The premium {caps.quotes[cheap[0]]} is below its intrinsic value.")
        used = np.flatnonzero(model.admits(caps.strike) & (self._targets > _WORTHLESS))
        used = used[np.lexsort((caps.strike[used], caps.bucket[used]))]
        used = used[
            np.append(True, (np.diff(caps.bucket[used]) > 0) | (np.diff(caps.strike[used]) > _SAME_STRIKE))[: len(used)]
        ]
        if len(empty := np.setdiff1d(caps.bucket, caps.bucket[used])):
            quote = caps.quotes[int(np.argmax(caps.bucket == empty[0]))]
            raise PricingError(
                Reason.MODEL, f"No {quote.expiry} cap of the {name} has time value under the model ({model.label})."
            )
        return np.asarray(used)

    def _stencil(self, strike: Numbers, knots: Numbers | None = None) -> Stencil:
        """For each usable quote and caplet, the knots that give the caplet's volatility at that quote's strike."""
        method = self._parameters.volatility_interpolation
        return self._knots.stencil(self.caps.caplet_bucket[None], strike[:, None], method, knots)

    def _time_values(self, forward: Numbers, strike: Numbers, volatility: Numbers) -> Numbers:
        shares = self._model.time_value(forward, strike[:, None], volatility * np.sqrt(self.caps.time))
        return np.where(self.caps.holds[self.used], shares, 0.0)

    def _strip(self) -> Floats:
        caps, strike = self.caps, self._knots.knots
        stencil, volatilities = self._stencil(strike), np.full(len(strike), 1e-3)
        for bucket in range(len(caps.last_caplet)):
            own, new = np.flatnonzero(self._knots.row == bucket), caps.caplet_bucket == bucket
            priced = self._time_values(caps.forward.values, strike, stencil.of(volatilities))
            left = self._targets[self.used[own]] - (priced[own] * ~new) @ caps.annuity.values

            def miss(volatility: Floats, own_strike: Floats, target: Floats, new: Numbers = new) -> Floats:
                deviation = volatility[:, None] * np.sqrt(caps.time[new])
                prices = self._model.time_value(caps.forward.values[new], own_strike[:, None], deviation)
                gap: Floats = prices @ caps.annuity.values[new] / target - 1
                return gap

            volatilities[own] = solve_deviation(miss, strike[own], left)
            if len(failed := own[np.isnan(volatilities[own])]):
                raise PricingError(
                    Reason.BAD_QUOTE,
                    f"No caplet volatility ({self._model.label}) reprices the cap {caps.quotes[self.used[failed[0]]]} "
                    "once the shorter caps are matched. Check that quote, or use another model.",
                )
        return volatilities

    def _traced(self, name: SurfaceName, volatilities: Floats) -> Traced:
        """Each cap's miss stays zero, which says how the caplet volatilities follow the quotes and the curves."""
        caps, used, count = self.caps, self.used, len(self.used)
        annuity, root = caps.annuity.values, np.sqrt(caps.time)

        def misses(forward_move: complex = 0, quote_move: complex = 0, strike_moves: Numbers | float = 0.0) -> Numbers:
            forward, strike = caps.forward.values + forward_move, caps.strike + strike_moves
            volatility = self._stencil(strike[used], strike[used]).of(volatilities)
            quoted = caps.time_values(forward, strike, caps.values + quote_move)[used]
            gap: Numbers = self._time_values(forward, strike[used], volatility) - quoted
            return gap

        stencil = self._stencil(self._knots.knots)
        vegas = self._model.vega(caps.forward.values, self._knots.knots[:, None], stencil.of(volatilities) * root)
        weights = (vegas * root * annuity * caps.holds[used])[..., None] * stencil.weights
        by_volatility = gathering(np.arange(count)[:, None, None], stencil.places, weights, (count, count)).toarray()
        by_quote = slope(lambda move: misses(quote_move=move)) @ annuity - caps.is_premium[used]
        by_level = np.zeros((count, len(caps.last_caplet)))
        for bucket in np.unique(caps.bucket[caps.is_relative]):
            moving = caps.is_relative & (caps.bucket == bucket)
            by_level[:, bucket] = slope(lambda move: misses(strike_moves=move * moving)) @ annuity  # noqa: B023

        follow = -np.linalg.inv(by_volatility)
        self.misses: Floats = misses() @ annuity - (caps.is_premium * caps.values)[used]
        return Traced.derived(
            volatilities,
            (follow * by_quote, Traced.quoted(str(name), caps.values, caps.steps())[used]),
            (follow @ (slope(lambda move: misses(forward_move=move)) * annuity), caps.forward),
            (follow @ misses(), caps.annuity),
            (follow @ by_level, caps.at_the_money),
        )

    def market_smiles(self) -> MarketSmiles:
        """One for each stretch of caplets, at their average forward and time."""
        caps, smiles = self.caps, self.smiles
        members = caps.caplet_bucket == np.arange(len(caps.last_caplet))[:, None]
        forward, time = caps.average_forwards(members), members @ caps.time / members.sum(axis=1)
        strikes = Traced.derived(self._knots.knots, (self._moves, caps.at_the_money[self._knots.row]))
        return MarketSmiles(forward, time, smiles.each_at(forward), self._knots.row, strikes, smiles.values)

    def smile_points(self) -> Points:
        smiles, expiry = self.market_smiles(), self.caps.expiry[self.caps.last_caplet]
        return Points(expiry, np.zeros(len(expiry)), smiles.time, smiles.forward.values)

    def smile_labels(self) -> list[str]:
        labels = dict(zip(self.caps.bucket.tolist(), (quote.expiry for quote in self.caps.quotes), strict=True))
        return [f"up to {labels[bucket]}" for bucket in sorted(labels)]

    def with_sabr(self) -> SabrSurface:
        smiles = self.market_smiles()
        return fit_surface(
            self.surface, (self.buckets, smiles.at_the_money), self.buckets, smiles, self._parameters.sabr_beta
        )
