"""Fixings and forwards of a constant-maturity rate. Its convexity belongs to the coupon, not to the rate."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.instruments.legs import CmsLeg, IndexedLeg
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.floating_rates import FloatingRates, Part
from pricing_engine.pricers.flows import Fixing, Pricing
from pricing_engine.pricers.par_rates import ParRates, quoted_discount_curve, standard_swap
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.term_rates import Observed, published_rates


class CmsRates:
    """The forward is the par rate of the standard swap that is quoted on the fixing date, plus the spread lock."""

    def __init__(
        self, index: Index, terms: CmsLeg, legs: Ints, fixing_days: Ints, today: int, parameters: Parameters
    ) -> None:
        self._index, self._terms, self._legs = index, terms, legs
        self.fixing_days = self.first_fixing_days = fixing_days
        distinct, tenor = np.unique(np.maximum(fixing_days, today)), parse_tenor(terms.swap_tenor)
        self._swap = np.searchsorted(distinct, fixing_days)
        self._rates = ParRates([standard_swap(index, tenor, int(day)) for day in distinct], today, parameters)
        self.last_days = self._rates.last_days[self._swap]

    def observe(self, pricing: Pricing, counted: Flags) -> Observed:
        market = pricing.market
        rate, known = published_rates(self._terms.fixing_name, self.fixing_days, self._legs, pricing, counted)
        ahead, discount = np.flatnonzero(~known), quoted_discount_curve(market, self._index)
        legs, swaps = self._legs[ahead], self._swap[ahead]
        for name in (self._index.name, discount):
            pricing.findings.read(partial(market.curve, name), legs, self.last_days[ahead], counted[ahead])
        par = self._rates.on(Pricing.of(replace(market, forecasts_all=True)), discount)
        rate[ahead] = par.rates[swaps] + self._terms.spread_lock

        def pull_back(by_rate: Floats, sensitivities: Sensitivities) -> None:
            sensitivities.add(par, legs, swaps, by_rate[ahead])

        return Observed(rate, rate, np.where(known, Fixing.FIXED.value, Fixing.FORECAST.value), pull_back)


class RatesWithCms(FloatingRates):
    def _parts_of(self, index: Index, terms: IndexedLeg, rows: Ints) -> Iterator[Part]:
        if isinstance(terms, CmsLeg):
            legs, days = self._periods.leg[rows], self._reset_days(index, rows)
            yield Part(rows, CmsRates(index, terms, legs, days, self._today, self._parameters))
        else:
            yield from super()._parts_of(index, terms, rows)
