"""The study that finds a hedge."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from django import forms

from pricing_engine import Table
from pricing_engine.hedging.exposures import Exposure, exposure
from pricing_engine.hedging.hedges import Hedger
from pricing_engine.hedging.terms import STRATEGIES, Strategy
from pricing_engine.tables import stack, take
from valuation_platform.accounts.models import User
from valuation_platform.hedging.choices import FINER, HedgingForm, HedgingRequest
from valuation_platform.scenarios.books import first_notes, left_out, notes_table, trade_spans, valuer_of
from valuation_platform.studies.kinds import Kind, Plan, Presentation, Tables
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.charts import Chart, bar_chart
from valuation_platform.web.forms import Section
from valuation_platform.web.schedules import Column, Fact, Schedule, Style, amounts

_STAGES = {"before": "Before", "hedge": "Hedge", "after": "After"}
_REMOVED: dict[Strategy, str] = {
    "single": "One swap removes the sum of all buckets, so it protects against parallel moves alone.",
    "buckets": "In each bucket the swaps remove the deltas to all of the currency's curves together.",
    "two_curves": "The swaps remove the deltas to term rates. Those to overnight rates stay open.",
    "overnight": "Term swaps remove the deltas to term rates, and overnight swaps those to overnight rates.",
}
_METHOD = (
    "A delta is the change of value when a bucket's par rates rise by one basis point. The swaps start at spot, at "
    "their par rates, with no cost of dealing. A hedge of deltas holds for small moves: large ones leave convexity."
)
_SCALED = " The liabilities' deltas are first multiplied by the funding ratio."


class HedgeRequest(HedgingRequest):
    strategy: Strategy = "buckets"


class HedgeForm(HedgingForm):
    sections = (Section("", "index tenors strategy protect counterparty"), FINER)

    strategy = forms.ChoiceField(choices=list(STRATEGIES.items()), initial="buckets")


class Hedges(Kind[HedgeRequest]):
    name, title = "hedge", "Hedge"
    manual = "hedging.md#hedges"
    summary = "The par swaps that remove the portfolio's deltas, ready to book."
    form_type, request_type, template = HedgeForm, HedgeRequest, "hedging/hedge.html"

    def plan(self, run: Run, request: HedgeRequest, author: User) -> Plan:
        request.check(run)
        protected = request.protect.replace("_", " ")
        return Plan(
            f"Hedge of the {protected} on {request.index}: {STRATEGIES[request.strategy].lower()}", trade_spans(run)
        )

    def work(self, study: Study, task: Any) -> Tables:
        return exposure(valuer_of(study.run, task), self.request_of(study).liabilities)._asdict()

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        run, request, held = study.run, self.request_of(study), list(parts)
        exposed = Exposure(*(stack([part[name] for part in held]) for name in Exposure._fields))
        hedge = Hedger(valuer_of(run, (0, 0)), request, request.collateral(run)).hedge(exposed, request.strategy)
        sides = {"assets": exposed.total(liabilities=False), "liabilities": -exposed.total(liabilities=True)}
        return {
            "hedge": hedge.swaps,
            "ladder": hedge.ladder,
            "balance": Table({name: np.array([total]) for name, total in sides.items()}),
            "left_out": Table({name: exposed.values[name][exposed.failed] for name in ("deal_id", "message")}),
            "notes": notes_table(hedge.notes),
        }

    def present(self, study: Study, tables: Tables) -> Presentation:
        request, currency, ladder, (balance,) = (
            self.request_of(study),
            study.run.currency,
            tables["ladder"],
            tables["balance"],
        )
        weighed = " Liabilities count times the funding ratio." * (request.protect == "funding_ratio")
        figures = [
            Fact(
                f"Delta {stage}, {currency}",
                float(ladder[stage].sum()),
                Style.MONEY,
                f"The gain if rates rise by 1 bp, {how} the hedge.{weighed}",
            )
            for stage, how in (("before", "without"), ("after", "with"))
        ]
        if balance["liabilities"] > 0:
            assets, liabilities = balance["assets"], balance["liabilities"]
            figures.append(Fact(f"Surplus, {currency}", assets - liabilities, Style.MONEY, "Assets less liabilities."))
            figures.append(Fact("Funding ratio", assets / liabilities, Style.SHARE, "Assets over liabilities."))
        warnings, failures = left_out(tables["left_out"], "This hedge is")
        swaps = Schedule(
            "The swaps",
            [*SWAP_COLUMNS, *amounts(f"DV01, {currency}")],
            ([*swap_cells(row), row["dv01"]] for row in tables["hedge"]),
        )
        sections = [swaps, *_ladders(ladder, request, currency), *failures]
        method = f"{_REMOVED[request.strategy]} {_METHOD}" + _SCALED * (request.protect == "funding_ratio")
        choices = [Fact("Strategy", STRATEGIES[request.strategy]), *request.facts()]
        return Presentation(figures, warnings + first_notes(tables["notes"]), sections, choices, method)


SWAP_COLUMNS = [
    *map(Column, ("Index", "Tenor", "The client")),
    Column("Fixed rate", Style.PERCENT),
    *amounts("Notional"),
    Column("Currency"),
]


def swap_cells(row: dict[str, Any]) -> list[Any]:
    side = "Receives fixed" if row["notional"] > 0 else "Pays fixed" if row["notional"] else "Needs none"
    return [row["name"], row["tenor"], side, row["par_rate"], abs(row["notional"]), row["name"][:3]]


def _ladders(ladder: Table, request: HedgeRequest, currency: str) -> Iterator[Schedule | Chart]:
    """One for all curves, or one for each kind where the strategy keeps them apart."""
    term, overnight = (take(ladder, np.flatnonzero(ladder["curves"] == kind)) for kind in ("term", "overnight"))
    names = ["assets", "liabilities"] * bool(ladder["liabilities"].any()) + list(_STAGES)
    by_title = {"Deltas to term rates": [term], "Deltas to overnight rates": [overnight]}
    if request.strategy in ("single", "buckets") or not term["before"].any():
        by_title = {"Deltas by bucket": [term, overnight]}
    for title, own in by_title.items():
        sums = {name: np.sum([table[name] for table in own], axis=0) for name in names}
        bars = {label: sums[stage].round(2).tolist() for stage, label in _STAGES.items()}
        yield bar_chart(title, f"{currency} a basis point", request.tenors, bars, list(bars)) | {"sideBySide": True}
        rows = [*zip(request.tenors, request.spans, *(own.tolist() for own in sums.values()), strict=True)]
        rows.append(("Total", "", *(float(own.sum()) for own in sums.values())))
        columns = [Column("Bucket"), Column("Quotes"), *amounts(*(name.capitalize() for name in names))]
        note = f"In {currency} a basis point." + " Before counts the liabilities times the funding ratio." * (
            request.protect == "funding_ratio"
        )
        yield Schedule(title, columns, rows, note, has_total=True)
