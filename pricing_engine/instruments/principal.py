"""Which of a bond's legs carry its principal. A bond is always repaid, once, whether or not a leg says so."""

from collections.abc import Sequence
from typing import NamedTuple

from pricing_engine.dates.days import to_date, to_day
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.instruments.fields import TermError
from pricing_engine.instruments.legs import AnyLeg, BulletLeg, Step

_SAY_WHICH = "set notional_exchange to final on the one whose notional is repaid"
# A last payment this far from the notional is no redemption.
_REDEMPTION_RANGE = (0.9, 2.0)


class Principal(NamedTuple):
    carriers: tuple[int, ...]
    """Legs that follow each other over the bond's life. Their notional is what is outstanding."""
    redemption: int | None = None
    """A bullet leg that spells out the repayment."""


def principal_of(legs: Sequence[AnyLeg]) -> Principal:
    """Raises TermError where the legs can be read in more than one way."""
    if len(legs) == 1 and not isinstance(legs[0], BulletLeg):
        return Principal((0,))
    is_stated = any(map(_repays, legs))
    redemption = None if is_stated else _redemption(legs)
    candidates = [number for number, leg in enumerate(legs) if _repays(leg) or not isinstance(leg, BulletLeg)]
    carriers = _chain(legs, candidates or [0])
    first = legs[carriers[0]]
    if any(legs[number].direction != first.direction for number in carriers):
        raise TermError("legs", "that follow each other must all be received, or all be paid")
    for number in sorted({*candidates} - {*carriers}):
        if _repays(legs[number]):
            raise TermError("legs", f"that run side by side would repay the notional twice; {_SAY_WHICH}, and no other")
        if not is_stated and (_balances(legs[number]), legs[number].direction) != (_balances(first), first.direction):
            raise TermError("legs", f"run side by side with different notionals or directions; {_SAY_WHICH}")
    if redemption is not None:
        _check_redemption(legs[redemption], [legs[number] for number in carriers])
    return Principal(carriers, redemption)


def face_of(leg: AnyLeg) -> float:
    return leg.notional or (leg.amount if isinstance(leg, BulletLeg) else 0.0)


def _repays(leg: AnyLeg) -> bool:
    return leg.notional_exchange in ("final", "both")


def _balances(leg: AnyLeg) -> list[object]:
    return [face_of(leg), *((step.date, step.notional) for step in leg.steps if step.notional is not None)]


def _unclear_bullet() -> TermError:
    return TermError(
        "legs", f"leave open whether the bullet leg is interest or the repayment; of the legs, {_SAY_WHICH}"
    )


def _redemption(legs: Sequence[AnyLeg]) -> int | None:
    bullets = [number for number, leg in enumerate(legs) if isinstance(leg, BulletLeg)]
    if len(bullets) > 1:
        raise _unclear_bullet()
    return bullets[0] if bullets else None


def _check_redemption(bullet: AnyLeg, carriers: Sequence[AnyLeg]) -> None:
    assert isinstance(bullet, BulletLeg)
    face, (low, high) = face_of(carriers[0]), _REDEMPTION_RANGE
    if (
        bullet.steps
        or len(build_schedule([bullet]).leg) > 1
        or (bullet.end_date, bullet.direction) != (carriers[-1].end_date, carriers[-1].direction)
        or any(_balances(leg) != [face] for leg in carriers)
        or not 0 < low * face <= bullet.amount <= high * face
    ):
        raise _unclear_bullet()


def _chain(legs: Sequence[AnyLeg], candidates: Sequence[int]) -> tuple[int, ...]:
    reached, maturity = min(legs[number].start_date for number in candidates), max(leg.end_date for leg in legs)
    chain: list[int] = []
    while reached < maturity:
        starting = [number for number in candidates if legs[number].start_date == reached]
        if not starting:
            raise TermError(
                "legs", f"must follow each other to the maturity, but none with a notional starts on {reached}"
            )
        chain.append(max(starting, key=lambda number: (_repays(legs[number]), legs[number].end_date)))
        reached = legs[chain[-1]].end_date
    return tuple(chain)


def outstanding_steps(carriers: Sequence[AnyLeg]) -> list[Step]:
    """The notional from the bond's start, and from each roll date on which it changes."""
    balances = {}
    for leg in carriers:
        balances[leg.start_date] = face_of(leg)
        if leg.steps:
            starts = build_schedule([leg]).unadjusted_start
            for step in leg.steps:
                if step.notional is not None and len(later := starts[starts >= to_day(step.date)]):
                    balances[to_date(later[0])] = step.notional
    return [Step(date=date, notional=notional) for date, notional in sorted(balances.items())]
