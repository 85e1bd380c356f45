"""The move between two snapshots, as one scenario."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from pricing_engine import InputError, Table
from pricing_engine.scenarios.historical import SvenssonMove
from pricing_engine.scenarios.move_tables import fit_table, fx_moves, rate_moves
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.tables import stack, take
from valuation_platform.accounts.models import User
from valuation_platform.scenarios.books import trade_spans, valuer_of
from valuation_platform.scenarios.history import calibrators, doubted, feed_named, snapshots_of
from valuation_platform.scenarios.kinds.moves import HOW_MOVES_APPLY, MovesForm, MovesRequest
from valuation_platform.scenarios.kinds.stressing import (
    CAPITAL,
    CapitalForm,
    CapitalRequest,
    combined,
    presentation,
    stressed,
)
from valuation_platform.studies.kinds import Kind, Plan, Presentation, Tables
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.charts import Chart, line_chart
from valuation_platform.web.fields import DateField
from valuation_platform.web.forms import Section
from valuation_platform.web.schedules import Column, Schedule, Style


class HistoricalRequest(MovesRequest, CapitalRequest):
    start: dt.date
    end: dt.date


class HistoricalForm(MovesForm, CapitalForm):
    sections = (Section("", "market start end method moves_volatilities"), CAPITAL)

    start = DateField(label="From the snapshot of")
    end = DateField(label="To the snapshot of")


class HistoricalScenario(Kind[HistoricalRequest]):
    name, title = "historical-move", "Historical move"
    manual = "scenarios.md#historical-moves"
    summary = "What the portfolio gains or loses if markets move as they did between two dates."
    form_type, request_type = HistoricalForm, HistoricalRequest

    def plan(self, run: Run, request: HistoricalRequest, author: User) -> Plan:
        if request.start >= request.end:
            raise InputError("The move must end after it starts.")
        feed = feed_named(run, request.market)
        held = snapshots_of(feed)
        for date in (request.start, request.end):
            if date not in held:
                nearest = ", ".join(map(str, sorted(sorted(held, key=lambda own: abs(own - date))[:3])))
                raise InputError(f"{feed} has no snapshot of {date}." + f" Its nearest are {nearest}." * bool(held))
        ids = [held[request.start], held[request.end]]
        title = f"Move of {request.start} to {request.end}" + ", fitted" * (request.method == "svensson")
        return Plan(title, trade_spans(run), {"market": feed.name, "snapshots": ids, "doubts": doubted(ids)})

    def work(self, study: Study, task: Any) -> Tables:
        book = Revaluer(valuer_of(study.run, task))
        move = self.request_of(study).move(*calibrators(study.run, study.inputs["snapshots"]))
        tables, view = stressed(book, [move]), book.calibrator.view
        tables |= {"rate_moves": rate_moves(move, view), "fx_moves": fx_moves(move, view)}
        return tables | ({"parameters": fit_table(move)} if isinstance(move, SvenssonMove) else {})

    def combine(self, study: Study, parts: Iterator[Tables]) -> Tables:
        held = list(parts)
        moves = {
            name: _each_curve_once([part[name] for part in held])
            for name in held[0]
            if name not in ("scenarios", "notes")
        }
        return combined(held, self.request_of(study)) | moves

    def present(self, study: Study, tables: Tables) -> Presentation:
        request = self.request_of(study)
        method = f"Every trade is valued again in the run's market, moved as the history did. {HOW_MOVES_APPLY}"
        shown = presentation(
            tables, study.run.currency, request.solvency, request.facts(study.inputs["market"]), method
        )
        sections = [*_move_sections(tables), *shown.sections[1:]]
        figures = [fact._replace(title=fact.title.replace("Its change", "Change")) for fact in shown.figures[1:]]
        return replace(shown, figures=figures, sections=sections, warnings=[*shown.warnings, *study.inputs["doubts"]])


def _each_curve_once(parts: list[Table]) -> Table:
    seen, kept = set[str](), []
    for table in parts:
        kept.append(take(table, np.flatnonzero([name not in seen for name in table["name"]])))
        seen.update(table["name"])
    return stack(kept)


def _move_sections(tables: Tables) -> Iterator[Schedule | Chart]:
    rates, spots = tables["rate_moves"], tables["fx_moves"]
    by_curve = {name: (1e4 * rates["change"][rates["name"] == name]).tolist() for name in dict.fromkeys(rates["name"])}
    if by_curve:
        years = np.unique(rates["years"]).tolist()
        yield line_chart("The move of zero rates", "bp", years, by_curve)
        columns = [Column("Curve"), *(Column(f"{own:g}Y", Style.BASIS_POINTS) for own in years)]
        note = (
            "In basis points, for the curves that the trades read. A pair's curve discounts under foreign collateral."
        )
        yield Schedule("The move of zero rates", columns, [[name, *own] for name, own in by_curve.items()], note)
    if len(spots):
        yield Schedule(
            "The move of exchange rates",
            [Column("Pair"), Column("Change", Style.PERCENT)],
            [list(row.values()) for row in spots],
        )
    if len(fits := tables.get("parameters", Table({}))):
        betas = (Column(title, Style.PERCENT) for title in ("Level", "Slope", "Hump 1", "Hump 2"))
        decays = (Column(title, Style.BASIS_POINTS) for title in ("Decay 1", "Decay 2"))
        columns = [Column("Curve"), Column("Date", Style.DATE), *betas, *decays, Column("Miss", Style.PERCENT)]
        note = "A currency's curves share their decays, in years, on both dates. The miss is the root mean square."
        yield Schedule("Nelson-Siegel-Svensson parameters", columns, [list(row.values()) for row in fits], note)
