"""The CNO's curve: par rates are interpolated, and discount factors follow from them (CNO 1.3.1.3 and 2.1.2)."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.dates.days import MONTH_OF, add_months
from pricing_engine.market.sources import Gradient, Source

_ITERATIONS = 20
_SETTLED = 1e-13


class CnoCurve(Source):
    """Its nodes are log discount factors, like any curve's. Each stands for the yearly par rate that gives it."""

    def __init__(self, name: str, today: int, node_days: Ints, nodes: Floats, notes: Iterable[str] = ()) -> None:
        self._name, self._last = name, int(node_days[-1])
        self.notes, self.horizons = tuple(notes), ((name, self._last),)
        whole_years = np.arange((MONTH_OF[self._last] - MONTH_OF[today]) // 12 + 2)
        self._anniversaries = add_months(np.full(len(whole_years), today), 12 * whole_years)
        self._times = self._years(node_days)
        self._slopes = _parabola_slopes(self._times)
        self._yearly = self._weights(whole_years[1:].astype(np.float64))
        # Past the last node, the forward rate between the last two goes on.
        days, picks = np.append(today, node_days), np.eye(len(nodes) + 1)[:, 1:]
        self._beyond = (picks[-1] - picks[-2]) / (days[-1] - days[-2])
        self._nodes = nodes
        self._fit(node_days, nodes)

    def _years(self, days: Ints) -> Floats:
        """Whole years from the valuation date, and the actual share of the next."""
        whole = np.maximum(np.searchsorted(self._anniversaries, days) - 1, 0)
        years: Floats = whole + (days - self._anniversaries[whole]) / np.diff(self._anniversaries)[whole]
        return years

    def _weights(self, times: Floats) -> Floats:
        """A row a time: its par rate as weights on the nodes'. It is flat outside them."""
        nodes, picks = self._times, np.eye(len(self._times))
        if len(nodes) == 1:
            return np.ones((len(times), 1))
        k = np.clip(np.searchsorted(nodes, times) - 1, 0, len(nodes) - 2)
        width = (nodes[k + 1] - nodes[k])[:, None]
        u = np.clip((times - nodes[k])[:, None] / width, 0, 1)
        right, bend = u * u * (3 - 2 * u), width * u * (1 - u)
        weights: Floats = (1 - right) * picks[k] + right * picks[k + 1]
        return weights + bend * ((1 - u) * self._slopes[k] - u * self._slopes[k + 1])

    def _fit(self, node_days: Ints, nodes: Floats) -> None:
        """Newton's method, from the par rates of a log-linear curve. Nodes that no par rates give leave NaN."""
        whole = np.maximum(np.ceil(self._times).astype(np.int64) - 1, 0)
        yearly = np.exp(np.interp(np.arange(1, whole[-1] + 1), np.append(0, self._times), np.append(0, nodes)))
        annuity = np.append(0, yearly.cumsum())[whole] + (self._times - whole) * np.exp(nodes)
        par = np.where(whole == 0, np.expm1(-nodes / self._times), -np.expm1(nodes) / annuity)
        with suppress(np.linalg.LinAlgError):
            for _ in range(_ITERATIONS):
                self._bootstrap(par)
                logs, by_par = self._within(node_days)
                self._par_by_node = np.linalg.inv(by_par)
                par = par - self._par_by_node @ (logs - nodes)
                if np.abs(logs - nodes).max() < _SETTLED:
                    self._bootstrap(par)
                    return
        self._par_by_node = np.full((len(nodes), len(nodes)), np.nan)
        self._bootstrap(par * np.nan)

    def _bootstrap(self, par: Floats) -> None:
        """The sum of the discount factors of the first n years, for each n, and its derivatives."""
        self._par, rates = par, self._yearly @ par
        growth = np.append(1.0, np.cumprod(1 + rates))
        self._annuity = np.append(0.0, growth[:-1].cumsum()) / growth
        by_rate = (self._annuity[1:] * growth[:-1])[:, None] * self._yearly
        self._annuity_by_par = -np.vstack([np.zeros(len(par)), by_rate.cumsum(axis=0)]) / growth[:, None]

    def _within(self, days: Ints) -> tuple[Floats, Floats]:
        """Log factors, and their derivatives to par rates. A broken date ends a short last period (B.1.3.5)."""
        times = self._years(days)
        whole, weights = np.maximum(np.ceil(times).astype(np.int64) - 1, 0), self._weights(times)
        rate, broken, annuity = weights @ self._par, times - whole, self._annuity[whole]
        left = 1 - rate * annuity
        by_par = -(annuity / left + broken / (1 + rate))[:, None] * weights
        by_par -= (rate / left)[:, None] * self._annuity_by_par[whole]
        return np.log1p(-rate * annuity) - broken * np.log1p(rate), by_par

    def log_value(self, days: Ints) -> Floats:
        distinct, places = np.unique(days, return_inverse=True)
        logs = self._within(np.minimum(distinct, self._last))[0]
        values: Floats = (logs + np.maximum(distinct - self._last, 0) * (self._beyond @ self._nodes))[places]
        return values

    def gradient(self, days: Ints, /) -> Gradient:
        by_node = self._within(np.minimum(days, self._last))[1] @ self._par_by_node
        return {self._name: by_node + np.maximum(days - self._last, 0)[:, None] * self._beyond}


def _parabola_slopes(times: Floats) -> Floats:
    """The matrix from values to slopes: at each point, that of the parabola through it and its two neighbours."""
    widths = np.diff(times)[:, None]
    secants: Floats = np.diff(np.eye(len(times)), axis=0) / widths
    if len(times) < 3:
        return np.vstack([secants, secants])
    inner = (widths[1:] * secants[:-1] + widths[:-1] * secants[1:]) / (widths[:-1] + widths[1:])
    return np.vstack([2 * secants[0] - inner[0], inner, 2 * secants[-1] - inner[-1]])
