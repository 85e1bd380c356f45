"""Stated cash flows, and holdings at a stated value."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import Floats, expand, floats, ints, sum_by
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.instruments.balances import CashFlowSchedule, Holding
from pricing_engine.models.yields import TIMES_A_YEAR, yield_figures
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bonds.curves import TradeCurves
from pricing_engine.pricers.flows import Detail, FlowKind, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.sensitivities import Sensitivities


class CashFlowPricer:
    def __init__(self, schedules: Sequence[CashFlowSchedule], today: int, parameters: Parameters) -> None:
        self.legs = [
            LegLine(number, "cash_flows", each.direction, each.currency) for number, each in enumerate(schedules)
        ]
        leg, _ = expand(ints(len(each.flows) for each in schedules))
        days = to_days(flow.date for each in schedules for flow in each.flows)
        amounts = floats(flow.amount for each in schedules for flow in each.flows)
        amounts *= floats(1.0 if each.direction == "receive" else -1.0 for each in schedules)[leg]
        live = np.flatnonzero((days >= today) & (amounts != 0))
        self._flows = Flows.of(FlowKind.BULLET, leg[live], days[live], amounts[live])
        self._spread = floats(each.z_spread or 0.0 for each in schedules)
        self._frequency = floats(TIMES_A_YEAR[each.spread_compounding] for each in schedules)

    def project(self, pricing: Pricing) -> Projection:
        flows, count = self._flows, len(self.legs)
        counted, spread = pricing.counts(flows.payment), self._spread[flows.leg]
        curves = TradeCurves(pricing, self.legs, flows.leg, flows.payment, counted)
        zeros = curves.zero_rates(flows.leg, flows.payment, self._frequency[flows.leg])

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            by_curve = by_amount * flows.amount * zeros.by_log_factor(spread)
            curves.pull_back(flows.leg, flows.payment, by_curve, sensitivities)

        def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
            """Flows that go both ways have no single yield."""
            found = [Detail("z_spread", np.where(self._spread == 0, np.nan, self._spread))]
            if trade_values is None:
                return found
            amounts = np.where(counted, np.abs(flows.amount), 0.0)
            received, paid = (
                np.bincount(flows.leg[counted & way], minlength=count) for way in (flows.amount > 0, flows.amount < 0)
            )
            is_one_way = (received == 0) | (paid == 0)
            values = np.where(is_one_way, sum_by(flows.leg, amounts * factors, count), np.nan)
            figures = yield_figures(flows.leg, zeros.times, amounts, values, np.ones(count))
            return found + list(map(Detail, ("yield", "duration", "modified_duration", "convexity"), figures))

        return Projection(flows, pull_back, details, zeros.spread_factors(spread))


class HoldingPricer:
    def __init__(self, holdings: Sequence[Holding], today: int, parameters: Parameters) -> None:
        self.legs = [
            LegLine(number, "holding", "short" if each.stated_value < 0 else "long", each.currency)
            for number, each in enumerate(holdings)
        ]
        self._values = floats(each.stated_value for each in holdings)
        self._days = to_days(each.stated_on for each in holdings)

    def project(self, pricing: Pricing) -> Projection:
        for day in set(self._days.tolist()) - {pricing.market.today}:
            note = f"Its value is stated as of {to_date(day)}, not the valuation date."
            pricing.findings.note(np.flatnonzero(self._days == day), note)
        flows = Flows.of(FlowKind.BULLET, ints([]), ints([]), floats([]))
        return Projection(
            flows, lambda by_amount, sensitivities: None, lambda factors, trade_values: [], stated_values=self._values
        )
