"""Flows whose amount is set in one currency and paid in another, at an FX fixing."""

from functools import partial

import numpy as np

from pricing_engine.columns import Floats, Ints, groups
from pricing_engine.conventions.currencies import CURRENCIES, Pair
from pricing_engine.market.sources import Source
from pricing_engine.pricers.flows import Flows, Pricing, PullBack
from pricing_engine.pricers.sensitivities import Sensitivities


class FxFixings:
    """A future fixing is the forward for its spot date. The covariance of FX and rates is ignored."""

    def __init__(self, codes: Ints, pairs: list[Pair | None], fixing_days: Ints, *, interpolate: bool = False) -> None:
        """A flow with a pair's code is stated in the base currency of that pair, and paid in the other."""
        self._interpolate = interpolate
        self._groups = [(pair, rows, fixing_days[rows]) for pair, rows in groups(codes, pairs) if pair]

    def convert(self, flows: Flows, pricing: Pricing) -> tuple[Floats, PullBack]:
        """Restates the flows in the currency paid. Returns the rate applied to each, and its way back."""
        market, counted = pricing.market, pricing.counts(flows.payment)
        rates = np.ones(len(flows.leg))
        forecasts: list[tuple[Source, Ints, Ints]] = []
        for pair, rows, days in self._groups:
            rate = pricing.fx.published(*pair, days)
            known = market.known(days, rate)
            missing = known & np.isnan(rate) & counted[rows]
            pricing.findings.miss_fixings(str(pair.conventional), flows.leg[rows[missing]], days[missing])
            ahead = rows[~known]
            delivery = pair.spot(days[~known]) if set(pair) <= set(CURRENCIES) else days[~known]
            look_up = partial(pricing.fx.forward, *pair, interpolate=self._interpolate)
            forward = pricing.findings.read(look_up, flows.leg[ahead], delivery, counted[ahead])
            rate[~known] = forward.value(delivery)
            forecasts.append((forward, ahead, delivery))
            rates[rows] = rate
            flows.fx_rate[rows] = rate if pair == pair.conventional else 1 / rate
            flows.fx_fixing_day[rows] = days
        if self._groups:
            flows.amount, flows.accrued, flows.notional = (
                flows.amount * rates,
                flows.accrued * rates,
                flows.notional * rates,
            )

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            for source, its_rows, its_days in forecasts:
                sensitivities.add(source, flows.leg[its_rows], its_days, (by_amount * flows.amount)[its_rows])

        return rates, pull_back
