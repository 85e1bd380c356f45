"""When to exercise, learned by regression (Longstaff and Schwartz, 2001), and what that policy is worth."""

from typing import NamedTuple, Protocol

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints
from pricing_engine.models.lmm import kernels
from pricing_engine.models.lmm.draws import Draws
from pricing_engine.models.lmm.dynamics import Adjoint, Dynamics, Timeline
from pricing_engine.models.lmm.kernels import ANNUITY, FOREIGN, NEXT, REGRESSORS, VALUE
from pricing_engine.progress import counted

NEVER = 0
_RIDGE = 1e-6
_PATHS_A_REGRESSOR = 10
_LEAST_SPREAD = 1e-9


class Paths(Protocol):
    """What learning and pricing ask of a model: `Dynamics`, or several of them that share out the paths."""

    @property
    def timeline(self) -> Timeline: ...
    @property
    def factors(self) -> int: ...
    @property
    def paid(self) -> int: ...

    def observe(self, normals: Floats) -> Floats: ...


def normals_for(model: Paths, draws: Draws, batch: int) -> Floats:
    return draws.normals(batch, model.timeline.lengths(), model.factors)


def may_exercise(observed: Floats) -> Flags:
    """Of one date. Waiting is worth at least nothing, and at least the next date's swap."""
    possible: Flags = observed[VALUE] > np.maximum(observed[NEXT], 0.0)
    return possible


class Policy(NamedTuple):
    """By date: a regression of what waiting gives beyond the next date's swap, per unit of annuity."""

    centre: Floats
    scale: Floats
    coefficients: Floats
    width: Floats
    """The moneyness over which the hedge goes from none to all."""

    def after(self, date: int) -> "Policy":
        return Policy(*(column[date:] for column in self))

    def follow(self, observed: Floats, paid: int = VALUE) -> tuple[Floats, Ints]:
        """What each path gains, and the date on which it stops."""
        walk = _Walk(observed, paid)
        for date in reversed(range(1, len(observed))):
            walk.step_back(self, date)
        return walk.gain, walk.stops

    def exercises(self, observed: Floats, date: int) -> Flags:
        """On one date, whatever happened before."""
        walk = _Walk(observed, VALUE)
        walk.step_back(self, date)
        exercised: Flags = walk.stops == date
        return exercised


class _Walk:
    def __init__(self, observed: Floats, paid: int) -> None:
        self._observed, self._paid, paths = observed, paid, observed.shape[2]
        self.gain, self.stops = np.zeros(paths), np.full(paths, NEVER)
        self._work = np.empty((REGRESSORS + 1, paths))

    def step_back(self, policy: Policy, date: int) -> None:
        own = policy.centre[date], policy.scale[date], policy.coefficients[date], policy.width[date]
        kernels.step_back(self._observed, date, self._paid, *own, self.gain, self.stops, self._work)


def learn(model: Paths, draws: Draws) -> Policy:
    observed = np.concatenate(list(draws.each(lambda batch: model.observe(normals_for(model, draws, batch)))), axis=2)
    dates = len(observed)
    policy = Policy(np.zeros((dates, 3)), np.zeros((dates, 3)), np.zeros((dates, REGRESSORS)), _widths(model, observed))
    walk = _Walk(observed, VALUE)
    for date in reversed(range(1, dates)):
        candidates = np.flatnonzero(may_exercise(observed[date]))
        if date < dates - 1 and len(candidates):
            _regress(policy, date, observed[date].take(candidates, axis=1), walk.gain[candidates])
        walk.step_back(policy, date)
    return policy


def _widths(model: Paths, observed: Floats) -> Floats:
    """About how far the swap rate will move between each date and exercise."""
    times = np.append(0.0, model.timeline.ends[model.timeline.exercise_steps])
    volatility = np.std(observed[-1, VALUE] / observed[-1, ANNUITY]) / np.sqrt(max(times[-1], _LEAST_SPREAD))
    years = np.diff(times, prepend=0.0) + (times[-1] - times) / 3
    widths: Floats = np.maximum(0.5 * volatility * np.sqrt(years), _LEAST_SPREAD)
    return widths


def _regress(policy: Policy, date: int, observed: Floats, waiting: Floats) -> None:
    features = np.array([observed[VALUE], observed[VALUE] - observed[NEXT], observed[FOREIGN]]) / observed[ANNUITY]
    spread = features.std(axis=1)
    policy.centre[date] = features.mean(axis=1)
    policy.scale[date] = (spread > _LEAST_SPREAD) / np.maximum(spread, _LEAST_SPREAD)
    design = np.empty((REGRESSORS, len(waiting)))
    kernels.regressors(observed, policy.centre[date], policy.scale[date], design)
    design = design[: max(len(waiting) // _PATHS_A_REGRESSOR, 1)]
    # einsum sums in one order, where BLAS would follow its thread count.
    moments = np.einsum("ip,jp->ij", design, design) + _RIDGE * len(waiting) * np.diag(np.arange(len(design)) > 0)
    target = np.einsum("ip,p->i", design, (waiting - observed[NEXT]) / observed[ANNUITY])
    policy.coefficients[date, : len(design)] = np.linalg.solve(moments, target)


def european_payoffs(observed: Floats, paid: int, sides: Floats) -> Floats:
    """By exercise date and path: the option on that date alone, in the first currency. A side of -1 is its opposite."""
    payoffs: Floats = np.maximum(sides[:, None] * (observed[1:, paid] - observed[1:, FOREIGN]), 0.0)
    return payoffs


class Outcome(NamedTuple):
    """Means by batch."""

    value: Floats
    europeans: Floats
    stopped: Floats
    """The share of paths that stop on each date; `NEVER` has the rest."""


def follow(model: Paths, policy: Policy, draws: Draws, sides: Floats) -> Outcome:
    """On paths that the policy has not seen, its value is a lower bound: no policy beats the best one."""

    def one(batch: int) -> tuple[float, Floats, Floats]:
        observed = model.observe(normals_for(model, draws, batch))
        gain, stops = policy.follow(observed, model.paid)
        europeans = european_payoffs(observed, model.paid, sides).mean(axis=1)
        return gain.mean(), europeans, np.bincount(stops, minlength=len(observed)) / draws.size

    return Outcome(*map(np.array, zip(*counted(draws.each(one), draws.batches), strict=True)))


def differentiate(model: Dynamics, policy: Policy, draws: Draws) -> Adjoint:
    """Path by path. At the best policy a small change of exercise dates changes no value (Piterbarg, 2004)."""

    def one(batch: int) -> Adjoint:
        normals = normals_for(model, draws, batch)
        return model.pull_back(normals, policy.follow(model.observe(normals))[1])

    total = [np.zeros(1)] * len(Adjoint._fields)
    for adjoint in counted(draws.each(one), draws.batches):
        total = [so_far + each / draws.batches for so_far, each in zip(total, adjoint, strict=True)]
    return Adjoint(*total)
