"""The curves that discount some trades, for pricers that add a spread to them."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, encode, groups
from pricing_engine.market.discounting import DiscountTerms, discounting
from pricing_engine.market.sources import Source
from pricing_engine.models.yields import ZeroRates
from pricing_engine.pricers.flows import LegLine, Pricing
from pricing_engine.pricers.sensitivities import Sensitivities


class TradeCurves:
    """Each leg's discount curve, read for the flows that count."""

    def __init__(self, pricing: Pricing, lines: Sequence[LegLine], legs: Ints, days: Ints, counted: Flags) -> None:
        self._today = pricing.market.today + pricing.market.days_later
        self._codes, keys = encode(
            (line.currency, pricing.terms[line.trade] if pricing.terms else DiscountTerms((line.currency,)))
            for line in lines
        )

        def curve(currency: str, terms: DiscountTerms) -> Source:
            return discounting(pricing.market, pricing.fx, currency, terms).curve

        self._curves = {
            code: pricing.findings.read(partial(curve, *keys[code]), legs[rows], days[rows])
            for code, rows in groups(np.where(counted, self._codes[legs], -1), list(range(len(keys))))
        }

    def years(self, days: Ints) -> Floats:
        return np.maximum(days - self._today, 0) / 365

    def log_factors(self, legs: Ints, days: Ints) -> Floats:
        logs, codes = np.full(len(legs), np.nan), self._codes[legs]
        for code, curve in self._curves.items():
            logs[codes == code] = curve.log_value(days[codes == code])
        return logs

    def zero_rates(self, legs: Ints, days: Ints, frequency: Floats) -> ZeroRates:
        return ZeroRates(self.years(days), self.log_factors(legs, days), frequency)

    def pull_back(self, legs: Ints, days: Ints, by_log_factor: Floats, sensitivities: Sensitivities) -> None:
        for code, curve in self._curves.items():
            rows = np.flatnonzero((self._codes[legs] == code) & (by_log_factor != 0))
            sensitivities.add(curve, legs[rows], days[rows], by_log_factor[rows])
