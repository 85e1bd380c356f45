"""How steady each strategy kept the funding ratio, and whether two differ by more than chance (van Egmond 5.2)."""

from itertools import combinations, product

import numpy as np
import scipy

from pricing_engine.columns import Floats
from pricing_engine.hedging.back_tests import HISTORIES, path_of
from pricing_engine.tables import Table


def f_test(ratio: float, first_count: float, second_count: float) -> float:
    """The two-sided p-value of a ratio of variances, from samples of these sizes."""
    below = scipy.special.fdtr(first_count - 1, second_count - 1, ratio)
    return float(2 * np.minimum(below, scipy.special.fdtrc(first_count - 1, second_count - 1, ratio)))


def autocorrelation(series: Floats) -> float:
    """At a lag of one."""
    centred = series - series.mean()
    return float(centred[1:] @ centred[:-1] / (centred @ centred)) if centred.any() else 0.0


def effective_count(series: Floats) -> float:
    """How many independent points would fix the variance as well, if the series is autoregressive (Bartlett, 1946)."""
    square = autocorrelation(series) ** 2
    return max(len(series) * (1 - square) / (1 + square), 2.0)


def _table(rows: list[dict[str, object]]) -> Table:
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return Table({name: np.array(own, object if isinstance(own[0], str) else None) for name, own in columns.items()})


def summary(ratios: Table) -> Table:
    rows: list[dict[str, object]] = []
    for history, strategy in product(HISTORIES, dict.fromkeys(ratios["strategy"])):
        path = path_of(ratios, history, strategy)
        series = path["funding_ratio"]
        rows.append(
            {
                "history": history,
                "strategy": strategy,
                "volatility": series.std(ddof=1),
                "minimum": series.min(),
                "minimum_date": path["date"][series.argmin()],
                "final": series[-1],
                "autocorrelation": autocorrelation(series),
            }
        )
    return _table(rows)


def f_tests(ratios: Table) -> Table:
    """`f` is the variance of the first strategy over that of the second."""
    rows: list[dict[str, object]] = []
    for history, pair in product(HISTORIES, combinations(dict.fromkeys(ratios["strategy"]), 2)):
        first, second = (path_of(ratios, history, strategy)["funding_ratio"] for strategy in pair)
        with np.errstate(all="ignore"):
            ratio = float(first.var(ddof=1) / second.var(ddof=1))
        rows.append(
            {
                "history": history,
                "first": pair[0],
                "second": pair[1],
                "f": ratio if np.isfinite(ratio) else np.nan,
                "p_value": f_test(ratio, len(first), len(second)),
                "adjusted_p_value": f_test(ratio, effective_count(first), effective_count(second)),
            }
        )
    return _table(rows)
