"""The parallel move that loses a given amount."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from pricing_engine import InputError, Table
from pricing_engine.columns import floats
from pricing_engine.instruments.fields import Size
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.scenarios.reverse import losing_move
from pricing_engine.tables import stack, take, texts
from valuation_platform.accounts.models import User
from valuation_platform.jobs.progress import report_progress
from valuation_platform.scenarios.books import left_out, valuer_of
from valuation_platform.studies.kinds import Kind, Plan, Presentation, StudyForm, StudyRequest, Tables
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.charts import Chart, line_chart
from valuation_platform.web.fields import MoneyField
from valuation_platform.web.formats import basis_points, money
from valuation_platform.web.schedules import Column, Fact, Schedule, Style, amounts

_DIRECTIONS = {"fall": -1, "rise": 1}
_METHOD = (
    "Every continuous zero rate of every currency moves by as much, and all trades are valued again. The search "
    "goes outwards along the moves in the table, and then narrows in on the first one that loses enough."
)


class ReverseRequest(StudyRequest):
    loss: Size = Field(description="In the run's currency.")


class ReverseForm(StudyForm):
    loss = MoneyField(help_text="In the run's currency, such as 5m.")


class ReverseStress(Kind[ReverseRequest]):
    name, title = "reverse-stress", "Reverse stress test"
    manual = "scenarios.md#reverse-stress-test"
    summary = "How far rates must rise or fall, in parallel, for the portfolio to lose a given amount."
    form_type, request_type = ReverseForm, ReverseRequest

    def plan(self, run: Run, request: ReverseRequest, author: User) -> Plan:
        return Plan(f"The move that loses {money(request.loss, run.currency)}", list(_DIRECTIONS))

    def work(self, study: Study, task: Any) -> Tables:
        book = Revaluer(valuer_of(study.run))
        if (failed := np.isnan(book.npv)).all():
            raise InputError("No trade of the run has a value.")
        found = losing_move(book, self.request_of(study).loss, _DIRECTIONS[task], report_progress)
        return {
            "moves": Table(
                {"direction": texts([task]), "move_bp": floats([found.move]), "message": texts([found.message])}
            ),
            "profile": Table({"move_bp": floats(found.tried), "change": floats(found.tried.values())}),
            "left_out": Table({"deal_id": book.deal_ids[failed], "message": book.messages[failed]}),
        }

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        fall, rise = parts
        moves, profile = (stack([fall[name], rise[name]]) for name in ("moves", "profile"))
        in_order = take(profile, np.unique(profile["move_bp"], return_index=True)[1])
        return {"moves": moves, "profile": in_order, "left_out": fall["left_out"]}

    def present(self, study: Study, tables: Tables) -> Presentation:
        loss, currency, profile = self.request_of(study).loss, study.run.currency, tables["profile"]
        figures = [
            Fact(
                f"The {row['direction']} that loses it",
                "None found" if row["move_bp"] is None else basis_points(abs(row["move_bp"]) / 1e4),
            )
            for row in tables["moves"]
        ]
        warnings, failures = left_out(tables["left_out"], "These moves are")
        moves, changes = profile["move_bp"].tolist(), profile["change"].tolist()
        lines = {"Change of value": changes, "The loss": [-loss] * len(moves)}
        sections: list[Schedule | Chart] = [
            line_chart("Change of value by parallel move", currency, moves, lines, "Move, bp"),
            Schedule(
                "By move",
                [Column("Move, bp", Style.BASIS_POINTS), *amounts("Change of value")],
                zip(moves, changes, strict=True),
                f"In {currency}.",
            ),
            *failures,
        ]
        warnings += filter(None, tables["moves"]["message"])
        return Presentation(figures, warnings, sections, [Fact("Loss", money(loss, currency))], _METHOD)
