"""Sets of scenarios as tables with a row a shift: those that ship, and users' own."""

import csv
import datetime as dt
import io
from collections.abc import Iterable, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

from pydantic import ValidationError

from pricing_engine.columns import floats
from pricing_engine.errors import InputError
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.result_csv import as_text_cell
from pricing_engine.formats.statements import deal_key
from pricing_engine.formats.tabular.cells import NumberReader, split_unit, text_in
from pricing_engine.formats.tabular.tables import OVERFLOW, Row, column_name, read_table
from pricing_engine.instruments.problems import problems
from pricing_engine.scenarios.definitions import MAX_SCENARIOS, Scenario, Shift
from pricing_engine.tables import Table, texts

COLUMNS = ("scenario", "kind", "applies_to", "tenor", "shift", "unit")
_ALIASES = {
    "name": "scenario",
    "type": "kind",
    **dict.fromkeys(("curve", "currency", "index", "target"), "applies_to"),
    **dict.fromkeys(("shock", "size"), "shift"),
    "maturity": "tenor",
}
_KINDS = {"zero_rate": "zero", "zero_rates": "zero", "quotes": "quote", "vol": "volatility"}
_UNITS = {"%": "percent", "bps": "bp", "basis points": "bp"}
_FAULTS_SHOWN = 5
_SETS = files(__package__).joinpath("sets")


class ShippedSet(NamedTuple):
    name: str
    title: str
    source: str
    applies_from: dt.date
    applies_until: dt.date | None

    @property
    def file(self) -> NamedFile:
        return NamedFile(f"{self.name}.csv", _SETS.joinpath(f"{self.name}.csv").read_bytes())

    def doubts(self, date: dt.date) -> list[str]:
        if date < self.applies_from:
            return [f"The set {self.name} applies from {self.applies_from}, after the valuation date."]
        if self.applies_until and date > self.applies_until:
            return [
                f"The set {self.name} is due to be replaced after {self.applies_until}: check that it still applies."
            ]
        return []


@cache
def shipped_sets() -> dict[str, ShippedSet]:
    rows = csv.reader(_SETS.joinpath("index.csv").read_text("utf-8").splitlines()[1:])
    return {
        name: ShippedSet(
            name, title, source, dt.date.fromisoformat(first), dt.date.fromisoformat(last) if last else None
        )
        for name, title, source, first, last in rows
    }


def read_scenarios(file: NamedFile) -> list[Scenario]:
    """Any faulty row refuses the file: a scenario with a shift missing would look like any other."""
    table = read_table(file, COLUMNS[:-1], COLUMNS[-1:], _ALIASES)
    numbers, faults = table.numbers("shift"), []
    by_name: dict[str, list[tuple[int, Shift]]] = {}
    # Names that differ only in case or spacing are one scenario.
    spellings: dict[str, str] = {}
    for row in table.rows:
        try:
            name = spellings.setdefault(
                deal_key(row.cells["scenario"]), " ".join(text_in(row.cells["scenario"]).split())
            )
            by_name.setdefault(name, []).append((row.line, _shift(row, numbers)))
        except ValidationError as error:
            faults.append(f"{file.place(row.line)}: {_first_problem(error)}.")
        except ValueError as error:
            faults.append(f"{file.place(row.line)}: {error}.")
    scenarios = []
    for name, rows in () if faults else by_name.items():
        try:
            scenarios.append(Scenario(name=name, shifts=tuple(shift for _, shift in rows)))
        except ValidationError as error:
            faults.append(f"{file.place(rows[0][0])}: in the scenario '{name:.40}', {_first_problem(error)}.")
    if faults:
        more = f" There are {len(faults)} faults." * (len(faults) > _FAULTS_SHOWN)
        raise InputError(" ".join(faults[:_FAULTS_SHOWN]) + more)
    if not 0 < len(scenarios) <= MAX_SCENARIOS:
        raise file.error(f"a set holds from 1 to {MAX_SCENARIOS:,} scenarios, and this one has {len(scenarios):,}.")
    return scenarios


def _first_problem(error: ValidationError) -> str:
    path, message = problems(error)[0]
    return message if path in ((), ("shifts",)) else f"{path[-1]}: {message}"


def _shift(row: Row, numbers: NumberReader) -> Shift:
    if row.overflow:
        raise ValueError(OVERFLOW)
    if not row.cells["scenario"]:
        raise ValueError("the scenario's name is missing; repeat it on each of its rows")
    kind = column_name(row.cells["kind"])
    terms: dict[str, Any] = {name: row.cells[name] for name in ("applies_to", "tenor")}
    if kind != "listed_only" or row.cells["shift"]:
        digits, mark = split_unit(row.cells["shift"])
        stated, marked = (_UNITS.get(text, text) for text in (row.cells["unit"].lower(), mark))
        if stated and marked and (stated == "bp") != (marked == "bp"):
            raise ValueError(f"the shift is in {marked}, and the unit says {stated}")
        terms |= {"shift": numbers(digits), "unit": stated or marked or None}
    return Shift(kind=_KINDS.get(kind, kind), **terms)


def scenario_rows(scenarios: Iterable[Scenario]) -> list[Sequence[str]]:
    """In the order of COLUMNS."""
    return [
        (scenario.name, each.kind, each.applies_to, each.tenor, f"{each.shift:.15g}" * bool(each.unit), each.unit or "")
        for scenario in scenarios
        for each in scenario.shifts
    ]


def write_scenarios(scenarios: Iterable[Scenario]) -> str:
    text = io.StringIO()
    rows = [(as_text_cell(name), *rest) for name, *rest in scenario_rows(scenarios)]
    csv.writer(text, lineterminator="\n").writerows([COLUMNS, *rows])
    return text.getvalue()


def shift_table(scenarios: Iterable[Scenario]) -> Table:
    columns: dict[str, Any] = dict(zip(COLUMNS, map(texts, zip(*scenario_rows(scenarios), strict=True)), strict=True))
    return Table(columns | {"shift": floats(float(text or "nan") for text in columns["shift"])})
