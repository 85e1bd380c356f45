"""A credit adjustment, as the page and the reports show it."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from pricing_engine import Table
from pricing_engine.credit.inputs import Assumptions, NettingSet
from pricing_engine.credit.results import HELD, LEFT_OUT, MATURED, SIMULATED, Totals, totals
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.problems import plain_number
from pricing_engine.tables import take
from valuation_platform.credit.models import COLLATERAL, quote_text
from valuation_platform.studies.kinds import Presentation, Tables
from valuation_platform.studies.models import Study
from valuation_platform.web.charts import Chart, chosen_chart, series_of
from valuation_platform.web.formats import count_of, money, term, yes_or_no
from valuation_platform.web.schedules import Column, Fact, Schedule, Style, amounts

_ADJUSTED = "Value \N{MINUS SIGN} CVA + DVA"
_STATUSES = {SIMULATED: "Simulated", MATURED: "Matured", HELD: "No derivative", LEFT_OUT: "Left out"}
_SETS_CHARTED, _DATES_LISTED, _MOST_WARNINGS = 25, 10, 12
_NOISY = 0.05
_METHOD = (
    "CVA is the discounted exposure to a counterparty, weighed by its chance of default and by the share that is not "
    "recovered; DVA is the same seen from the other side. Exposure is simulated by netting set, with one-factor "
    "Hull-White rates calibrated to at-the-money swaptions and lognormal exchange rates. Each trade's simulated value "
    "today was checked against its NPV. A minimum transfer is added to the threshold, and nothing is paid during the "
    "margin period. Defaults are independent of the markets, so wrong-way risk is not included; nor are moves of the "
    "basis between curves, initial margin or break clauses."
)


def presentation(study: Study, request: Assumptions, tables: Tables) -> Presentation:
    total, currency = totals(tables), study.run.currency
    mark = "" if total.is_complete else " (incomplete)"
    figures = [
        Fact(f"Value, in {currency}", total.npv, Style.MONEY, "If both parties are sure to pay."),
        Fact(f"CVA{mark}", total.cva, Style.MONEY, "What the counterparties' defaults are expected to cost."),
        Fact(f"DVA{mark}", total.dva, Style.MONEY, "What the client's own default is expected to spare it."),
        Fact(f"{_ADJUSTED}{mark}", total.adjusted_value, Style.MONEY, "The fair value, with credit risk."),
    ]
    sections = [
        _by_netting_set(tables, total),
        _left_out(tables["trades"]),
        *_exposures(study, tables, request.confidence),
        _by_trade(tables["trades"], total),
        _netting_terms(study),
        _credit_curves(study, tables["credit_curves"]),
        _models(tables),
    ]
    shown = [each for each in sections if not isinstance(each, Schedule) or each.rows]
    return Presentation(figures, _warnings(study, tables, total), shown, list(_choices(request)), _METHOD)


def _warnings(study: Study, tables: Tables, total: Totals) -> list[str]:
    sets, left_out = tables["netting_sets"], int((tables["trades"]["status"] == LEFT_OUT).sum())
    found = []
    if not total.is_complete:
        listed = f" {count_of(left_out, 'trade')} of {len(tables['trades']):,} left out, and listed below." * bool(
            left_out
        )
        found.append(f"These figures are incomplete.{listed}")
    for column in ("message", "notes"):
        by_text = defaultdict(list)
        for name, text in zip(sets["netting_set"], sets[column], strict=True):
            by_text[text].append(name)
        found += [f"{_some(names)}: {text}" for text, names in by_text.items() if text]
    found += study.inputs["warnings"]
    largest = max(total.cva or 0.0, total.dva or 0.0)
    if (error := max(total.cva_error or 0.0, total.dva_error or 0.0)) > max(_NOISY * largest, 1.0):
        found.append(f"The standard error, {money(error)}, is large beside the adjustments. Use more paths.")
    if len(found) > _MOST_WARNINGS:
        found[_MOST_WARNINGS:] = [f"There are {len(found) - _MOST_WARNINGS:,} more: netting_sets.csv has them."]
    return found


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3:,} more" if len(names) > 3 else "")


def _by_netting_set(tables: Tables, total: Totals) -> Schedule:
    names = "npv", "cva", "cva_error", "dva", "dva_error", "adjusted_value"
    rows = [
        [row["netting_set"], row["status"].capitalize(), *(row[name] for name in names), row["peak_exposure"]]
        for row in tables["netting_sets"]
    ]
    trades = tables["trades"]
    if (is_held := trades["status"] == HELD).any():
        held = float(trades["npv"][is_held].sum())
        rows.append(["Bonds, holdings and cash-flow schedules", "No derivative", held, 0.0, 0.0, 0.0, 0.0, held, None])
    rows.append(
        ["Total", "Complete" if total.is_complete else "Incomplete", *(getattr(total, name) for name in names), None]
    )
    titles = "Value", "CVA", "Its error", "DVA", "Its error", _ADJUSTED, "Peak exposure"
    note = (
        "Errors are standard errors of the simulation: the model's exact figure is within two of them 19 times in 20."
    )
    return Schedule("By netting set", [Column("Netting set"), Column("Status"), *amounts(*titles)], rows, note, True)


def _left_out(trades: Table) -> Schedule:
    left_out = take(trades, trades["status"] == LEFT_OUT)
    rows = [(row["deal_id"], row["netting_set"], row["npv"], row["message"]) for row in left_out]
    columns = [Column("Deal ID"), Column("Netting set"), *amounts("Value"), Column("Why")]
    note = "Their values are in the totals, but not their exposure: the true adjustments may be larger or smaller."
    return Schedule("Trades left out", columns, rows, note)


def _by_trade(trades: Table, total: Totals) -> Schedule:
    names = "npv", "cva", "dva", "adjusted_value"
    rows: list[Any] = [
        (row["deal_id"], row["netting_set"], _STATUSES[row["status"]], *(row[name] for name in names)) for row in trades
    ]
    rows.append(("Total", "", "", *(getattr(total, name) for name in names)))
    columns = [Column("Deal ID"), Column("Netting set"), Column("Status"), *amounts("Value", "CVA", "DVA", _ADJUSTED)]
    note = "The shares sum to each netting set's figure. A trade that offsets the others has a negative share."
    return Schedule("By trade", columns, rows, note, True)


def _exposures(study: Study, tables: Tables, confidence: float) -> Iterator[Schedule | Chart]:
    sets, exposures, level = tables["netting_sets"], tables["exposures"], f"{plain_number(confidence, 2)} %"
    lines = {
        "expected_exposure": "Expected exposure",
        "peak_exposure": f"Peak exposure ({level})",
        "expected_negative_exposure": "Expected negative exposure",
        "peak_negative_exposure": f"Peak negative exposure ({level})",
    }
    simulated = take(sets, ~np.isnan(sets["peak_exposure"]))
    choices, rows = {}, []
    for name in simulated["netting_set"][np.argsort(-simulated["peak_exposure"], kind="stable")[:_SETS_CHARTED]]:
        own = take(exposures, exposures["netting_set"] == name)
        years = (own["date"] - np.datetime64(study.run.date)).astype(np.int64) / 365
        choices[name] = [
            series_of(
                label, years.round(3).tolist(), (own[column].round(2) * (-1 if "negative" in column else 1)).tolist()
            )
            for column, label in lines.items()
        ]
        spread = np.searchsorted(years, np.linspace(0, years[-1], _DATES_LISTED))
        listed = take(own, np.unique([*spread, own["peak_exposure"].argmax()]))
        rows += [(name, row["date"], *(row[column] for column in lines)) for row in listed]
    if choices:
        yield chosen_chart("Exposure after collateral", study.run.currency, "Years", choices)
    titles = "Expected", f"Peak ({level})", "Expected negative", "Peak negative"
    note = (
        "Exposure is what the counterparty would owe the client, beyond collateral; negative exposure is what the "
        "client would owe. Neither is discounted. exposures.csv has every date of every netting set."
    )
    yield Schedule("Exposure", [Column("Netting set"), Column("Date", Style.DATE), *amounts(*titles)], rows, note)


def _netting_terms(study: Study) -> Schedule:
    rows = []
    for terms in map(NettingSet.model_validate, study.inputs["netting_sets"]):
        limits = terms.counterparty_threshold, terms.client_threshold, terms.minimum_transfer
        applies = [terms.collateral in ("both", party) for party in ("counterparty", "client")]
        margin = [
            money(each, terms.currency or "") if used else None
            for each, used in zip(limits, [*applies, any(applies)], strict=True)
        ]
        days = terms.margin_period if any(applies) else None
        rows.append(
            (terms.name, terms.counterparty, yes_or_no(terms.nets), COLLATERAL[terms.collateral], *margin, days)
        )
    columns = [Column(title) for title in ("Netting set", "Counterparty", "Nets", "Who posts")]
    columns += [
        *amounts("Their threshold", "Client's threshold", "Minimum transfer"),
        Column("Margin days", Style.WHOLE),
    ]
    return Schedule("Netting and collateral", columns, rows)


def _credit_curves(study: Study, curves: Table) -> Schedule:
    rows = [
        (
            row["party"] or "The client",
            row["quote_date"],
            f"{row['tenor']} {'CDS' if row['quoted_as'] == 'cds_spread' else 'probability'}",
            quote_text(row["quoted_as"], row["quote"]),
            *(row[name] for name in ("recovery", "hazard_rate", "default_probability")),
        )
        for row in curves
    ]
    columns = [Column("Party"), Column("Quoted on", Style.DATE), Column("Tenor"), Column("Quote", Style.NUMBER)]
    columns += [Column(title, Style.PERCENT) for title in ("Recovery", "Hazard rate", "Default probability")]
    sources = [
        f"{name or 'The client'}: {source.rstrip('.')}." for name, source in study.inputs["sources"].items() if source
    ]
    return Schedule("Credit curves", columns, rows, " ".join(["Sources.", *sources]) if sources else "")


def _models(tables: Tables) -> Schedule:
    pieces, misses = defaultdict(list), defaultdict(list)
    for row in tables["models"]:
        pieces[row["netting_set"], row["currency"], row["source"], row["mean_reversion"]].append(
            1e4 * row["volatility"]
        )
    for row in tables["calibration"]:
        gap = 1e4 * abs(row["model_volatility"] - row["market_volatility"])
        misses[row["netting_set"], row["currency"], row["is_coterminal"]].append(gap)
    rows = [
        (
            name,
            source,
            reversion,
            min(levels),
            max(levels),
            *(max(misses[name, currency, flag], default=None) for flag in (True, False)),
        )
        for (name, currency, source, reversion), levels in pieces.items()
    ]
    titles = "Lowest", "Highest", "Worst miss", "Of the rest"
    columns = [Column("Netting set"), Column("Calibrated to"), Column("Mean reversion", Style.PERCENT)]
    note = (
        "The short rate's lowest and highest volatility, and the worst miss of the swaptions that end with the netting "
        "set and of the rest. All are normal volatilities, in basis points."
    )
    return Schedule("Hull-White models", columns + [Column(title, Style.BASIS_POINTS) for title in titles], rows, note)


def _choices(request: Assumptions) -> Iterator[Fact]:
    for name, spec in describe(Assumptions).items():
        if (value := getattr(request, name)) is not None:
            yield Fact(spec.title, term(spec, value))
    for rate in request.rate_volatilities:
        yield Fact(f"{rate.currency} rate volatility", f"{plain_number(rate.volatility, 4)} bp")
    for fx in request.fx_volatilities:
        yield Fact(f"{fx.pair} volatility", f"{plain_number(fx.volatility, 2)} %")
    for row in request.correlations:
        yield Fact(f"{row.first} with {row.second}", plain_number(row.correlation))
