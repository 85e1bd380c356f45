"""The two ways in which things go wrong: unusable input, and a trade that cannot be valued."""

from enum import StrEnum


class InputError(ValueError):
    """A file or argument that cannot be used at all. The message names the place and the cause."""


class Reason(StrEnum):
    """Why a trade has no value."""

    INVALID_TERMS = "invalid_terms"
    UNKNOWN_INDEX = "unknown_index"
    MISSING_FIXING = "missing_fixing"
    MISSING_CURVE = "missing_curve"
    MISSING_FX = "missing_fx"
    MISSING_PRICE = "missing_price"
    BAD_QUOTE = "bad_quote"
    BEYOND_CURVE = "beyond_curve"
    MISSING_VOLATILITY = "missing_volatility"
    MODEL = "model"
    EXERCISE_UNKNOWN = "exercise_unknown"
    NOT_FINITE = "not_finite"
    INTERRUPTED = "interrupted"


class PricingError(Exception):
    """Something that some trades need is unavailable. It fails those trades and no others."""

    def __init__(self, reason: Reason, message: str) -> None:
        super().__init__(message)
        self.reason = reason
