"""Value at risk and expected shortfall over the snapshots up to the run's date."""

import datetime as dt
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from django import forms
from pydantic import Field

from pricing_engine import InputError, Table
from pricing_engine.columns import floats, ints
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.scenarios.value_at_risk import check_length, steps_of, tail
from pricing_engine.tables import stack, take, texts
from valuation_platform.accounts.models import User
from valuation_platform.jobs.progress import report_progress
from valuation_platform.scenarios.books import (
    MOVES_A_PART,
    first_notes,
    left_out,
    notes_table,
    spans,
    tasks_of,
    valuer_of,
)
from valuation_platform.scenarios.history import calibrators, check_size, doubted, feed_named, snapshots_of
from valuation_platform.scenarios.kinds.moves import HOW_MOVES_APPLY, MovesForm, MovesRequest
from valuation_platform.studies.kinds import Kind, Plan, Presentation, Tables
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.charts import Chart, dated_chart
from valuation_platform.web.fields import DateField, PercentField
from valuation_platform.web.formats import count_of
from valuation_platform.web.forms import Section
from valuation_platform.web.schedules import Column, Fact, Schedule, Style, amounts

_FEW_IN_THE_TAIL = 2
_METHOD = (
    f"Every trade is valued again under each past move. {HOW_MOVES_APPLY} No time passes, and nothing is scaled to "
    "another horizon. The tail is the worst share of the moves: the value at risk is its smallest loss, and the "
    "expected shortfall its mean."
)


class RiskRequest(MovesRequest):
    confidence: float = Field(0.99, description="As a decimal, from 0.5 to 0.999.")
    since: dt.date | None = Field(None, description="The first date of the history; all of it if empty.")
    stride: int = Field(1, ge=1, le=260, description="How many snapshots each move spans.")


class RiskForm(MovesForm):
    sections = (Section("", "market since confidence stride method moves_volatilities"),)

    confidence = PercentField(initial=0.99)
    since = DateField(required=False, help_text="Empty for all snapshots up to the run's date.")
    stride = forms.IntegerField(
        label="Snapshots in a move", initial=1, help_text="10 gives ten days, from a daily history."
    )


class ValueAtRisk(Kind[RiskRequest]):
    name, title = "value-at-risk", "Value at risk"
    manual = "scenarios.md#value-at-risk"
    summary = "The loss that past moves exceeded only rarely, and the mean loss beyond it."
    form_type, request_type = RiskForm, RiskRequest

    def plan(self, run: Run, request: RiskRequest, author: User) -> Plan:
        if not 0.5 <= request.confidence <= 0.999:
            raise InputError(f"The confidence must be from 50 % to 99.9 %, not {100 * request.confidence:g} %.")
        feed = feed_named(run, request.market)
        held = snapshots_of(feed, request.since, run.date)
        check_size(len(held))
        steps = steps_of(list(held), request.stride)
        doubts = steps.doubts("Those moves are left out.")
        try:
            check_length(len(steps.pairs), request.confidence)
        except InputError as error:
            raise InputError(" ".join([str(error), f"Only snapshots up to {run.date} count.", *doubts])) from None
        inputs = {
            "market": feed.name,
            "moves": [[held[date] for date in pair] for pair in steps.pairs],
            "dates": [list(map(str, pair)) for pair in steps.pairs],
            "weekdays": steps.weekdays,
            "doubts": doubts + doubted(held.values()),
        }
        title = f"Value at risk at {100 * request.confidence:g} %, over {count_of(steps.weekdays, 'weekday')}"
        return Plan(title, tasks_of(run, len(steps.pairs)), inputs)

    def work(self, study: Study, task: Any) -> Tables:
        book, pairs = Revaluer(valuer_of(study.run, task["trades"])), study.inputs["moves"][slice(*task["moves"])]
        ids = list(dict.fromkeys(pk for pair in pairs for pk in pair))
        past, request = dict(zip(ids, calibrators(study.run, ids), strict=True)), self.request_of(study)
        changes, notes, causes = [], [], np.where(np.isnan(book.npv), book.messages, "")
        for done, (earlier, later) in enumerate(pairs):
            report_progress(done / len(pairs))
            move = request.move(past[earlier], past[later])
            outcome = book.under(move)
            for place in np.flatnonzero(np.isnan(outcome.npv) & (causes == "")).tolist():
                causes[place] = f"In the move of {move.name}: {outcome.messages[place]}"
            changes.append(outcome.npv - book.npv)
            notes += outcome.notes
        trades = Table({"deal_id": book.deal_ids, "message": causes})
        return {"changes": Table({"change": np.concatenate(changes)}), "trades": trades, "notes": notes_table(notes)}

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        """A trade that fails in one move is left out of all, so that every move is of the same portfolio."""
        start, end = np.array(study.inputs["dates"], "datetime64[D]").T
        total, failures, notes = np.zeros(len(start)), [], []
        while own := list(islice(parts, len(spans(len(start), MOVES_A_PART)))):
            changes = np.concatenate([part["changes"]["change"] for part in own]).reshape(len(start), -1)
            failed = np.isnan(changes).any(axis=0)
            total += changes[:, ~failed].sum(axis=1)
            causes = [
                next(filter(None, (part["trades"]["message"][place] for part in own)))
                for place in np.flatnonzero(failed)
            ]
            failures.append(Table({"deal_id": own[0]["trades"]["deal_id"][failed], "message": texts(causes)}))
            notes += [note for part in own for note in part["notes"]["note"]]
        unvalued = stack(failures)
        if len(unvalued) == study.run.trade_count:
            raise InputError(f"No trade has a value in every move. {unvalued['deal_id'][0]}: {unvalued['message'][0]}")
        confidence = self.request_of(study).confidence
        figures = {
            name: floats([each])
            for name, each in ({"confidence": confidence} | tail(total, confidence)._asdict()).items()
        }
        counts = {"moves": len(total), "weekdays": study.inputs["weekdays"], "left_out": len(unvalued)}
        return {
            "summary": Table(figures | {name: ints([count]) for name, count in counts.items()}),
            "moves": Table({"start": start, "end": end, "change": total}),
            "left_out": unvalued,
            "notes": notes_table(notes),
        }

    def present(self, study: Study, tables: Tables) -> Presentation:
        (found,), moves, currency = tables["summary"], tables["moves"], study.run.currency
        rare = f"{100 * (1 - found['confidence']):.4g} %"
        figures = [
            Fact(
                f"Value at risk, {currency}",
                found["value_at_risk"],
                Style.MONEY,
                f"The smallest loss among the worst {rare} of the moves.",
            ),
            Fact(
                f"Expected shortfall, {currency}",
                found["expected_shortfall"],
                Style.MONEY,
                "The mean loss in those moves.",
            ),
            Fact("Horizon", count_of(found["weekdays"], "weekday"), meaning="The length of one move."),
            Fact("Moves", found["moves"], Style.WHOLE),
        ]
        warnings, failures = left_out(tables["left_out"], "These figures are")
        if found["moves"] * (1 - found["confidence"]) < _FEW_IN_THE_TAIL - 1e-9:
            warnings.append(
                "Fewer than two moves make the tail, so these figures are rough. A longer history would help."
            )
        request = self.request_of(study)
        if request.stride > 1:
            warnings.append("The moves overlap, so the tail may be one episode counted several times.")
        lines = {"Change of value": moves["change"].tolist(), "Value at risk": [-found["value_at_risk"]] * len(moves)}
        columns = [Column("From", Style.DATE), Column("To", Style.DATE), *amounts("Change of value")]
        worst_first = (list(row.values()) for row in take(moves, np.argsort(moves["change"], kind="stable")))
        sections: list[Schedule | Chart] = [
            dated_chart("Change of value under each past move", currency, moves["end"].tolist(), lines)
            | {"xTitle": "End of the move"},
            *failures,
            Schedule("Moves, worst first", columns, worst_first, f"In {currency}."),
        ]
        warnings += [*study.inputs["doubts"], *first_notes(tables["notes"])]
        return Presentation(figures, warnings, sections, request.facts(study.inputs["market"]), _METHOD)
