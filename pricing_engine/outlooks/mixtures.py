"""The uncertain-parameters price: one simulation, in which each path draws its scenario (Erkan III.3.3).

The scenario is known as soon as it is drawn, so a path is exercised by its own scenario's policy.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.models.lmm.draws import Draws, Purpose, standard_error
from pricing_engine.models.lmm.exercise import normals_for
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bermudans.estimates import Estimate
from pricing_engine.progress import counted

# Past every seed that the parameters allow, so that no scenario's own price has seen these paths.
_FRESH_SEEDS = 2**32


class OpenRight(NamedTuple):
    estimate: Estimate
    scale: float
    """From the holder's value in the right's currency to the client's in the reporting one."""

    @property
    def value(self) -> float:
        return self.scale * self.estimate.value

    @property
    def error(self) -> float:
        return abs(self.scale) * self.estimate.error


def drawn_value(
    rights: Sequence[OpenRight | None], probabilities: Floats, parameters: Parameters
) -> tuple[float, float]:
    """Of a right, with its standard error. It is None in a scenario in which it was used or has expired."""
    draws = Draws.of(_FRESH_SEEDS + parameters.seed, Purpose.PRICING, parameters.pricing_paths)

    def mean_of(batch: int) -> float:
        random = np.random.default_rng([draws.seed, batch])
        drawn, total = random.choice(len(rights), draws.size, p=probabilities / probabilities.sum()), 0.0
        for number, right in enumerate(rights):
            if right and len(paths := np.flatnonzero(drawn == number)):
                estimate, dynamics = right.estimate, right.estimate.model.dynamics
                observed = dynamics.observe(np.ascontiguousarray(normals_for(dynamics, draws, batch)[..., paths]))
                # A path carries the correction that brings its scenario's Europeans to the market's prices.
                correction = estimate.value - estimate.outcome.value.mean()
                total += right.scale * (estimate.policy.follow(observed, dynamics.paid)[0] + correction).sum()
        return total / draws.size

    by_batch = np.array(list(counted(draws.each(mean_of), draws.batches)))
    return float(by_batch.mean()), float(standard_error(by_batch))
