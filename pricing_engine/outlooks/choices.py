"""How volatilities are projected, and how far ahead."""

import re
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field

from pricing_engine.dates.days import LATEST_VALUATION, add_months, to_date
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import InputError
from pricing_engine.formats.spellings import tenor_name
from pricing_engine.instruments.fields import Terms

Method = Literal["pca", "factor_model"]
Denoising = Literal["none", "kalman"]
NO_CHANGE = "no_change"
"""In a back-test, the method of the rival forecast."""
USUAL_TENORS = ("2Y", "5Y", "10Y", "20Y")
USUAL_FACTORS = 4
FEWEST_DATES = 20
_LONGEST_HORIZON_MONTHS = 120


def _swap_tenor(text: str) -> str:
    text = tenor_name(text.strip()[:20])
    if not parse_tenor(text).months:
        raise ValueError(f"a swap's tenor is in months or years, such as 10Y, not {text}")
    return text


def _horizon(text: str) -> str:
    text = tenor_name(text.strip()[:20])
    months, days = parse_tenor(text)
    if not 0 < months + days / 30.44 <= _LONGEST_HORIZON_MONTHS:
        raise ValueError(f"{text} is outside the limits of one day to ten years")
    return text


def horizon_day(today: int, horizon: str) -> int:
    months, days = parse_tenor(horizon)
    day = int(add_months(np.array([today]), months)[0]) + days
    if to_date(day) > LATEST_VALUATION:
        raise InputError(f"The horizon {to_date(day)} is past the limit of {LATEST_VALUATION}.")
    return day


def listed(text: Any) -> Any:
    return re.findall(r"[^\s,;]+", text) if isinstance(text, str) else text


def each_tenor_once(tenors: tuple[str, ...]) -> tuple[str, ...]:
    lengths = list(map(parse_tenor, tenors))
    if twice := [tenor for tenor, length in zip(tenors, lengths, strict=True) if lengths.count(length) > 1]:
        raise ValueError(f"{twice[-1]} is given twice")
    return tenors


SwapTenor = Annotated[str, AfterValidator(_swap_tenor)]
SwapTenors = Annotated[
    tuple[SwapTenor, ...], BeforeValidator(listed), Field(min_length=1, max_length=20), AfterValidator(each_tenor_once)
]
Horizon = Annotated[str, AfterValidator(_horizon)]
FactorCount = Annotated[int, Field(ge=1, le=20)]
Window = Annotated[int, Field(ge=FEWEST_DATES, le=100_000)]


class ModelChoices(Terms):
    method: Method = Field("pca", description="Principal components, or a factor model by maximum likelihood.")
    factors: FactorCount | None = Field(None, description="Four if empty, or as many as a smaller matrix has points.")
    window: Window | None = Field(None, description="How many of the history's latest dates are used. All if empty.")
    denoising: Denoising = Field("none", description="Whether each date's factors are a Kalman filter's prediction.")
