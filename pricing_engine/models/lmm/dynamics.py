"""Shifted lognormal forward rates under the spot measure, simulated without arbitrage.

As in Glasserman and Zhao (2000), the state is not the rates but martingales. With D[j] the deflated bond that pays
on node j, the state is D[j] - (1 - shift x length) x D[j + 1], which is (F[j] + shift) x length x D[j + 1]; the last
is D itself. Each takes a lognormal step with a mean of one, so every bond reprices today's curve whatever the step.

The rate of the period that is running keeps moving, which gives dates between nodes their volatility. A second
currency's bonds are held in the first currency, so they carry the FX volatility, and with it the quanto drift.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.models.lmm import kernels

_NO_TRAIL = np.empty((0, 0, 0, 0))
_ADJOINT_PATHS = 256


class Timeline(NamedTuple):
    """A step ends on each node and on each exercise date. Date 0 is today, and the exercise dates count from 1."""

    nodes: Floats
    """In years."""
    ends: Floats
    period: Ints
    date: Ints
    """By step: the exercise date on which it ends, or -1."""

    @classmethod
    def of(cls, nodes: Floats, exercise_times: Floats) -> "Timeline":
        ends = np.union1d(nodes[(nodes > 0) & (nodes < exercise_times[-1])], exercise_times)
        date = np.full(len(ends), -1)
        date[np.searchsorted(ends, exercise_times)] = np.arange(1, len(exercise_times) + 1)
        return cls(nodes, ends, np.maximum(np.searchsorted(nodes, ends) - 1, 0), date)

    @property
    def exercise_steps(self) -> Ints:
        return np.flatnonzero(self.date > 0)

    def lengths(self, elapsed: float = 0.0) -> Floats:
        return np.diff(np.maximum(self.ends - elapsed, 0.0), prepend=0.0)


class Adjoint(NamedTuple):
    """Derivatives of a mean over paths."""

    by_state: Floats
    by_loadings: Floats
    by_paid: Floats


@dataclass(frozen=True)
class Dynamics:
    timeline: Timeline
    carry: Floats
    """By node: 1 - shift x the length of the period that begins there, and 0 for the last."""
    state: Floats
    """Today, by currency and node."""
    loadings: Floats
    """Deviations of log(F + shift) over each step: by step, currency, node and independent factor."""
    fx_loadings: Floats
    weights: Floats
    """How many of each bond make up each observed value: by date, form, currency and node."""

    @property
    def paid(self) -> int:
        return kernels.PAID if self.weights.shape[1] > kernels.PAID else kernels.VALUE

    @property
    def factors(self) -> int:
        return int(self.loadings.shape[3])

    @cached_property
    def observed_today(self) -> Floats:
        bonds = self.state.copy()
        for node in reversed(range(len(self.carry) - 1)):
            bonds[:, node] += self.carry[node] * bonds[:, node + 1]
        observed: Floats = (self.weights[0] * bonds).sum(axis=(1, 2))
        return observed

    def observe(self, normals: Floats) -> Floats:
        """Paths from today: values by date, form and path."""
        return self._from_today(normals, _NO_TRAIL)

    def observe_with_trail(self, normals: Floats) -> tuple[Floats, Floats]:
        """Also the state today and after each step."""
        trail = np.zeros((len(normals) + 1, *self.state.shape, normals.shape[2]))
        trail[0] = self.state[..., None]
        return self._from_today(normals, trail), trail

    def observe_from(self, date: int, state: Floats, observed_then: Floats, normals: Floats) -> Floats:
        """Paths that branch off on an exercise date, which becomes their date 0. `state` is overwritten."""
        return self._evolve(date, state, observed_then, normals, _NO_TRAIL)

    def _from_today(self, normals: Floats, trail: Floats) -> Floats:
        state = np.repeat(self.state[..., None], normals.shape[2], axis=2)
        return self._evolve(0, state, self.observed_today[:, None], normals, trail)

    def _evolve(self, date: int, state: Floats, observed_then: Floats, normals: Floats, trail: Floats) -> Floats:
        timeline, weights, paths = self.timeline, self.weights[date:], state.shape[2]
        observed = np.zeros((*weights.shape[:2], paths))
        observed[0] = observed_then
        first_step = int(timeline.exercise_steps[date - 1]) + 1 if date else 0
        model = self.loadings, self.fx_loadings, self.carry, timeline.period, timeline.date - date
        scratch = np.zeros((len(self.carry) + 1, paths)), np.empty((self.factors + 1, paths))
        kernels.evolve(state, normals, first_step, *model, weights, observed, trail, *scratch)
        return observed

    def pull_back(self, normals: Floats, stops: Ints) -> Adjoint:
        """Of what is paid on the date on which each path stops, with those dates held. Paths go a few at a time."""
        paid, nodes = np.ascontiguousarray(self.weights[:, self.paid]), len(self.carry)
        model = self.loadings, self.fx_loadings, self.carry, self.timeline.period, self.timeline.date
        by_state, by_loadings, by_paid = np.zeros_like(self.state), np.zeros_like(self.loadings), np.zeros_like(paid)
        for first in range(0, len(stops), _ADJOINT_PATHS):
            own = slice(first, first + _ADJOINT_PATHS)
            shocks = np.ascontiguousarray(normals[..., own])
            trail = self.observe_with_trail(shocks)[1]
            by_log_state, scratch = np.zeros_like(trail[0]), np.zeros((3, nodes + 2, shocks.shape[2]))
            kernels.pull_back(trail, shocks, *model, paid, stops[own], by_log_state, by_loadings, by_paid, *scratch)
            by_state += by_log_state.sum(axis=2) / self.state
        return Adjoint(by_state / len(stops), by_loadings / len(stops), by_paid / len(stops))
