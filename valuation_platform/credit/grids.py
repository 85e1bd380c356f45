"""A small grid whose last column is a figure, and whose rows become terms."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from django import forms
from pydantic import ValidationError

from pricing_engine.formats.tabular.cells import AmbiguousError, NumberReader
from pricing_engine.instruments.problems import problems

Row = TypeVar("Row")
_POWERS = {"bp": -4, "%": -2, "": 0}


def grid_rows(text: str, columns: Sequence[str], unit: str, build: Callable[..., Row]) -> list[Row]:
    """`build` takes a row's cells. A row with no figure is one that was offered and not answered."""
    rows = [[cell.strip() for cell in line.split("\t")] for line in text.splitlines() if line.strip()]
    if rows and [cell.lower() for cell in rows[0] if cell] == list(columns):
        rows = rows[1:]
    width = len(columns)
    for row in rows:
        if len(row) < width or any(row[width:]):
            raise forms.ValidationError(
                f"'{' '.join(row):.60}' must be {width} cells, with tabs between: {', '.join(columns)}."
            )
    answered = [(row[: width - 1], row[width - 1].lower().removesuffix(unit).strip()) for row in rows if row[width - 1]]
    try:
        read = NumberReader([figure for _, figure in answered], presumed_mark=".")
    except AmbiguousError as error:
        raise forms.ValidationError(f"{error} Write it with a decimal point and no thousands mark.") from None
    built = []
    for cells, figure in answered:
        label = f"{' with '.join(cells) or figure:.60}"
        try:
            built.append(build(*cells, read(figure, _POWERS[unit])))
        except ValidationError as error:
            raise forms.ValidationError(f"{label}: {problems(error)[0].message}.") from None
        except ValueError as error:
            raise forms.ValidationError(f"{label}: {error}{unit and f'. The unit here is {unit}'}.") from None
    return built
