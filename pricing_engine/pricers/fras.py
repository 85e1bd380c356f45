"""Forward rate agreements, settled at the start of the period for the discounted difference (CNO 1.4.1.3)."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import Floats, floats
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.instruments.products import Fra
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.floating_rates import FloatingRates
from pricing_engine.pricers.flows import Detail, FlowKind, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.leg_styles import LegStyles
from pricing_engine.pricers.sensitivities import Sensitivities


class FraPricer:
    def __init__(self, fras: Sequence[Fra], today: int, parameters: Parameters) -> None:
        legs = [fra.period for fra in fras]
        self.legs = [LegLine(number, "fra", fra.position, fra.currency) for number, fra in enumerate(fras)]
        styles = LegStyles(legs)
        every_period = build_schedule(legs, styles)
        self._periods = periods = every_period.select(np.flatnonzero(every_period.payment >= today))
        self._rates = FloatingRates(legs, styles, periods, today, parameters)
        self._fraction = periods.year_fractions(periods.end)
        self._notional = floats(fra.notional if fra.position == "long" else -fra.notional for fra in fras)[periods.leg]
        self._agreed = floats(fra.rate for fra in fras)[periods.leg]

    def project(self, pricing: Pricing) -> Projection:
        periods, fraction = self._periods, self._fraction
        observed = self._rates.observe(pricing, pricing.counts(periods.payment))
        growth = 1 + observed.rate * fraction
        flows = Flows.of(
            FlowKind.SETTLEMENT,
            periods.leg,
            periods.payment,
            self._notional * (observed.rate - self._agreed) * fraction / growth,
            start=periods.start,
            end=periods.end,
            notional=np.abs(self._notional),
            year_fraction=fraction,
            rate=observed.rate - self._agreed,
            index_rate=observed.rate,
            fixing=observed.fixing,
            fixing_day=self._rates.fixing_days,
            first_fixing_day=self._rates.first_fixing_days,
        )

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            by_rate = self._notional * fraction * (1 + self._agreed * fraction) / growth**2
            observed.pull_back(by_amount * by_rate, sensitivities)

        def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
            forward = np.full(len(self.legs), np.nan)
            forward[periods.leg] = observed.rate
            return [Detail("par_rate", forward), Detail("forward", forward)]

        return Projection(flows, pull_back, details)
