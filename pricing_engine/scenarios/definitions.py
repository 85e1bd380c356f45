"""Scenarios as users state them: named lists of shifts."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pricing_engine.conventions.currencies import CURRENCIES, parse_pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.instruments.fields import Name, TermError, Terms
from pricing_engine.scenarios.maturities import tenor_years

ShiftKind = Literal["zero", "quote", "basis", "fx", "volatility", "minimum_rise", "floor", "listed_only"]
Unit = Literal["bp", "percent", "relative", "points"]
SHAPES = ("short", "long")
MAX_SCENARIOS = 1000

_RATES = ("bp", "percent")
_UNITS: dict[ShiftKind, tuple[str, ...]] = {
    "zero": (*_RATES, "relative"),
    "quote": _RATES,
    "basis": _RATES,
    "fx": ("percent", "relative"),
    "volatility": ("relative", "bp", "points"),
    "minimum_rise": _RATES,
    "floor": _RATES,
}
_LARGEST_RATE_SHIFT = 0.25
_LARGEST_SHARE = 10.0


def _target(text: str) -> str:
    text = text.upper().replace(" ", "")
    return "" if text == "ALL" else str(parse_pair(text) or text)


def _tenor(text: str) -> str:
    if text.lower() in ("", "all", "parallel", *SHAPES):
        return text.lower() if text.lower() in SHAPES else ""
    text = text.upper().replace(" ", "")
    tenor_years(text)
    return text


class Shift(Terms):
    kind: ShiftKind
    applies_to: Annotated[str, Field(max_length=60), AfterValidator(_target)] = Field(
        "", description="A currency, an index or a pair; everything if empty."
    )
    tenor: Annotated[str, Field(max_length=20), AfterValidator(_tenor)] = Field(
        "", description="A point such as 5Y, or short or long; every maturity if empty."
    )
    shift: float = Field(0.0, description="In its unit.")
    unit: Unit | None = None

    @property
    def size(self) -> float:
        return self.shift / (10_000 if self.unit == "bp" else 100)

    @property
    def is_relative(self) -> bool:
        return self.kind == "fx" or self.unit == "relative"

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.kind == "listed_only":
            if self.applies_to or self.tenor or self.shift:
                raise TermError("kind", "listed_only takes no currency, tenor or shift")
            return self
        if self.unit not in _UNITS[self.kind]:
            raise TermError("unit", f"the unit of a {self.kind} shift must be {' or '.join(_UNITS[self.kind])}")
        if self.kind == "fx" and self.tenor:
            raise TermError("tenor", "an fx shift moves the spot rate, and takes no tenor")
        if self.is_relative and not -1 < self.size <= _LARGEST_SHARE:
            raise TermError("shift", f"a relative shift must be above -100 % and at most {_LARGEST_SHARE:.0%}")
        if not self.is_relative and abs(self.size) > (1 if self.unit == "points" else _LARGEST_RATE_SHIFT):
            raise TermError("shift", f"{self.shift:g} {self.unit} is past the limit; check the unit")
        self._check_target()
        return self

    def _check_target(self) -> None:
        is_pair, is_index = bool(parse_pair(self.applies_to)), self.applies_to in INDICES
        currencies = {"", *CURRENCIES, *(index.currency for index in INDICES.values())}
        if not (is_pair or is_index or self.applies_to in currencies):
            raise TermError("applies_to", f"'{self.applies_to}' is not a known currency, index or pair")
        if is_pair and self.kind not in ("fx", "basis"):
            raise TermError("applies_to", "a pair takes only fx and basis shifts")
        if is_index and self.kind == "fx":
            raise TermError("applies_to", "an fx shift applies to a currency or a pair")


class Scenario(Terms):
    """Shifts add up. Those of one kind, target and sort of unit that name tenors form one line through them."""

    name: Name
    shifts: tuple[Shift, ...] = Field(min_length=1, max_length=2000)

    @model_validator(mode="after")
    def _check_lines(self) -> Self:
        for (kind, target, _), shifts in self.lines().items():
            what = f"the {kind} shift of {target or 'everything'}"
            places = [each.tenor if each.tenor in ("", *SHAPES) else tenor_years(each.tenor) for each in shifts]
            if twice := [each for each, place in zip(shifts, places, strict=True) if places.count(place) > 1]:
                raise TermError("shifts", f"{what} is given twice{f' at {twice[0].tenor}' * bool(twice[0].tenor)}")
            if len(points := [each for each in shifts if each.tenor not in ("", *SHAPES)]) == 1:
                raise TermError(
                    "shifts",
                    f"{what} names only {points[0].tenor}; add the tenors on either side with a shift of 0, "
                    "or leave the tenor empty to move every maturity",
                )
        return self

    def lines(self) -> dict[tuple[ShiftKind, str, str], list[Shift]]:
        """By kind, target and measure: `relative`, `points` or `absolute`."""
        lines: dict[tuple[ShiftKind, str, str], list[Shift]] = {}
        for each in self.shifts:
            measure = "relative" if each.is_relative else "points" if each.unit == "points" else "absolute"
            lines.setdefault((each.kind, each.applies_to, measure), []).append(each)
        return lines


def parallel(basis_points: float) -> Scenario:
    return Scenario(name=f"{basis_points:+g} bp", shifts=(Shift(kind="zero", shift=basis_points, unit="bp"),))
