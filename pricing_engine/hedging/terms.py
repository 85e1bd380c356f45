"""What a user chooses for a hedge."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from pricing_engine.columns import Floats, Ints, floats
from pricing_engine.instruments.fields import IndexName, TermError, Terms
from pricing_engine.scenarios.maturities import tenor_years

Strategy = Literal["single", "buckets", "two_curves", "overnight"]
Protected = Literal["surplus", "funding_ratio"]
STRATEGIES: dict[Strategy, str] = {
    "single": "One swap",
    "buckets": "Buckets",
    "two_curves": "Buckets, adjusted for two curves",
    "overnight": "Buckets, with overnight swaps too",
}
_SAME_TIME = 1e-9


def _listed(tenors: Any) -> Any:
    return re.findall(r"[^\s,;]+", tenors) if isinstance(tenors, str) else tenors


def _tenor(text: str) -> str:
    if not tenor_years(text):
        raise ValueError(f"'{text}' has no length")
    return text.upper()


def _in_order(tenors: tuple[str, ...]) -> tuple[str, ...]:
    ordered = tuple(sorted(tenors, key=tenor_years))
    for first, second in pairwise(ordered):
        if tenor_years(first) == tenor_years(second):
            raise ValueError(f"{first} and {second} are the same, which makes the hedge singular; keep one")
    return ordered


TenorText = Annotated[str, AfterValidator(_tenor)]
Tenors = Annotated[tuple[TenorText, ...], BeforeValidator(_listed), Field(max_length=40), AfterValidator(_in_order)]


class HedgeTerms(Terms):
    index: IndexName = Field(description="That of the swaps which hedge. Its currency's rates are hedged.")
    tenors: Tenors = Field(description="A bucket for each, such as 2Y, 5Y, 10Y.")
    edges: Tenors = Field((), description="Where each bucket but the last ends; halfway to the next tenor if empty.")
    single_tenor: TenorText | None = Field(
        None, description="For a hedge of one swap; that of the bucket with the largest delta if empty."
    )
    protect: Protected = "surplus"

    @model_validator(mode="after")
    def _check_buckets(self) -> Self:
        if not self.tenors:
            raise TermError("tenors", "name at least one, such as 2Y, 5Y, 10Y")
        if self.edges and len(self.edges) != len(self.tenors) - 1:
            raise TermError("edges", f"{len(self.tenors)} tenors need {len(self.tenors) - 1}, one between each two")
        for edge, (first, second) in zip(self.edges, pairwise(self.tenors), strict=False):
            if not tenor_years(first) <= tenor_years(edge) < tenor_years(second):
                raise TermError("edges", f"{edge} must be at least {first} and less than {second}")
        return self

    @property
    def _ends(self) -> Floats:
        years = floats(map(tenor_years, self.tenors))
        return floats(map(tenor_years, self.edges)) if self.edges else (years[:-1] + years[1:]) / 2

    def bucket_of(self, years: Floats) -> Ints:
        """A quote on an edge belongs to the shorter bucket."""
        return np.searchsorted(self._ends + _SAME_TIME, years)

    @property
    def spans(self) -> list[str]:
        ends = [f"{end:.4g}" for end in self._ends]
        if not ends:
            return ["all maturities"]
        between = (f"over {first} to {second} years" for first, second in pairwise(ends))
        return [f"up to {ends[0]} years", *between, f"over {ends[-1]} years"]
