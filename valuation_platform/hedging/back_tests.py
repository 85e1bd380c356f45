"""The study that follows static hedges through the snapshots after the run's date."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from pricing_engine import Table
from pricing_engine.hedging.back_tests import HISTORIES, UNHEDGED, BackTest, check_history, funding_ratios, path_of
from pricing_engine.hedging.statistics import f_tests, summary
from pricing_engine.hedging.terms import STRATEGIES, Protected
from pricing_engine.market.data import fixings_of
from pricing_engine.scenarios.value_at_risk import steps_of
from pricing_engine.tables import stack, texts
from valuation_platform.accounts.models import User
from valuation_platform.hedging.choices import FINER, HedgingForm, HedgingRequest
from valuation_platform.hedging.hedges import SWAP_COLUMNS, swap_cells
from valuation_platform.jobs.progress import report_progress
from valuation_platform.markets.snapshots import MarketState, as_it_stands
from valuation_platform.scenarios.books import MOVES_A_PART, first_notes, notes_table, spans, valuer_of
from valuation_platform.scenarios.history import calibrators, check_size, doubted, snapshots_of
from valuation_platform.studies.kinds import Kind, Plan, Presentation, Tables
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.charts import Chart, dated_chart
from valuation_platform.web.fields import DateField
from valuation_platform.web.forms import Section
from valuation_platform.web.schedules import Column, Fact, Schedule, Style

_LABELS: dict[str, str] = {UNHEDGED: "No hedge"} | {str(name): label for name, label in STRATEGIES.items()}
_SIGNIFICANT = 0.05
_CAVEAT = (
    "F is the first strategy's variance over the second's, and the tests are two-sided at 5 %. The F-test takes the "
    "dates as independent, and funding ratios are strongly autocorrelated, so its p-value is too small. The adjusted "
    "one counts fewer, effective dates; a difference is in doubt where only the first test finds it."
)
_METHOD = (
    "Each hedge is set up on the run's date and never changed. On later snapshots all trades are valued again; what "
    "they paid and received lies in a cash account at the overnight rate, which counts with the assets. Holdings keep "
    "their stated values, and bonds their spreads. In the mirrored history every rate and fixing moves from the start "
    "by as much the other way. Volatility is the standard deviation of the funding ratio's level."
)


class BackTestRequest(HedgingRequest):
    protect: Protected = "funding_ratio"
    until: dt.date | None = Field(None, description="The last date of the test; the market's latest if empty.")


class BackTestForm(HedgingForm):
    sections = (Section("", "index tenors until protect counterparty"), FINER)

    until = DateField(required=False, help_text="The test starts on the run's date. Empty for the market's latest.")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["protect"].initial = "funding_ratio"


class BackTests(Kind[BackTestRequest]):
    name, title = "back-test", "Back-test of hedges"
    manual = "hedging.md#back-tests"
    summary = "How the funding ratio would have fared after this date, with each hedge and with none."
    form_type, request_type = BackTestForm, BackTestRequest

    def plan(self, run: Run, request: BackTestRequest, author: User) -> Plan:
        request.check(run)
        held = snapshots_of(run.snapshot.upload.feed, run.date + dt.timedelta(1), request.until)
        check_history(list(held), run.date)
        check_size(len(held))
        dates = [run.date, *held]
        inputs = {
            "dates": list(map(str, dates)),
            "snapshots": list(held.values()),
            "last_fixing_id": as_it_stands(run.snapshot).last_fixing_id,
            "doubts": steps_of(dates).doubts("Every date weighs the same in the statistics.") + doubted(held.values()),
        }
        return Plan(f"Back-test of hedges to {dates[-1]}", spans(len(held), MOVES_A_PART), inputs)

    def work(self, study: Study, task: Any) -> Tables:
        run, request, (first, last) = study.run, self.request_of(study), task
        dates = list(map(dt.date.fromisoformat, study.inputs["dates"]))
        fixings = fixings_of(MarketState(run.snapshot.upload, study.inputs["last_fixing_id"], run.conventions).market)
        test = BackTest(valuer_of(run), request, request.liabilities, request.collateral(run), fixings, dates[-1])
        steps = [] if first else [test.opening()]
        for place, later in enumerate(calibrators(run, study.inputs["snapshots"][first:last]), first):
            report_progress((place - first) / (last - first))
            steps.append(test.step(dates[place], later))
        hedges = [
            Table(
                {"strategy": texts([name] * len(own.swaps))}
                | {column: own.swaps[column] for column in own.swaps.columns}
            )
            for name, own in test.hedges.items()
        ]
        return {"steps": stack(steps), "hedges": stack(hedges), "notes": notes_table(test.notes)}

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        held = list(parts)
        ratios = funding_ratios(stack([part["steps"] for part in held]))
        notes = notes_table([note for part in held for note in part["notes"]["note"]])
        return {
            "summary": summary(ratios),
            "funding_ratios": ratios,
            "f_tests": f_tests(ratios),
            "hedges": held[0]["hedges"],
            "notes": notes,
        }

    def present(self, study: Study, tables: Tables) -> Presentation:
        unhedged, *hedged = (row for row in tables["summary"] if row["history"] == HISTORIES[0])
        best = min(hedged, key=lambda row: row["volatility"])
        figures = [
            Fact(
                "Funding ratio at the start",
                tables["funding_ratios"]["funding_ratio"][0],
                Style.SHARE,
                "Assets over liabilities.",
            ),
            Fact("Its minimum with no hedge", unhedged["minimum"], Style.SHARE),
            Fact("The steadiest hedge", _LABELS[best["strategy"]]),
            Fact("The minimum with that hedge", best["minimum"], Style.SHARE),
        ]
        sections = [each for history in HISTORIES for each in _sections(tables, history)]
        rows = ([_LABELS[row["strategy"]], *swap_cells(row)] for row in tables["hedges"])
        sections += [
            Schedule("The hedges", [Column("Strategy"), *SWAP_COLUMNS], rows),
            _by_date(tables["funding_ratios"]),
        ]
        period = f"{study.inputs['dates'][0]} to {study.inputs['dates'][-1]}, on {len(study.inputs['dates']):,} dates"
        choices = [Fact("History", study.run.snapshot.name), Fact("Period", period), *self.request_of(study).facts()]
        return Presentation(
            figures, [*study.inputs["doubts"], *first_notes(tables["notes"])], sections, choices, _METHOD
        )


def _paths(ratios: Table, history: str) -> dict[str, Table]:
    return {_LABELS[name]: path_of(ratios, history, name) for name in dict.fromkeys(ratios["strategy"])}


def _sections(tables: Tables, history: str) -> Iterator[Schedule | Chart]:
    paths, where = _paths(tables["funding_ratios"], history), ", in the mirrored history" * (history != HISTORIES[0])
    lines = {label: (100 * path["funding_ratio"]).tolist() for label, path in paths.items()}
    yield dated_chart(f"The funding ratio{where}", "%", np.unique(tables["funding_ratios"]["date"]).tolist(), lines)
    ratios = [Column(title, Style.SHARE) for title in ("Volatility", "Minimum")]
    columns = [
        Column("Strategy"),
        *ratios,
        Column("On", Style.DATE),
        Column("At the end", Style.SHARE),
        Column("Autocorrelation", Style.BASIS_POINTS),
    ]
    rows = [
        [_LABELS[row["strategy"]], *list(row.values())[2:]] for row in tables["summary"] if row["history"] == history
    ]
    yield Schedule(f"By strategy{where}", columns, rows)
    chances = [Column(title, Style.SHARE) for title in ("p-value", "Adjusted p-value")]
    columns = [
        Column("First"),
        Column("Second"),
        Column("F", Style.BASIS_POINTS),
        *chances,
        Column("The difference is"),
    ]
    rows = [
        [
            _LABELS[row["first"]],
            _LABELS[row["second"]],
            row["f"],
            row["p_value"],
            row["adjusted_p_value"],
            _verdict(row),
        ]
        for row in tables["f_tests"]
        if row["history"] == history
    ]
    yield Schedule(f"F-tests{where}", columns, rows, _CAVEAT)


def _verdict(test: dict[str, Any]) -> str:
    plain, adjusted = (test[name] is not None and test[name] < _SIGNIFICANT for name in ("p_value", "adjusted_p_value"))
    return "Significant" if plain and adjusted else "In doubt" if plain else "Not significant"


def _by_date(ratios: Table) -> Schedule:
    paths = _paths(ratios, HISTORIES[0])
    rows = zip(
        np.unique(ratios["date"]).tolist(), *(path["funding_ratio"].tolist() for path in paths.values()), strict=True
    )
    note = "The mirrored history, and the assets, cash and liabilities behind each ratio, are in funding_ratios.csv."
    return Schedule(
        "The funding ratio by date",
        [Column("Date", Style.DATE), *(Column(label, Style.SHARE) for label in paths)],
        rows,
        note,
    )
