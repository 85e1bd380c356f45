"""A trade's schedule for its page and for the preview, with whatever looks like a slip."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple

from portfolios.descriptions import contract_leg_title
from pricing_engine import Trade
from pricing_engine.dates.rolls import roll_dates, roll_just_before
from pricing_engine.instruments.cautions import cautions
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.legs import AnyLeg, Step
from pricing_engine.instruments.products import Legged
from pricing_engine.valuation.preview import PlannedFlow, preview
from valuation_platform.web.formats import term


class LegSchedule(NamedTuple):
    title: str
    currency: str
    flows: list[PlannedFlow]
    terms: AnyLeg | None

    @property
    def has_periods(self) -> bool:
        return any(flow.start for flow in self.flows)

    @property
    def steps(self) -> Iterator[tuple[dt.date, str]]:
        specs = describe(Step)
        for step in self.terms.steps if self.terms else ():
            changes = (f"{specs[name].title.lower()} {term(specs[name], getattr(step, name))}" for name in step.changes)
            yield step.date, ", ".join(changes)


class Schedule(NamedTuple):
    legs: list[LegSchedule]
    cautions: list[str]


def schedule_of(trade: Trade) -> Schedule:
    terms = trade.product.legs if isinstance(trade.product, Legged) else ()
    legs, warnings = [], list(cautions(trade))
    for number, (line, flows) in enumerate(preview(trade), 1):
        leg = terms[number - 1] if number <= len(terms) else None
        legs.append(
            LegSchedule(
                contract_leg_title(trade.product, number, line.direction, line.currency), line.currency, flows, leg
            )
        )
        warnings += _late_steps(number, leg) if leg else ()
    return Schedule(legs, warnings)


def _late_steps(number: int, leg: AnyLeg) -> list[str]:
    rolls = roll_dates(leg) if leg.steps else []
    return [
        f"Leg {number} has a step on {step.date}, just after the period that starts on {roll}, so it holds only from "
        f"the period after. If it is meant for that period, date it {roll}."
        for step in leg.steps
        if (roll := roll_just_before(step.date, rolls))
    ][:3]
