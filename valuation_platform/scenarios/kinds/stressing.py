"""What the studies of named scenarios share: the capital ratio, the tables, and their page."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from pydantic import model_validator

from pricing_engine import Table
from pricing_engine.columns import encode
from pricing_engine.instruments.fields import Money, Size, TermError
from pricing_engine.results import FAILED
from pricing_engine.scenarios.moves import Move
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.scenarios.stress import Solvency, stress, totals
from pricing_engine.tables import python_values, stack, take
from valuation_platform.jobs.progress import report_progress
from valuation_platform.scenarios.books import first_notes, notes_table
from valuation_platform.studies.kinds import Presentation, StudyForm, StudyRequest, Tables
from valuation_platform.web.charts import Chart, bar_chart
from valuation_platform.web.fields import MoneyField
from valuation_platform.web.formats import count_of, money
from valuation_platform.web.forms import Section
from valuation_platform.web.schedules import Column, Fact, Schedule, Style, amounts

CAPITAL = Section("Effect on a bank's CET1 ratio", "capital income risk_weighted_assets", folded=True)
_LISTED = 15
_CET1 = (
    " The CET1 ratio is capital plus income plus the scenario's change of value, over risk-weighted assets: "
    "with no tax, and with the weights unchanged."
)


class CapitalRequest(StudyRequest):
    """The three amounts are in the run's currency."""

    capital: Money | None = None
    income: Money | None = None
    risk_weighted_assets: Size | None = None

    @model_validator(mode="after")
    def _check_capital(self) -> Self:
        if (self.capital, self.income, self.risk_weighted_assets) != (None, None, None):
            for name in ("capital", "risk_weighted_assets"):
                if getattr(self, name) is None:
                    raise TermError(name, "the CET1 ratio needs both capital and risk-weighted assets")
        return self

    @property
    def solvency(self) -> Solvency | None:
        if self.capital is None or self.risk_weighted_assets is None:
            return None
        return Solvency(capital=self.capital, income=self.income or 0.0, risk_weighted_assets=self.risk_weighted_assets)


class CapitalForm(StudyForm):
    capital = MoneyField(required=False, help_text="Common equity tier 1, in the run's currency.")
    income = MoneyField(required=False, help_text="Net operating income, without the scenario.")
    risk_weighted_assets = MoneyField(label="Risk-weighted assets", required=False)


def stressed(book: Revaluer, moves: Sequence[Move]) -> dict[str, Table]:
    found = stress(book, moves, report_progress)
    return {"scenarios": found.trades, "notes": notes_table(found.notes)}


def combined(parts: Sequence[Tables], request: CapitalRequest) -> dict[str, Table]:
    trades = stack([part["scenarios"] for part in parts])
    codes, names = encode(trades["scenario"].tolist())
    trades = take(trades, np.argsort(codes, kind="stable"))
    notes = [note for part in parts for note in part["notes"]["note"]]
    size = np.bincount(codes, np.nan_to_num(np.abs(trades["change"])))
    if idle := [name for name, own in zip(names, size, strict=True) if own < 0.005]:
        notes.append(f"No value changes in {', '.join(idle[:6])}{', ...' * bool(idle[6:])}.")
    return {
        "totals": totals(trades, names, request.solvency),
        "scenarios": trades,
        "remarks": _remarks(trades),
        "largest": _largest(trades),
        "notes": notes_table(notes),
    }


def _remarks(trades: Table) -> Table:
    """Each trade's failure or warning once, with the scenarios that it holds in. Failures come first."""
    said = take(trades, np.flatnonzero(trades["message"] != ""))
    codes, _ = encode(zip(said["deal_id"].tolist(), said["message"].tolist(), strict=True))
    first = take(said, np.unique(codes, return_index=True)[1])
    columns = {name: first[name] for name in ("deal_id", "status", "scenario")}
    table = Table(columns | {"scenario_count": np.bincount(codes), "message": first["message"]})
    return take(table, np.argsort(table["status"] != FAILED, kind="stable"))


def _largest(trades: Table) -> Table:
    """The trades whose worst scenario loses most, each in that scenario."""
    worst = np.argsort(trades["change"], kind="stable")[: np.count_nonzero(trades["change"] < 0)]
    codes, _ = encode(trades["deal_id"][worst].tolist())
    return take(trades, worst[np.unique(codes, return_index=True)[1][:_LISTED]])


def _remark_rows(remarks: Table, scenario_count: int) -> Iterator[Sequence[Any]]:
    for row in remarks:
        more = row["scenario_count"] - 1
        where = "All" if more + 1 == scenario_count else row["scenario"] + f" and {more:,} more" * bool(more)
        yield row["deal_id"], where, "Left out" if row["status"] == FAILED else "Valued", row["message"]


def presentation(
    tables: Tables, currency: str, solvency: Solvency | None, choices: list[Fact], method: str
) -> Presentation:
    summed, largest, remarks = tables["totals"], tables["largest"], tables["remarks"]
    figures, warnings = [], first_notes(tables["notes"])
    if np.isfinite(summed["change"]).any():
        (worst,) = take(summed, np.array([np.nanargmin(summed["change"])]))
        figures = [
            Fact("Worst scenario", worst["scenario"]),
            Fact(f"Its change of value, {currency}", worst["change"], Style.MONEY),
        ]
        if solvency:
            before = float(solvency.ratio(np.zeros(1))[0])
            figures += [
                Fact("CET1 ratio before", before, Style.SHARE, "Capital and income, over risk-weighted assets."),
                Fact("CET1 ratio in it", worst["cet1_ratio"], Style.SHARE),
            ]
    if incomplete := int(np.count_nonzero(summed["failed"])):
        warnings.insert(
            0, f"The totals of {count_of(incomplete, 'scenario')} are incomplete. The trades left out are named below."
        )

    names = ["scenario", "base_npv", "npv", "change", *["cet1_ratio", "cet1_change"] * bool(solvency), "failed"]
    ratios = [Column(title, Style.SHARE) for title in ("CET1 ratio", "Change of CET1")] * bool(solvency)
    columns = [
        Column("Scenario"),
        *amounts("NPV before", "NPV after", "Change"),
        *ratios,
        Column("Trades left out", Style.WHOLE),
    ]
    changes = {"Change of value": python_values(summed["change"])}
    sections: list[Schedule | Chart] = [
        bar_chart("Change of value by scenario", currency, summed["scenario"].tolist(), changes, list(changes)),
        Schedule(
            "By scenario",
            columns,
            zip(*(python_values(summed[name]) for name in names), strict=True),
            f"In {currency}.",
        ),
        Schedule(
            "The trades that lose most",
            [Column("Deal ID"), Column("Its worst scenario"), *amounts("NPV before", "NPV after", "Change")],
            [[row[name] for name in ("deal_id", "scenario", "base_npv", "npv", "change")] for row in largest],
            "Every trade in every scenario is in scenarios.csv.",
        ),
    ]
    if len(remarks):
        titles = ("Deal ID", "Scenarios", "Outcome", "Message")
        sections.append(
            Schedule("Failures and warnings", list(map(Column, titles)), _remark_rows(remarks, len(summed)))
        )
    if solvency:
        stated = {
            "Capital": solvency.capital,
            "Income": solvency.income,
            "Risk-weighted assets": solvency.risk_weighted_assets,
        }
        choices = choices + [Fact(title, money(amount, currency)) for title, amount in stated.items()]
    return Presentation(figures, warnings, sections, choices, method + _CET1 * bool(solvency))
