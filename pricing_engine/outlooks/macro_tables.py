"""Macro scenarios as a table with a row for each point of each curve."""

from collections.abc import Iterable, Iterator
from typing import Any

from pydantic import ValidationError

from pricing_engine.errors import InputError
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.tabular.cells import NumberReader, split_unit, text_in
from pricing_engine.formats.tabular.tables import OVERFLOW, Row, read_table
from pricing_engine.instruments.problems import plain_number, problems
from pricing_engine.outlooks.macro import MacroScenario, Point, check_together

COLUMNS = ("scenario", "probability_percent", "tenor", "rate_percent", "change_bp")
_FIGURES = {"probability_percent": ("probability", 2), "rate_percent": ("rate", 2), "change_bp": ("change", 4)}
_ALIASES = {"name": "scenario", "maturity": "tenor"} | {name: column for column, (name, _) in _FIGURES.items()}
_POWERS = {"%": 2, "bp": 4, "bps": 4}


def read_macro_scenarios(file: NamedFile) -> tuple[MacroScenario, ...]:
    """Any faulty row refuses the table: a curve with a point missing would look like any other."""
    table = read_table(file, ("scenario", "tenor"), tuple(_FIGURES), _ALIASES)
    numbers = table.numbers(*_FIGURES)
    scenarios: dict[str, MacroScenario] = {}
    for row in table.rows:
        try:
            name = text_in(row.cells["scenario"])
            scenarios[name] = _with_row(scenarios.get(name), row, numbers)
        except ValidationError as error:
            path, message = problems(error)[0]
            field = f"{path[-1]}: " if path else ""
            raise InputError(f"{file.place(row.line)}: {field}{message}.") from None
        except ValueError as error:
            raise InputError(f"{file.place(row.line)}: {error}.") from None
    try:
        return check_together(tuple(scenarios.values()))
    except ValueError as error:
        raise file.error(f"{error}.") from None


def _with_row(so_far: MacroScenario | None, row: Row, numbers: NumberReader) -> MacroScenario:
    if row.overflow:
        raise ValueError(OVERFLOW)
    if not row.cells["scenario"]:
        raise ValueError("the scenario's name is missing; repeat it on each of its rows")
    figures: dict[str, Any] = {}
    for column, (name, power) in _FIGURES.items():
        if row.cells[column]:
            digits, unit = split_unit(row.cells[column])
            figures[name] = numbers(digits, -_POWERS.get(unit, power))
    both = figures.pop("probability", None), so_far.probability if so_far else None
    stated = {each for each in both if each is not None}
    if len(stated) > 1:
        raise ValueError("the scenario has another probability on an earlier row; state it once")
    if any(not 0 <= each <= 1 for each in stated):
        raise ValueError("a probability lies from 0 to 100 %")
    points = (*(so_far.points if so_far else ()), Point(tenor=row.cells["tenor"], **figures))
    return MacroScenario(name=text_in(row.cells["scenario"]), probability=next(iter(stated), None), points=points)


def macro_rows(scenarios: Iterable[MacroScenario]) -> Iterator[dict[str, str]]:
    """A probability stands on its scenario's first row."""
    for scenario in scenarios:
        for place, point in enumerate(scenario.points):
            stated: dict[str, Any] = {"probability": None if place else scenario.probability} | point.model_dump()
            yield {"scenario": scenario.name, "tenor": point.tenor} | {
                column: "" if stated[name] is None else plain_number(stated[name], power)
                for column, (name, power) in _FIGURES.items()
            }
