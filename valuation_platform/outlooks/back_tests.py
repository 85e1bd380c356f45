"""The rolling back-test of projected volatilities."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import Annotated, Any, TypeVar

from django import forms
from pydantic import AfterValidator, BeforeValidator, Field

from pricing_engine import Table
from pricing_engine.outlooks.choices import NO_CHANGE, Denoising, FactorCount, Method, Window, listed
from pricing_engine.tables import stack
from valuation_platform.accounts.models import User
from valuation_platform.outlooks.histories import HistoryForm, HistoryRequest
from valuation_platform.outlooks.model_sections import (
    DENOISINGS,
    HOW_IT_PROJECTS,
    METHODS,
    METHODS_AND_RIVAL,
    Quoting,
    model_sections,
)
from valuation_platform.scenarios.books import notes_table
from valuation_platform.studies.kinds import Kind, Plan, Presentation, Tables
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.charts import Chart, chosen_chart, series_of
from valuation_platform.web.formats import count_of, figure
from valuation_platform.web.forms import Section
from valuation_platform.web.schedules import Column, Fact, Schedule, Style

_Item = TypeVar("_Item")
_Several = Annotated[
    tuple[_Item, ...],
    BeforeValidator(listed),
    Field(max_length=5),
    AfterValidator(lambda items: tuple(dict.fromkeys(items))),
]

_FEW_STARTS = 12
_METHOD = (
    f"{HOW_IT_PROJECTS} On each start date a variant is fitted to the window that ends there, and to nothing later. "
    "It is given the swap rates that came about at the horizon, and compared with that day's quotes: the test is of "
    "volatilities for a known curve, and forecasts no rate. No change forecasts the start date's own quotes. All "
    "variants have the same start dates, whose periods overlap. The variance and the residuals are of one fit to the "
    "whole history, with the most factors."
)


class BackTestRequest(HistoryRequest):
    methods: _Several[Method] = Field(("pca", "factor_model"), min_length=1)
    factors: _Several[FactorCount] = Field((2, 3, 4), min_length=1)
    windows: _Several[Window] = Field((), description="In dates. A quarter and a half of the history if empty.")
    denoisings: _Several[Denoising] = Field(("none", "kalman"), min_length=1)


def _ticks(label: str, labels: Mapping[str, str]) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label, choices=list(labels.items()), initial=list(labels), widget=forms.CheckboxSelectMultiple
    )


class BackTestForm(HistoryForm):
    sections = (
        Section("", "market index horizon tenors"),
        Section("Every combination is tried", "methods denoisings factors windows"),
    )

    methods, denoisings = _ticks("Methods", METHODS), _ticks("Denoising", DENOISINGS)
    factors = forms.CharField(label="Numbers of factors", initial="2, 3, 4", help_text="Up to five numbers.")
    windows = forms.CharField(
        required=False, help_text="How many dates each fit reads. A quarter and a half of the history if empty."
    )


class VolatilityBackTest(Kind[BackTestRequest]):
    name, title = "volatility-back-test", "Volatility back-test"
    manual = "outlooks.md#the-back-test"
    summary = "How well swap rates have projected swaption volatilities, by each method and against no change."
    form_type, request_type = BackTestForm, BackTestRequest

    def plan(self, run: Run, request: BackTestRequest, author: User) -> Plan:
        inputs = request.history_inputs(run) | {"index": request.index_for(run).name}
        tasks = [None, *map(list, product(request.methods, request.factors))]
        return Plan(f"Volatility back-test: {inputs['index']} over {request.horizon}", tasks, inputs)

    def work(self, study: Study, task: Any) -> Tables:
        from pricing_engine.outlooks import back_tests, model_tables, projection  # noqa: PLC0415 - for workers only

        request = self.request_of(study)
        history, most = request.history(study), max(request.factors)
        windows = request.windows or back_tests.usual_windows(history, most)
        rolls = back_tests.rolls_of(history, request.horizon, max(windows))
        if task is None:
            models = {
                method: projection.VolatilityModel(history, projection.factors_of(history, method, most), "none")
                for method in request.methods
            }
            notes = notes_table([note for model in models.values() for note in model.notes()])
            return {"errors": back_tests.no_change(history, rolls), "notes": notes} | model_tables.model_tables(models)
        method, count = task
        errors = [
            back_tests.error_table(history, rolls, forecast, method, count, window, denoising)
            for window in windows
            for denoising, forecast in back_tests.forecasts(
                history, rolls, method, count, window, request.denoisings
            ).items()
        ]
        return {"errors": stack(errors)}

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        from pricing_engine.outlooks.back_tests import ranking  # noqa: PLC0415 - for workers only

        held = list(parts)
        errors = stack([part["errors"] for part in held])
        return {"ranking": ranking(errors), **held[0], "errors": errors}

    def present(self, study: Study, tables: Tables) -> Presentation:
        request, quoting, ranked = self.request_of(study), Quoting.of(tables), list(tables["ranking"])
        best = next(row for row in ranked if row["method"] != NO_CHANGE)
        rival, (model, *_) = next(row for row in ranked if row["method"] == NO_CHANGE), tables["model"]
        starts = len(tables["errors"]) // len(ranked)
        figures = [
            Fact("Best variant", _label(best)),
            *(
                Fact(title, f"{figure(quoting.scale * row['error'], 2)} {quoting.unit}")
                for title, row in (("Its error", best), ("Error of no change", rival))
            ),
            Fact("It beats no change on", f"{best['wins']} of {count_of(starts, 'date')}"),
        ]
        warnings = [*tables["notes"]["note"], *study.inputs["doubts"]]
        if best["error"] >= rival["error"]:
            warnings.append("No variant beats no change: in this history, projecting from swap rates does not help.")
        if starts < _FEW_STARTS:
            warnings.append(f"The history is short: it leaves only {count_of(starts, 'start date')} to test on.")
        if any(row["negative_points"] for row in ranked):
            warnings.append("Some variants projected negative volatilities. The ranking counts them.")
        choices = [
            *request.history_facts(study),
            Fact("Dates", f"{model['dates']:,}, from {model['first_date']} to {model['last_date']}"),
            Fact("Volatilities", f"{study.inputs['index']}, {model['quoted_as']}, {model['points']} points"),
            Fact("Horizon", request.horizon),
        ]
        sections = [
            _errors_through_time(tables["errors"], ranked, quoting),
            _ranking(ranked, quoting, starts),
            *model_sections(tables),
        ]
        return Presentation(figures, warnings, sections, choices, _METHOD)


def _label(variant: Mapping[str, Any]) -> str:
    if variant["method"] == NO_CHANGE:
        return METHODS_AND_RIVAL[NO_CHANGE]
    label = f"{METHODS[variant['method']]}, {count_of(variant['factors'], 'factor')}, {variant['window']:,} dates"
    return f"{label}, Kalman" if variant["denoising"] == "kalman" else label


def _errors_through_time(errors: Table, ranked: list[dict[str, Any]], quoting: Quoting) -> Chart:
    by_variant: dict[str, list[float]] = {}
    for row in errors:
        by_variant.setdefault(_label(row), []).append(quoting.scale * row["error"])
    days = errors["end_date"][errors["method"] == NO_CHANGE].astype(int).tolist()
    lines = {label: series_of(label, days, own, dots=len(days) == 1) for label, own in by_variant.items()}
    rival = lines[METHODS_AND_RIVAL[NO_CHANGE]]
    choices = {_label(row): [lines[_label(row)], rival] for row in ranked if row["method"] != NO_CHANGE}
    return chosen_chart("Error through time", quoting.unit, "Date forecast", choices) | {"days": days}


def _ranking(ranked: list[dict[str, Any]], quoting: Quoting, starts: int) -> Schedule:
    columns = [
        Column("Method"),
        *(Column(title, Style.WHOLE) for title in ("Factors", "Window")),
        Column("Denoising"),
        *quoting.columns("Error", "Bias", "Worst error"),
        Column("Over no change's", Style.BASIS_POINTS),
        *(Column(title, Style.WHOLE) for title in ("Wins", "Negative points")),
    ]
    rows = [
        [
            METHODS_AND_RIVAL[row["method"]],
            row["factors"] or None,
            row["window"] or None,
            DENOISINGS[row["denoising"]],
            *quoting.shown([row["error"], row["bias"], row["worst_error"]]),
            row["against_no_change"],
            row["wins"],
            row["negative_points"],
        ]
        for row in ranked
    ]
    note = (
        f"The error is the root mean square, over the matrix and {count_of(starts, 'start date')}, of the forecast "
        "less the quote. A win is a date with less error than no change. The best of many variants looks better than "
        "it will prove. Each date's figures are in errors.csv."
    )
    return Schedule("Variants, the best first", columns, rows, note)
