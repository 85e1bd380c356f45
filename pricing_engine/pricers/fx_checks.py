"""Compares the exchange rate that booked amounts imply with the market's."""

import math
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from pricing_engine.conventions.currencies import Pair
from pricing_engine.errors import PricingError
from pricing_engine.instruments.legs import InterestLeg
from pricing_engine.instruments.products import Exchange, FxSwap, Product, Swap
from pricing_engine.pricers.flows import Pricing

# Rates do drift over a contract's life, so only a wide gap is a sign of a slip.
_WRONG_SCALE = math.log(2.0)
_SUSPECT = math.log(1.2)
_FITS_INVERTED = math.log(1.08)


class ExchangeRates:
    """Today's rates between currencies, each looked up once."""

    def __init__(self, pricing: Pricing, *, for_today: bool = False) -> None:
        """The rates that values are reported at or, if `for_today`, always those for delivery today."""
        self._pricing = pricing
        self._at_spot = pricing.market.parameters.fx_conversion == "spot" and not for_today
        self._rates: dict[Pair, float] = {}

    def rate(self, currency: str, into: str) -> float:
        """NaN if the market has none."""
        pair = Pair(currency, into)
        if pair not in self._rates:
            self._rates[pair] = math.nan
            fx, market = self._pricing.fx, self._pricing.market
            with suppress(PricingError):
                source = fx.spot(*pair) if self._at_spot else fx.today(*pair)
                self._rates[pair] = float(source.value(np.array([market.today]))[0])
        return self._rates[pair]

    def doubts(self, product: Product) -> Iterator[str]:
        for amounts in _exchanged(product):
            pair = Pair(*amounts).conventional
            booked, market = amounts[pair.quote] / amounts[pair.base], self.rate(*pair)
            gap = abs(math.log(booked / market))
            fact = f"The booked amounts imply {pair} {booked:.6g}, and the market has {market:.6g}"
            if gap > _SUSPECT and abs(math.log(booked * market)) < min(_FITS_INVERTED * max(gap, 1), gap):
                yield f"{fact}: one of them looks inverted."
            elif gap > _WRONG_SCALE:
                yield f"{fact}: one of them looks wrongly scaled."


def _exchanged(product: Product) -> Iterator[dict[str, float]]:
    """Amounts in two currencies that were agreed to be worth the same."""
    if isinstance(product, Exchange):
        yield {product.buy_currency: product.buy_amount, product.sell_currency: product.sell_amount}
    if isinstance(product, FxSwap):
        yield {product.sell_currency: product.far_buy_amount, product.buy_currency: product.far_sell_amount}
    if isinstance(product, Swap):
        notionals = {leg.currency: leg.notional for leg in reversed(product.legs) if leg.notional}
        if len(notionals) == 2:
            yield notionals
        for leg in product.legs:
            if isinstance(leg, InterestLeg) and leg.fx_reset_currency and leg.fx_reset_notional:
                yield {leg.currency: leg.notional, leg.fx_reset_currency: leg.fx_reset_notional}
