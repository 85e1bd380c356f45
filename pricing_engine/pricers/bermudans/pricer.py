"""Each right is simulated by itself, on random numbers that follow from the seed alone, whatever else is in a book."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pricing_engine.columns import Floats, ints
from pricing_engine.dates.days import to_day
from pricing_engine.errors import PricingError
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bermudans.rights import NoValueError, Right
from pricing_engine.pricers.flows import Detail, FlowKind, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.progress import part

if TYPE_CHECKING:
    from pricing_engine.pricers.bermudans.simulation import Simulated, Simulation

Valuing = Callable[[int, "Simulated"], object]
"""Gives the right of a trade its value."""
# The stretch of a valuation's time that each pass over the rights takes.
_VALUES, _BOUNDS, _DELTAS, _MOVES = (0.0, 0.1), (0.1, 0.5), (0.5, 0.7), (0.7, 1.0)


def _simulation(right: Right, today: int, parameters: Parameters) -> "Simulation":
    from pricing_engine.pricers.bermudans.simulation import Simulation  # noqa: PLC0415 - it loads Numba

    return Simulation(right, today, parameters)


class Bermudans:
    def __init__(
        self, by_trade: Mapping[int, Right], today: int, parameters: Parameters, valuing: Valuing | None = None
    ) -> None:
        self._valuing = valuing or (lambda trade, right: right.value_with())
        rights = [right.on_at_most(parameters.exercise_date_limit) for right in by_trade.values()]
        self.legs = [
            LegLine(trade, right.kind, "long" if right.sign > 0 else "short", right.fixed.currency)
            for trade, right in by_trade.items()
        ]
        self._simulations = [_simulation(right, today, parameters) for right in rights]
        self._first_days = ints(to_day(right.exercises[0].start) for right in rights)
        self._ends = ints(to_day(right.fixed.end_date) for right in rights)

    def on(self, leg: int, pricing: Pricing) -> "Simulated":
        """`pricing` has this leg alone."""
        return self._simulations[leg].on(pricing, pricing.terms[self.legs[leg].trade])

    def project(self, pricing: Pricing) -> Projection:
        count, found = len(self.legs), dict[int, "Simulated"]()
        days, amounts = np.maximum(self._first_days, pricing.market.today + 1), np.full(count, np.nan)
        for leg, line in enumerate(self.legs):
            own = replace(pricing, findings=pricing.findings.renumbered(np.array([leg])))
            try:
                with self._turn(_MOVES if pricing.keeps_volatilities else _VALUES, leg), suppress(NoValueError):
                    right = self.on(leg, own)
                    self._valuing(line.trade, right)
                    right.check()
                    found[leg], days[leg], amounts[leg] = right, right.payment[0], right.amount
            except PricingError as error:
                pricing.findings.fail(np.array([leg]), error)

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            for leg, right in found.items():
                with self._turn(_DELTAS, leg):
                    right.pull_back(by_amount[leg], sensitivities.renumbered(np.array([leg])))

        def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
            columns: dict[str, Floats] = {}
            for leg, right in found.items():
                with self._turn(_BOUNDS, leg):
                    for key, figure in right.figures(None if trade_values is None else trade_values[leg]).items():
                        columns.setdefault(key, np.full(count, np.nan))[leg] = figure
            return [Detail(*each) for each in columns.items()]

        flows = Flows.of(FlowKind.OPTION, np.arange(count), days, amounts, start=days, end=self._ends)
        return Projection(flows, pull_back, details)

    @contextmanager
    def _turn(self, stretch: tuple[float, float], leg: int) -> Iterator[None]:
        with part(*stretch), part(leg / len(self.legs), (leg + 1) / len(self.legs)):
            yield
