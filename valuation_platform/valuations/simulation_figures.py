"""The results of Bermudans and callables, for a trade's page and for reports."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

from portfolios.callable_descriptions import SIMULATED
from pricing_engine.models.vanilla import Bachelier
from valuation_platform.valuations.models import Run, TradeResult
from valuation_platform.valuations.stored_tables import tables_of, trade_tables
from valuation_platform.web.charts import bar_chart
from valuation_platform.web.formats import count_of, figure, money, percent, yes_or_no
from valuation_platform.web.schedules import Column, Schedule, Style, amounts

Row = dict[str, Any]
_SUMMARY = {
    "standard_error": Column("Standard error", Style.MONEY),
    "lower_bound": Column("Lower bound", Style.MONEY),
    "upper_bound": Column("Upper bound", Style.MONEY),
    "exercise_probability": Column("Chance of exercise", Style.PERCENT),
    "expected_exercise_time": Column("Years to exercise", Style.NUMBER),
}
SIMULATION_DETAILS = {*_SUMMARY, "bound_error", "european_correction", "paths"}
_VARIANTS = {
    "endogenous": "Missing quotes interpolated within the cascade",
    "linear": "Missing quotes interpolated linearly",
    "fixed_other_rates": "The second currency's rates do not move",
    "fixed_fx": "The exchange rate does not move",
    "one_currency": "Neither moves: one currency's model",
}
_CONFIDENCE = 1.96
_UNITS = "Volatilities are in basis points if the model is normal, and in percent if not."


def _levels(*titles: str) -> list[Column]:
    return [Column(title, Style.BASIS_POINTS) for title in titles]


def _volatilities(row: Row, *names: str) -> list[float | None]:
    scale = 10_000 if row["model"] == Bachelier().label else 100
    return [None if row[name] is None else scale * row[name] for name in names]


def _exercises(rows: Iterable[Row]) -> Schedule:
    columns = [Column("Deal ID"), Column("Decided on", Style.DATE), Column("Effective", Style.DATE)]
    columns += [Column("Chance", Style.SHARE), *(Column(title, Style.PERCENT) for title in ("Forward", "Strike"))]
    columns += [
        *amounts("European"),
        Column("Currency"),
        Column("Model"),
        *_levels("Market vol.", "Simulated", "Error"),
    ]
    names = (
        "deal_id",
        "exercise_date",
        "start_date",
        "probability",
        "forward",
        "strike",
        "european",
        "currency",
        "model",
    )
    cells = (
        [*map(row.get, names), *_volatilities(row, "volatility", "simulated_volatility", "volatility_error")]
        for row in rows
    )
    note = "The European is the option on that date alone. Its simulated volatility should be near the market's."
    return Schedule("Exercise dates, and the check of each", columns, cells, f"{note} {_UNITS}")


def _calibration(rows: Iterable[Row]) -> Schedule:
    columns = [*map(Column, ("Deal ID", "Index", "Expiry", "Tenor", "Quoted", "Model"))]
    cells = (
        [
            *map(row.get, ("deal_id", "index", "expiry", "tenor")),
            yes_or_no(row["is_quoted"]),
            row["model"],
            *_volatilities(row, "volatility", "repair", "residual"),
        ]
        for row in rows
    )
    note = (
        "A repair is the least that a volatility had to rise for the model to fit it. The residual is the final model "
        "less the quote: it includes the smile at this trade's strike, and is empty beyond the trade's dates."
    )
    columns += _levels("At the money", "Repair", "Residual")
    return Schedule("Calibration to swaption quotes", columns, cells, f"{note} {_UNITS}")


def _variants(rows: Iterable[Row]) -> Schedule:
    def cells() -> Iterator[list[Any]]:
        used: dict[str, float] = {}
        for row in rows:
            is_first, value = row["deal_id"] not in used, row["option_value"]
            difference = None if is_first else value - used[row["deal_id"]]
            used.setdefault(row["deal_id"], value)
            figures = value, difference, row["standard_error"], row["repairs"], row["largest_repair"]
            yield [row["deal_id"], _VARIANTS[row["variant"]] + " (used)" * is_first, row["currency"], *figures]

    columns = [
        *map(Column, ("Deal ID", "Model", "Currency")),
        *amounts("The right's value", "Difference", "Standard error"),
    ]
    columns += [Column("Repairs", Style.WHOLE), Column("Largest repair", Style.PERCENT)]
    note = "All are valued on the same paths. Where a market does not move, the difference is what it contributes."
    return Schedule("The right in other models", columns, cells(), note)


def _of_one_trade(schedule: Schedule, *in_the_note: str) -> Schedule:
    """Columns that are the same in every row are said once."""
    rows, titles = list(schedule.rows), [column.title for column in schedule.columns]
    kept = [place for place, title in enumerate(titles) if title not in ("Deal ID", *in_the_note)]
    said = "".join(f" {title}: {rows[0][titles.index(title)]}." for title in in_the_note)
    columns, cells = [schedule.columns[at] for at in kept], [[row[at] for at in kept] for row in rows]
    return schedule._replace(columns=columns, rows=cells, note=schedule.note + said)


def _interval(result: TradeResult, found: dict[str, float]) -> list[tuple[str, str]]:
    currency, error = result.currency, found["standard_error"]
    facts = [("Standard error of the NPV", money(error, currency))]
    if "upper_bound" in found and result.npv is not None:
        low, high = found["lower_bound"], found["upper_bound"]
        errors = (error, found["bound_error"])[:: 1 if result.npv - low <= high - result.npv else -1]
        ends = money(low - _CONFIDENCE * errors[0]), money(high + _CONFIDENCE * errors[1], currency)
        facts = [("Lower bound", money(low, currency)), ("Upper bound", money(high, currency)), *facts]
        facts.append(("With simulation noise, at 95 %", " to ".join(ends)))
    return [
        *facts,
        ("Chance of exercise", percent(found["exercise_probability"], 1)),
        ("Expected time to exercise", f"{figure(found['expected_exercise_time'], 2)} years"),
        ("Correction by the Europeans", money(found["european_correction"], currency)),
        ("Pricing paths", f"{found['paths']:,.0f}"),
    ]


def simulation_section(result: TradeResult) -> dict[str, Any] | None:
    details, exercises, calibration, variants = trade_tables(result, "details", "exercises", "calibration", "variants")
    if not len(exercises):
        return None
    found = {row["key"]: row["value"] for row in details}
    chances = [*(100 * exercises["probability"]).tolist(), 100 * (1 - found["exercise_probability"])]
    labels, series = [*map(str, exercises["exercise_date"]), "Never"], "Share of the paths"
    quotes, repairs = int(calibration["is_quoted"].sum()), int((calibration["repair"] > 0).sum())
    return {
        "facts": _interval(result, found),
        "has_bounds": "upper_bound" in found,
        "chart": bar_chart("When the right is exercised", "%", labels, {series: chances}, [series]),
        "schedules": [_of_one_trade(_exercises(exercises), "Currency", "Model"), _of_one_trade(_variants(variants))],
        "calibration": _of_one_trade(_calibration(sorted(calibration, key=lambda row: not row["repair"]))),
        "calibration_summary": f"{count_of(quotes, 'quote')}, {count_of(repairs, 'repair')}",
    }


def _summary_rows(run: Run) -> Iterator[list[Any]]:
    npv = dict(run.results.filter(product__regex=SIMULATED).values_list("deal_id", "npv"))
    for table in tables_of(run, "details"):
        by_deal: dict[str, dict[str, float]] = defaultdict(dict)
        for deal, key, value in zip(table["deal_id"], table["key"], table["value"].tolist(), strict=True):
            if key in _SUMMARY:
                by_deal[deal][key] = value
        yield from ([deal, npv.get(deal), *map(found.get, _SUMMARY)] for deal, found in by_deal.items())


def simulation_summary(run: Run) -> Schedule | None:
    """None for a run with no trade that was simulated."""
    rows = list(_summary_rows(run)) if run.results.filter(product__regex=SIMULATED).exists() else []
    note = "The model's exact value lies between the bounds, give or take two standard errors."
    columns = [Column("Deal ID"), *amounts("NPV"), *_SUMMARY.values()]
    return Schedule(f"Bermudans and callables, in {run.currency}", columns, rows, note) if rows else None


def simulation_sheets(run: Run) -> dict[str, Schedule]:
    """By the name of a workbook's sheet."""

    def rows(name: str) -> Iterator[Row]:
        return (row for table in tables_of(run, name) for row in table)

    if not (summary := simulation_summary(run)):
        return {}
    return {
        "Bermudans": summary,
        "Exercise dates": _exercises(rows("exercises")),
        "LMM calibration": _calibration(rows("calibration")),
        "LMM variants": _variants(rows("variants")),
    }
