"""FX spot and forward quotes, either way round. Their deltas are for one pip."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.calibration.quote_models import Implied, QuoteModel
from pricing_engine.columns import Floats, flags, floats, ints
from pricing_engine.market.fx import FxRates
from pricing_engine.market.quotes import Instrument, Quote, spot_name
from pricing_engine.market.sources import Source, add_gradients
from pricing_engine.market.view import MarketView


class FxQuotes(QuoteModel):
    """Either one spot rate or the forwards of a pair."""

    def __init__(self, quotes: Sequence[Quote], market: MarketView) -> None:
        super().__init__(quotes)
        fx = FxRates(market)
        self._pair = quotes[0].pair.conventional
        self._is_spot = quotes[0].instrument is Instrument.FX_SPOT
        self._power = floats(1.0 if quote.pair == self._pair else -1.0 for quote in quotes)
        self._in_points = flags(quote.unit == "pips" for quote in quotes)
        self.bumps = floats(quote.pair.pip for quote in quotes)
        self.targets *= np.where(self._in_points, self.bumps, 1.0)
        if self._is_spot:
            self.node_days = np.full(len(quotes), fx.spot_day(self._pair))
        else:
            self.node_days = ints(map(fx.delivery_day, quotes))
            inner = market.overnight_index(fx.link(self._pair).inner)
            self.needs = frozenset({spot_name(self._pair), inner.name})

    def implied(self, market: MarketView) -> Implied:
        spot = market.curve(spot_name(self._pair))
        outright = spot if self._is_spot else FxRates(market).forward(*self._pair)
        rate, spot_rate = self._as_quoted(outright), self._as_quoted(spot) * self._in_points
        return rate - spot_rate, lambda: add_gradients(
            [
                (outright.gradient(self.node_days), rate * self._power),
                (spot.gradient(self.node_days), -spot_rate * self._power),
            ]
        )

    def _as_quoted(self, source: Source) -> Floats:
        return np.exp(self._power * source.log_value(self.node_days))
