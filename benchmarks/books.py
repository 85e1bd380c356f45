"""Seeded books of EUR trades with distinct dates."""

import datetime as dt
import random
from collections.abc import Iterator, Sequence
from typing import Any

from pricing_engine import Swap, Swaption, Trade
from pricing_engine.conventions.indices import INDICES
from pricing_engine.instruments.legs import FixedLeg, FloatingLeg
from pricing_engine.instruments.standard_legs import standard_fixed_leg, standard_floating_leg

_USUAL = ("EUR-EURIBOR-6M",)
_PARTIES: dict[str, Any] = {"party_1": "Client", "party_2": "Bank"}


def _legs(
    count: int, first_start: dt.date, days: int, longest: int, names: Sequence[str] = _USUAL
) -> Iterator[tuple[FixedLeg, FloatingLeg]]:
    draw = random.Random(1)
    for number in range(count):
        index = INDICES[names[number % len(names)]]
        start = first_start + dt.timedelta(draw.randrange(days))
        start = start.replace(day=28) if (start.month, start.day) == (2, 29) else start
        end = start.replace(year=start.year + draw.randint(1, longest))
        life = {"start_date": start, "end_date": end, "notional": 1e6 * draw.randint(1, 100)}
        fixed, floating = draw.sample(["pay", "receive"], 2)
        rate = draw.randint(200, 450) / 1e4
        yield (
            standard_fixed_leg(index, direction=fixed, rate=rate, **life),
            standard_floating_leg(index, direction=floating, **life),
        )


def swaps(count: int, today: dt.date, indices: Sequence[str] = _USUAL) -> list[Trade]:
    """Of 1 to 30 years, begun within the last year."""
    legs = _legs(count, today - dt.timedelta(360), 360, 30, indices)
    return [Trade(deal_id=str(number), product=Swap(legs=own), **_PARTIES) for number, own in enumerate(legs)]


def swaptions(count: int, today: dt.date) -> list[Trade]:
    """Into swaps of 1 to 30 years, expiring within ten years."""
    options = (
        Swaption(legs=own, position="long", exercise_date=own[0].start_date - dt.timedelta(2))
        for own in _legs(count, today + dt.timedelta(30), 3620, 30)
    )
    return [Trade(deal_id=str(number), product=option, **_PARTIES) for number, option in enumerate(options)]
