"""Macro scenarios: named curves of par swap rates at a horizon, with or without probabilities."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from pricing_engine.instruments.fields import Name, Terms
from pricing_engine.outlooks.choices import SwapTenor, each_tenor_once

MAX_SCENARIOS = 10
_LARGEST = 0.25


def _plausible(rate: float) -> float:
    if abs(rate) > _LARGEST:
        raise ValueError(f"{100 * rate:g} % is past the limit of {100 * _LARGEST:g} %; check the unit")
    return rate


_Rate = Annotated[float, AfterValidator(_plausible)]


class Point(Terms):
    tenor: SwapTenor
    rate: _Rate | None = Field(None, description="The par swap rate at the horizon, as a decimal.")
    change: _Rate | None = Field(None, description="Or what is added to today's rate of that tenor, as a decimal.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.rate is None) == (self.change is None):
            raise ValueError("give either a rate or a change")
        return self


class MacroScenario(Terms):
    name: Name
    probability: Annotated[float, Field(ge=0, le=1)] | None = Field(None, description="For all scenarios, or none.")
    points: tuple[Point, ...] = Field(min_length=1, max_length=40)

    @model_validator(mode="after")
    def _check(self) -> Self:
        each_tenor_once(tuple(point.tenor for point in self.points))
        return self


def check_together(scenarios: tuple[MacroScenario, ...]) -> tuple[MacroScenario, ...]:
    if not 0 < len(scenarios) <= MAX_SCENARIOS:
        raise ValueError(f"an outlook has from 1 to {MAX_SCENARIOS} scenarios, and this one has {len(scenarios):,}")
    if len({each.name.casefold() for each in scenarios}) < len(scenarios):
        raise ValueError("two scenarios have one name; give each its own")
    stated = [each.probability for each in scenarios if each.probability is not None]
    if 0 < len(stated) < len(scenarios):
        bare = next(each.name for each in scenarios if each.probability is None)
        raise ValueError(f"the scenario {bare} has no probability; give every scenario one, or none")
    if stated and abs(math.fsum(stated) - 1) > 1e-6:
        raise ValueError(f"the probabilities add up to {100 * math.fsum(stated):g} %, and must add up to 100 %")
    return scenarios


MacroScenarios = Annotated[tuple[MacroScenario, ...], AfterValidator(check_together)]


def _example(name: str, probability: float, basis_points: Sequence[int]) -> MacroScenario:
    changes = zip(("2Y", "5Y", "10Y", "20Y"), basis_points, strict=True)
    points = tuple(Point(tenor=tenor, change=change / 10_000) for tenor, change in changes)
    return MacroScenario(name=name, probability=probability, points=points)


# The stories and their probabilities are Erkan's (III.1.1, III.3.3). The sizes are invented, and no forecast.
EXAMPLES = (
    _example("Central", 0.5, (20, 25, 30, 30)),
    _example("Deflation", 0.35, (-70, -75, -80, -80)),
    _example("Bond crash", 0.15, (160, 200, 210, 200)),
)
