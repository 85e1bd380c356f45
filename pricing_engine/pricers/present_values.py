"""Discounts projected flows and converts them to the reporting currency, whatever the product."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from pricing_engine.columns import Floats, Ints, encode, groups, sum_by
from pricing_engine.dates.days import for_each_day
from pricing_engine.market.discounting import DiscountTerms, discounting
from pricing_engine.market.sources import Gradient, Product, Source
from pricing_engine.pricers.flows import LegLine, LegLines, Pricing, Projection
from pricing_engine.pricers.sensitivities import Sensitivities


class PresentValues:
    """Columns by flow and by leg. A leg's own figures are in its currency; `fx_rate` reports them."""

    def __init__(
        self,
        projection: Projection,
        legs: Sequence[LegLine],
        currency: str,
        pricing: Pricing,
    ) -> None:
        self._projection, self._pricing, self._reporting = projection, pricing, currency
        flows, count = projection.flows, len(legs)
        self.counted = pricing.counts(flows.payment)
        self.is_live, has_flows = np.full((2, count), projection.stated_values is not None)
        self.is_live[flows.leg[self.counted]] = has_flows[flows.leg] = True
        term_codes, distinct_terms = encode(pricing.terms)
        lines = LegLines.of(legs)
        self.discount_codes, keys = encode(zip(lines.currency.tolist(), term_codes[lines.trade].tolist(), strict=True))
        self.discount_labels = [""] * len(keys)

        self.discount_factor = np.zeros(len(flows.leg))
        self._discount_reads: list[tuple[Source, Ints]] = []
        row_codes = np.where(self.counted, self.discount_codes[flows.leg], -1)
        for code, rows in groups(row_codes, list(range(len(keys)))):
            look_up = partial(self._discount_curve, code, keys[code][0], distinct_terms[keys[code][1]])
            days = flows.payment[rows]
            curve = pricing.findings.read(look_up, flows.leg[rows], days)
            self.discount_factor[rows] = for_each_day(curve.value, days)
            self._discount_reads.append((curve, rows))
        if projection.spread_factors is not None:
            self.discount_factor[self.counted] *= projection.spread_factors[self.counted]

        self.fx_rate = np.zeros(count)
        self._fx_reads: list[tuple[Source, Ints]] = []
        for (own, term_code), rows in groups(np.where(has_flows, self.discount_codes, -1), keys):
            today = np.full(len(rows), pricing.market.today)
            look_up = partial(self._conversion, own, distinct_terms[term_code])
            rate = pricing.findings.read(look_up, rows, today, self.is_live[rows])
            self.fx_rate[rows] = rate.value(today)
            self._fx_reads.append((rate, rows))

        self.flow_value = np.where(self.counted, flows.amount * self.discount_factor, 0.0)
        self.npv = sum_by(flows.leg, self.flow_value, count)
        if projection.stated_values is not None:
            self.npv += projection.stated_values
        accruing = np.flatnonzero(self.counted & (flows.accrued != 0))
        self.accrued = sum_by(flows.leg[accruing], flows.accrued[accruing], count)
        due = np.flatnonzero(flows.payment == pricing.market.today)
        self.paid_today = sum_by(flows.leg[due], flows.amount[due], count)

    def _discount_curve(self, code: int, currency: str, terms: DiscountTerms) -> Source:
        curve, self.discount_labels[code] = discounting(self._pricing.market, self._pricing.fx, currency, terms)
        return curve

    def _conversion(self, currency: str, terms: DiscountTerms) -> Source:
        fx = self._pricing.fx
        if self._pricing.market.parameters.fx_conversion == "valuation_date":
            return fx.today(currency, self._reporting)
        # Legs are netted at today's rate first: at spot, large notionals would no longer offset.
        netting = self._reporting if self._reporting in terms.currencies else min(terms.currencies)
        return Product([(fx.today(currency, netting), 1), (fx.spot(netting, self._reporting), 1)])

    def reported(self, by_leg: Floats) -> Floats:
        return np.where(by_leg == 0, 0.0, by_leg * self.fx_rate)

    def unit_values(self) -> Floats:
        """What one unit of each flow is worth in the reporting currency."""
        return np.where(self.counted, self.discount_factor * self.fx_rate[self._projection.flows.leg], 0.0)

    def node_sensitivities(self) -> Gradient:
        """The derivative of each leg's reported value to each curve node."""
        flows, sensitivities = self._projection.flows, Sensitivities(len(self.npv))
        self._projection.pull_back(self.unit_values(), sensitivities)
        for curve, rows in self._discount_reads:
            leg = flows.leg[rows]
            sensitivities.add(curve, leg, flows.payment[rows], self.flow_value[rows] * self.fx_rate[leg])
        value = self.reported(self.npv)
        for rate, legs in self._fx_reads:
            sensitivities.add(rate, legs, np.full(len(legs), self._pricing.market.today), value[legs])
        return sensitivities.by_node()
