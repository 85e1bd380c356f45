"""Makes legs that differ from a valid one only in their dates, size and rate, checking no more than those."""

from collections.abc import Sequence
from typing import Any

from pydantic import TypeAdapter

from pricing_engine.instruments.fields import Date, Rate, Size, Terms
from pricing_engine.instruments.legs import AnyLeg, FixedLeg, FloatingLeg, check_life, is_empty

OWN_TERMS = ("start_date", "end_date", "notional", "rate", "spread")
_OWN_VALUES = TypeAdapter(tuple[Date, Date, Size, Rate], config=Terms.model_config)
_set = object.__setattr__


def is_pattern(leg: AnyLeg) -> bool:
    """Whether none of its other terms can be at odds with new dates, as those of a stub can."""
    on_dates = ("last_roll_date", "stub_rate", "stub_tenors", "steps")
    return type(leg) in (FixedLeg, FloatingLeg) and all(vars(leg).get(name) in (None, ()) for name in on_dates)


def leg_like(pattern: AnyLeg, texts: Sequence[Any]) -> AnyLeg:
    """`texts` are the start, the end, the notional, and the rate or spread. Raises ValueError."""
    start, end, notional, level = _OWN_VALUES.validator.validate_python(texts)
    check_life(start, end)
    terms = pattern.__dict__.copy()
    terms["start_date"], terms["end_date"], terms["notional"] = start, end, notional
    terms["rate" if "rate" in terms else "spread"] = level
    leg = object.__new__(type(pattern))
    # As pydantic copies a model, in half the time: the set of stated fields is frozen with the leg, and so is shared.
    _set(leg, "__dict__", terms)
    _set(leg, "__pydantic_fields_set__", pattern.__pydantic_fields_set__)
    _set(leg, "__pydantic_extra__", None)
    _set(leg, "__pydantic_private__", None)
    if is_empty(leg):
        raise ValueError("the leg has no days")
    return leg
