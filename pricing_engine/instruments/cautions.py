"""Terms that are valid but look like a slip, or that are valued with a known simplification.

Swaps come here only if valuation/screening.py picks them out, so a new caution for swaps needs a line there too.
"""

from collections.abc import Iterator

from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.instruments.bonds import Debt
from pricing_engine.instruments.legs import AnyLeg, FixedLeg, IndexedLeg
from pricing_engine.instruments.options import CapFloor, Swaption
from pricing_engine.instruments.products import Fra, Legged
from pricing_engine.instruments.trades import Trade

HIGH_RATE = 0.25
HIGH_SPREAD = 0.10
_FRA_SLACK_DAYS = 14
_MID_CURVE_DAYS = 45


def cautions(trade: Trade) -> Iterator[str]:
    product = trade.product
    if isinstance(product, Legged):
        legs = product.legs
        if len(legs) > 1 and not isinstance(product, Debt) and all(leg.direction == legs[0].direction for leg in legs):
            yield f"The client {legs[0].direction}s every leg; check the directions."
        for number, leg in enumerate(legs, 1):
            yield from _leg_cautions(number, leg)
        if isinstance(product, Swaption) and product.outcome is None and not product.later_exercise_dates:
            yield from _swaption_cautions(product)
        if isinstance(product, CapFloor):
            yield from _strike_cautions(product.cap_rate, product.floor_rate)
    elif isinstance(product, Fra):
        if abs(product.rate) > HIGH_RATE:
            yield f"The agreed rate is {100 * product.rate:g} %; check its unit."
        if (index := INDICES.get(product.index)) and index.tenor:
            tenor, days = parse_tenor(index.tenor), (product.end_date - product.start_date).days
            if abs(days - tenor.days - 30.4 * tenor.months) > _FRA_SLACK_DAYS:
                yield f"The FRA lasts {days} days but fixes on {index.name}; check the index and the dates."


def _strike_cautions(*strikes: float | None) -> Iterator[str]:
    yield from (f"A strike is {100 * each:g} %; check its unit." for each in strikes if each and abs(each) > HIGH_RATE)


def _swaption_cautions(swaption: Swaption) -> Iterator[str]:
    if any(step.notional is not None for step in swaption.legs[0].steps):
        yield "The swap's notional changes: it takes the volatility of a plain swap with the same average life."
    if (swaption.start_date - swaption.exercise_date).days > _MID_CURVE_DAYS:
        yield "The swap starts long after the exercise date: it takes the volatility of a swap that starts at once."


def _leg_cautions(number: int, leg: AnyLeg) -> Iterator[str]:
    if isinstance(leg, FixedLeg) and abs(leg.rate) > HIGH_RATE:
        yield f"Leg {number} has a fixed rate of {100 * leg.rate:g} %; check its unit."
    if isinstance(leg, IndexedLeg):
        yield from _strike_cautions(leg.cap_rate, leg.floor_rate)
        if abs(leg.spread) > HIGH_SPREAD:
            yield f"Leg {number} has a spread of {10_000 * leg.spread:g} bp; check its unit."
    if leg.steps and leg.steps[-1].date > leg.end_date:
        yield f"Leg {number} has a step on {leg.steps[-1].date}, after its end; the step has no effect."
