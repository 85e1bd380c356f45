"""Charts and tables of fitted models, and the ways of showing volatilities that the studies share."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pricing_engine import Table
from pricing_engine.outlooks.choices import NO_CHANGE
from pricing_engine.scenarios.maturities import tenor_years
from pricing_engine.tables import python_values, take
from valuation_platform.studies.kinds import Tables
from valuation_platform.web.charts import Chart, bar_chart, chosen_chart, dated_chart, series_of
from valuation_platform.web.formats import count_of
from valuation_platform.web.schedules import Column, Schedule, Style

METHODS = {"pca": "Principal components", "factor_model": "Factor model"}
_SHORT = METHODS | {"pca": "PCA"}
METHODS_AND_RIVAL = METHODS | {NO_CHANGE: "No change"}
DENOISINGS = {"none": "None", "kalman": "Kalman filter"}
HOW_IT_PROJECTS = (
    "The at-the-money swaption matrix is reduced to a few factors, by principal components or by maximum likelihood. "
    "The factors, or a Kalman filter's predictions of them, are regressed on the swap rates with an intercept."
)


class Quoting(NamedTuple):
    """Volatilities in the unit that the market quotes."""

    unit: str
    scale: float

    @classmethod
    def of(cls, tables: Tables) -> "Quoting":
        return cls("bp", 10_000) if tables["model"]["unit"][0] == "bp" else cls("%", 100)

    def shown(self, volatilities: Any) -> list[float | None]:
        return python_values(self.scale * np.asarray(volatilities))

    def columns(self, *titles: str) -> list[Column]:
        return [Column(f"{title}, {self.unit}", Style.BASIS_POINTS) for title in titles]


def split(table: Table, column: str) -> dict[Any, Table]:
    return {key: take(table, np.flatnonzero(table[column] == key)) for key in dict.fromkeys(table[column].tolist())}


def by_expiry(points: Table, figures: Mapping[str, Sequence[float | None]], tenor: str) -> list[dict[str, Any]]:
    """A line for each of `figures`, through the points of one tenor."""
    rows = np.flatnonzero(points["tenor"] == tenor).tolist()
    years = [tenor_years(points["expiry"][row]) for row in rows]
    lines = {label: [values[row] for row in rows] for label, values in figures.items()}
    return [series_of(label, years, values, dots=len(rows) == 1) for label, values in lines.items()]


def model_sections(tables: Tables) -> Iterator[Schedule | Chart]:
    yield from _explained(tables)
    yield from _residuals(tables, Quoting.of(tables))


def _explained(tables: Tables) -> Iterator[Schedule | Chart]:
    factors = tables["factors"]
    if not len(factors):
        return
    labels = [f"{_SHORT[row['method']]}, {count_of(row['factor'], 'factor')}" for row in factors]
    shares = {"Explained": (100 * factors["explained"]).tolist()}
    yield bar_chart("Variance explained", "%", labels, shares, [*shares])
    yield Schedule(
        "Variance explained",
        [Column("Method"), Column("Factors", Style.WHOLE), Column("Explained", Style.SHARE)],
        [(METHODS[row["method"]], row["factor"], row["explained"]) for row in factors],
        "Of the matrix's variance over the history, by the first factor, the first two, and so on.",
    )


def _residuals(tables: Tables, quoting: Quoting) -> Iterator[Schedule | Chart]:
    def lines(table: Table) -> dict[str, list[float | None]]:
        return {
            f"{_SHORT[method]}, from {what}": quoting.shown(own[column])
            for method, own in split(table, "method").items()
            for column, what in (("residual", "factors"), ("miss", "rates"))
        }

    points, dates = (next(iter(split(tables[name], "method").values())) for name in ("points", "history"))
    by_point = lines(tables["points"])
    choices = {f"Into {tenor}": by_expiry(points, by_point, tenor) for tenor in dict.fromkeys(points["tenor"])}
    yield dated_chart("Residuals through time", quoting.unit, dates["date"].tolist(), lines(tables["history"]))
    yield chosen_chart("Residuals by expiry", quoting.unit, "Expiry, in years", choices)
    yield Schedule(
        "Residuals",
        [Column("Expiry"), Column("Tenor"), *quoting.columns("Average quote", *by_point)],
        list(zip(points["expiry"], points["tenor"], quoting.shown(points["mean"]), *by_point.values(), strict=True)),
        "Root mean squares of what the factors leave of each quote, and of what is left once the factors come from "
        "that date's swap rates. Each date's figures are in history.csv.",
    )
