"""How much a policy can at most leave on the table (Andersen and Broadie, 2004).

The policy's own value, simulated afresh from each date of a path, gives a martingale. What a holder with hindsight
would gain against it bounds the gap from above. Noise in the inner paths can only widen the bound.
Dates on which exercise is surely wrong are passed over (Broadie and Cao, 2008).
"""

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.models.lmm.draws import Draws, Purpose
from pricing_engine.models.lmm.dynamics import Dynamics
from pricing_engine.models.lmm.exercise import Policy, may_exercise, normals_for
from pricing_engine.models.lmm.kernels import VALUE
from pricing_engine.progress import counted

_INNER_PATHS = 64
_BRANCHES = 16


def duality_gaps(model: Dynamics, policy: Policy, outer: Draws) -> Floats:
    """By batch: the upper bound less the lower."""
    inner, lengths = outer._replace(purpose=Purpose.INNER, size=_INNER_PATHS), model.timeline.lengths()

    def one(batch: int) -> float:
        observed, trail = model.observe_with_trail(normals_for(model, outer, batch))
        regret, forgone = np.full(outer.size, -np.inf), np.zeros(outer.size)
        for date, step in enumerate(model.timeline.exercise_steps[:-1].tolist(), 1):
            candidates, exercises = np.flatnonzero(may_exercise(observed[date])), policy.exercises(observed, date)
            shocks = inner.normals(batch, lengths[step + 1 :], model.factors)
            for first in range(0, len(candidates), _BRANCHES):
                own = candidates[first : first + _BRANCHES]
                branches = np.repeat(own, _INNER_PATHS)
                start = trail[step + 1].take(branches, axis=2), observed[date].take(branches, axis=1)
                gain = policy.after(date).follow(model.observe_from(date, *start, np.tile(shocks, len(own))))[0]
                advantage = observed[date, VALUE, own] - gain.reshape(len(own), -1).mean(axis=1)
                regret[own] = np.maximum(regret[own], forgone[own] + advantage * ~exercises[own])
                forgone[own] -= advantage * exercises[own]
        return float(np.maximum(regret, forgone).mean())

    return np.array(list(counted(outer.each(one), outer.batches)))
