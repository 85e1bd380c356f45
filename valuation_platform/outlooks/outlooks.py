"""A run's book at a horizon, under macro scenarios."""

from collections.abc import Iterator
from typing import Any

from django import forms
from pydantic import Field

from pricing_engine import InputError, Table
from pricing_engine.conventions.indices import find_index
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.reading import QuestionError
from pricing_engine.outlooks.choices import Denoising, FactorCount, Method, ModelChoices, Window
from pricing_engine.outlooks.macro import EXAMPLES, MacroScenarios
from pricing_engine.outlooks.macro_tables import COLUMNS, macro_rows, read_macro_scenarios
from pricing_engine.outlooks.totals import in_order, scenario_totals
from pricing_engine.tables import stack, texts
from valuation_platform.accounts.models import User
from valuation_platform.outlooks.histories import HistoryForm, HistoryRequest, quoted_indices
from valuation_platform.outlooks.model_sections import DENOISINGS, HOW_IT_PROJECTS, METHODS
from valuation_platform.outlooks.outlook_sections import presentation
from valuation_platform.scenarios.books import Span, notes_table, valuer_of
from valuation_platform.studies.kinds import Kind, Plan, Presentation, Tables
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.forms import Section
from valuation_platform.web.grids import GridField, grid_text
from valuation_platform.web.schedules import Fact

TRADES_A_PART, SIMULATED_A_PART = 5000, 10
_SEVERAL_EXERCISE_DATES = r"</exercise_date>\s*<exercise_date>|<call_date"
_OF_THE_BOOK = ("values", "exercises", "weighted")
_METHOD = (
    "Every curve keeps today's shape by maturity. Those of the index's currency also get one shift, which grows evenly "
    "with time and brings the index's par swap rates to the scenario's at the horizon. Fixings in between are read off "
    "that path, and options that fall due are exercised or left by its rates. Bonds keep their spreads. Cash is added "
    "up at each day's exchange rate with no interest, and values at the horizon are not discounted to today."
)
_SMILE = "Today's smile moves with the forward, in proportion to the at-the-money volatility."


class OutlookRequest(HistoryRequest):
    scenarios: MacroScenarios = Field(EXAMPLES, description="Central, deflation and bond crash, if left out.")
    projects_volatilities: bool = Field(True, description="Otherwise they keep today's quotes, and need no history.")
    method: Method = "pca"
    factors: FactorCount | None = Field(None, description="Four if empty.")
    window: Window | None = Field(None, description="How many of the history's latest dates are used. All if empty.")
    denoising: Denoising = "none"

    @property
    def choices(self) -> ModelChoices:
        return ModelChoices(**{name: getattr(self, name) for name in ModelChoices.model_fields})


class OutlookForm(HistoryForm):
    """It opens as the portfolio's last outlook was asked for, so that scenarios are edited and not typed again."""

    sections = (
        Section("", "index horizon scenarios"),
        Section("Volatilities", "projects_volatilities market tenors method factors window denoising"),
    )
    wide_fields = ("scenarios", "projects_volatilities")

    scenarios = GridField(
        COLUMNS,
        help_text="A row for each point of each curve: the par swap rate at the horizon, or its change from today. "
        "Give every scenario a probability, or none. An empty table stands for the three invented examples.",
    )
    projects_volatilities = forms.BooleanField(
        label="Project them from a history", required=False, help_text="Otherwise they keep today's quotes."
    )
    method = forms.ChoiceField(choices=list(METHODS.items()))
    factors = forms.IntegerField(required=False, help_text="Four if empty.")
    window = forms.IntegerField(required=False, help_text="How many of the latest dates are read. All if empty.")
    denoising = forms.ChoiceField(choices=list(DENOISINGS.items()))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        earlier = Study.objects.filter(kind=MacroOutlook.name, run__portfolio=self.run.portfolio_id)
        last = OutlookRequest.model_validate(earlier.values_list("request", flat=True).first() or {})
        self.initial = {name: each for name, each in last if each != ""} | {
            "scenarios": grid_text(COLUMNS, macro_rows(last.scenarios)),
            "tenors": ", ".join(last.tenors),
        }

    def clean_scenarios(self) -> MacroScenarios:
        text: str = self.cleaned_data["scenarios"]
        if text.split() in ([], list(COLUMNS)):
            return EXAMPLES
        try:
            return read_macro_scenarios(NamedFile("The table", text.encode()))
        except QuestionError:
            advice = "A figure such as 1.250 could be read in two ways. Write 1.25, with no thousands marks."
            raise forms.ValidationError(advice) from None
        except InputError as error:
            raise forms.ValidationError(str(error)) from None


def _spans(run: Run) -> Iterator[Span]:
    """A trade that is simulated takes as long as hundreds of others."""
    slow = set(run.results.filter(version__xml__regex=_SEVERAL_EXERCISE_DATES).values_list("pk", flat=True))
    first = simulated = 0
    for end, pk in enumerate(run.results.order_by("version__contract_id").values_list("pk", flat=True), 1):
        simulated += pk in slow
        if end - first == TRADES_A_PART or simulated == SIMULATED_A_PART or end == run.trade_count:
            yield [first, end]
            first, simulated = end, 0


class MacroOutlook(Kind[OutlookRequest]):
    name, title = "outlook", "Macro outlook"
    manual = "outlooks.md#outlooks"
    summary = "What the portfolio will be worth at a horizon, if rates go one of a few ways and volatilities follow."
    form_type, request_type = OutlookForm, OutlookRequest
    form_template, template = "outlooks/new.html", "outlooks/outlook.html"

    def plan(self, run: Run, request: OutlookRequest, author: User) -> Plan:
        index = request.index_for(run)
        if index not in quoted_indices(run):
            raise InputError(f"The run's market has no {index.name} curve for the scenarios to start from.")
        inputs: dict[str, Any] = {"index": index.name, "doubts": []}
        if request.projects_volatilities:
            inputs |= request.history_inputs(run, " Or leave the volatilities at today's quotes.")
        return Plan(f"Macro outlook: {index.name} in {request.horizon}", list(_spans(run)), inputs)

    def work(self, study: Study, task: Any) -> Tables:
        from pricing_engine.outlooks import books, model_tables, outlook, projection  # noqa: PLC0415 - for workers only

        request, valuer, model = self.request_of(study), valuer_of(study.run, task), None
        if request.projects_volatilities:
            model = projection.VolatilityModel.fit(request.history(study, request.window), request.choices)
        index = find_index(study.inputs["index"])
        seen = outlook.Outlook(valuer.calibrator, index, request.scenarios, request.horizon, model)
        tables = books.value_at_horizon(seen, valuer.trades, valuer.currency)
        if task[0] == 0:
            tables |= seen.tables() | (model_tables.model_tables({request.method: model}) if model else {})
            tables["notes"] = notes_table(seen.notes)
        return tables

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        held, scenarios = list(parts), self.request_of(study).scenarios
        tables = {name: stack([part[name] for part in held]) for name in _OF_THE_BOOK if name in held[0]}
        tables["unmoved"] = Table({"name": texts(sorted({name for part in held for name in part["unmoved"]["name"]}))})
        tables |= {name: in_order(tables[name], scenarios) for name in ("values", "exercises")}
        return {"totals": scenario_totals(tables["values"], scenarios), **held[0], **tables}

    def present(self, study: Study, tables: Tables) -> Presentation:
        request, choices, method = self.request_of(study), [Fact("Index", study.inputs["index"])], _METHOD
        if request.projects_volatilities:
            (model,) = tables["model"]
            method = f"{_METHOD} {HOW_IT_PROJECTS} {_SMILE}"
            choices += [
                *request.history_facts(study),
                Fact("Dates", f"{model['dates']:,}, from {model['first_date']} to {model['last_date']}"),
                Fact("Volatilities", f"{model['quoted_as']}, {model['points']} points"),
                Fact("Method", METHODS[request.method]),
                Fact("Factors", str(model["factors"])),
                Fact("Denoising", DENOISINGS[request.denoising]),
                Fact("Variance explained by the rates", f"{100 * model['explained_by_rates']:.1f} %"),
            ]
        else:
            choices.append(Fact("Volatilities", "Today's quotes"))
        return presentation(study, request.horizon, tables, choices, method)
