"""A right's value to its holder in one model, with its standard error and its upper bound."""

import math
from dataclasses import replace

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.models.lmm.draws import Draws, Purpose, standard_error
from pricing_engine.models.lmm.duality import duality_gaps
from pricing_engine.models.lmm.dynamics import Adjoint, Dynamics
from pricing_engine.models.lmm.exercise import NEVER, Policy, differentiate, follow, learn
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bermudans.model import Inputs, TradeModel

_LARGEST_HEDGE_RATIO = 3.0
_DATES_AT_FULL_EFFORT = 30
_FEWEST_OUTER_PATHS = 64
# In standard deviations of rates at the likely time of exercise.
_SMOOTHING_MOVE = 0.35
_SMOOTHING_YEARS = 30 / 365


class Estimate:
    """The policy's value, with the trade's own Europeans as control variates."""

    def __init__(
        self, model: TradeModel, parameters: Parameters, policy: Policy | None = None, dynamics: Dynamics | None = None
    ) -> None:
        self.model, self.parameters, self._dynamics = model, parameters, dynamics or model.dynamics
        learning = Draws.of(parameters.seed, Purpose.LEARNING, parameters.learning_paths)
        self.policy = policy or learn(self._dynamics, learning)
        self.draws = Draws.of(parameters.seed, Purpose.PRICING, parameters.pricing_paths)
        self.outcome = outcome = follow(self._dynamics, self.policy, self.draws, model.out_of_the_money)
        stopped = outcome.stopped.mean(axis=0)
        self.probabilities: Floats = np.delete(stopped, NEVER)
        self.never = float(stopped[NEVER])

        # The Europeans, each as much as its date is chosen, in the amount that is worth the Bermudan.
        plain, market = float(outcome.value.mean()), model.time_values()
        shares = self.probabilities / max(self.probabilities.sum(), 1 / self.draws.paths)
        basket = float(shares @ (market + model.intrinsic_values))
        ratio = min(abs(plain) / basket, _LARGEST_HEDGE_RATIO) if basket > 0 else 0.0
        controlled = outcome.value + ratio * (market - outcome.europeans) @ shares
        self.correction = float(controlled.mean()) - plain
        # Whoever exercises for the right's own sake can always let it lapse.
        self.value = plain + self.correction
        if model.inputs.right.hedge_spread is None:
            self.value = max(self.value, 0.0)
        self.error = float(max(standard_error(outcome.value), standard_error(controlled)))

    @property
    def expected_time(self) -> float:
        """In years. A path that is never exercised counts until the last date."""
        return float(self.probabilities @ self.model.time + self.never * self.model.time[-1])

    def gap(self) -> tuple[float, float]:
        """The upper bound less the value, and its standard error. Many dates share the effort of thirty."""
        share = min(_DATES_AT_FULL_EFFORT / len(self.probabilities), 1.0)
        paths = max(math.ceil(share * self.parameters.upper_bound_paths), _FEWEST_OUTER_PATHS)
        gaps = duality_gaps(self._dynamics, self.policy, Draws.of(self.parameters.seed, Purpose.OUTER, paths))
        return float(gaps.mean()), float(standard_error(gaps))

    def adjoint(self) -> Adjoint:
        return differentiate(self._dynamics, self.policy, self.draws)

    def with_fixed(self, *, other_rates: bool, exchange_rate: bool) -> "Estimate":
        """On the same paths, with part of a cross-currency model made deterministic."""
        loadings = self._dynamics.loadings * np.array([1.0, not other_rates])[:, None, None]
        dynamics = replace(
            self._dynamics, loadings=loadings, fx_loadings=self._dynamics.fx_loadings * (not exchange_rate)
        )
        return Estimate(self.model, self.parameters, dynamics=dynamics)

    def moved_to(self, inputs: Inputs) -> float:
        """The value after a move that keeps the volatilities, on the same random numbers.

        Over a basis point or a day, the few paths that change their date would drown the change in noise. Such a move
        is made many times over in both directions, and the value is read off the parabola through the three.
        """
        base = self.model.inputs
        here, there = base.holdings, inputs.holdings
        size = max(
            np.abs(np.diff(there.log_bonds - here.log_bonds)).max(),
            np.abs((there.paid - here.paid).sum(axis=(1, 2)) / self.model.annuity).max(),
        )
        if not size and not inputs.elapsed:
            return self.value
        years = np.average(self.model.time, weights=self.probabilities + 1e-9)
        times = _SMOOTHING_MOVE * self.model.volatilities[0].mean() * math.sqrt(years) / max(size, 1e-12)
        if inputs.elapsed:
            times = min(times, min(_SMOOTHING_YEARS, self.model.time[0] / 4) / inputs.elapsed)
        if times < 2:
            return Estimate(TradeModel(inputs), self.parameters).value
        policy = self.policy if base.right.hedge_spread is None else None
        up, down = (
            Estimate(TradeModel(base.towards(inputs, each)), self.parameters, policy).value for each in (times, -times)
        )
        return float(self.value + (up - down) / (2 * times) + (up + down - 2 * self.value) / (2 * times**2))
