"""Par rates of standard swaps: quoted ones for calibration, and forward ones for cubes and CMS coupons."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints, sum_by
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import add_months, to_date
from pricing_engine.dates.tenors import Tenor
from pricing_engine.errors import PricingError
from pricing_engine.instruments.legs import FixedLeg, FloatingLeg
from pricing_engine.instruments.standard_legs import standard_fixed_leg, standard_floating_leg
from pricing_engine.market.sources import Gradient
from pricing_engine.market.view import MarketView
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.legs import LegPricer
from pricing_engine.pricers.sensitivities import Sensitivities


class UnitSwap(NamedTuple):
    floating: FloatingLeg
    annuity: FixedLeg
    """With a rate of one."""


def unit_terms(start: int, tenor: Tenor, *, month_ends: bool = False) -> dict[str, Any]:
    month_ends &= tenor.months > 0
    end = add_months(np.array([start]), tenor.months, month_ends)[0] + tenor.days
    dates = {"start_date": to_date(start), "end_date": to_date(end), "end_of_month": month_ends}
    return {"direction": "receive", "notional": 1.0, **dates}


def standard_swap(index: Index, tenor: Tenor, fixing_day: int) -> UnitSwap:
    """The swap that is quoted on a day."""
    spot = index.spot(np.array([fixing_day]))
    month_ends = index.is_overnight and bool(calendar(index.value_calendar).ends_month(spot)[0])
    terms = unit_terms(int(spot[0]), tenor, month_ends=month_ends)
    return UnitSwap(standard_floating_leg(index, **terms), standard_fixed_leg(index, rate=1.0, **terms))


def quoted_discount_curve(market: MarketView, index: Index) -> str:
    """What discounts an index's quoted swaps: the overnight curve or, in a market without one, its own."""
    try:
        return market.overnight_index(index.currency).name
    except PricingError:
        return index.name


class ParRates:
    """Each swap's floating leg over its annuity. No fixing is read."""

    def __init__(self, swaps: Sequence[UnitSwap], today: int, parameters: Parameters) -> None:
        self._count = len(swaps)
        self._pricer = LegPricer([leg for swap in swaps for leg in swap], today, parameters)
        self.last_days: Ints = np.zeros(len(swaps), np.int64)
        np.maximum.at(self.last_days, self._pricer.periods.leg // 2, self._pricer.rates.last_days)

    def on(self, pricing: Pricing, discount_curve: str) -> "ParValues":
        """`pricing` has a view that forecasts every fixing."""
        return ParValues(self._pricer, self._count, pricing, discount_curve)


class ParValues:
    def __init__(self, pricer: LegPricer, count: int, pricing: Pricing, discount_curve: str) -> None:
        self._projection = pricer.project(pricing)
        flows = self._projection.flows
        self._curve = pricing.findings.read(lambda: pricing.market.curve(discount_curve), flows.leg, flows.payment)
        self._factors = self._curve.value(flows.payment)
        floating, self._annuity = sum_by(flows.leg, flows.amount * self._factors, 2 * count).reshape(-1, 2).T
        self.rates: Floats = floating / self._annuity

    def pull_back(self, by_rate: Floats, sensitivities: Sensitivities) -> None:
        """`sensitivities` has an owner for each swap."""
        flows, by_leg = self._projection.flows, sensitivities.renumbered(np.arange(2 * len(self.rates)) // 2)
        by_value = np.column_stack([by_rate, -by_rate * self.rates]) / self._annuity[:, None]
        by_amount = by_value.ravel()[flows.leg] * self._factors
        self._projection.pull_back(by_amount, by_leg)
        by_leg.add(self._curve, flows.leg, flows.payment, by_amount * flows.amount)

    def gradient(self, swaps: Ints, /) -> Gradient:
        sensitivities = Sensitivities(len(self.rates))
        self.pull_back(np.ones(len(self.rates)), sensitivities)
        return {name: matrix[swaps] for name, matrix in sensitivities.by_node().items()}
