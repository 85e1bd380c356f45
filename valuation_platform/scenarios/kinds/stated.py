"""A set of stated scenarios."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from django import forms
from pydantic import Field

from pricing_engine import InputError
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.scenarios.set_files import shift_table
from pricing_engine.scenarios.shifting import Shifted
from valuation_platform.accounts.models import User
from valuation_platform.scenarios.books import tasks_of, valuer_of
from valuation_platform.scenarios.kinds.stressing import (
    CAPITAL,
    CapitalForm,
    CapitalRequest,
    combined,
    presentation,
    stressed,
)
from valuation_platform.scenarios.sets import all_sets, find_set, scenarios_in
from valuation_platform.studies.kinds import Kind, Plan, Presentation, Tables
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.forms import Section
from valuation_platform.web.schedules import Fact

_MOST_VALUES = 5_000_000
_METHOD = (
    "Every trade is valued again in each moved market, on the run's date and with its fixings. Volatility quotes stay "
    "unless they are shifted, bonds keep their spreads, and a shift of zero rates keeps the cross-currency basis."
)


class ScenariosRequest(CapitalRequest):
    scenario_set: str = Field(
        "irrbb-2024", coerce_numbers_to_str=True, description="A shipped set's name, or the id of a user's set."
    )


class ScenariosForm(CapitalForm):
    sections = (Section("", "scenario_set"), CAPITAL)
    column_class, wide_fields = "col-md-4", ("scenario_set",)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        sets = [each for each in all_sets() if not each.archived]
        self.fields["scenario_set"] = forms.ChoiceField(
            label="Set of scenarios",
            choices=[(each.key, f"{each.name}: {each.shipped.title}" if each.shipped else each.name) for each in sets],
            initial=next((each.key for each in sets if not each.doubts(self.run.date)), None),
        )


class StatedScenarios(Kind[ScenariosRequest]):
    name, title = "scenarios", "Stress scenarios"
    manual = "scenarios.md#sets-that-ship"
    summary = "What the portfolio gains or loses under regulators' shocks, or under your own."
    form_type, request_type, form_template = ScenariosForm, ScenariosRequest, "scenarios/new_study.html"

    def plan(self, run: Run, request: ScenariosRequest, author: User) -> Plan:
        found = find_set(request.scenario_set)
        if found.archived:
            raise InputError(f"The set {found.name} is archived. Restore it first.")
        count = len(found.scenarios)
        if count * run.trade_count > _MOST_VALUES:
            raise InputError(
                f"{count:,} scenarios on {run.trade_count:,} trades are past the limit of {_MOST_VALUES:,} values. "
                "Split the set."
            )
        inputs = {"name": found.name, "origin": found.origin, "table": found.table, "doubts": found.doubts(run.date)}
        return Plan(f"Scenarios: {found.name}", tasks_of(run, count), inputs)

    def work(self, study: Study, task: Any) -> Tables:
        run, scenarios = study.run, scenarios_in(study.inputs["name"], study.inputs["table"])[slice(*task["moves"])]
        moves = [Shifted(each, run.currency) for each in scenarios]
        return stressed(Revaluer(valuer_of(run, task["trades"])), moves)

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        shifts = shift_table(scenarios_in(study.inputs["name"], study.inputs["table"]))
        return combined(list(parts), self.request_of(study)) | {"shifts": shifts}

    def present(self, study: Study, tables: Tables) -> Presentation:
        choices = [Fact("Set", study.inputs["name"]), Fact("Origin", study.inputs["origin"])]
        shown = presentation(tables, study.run.currency, self.request_of(study).solvency, choices, _METHOD)
        return replace(shown, warnings=[*shown.warnings, *study.inputs["doubts"]])
