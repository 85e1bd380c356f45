"""Validation errors in plain words."""

from decimal import Decimal
from typing import NamedTuple

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from pricing_engine.instruments.fields import TermError

_DATE = "{value} is not a date; write it as YYYY-MM-DD"
_WORDING = {
    "missing": "is required",
    "extra_forbidden": "is not a known term; check its spelling or remove it",
    "literal_error": "{value} is not allowed; use {expected}",
    "float_parsing": "{value} is not a number; write it like 1234.56, with no unit and no thousands marks",
    "finite_number": "{value} is not a finite number",
    "int_parsing": "{value} is not a whole number",
    "int_from_float": "{value} is not a whole number",
    "bool_parsing": "{value} is neither true nor false",
    "date_parsing": _DATE,
    "date_from_datetime_parsing": _DATE,
    "date_from_datetime_inexact": _DATE,
    "greater_than": "must be more than {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than_equal": "must be at most {le}",
    "string_too_short": "is required",
    "string_too_long": "is longer than {max_length} characters",
    "too_short": "must number at least {min_length}",
    "too_long": "must number at most {max_length}",
}


class Problem(NamedTuple):
    path: tuple[str | int, ...]
    """The fields and list positions that lead to the faulty term."""
    message: str


def problems(error: ValidationError) -> list[Problem]:
    return [_problem(details) for details in error.errors()]


def _problem(details: ErrorDetails) -> Problem:
    context = details.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, TermError):
        return Problem((*details["loc"], cause.field), str(cause))
    if isinstance(cause, ValueError):
        return Problem(details["loc"], str(cause))
    if details["type"] not in _WORDING:
        return Problem(details["loc"], details["msg"])
    limits = {key: plain_number(limit) if isinstance(limit, float) else limit for key, limit in context.items()}
    return Problem(details["loc"], _WORDING[details["type"]].format(value=f"'{details['input']!s:.60}'", **limits))


def plain_number(number: float, power_of_ten: int = 0) -> str:
    """The shortest digits that read back as the same number, with no exponent."""
    return f"{Decimal(repr(number)).scaleb(power_of_ten).normalize():f}"
