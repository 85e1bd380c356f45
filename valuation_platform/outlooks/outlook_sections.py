"""An outlook's page and its part of the reports."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from pricing_engine import Table
from pricing_engine.dates.days import to_date, to_day
from pricing_engine.outlooks.choices import horizon_day
from pricing_engine.results import FAILED
from pricing_engine.scenarios.maturities import tenor_years
from pricing_engine.tables import python_values
from valuation_platform.outlooks.model_sections import Quoting, by_expiry, model_sections, split
from valuation_platform.studies.kinds import Presentation, Tables
from valuation_platform.studies.models import Study
from valuation_platform.web.charts import Chart, bar_chart, chosen_chart, series_of
from valuation_platform.web.formats import count_of, money
from valuation_platform.web.schedules import Column, Fact, Schedule, Style, amounts

_PRICES = ("weighted_npv", "uncertain_npv")
_TODAY = "Today's"


def presentation(study: Study, horizon: str, tables: Tables, choices: Sequence[Fact], method: str) -> Presentation:
    run, totals, weighted = study.run, tables["totals"], tables.get("weighted", Table({}))
    date, values = to_date(horizon_day(to_day(run.date), horizon)), split(tables["values"], "scenario")
    figures = [Fact("Horizon", date, Style.DATE), Fact("Value today", money(run.npv, run.currency))]
    if len(weighted):
        meanings = {
            "Probability-weighted value": "At the horizon: each scenario's value, times its probability.",
            "Uncertain-parameters value": "A check on it: each simulated path draws its scenario.",
        }
        figures += [
            Fact(title, money(math.fsum(weighted[name]), run.currency), meaning=meaning)
            for (title, meaning), name in zip(meanings.items(), _PRICES, strict=True)
        ]
    sections = [
        *_totals(totals, run.currency),
        *([_weighted(weighted, run.currency)] if len(weighted) else []),
        *([_exercises(tables["exercises"])] if len(tables["exercises"]) else []),
        _trades(values, run.currency),
        *_remarks(tables["values"]),
        *_curves(tables["curves"]),
    ]
    if "model" in tables:
        sections += [*_matrices(tables["matrices"], Quoting.of(tables)), *model_sections(tables)]
    return Presentation(figures, [*_warnings(tables), *study.inputs["doubts"]], sections, choices, method)


def _warnings(tables: Tables) -> Iterator[str]:
    values = tables["values"]
    if count := len(set(values["deal_id"][values["status"] == FAILED])):
        names = ", ".join(row["scenario"] for row in tables["totals"] if row["failed"])
        left_out = f"Left out, with the cause under Remarks: {count_of(count, 'trade')}."
        weighted = ", and so are the weighted ones" * ("weighted" in tables)
        yield f"The totals of {names} are incomplete{weighted}. {left_out}"
    yield from tables["notes"]["note"]
    if names := ", ".join(tables["unmoved"]["name"]):
        yield f"The scenarios do not move these, which stay as they are quoted today: {names}."


def _totals(totals: Table, currency: str) -> Iterator[Schedule | Chart]:
    valued = [row for row in totals if row["change"] is not None]
    changes = {"Change, with the cash": [row["change"] for row in valued]}
    yield bar_chart(
        "Change of value by the horizon", currency, [row["scenario"] for row in valued], changes, [*changes]
    )
    columns = [
        Column("Scenario"),
        Column("Probability", Style.SHARE),
        *amounts("Value today", "Value at the horizon", "Cash in between", "Change"),
        Column("Trades left out", Style.WHOLE),
    ]
    note = f"In {currency}. The change is the value at the horizon, plus the cash, less the value today."
    yield Schedule("Scenarios", columns, [list(row.values()) for row in totals], note)


def _weighted(weighted: Table, currency: str) -> Schedule:
    names = ("weighted_npv", "weighted_error", "uncertain_npv", "uncertain_error")
    is_drawn = weighted["uncertain_error"] > 0
    rows = [
        [weighted["deal_id"][at], *(float(weighted[name][at]) for name in names)] for at in np.flatnonzero(is_drawn)
    ]
    if not is_drawn.all():
        rows.append(["Trades with no simulation", *(math.fsum(weighted[name][~is_drawn]) for name in names)])
    rows.append(["Total", *(math.fsum(weighted[name]) for name in names)])
    columns = amounts("Probability-weighted", "Its standard error", "Uncertain parameters", "Its standard error")
    note = (
        f"Values at the horizon, in {currency}. The first weighs each scenario's value. In the second, each path of a "
        "fresh simulation draws its scenario. They should differ by no more than two or three standard errors, and "
        "are one figure for a trade with no simulation. The total's errors are sums, and so upper limits. "
        f"Neither counts the cash in between, whose weighted total is {money(math.fsum(weighted['cash']))}."
    )
    return Schedule("Across the scenarios", [Column("Deal ID"), *columns], rows, note, has_total=True)


def _exercises(exercises: Table) -> Schedule:
    columns = [
        *map(Column, ("Deal ID", "Scenario", "At the horizon")),
        Column("Exercised on", Style.DATE),
        Column("Chance of exercise", Style.SHARE),
        *(Column(title, Style.BASIS_POINTS) for title in ("Expected time, years", "If exercised, years")),
        *amounts("Standard error"),
    ]
    rows = [
        [row["deal_id"], row["scenario"], row["outcome"].capitalize(), *list(row.values())[3:]]
        for row in sorted(exercises, key=lambda row: row["deal_id"])
    ]
    note = (
        "Options that fall due before the horizon, and Bermudans and callables that are open at it. Times count from "
        "the horizon. In the expected time, a path that is never exercised counts until the last date."
    )
    return Schedule("Exercise", columns, rows, note)


def _trades(values: dict[str, Table], currency: str) -> Schedule:
    first = next(iter(values.values()))
    figures = [first["npv_today"], *(own["npv"] for own in values.values())]
    rows = zip(first["deal_id"], *map(python_values, figures), strict=True)
    note = f"In {currency}, today and at the horizon. Each trade's cash in between is in values.csv."
    return Schedule("Trades", [Column("Deal ID"), *amounts("Today", *values)], rows, note)


def _remarks(values: Table) -> Iterator[Schedule]:
    said: dict[tuple[bool, str, str], list[str]] = defaultdict(list)
    for at in np.flatnonzero(values["message"] != ""):
        said[values["status"][at] != FAILED, values["deal_id"][at], values["message"][at]].append(
            values["scenario"][at]
        )
    rows = [
        (deal_id, ", ".join(names), "Left out. " * (not is_valued) + message)
        for (is_valued, deal_id, message), names in sorted(said.items(), key=lambda item: item[0][:2])
    ]
    if rows:
        yield Schedule("Remarks", [*map(Column, ("Deal ID", "Scenarios", "Remark"))], rows)


def _curves(curves: Table) -> Iterator[Schedule | Chart]:
    by_scenario = split(curves, "scenario")
    first = next(iter(by_scenario.values()))
    lines = [(_TODAY, first["rate_today"]), *((name, own["rate"]) for name, own in by_scenario.items())]
    years, title = list(map(tenor_years, first["tenor"])), "Par swap rates at the horizon"
    series = [series_of(name, years, (100 * rates).tolist(), dots=len(years) == 1) for name, rates in lines]
    yield {"kind": "line", "title": title, "unit": "%", "xTitle": "Years", "series": series}
    columns = [Column("Curve"), *(Column(tenor, Style.PERCENT) for tenor in first["tenor"])]
    yield Schedule(title, columns, [[name, *rates.tolist()] for name, rates in lines])


def _matrices(matrices: Table, quoting: Quoting) -> Iterator[Schedule | Chart]:
    by_scenario = split(matrices, "scenario")
    first, title = next(iter(by_scenario.values())), "At-the-money volatilities at the horizon"
    lines = {_TODAY: quoting.shown(first["volatility_today"])}
    lines |= {name: quoting.shown(own["volatility"]) for name, own in by_scenario.items()}
    choices = {f"Into {tenor}": by_expiry(first, lines, tenor) for tenor in dict.fromkeys(first["tenor"])}
    yield chosen_chart(title, quoting.unit, "Expiry, in years", choices)
    rows = list(zip(first["expiry"], first["tenor"], *lines.values(), strict=True))
    yield Schedule(title, [Column("Expiry"), Column("Tenor"), *quoting.columns(*lines)], rows)
