"""Several pricers as one, for products whose trades have parts of different kinds."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, floats, ints
from pricing_engine.pricers.flows import Detail, FlowKind, Flows, LegLine, Pricer, Pricing, Projection
from pricing_engine.pricers.sensitivities import Sensitivities


class Combination:
    """The parts' legs already carry their trades' numbers. A trade's legs keep the order of the parts."""

    def __init__(self, parts: Sequence[Pricer]) -> None:
        self._parts = [part for part in parts if part.legs]
        lines = [line for part in self._parts for line in part.legs]
        order = np.argsort(ints(line.trade for line in lines), kind="stable")
        self.legs = [lines[place] for place in order]
        self._numbers = np.split(np.argsort(order), np.cumsum([len(part.legs) for part in self._parts])[:-1])

    def project(self, pricing: Pricing) -> Projection:
        parts = [
            (numbers, part.project(replace(pricing, findings=pricing.findings.renumbered(numbers))))
            for part, numbers in zip(self._parts, self._numbers, strict=True)
        ]
        ends = np.cumsum([len(part.flows.leg) for _, part in parts])[:-1]

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            for (numbers, part), own in zip(parts, np.split(by_amount, ends), strict=True):
                part.pull_back(own, sensitivities.renumbered(numbers))

        def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
            found: dict[str, Floats] = {}
            for (numbers, part), own in zip(parts, np.split(factors, ends), strict=True):
                for key, by_leg in part.details(own, None if trade_values is None else trade_values[numbers]):
                    found.setdefault(key, np.full(len(self.legs), np.nan))[numbers] = by_leg
            return [Detail(*each) for each in found.items()]

        flows = Flows.join([replace(part.flows, leg=numbers[part.flows.leg]) for numbers, part in parts])
        if all(part.spread_factors is None for _, part in parts):
            return Projection(flows, pull_back, details)
        factors = [
            np.ones(len(part.flows.leg)) if part.spread_factors is None else part.spread_factors for _, part in parts
        ]
        return Projection(flows, pull_back, details, np.concatenate(factors))


class Payment(NamedTuple):
    trade: int
    currency: str
    day: int
    amount: float


class StatedPayments:
    """Each is a leg of its own."""

    def __init__(self, kind: FlowKind, payments: Sequence[Payment], today: int) -> None:
        name = kind.name.lower()
        self.legs = [
            LegLine(each.trade, name, "pay" if each.amount < 0 else "receive", each.currency) for each in payments
        ]
        days, amounts = ints(each.day for each in payments), floats(each.amount for each in payments)
        live = np.flatnonzero((days >= today) & (amounts != 0))
        self._flows = Flows.of(kind, live, days[live], amounts[live])

    def project(self, pricing: Pricing) -> Projection:
        return Projection(self._flows, lambda by_amount, sensitivities: None, lambda factors, trade_values: [])
