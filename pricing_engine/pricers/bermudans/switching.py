"""The risk of a bond that is called with its hedge.

Derivatives along each path hold its exercise date, which is right where exercise is best for what is valued. Here
it is not, so a path that changes its date changes the value. That part is measured by moving all rates, and all
volatilities, on the same random numbers, and is shared among the dates by how likely each is.
"""

from dataclasses import replace

import numpy as np

from pricing_engine.models.lmm.dynamics import Adjoint
from pricing_engine.pricers.bermudans.estimates import Estimate
from pricing_engine.pricers.bermudans.model import TradeModel
from pricing_engine.pricers.bermudans.underlyings import Holdings

_RATE_MOVE = 0.0015
_VOLATILITY_MOVE = 0.1


def with_switching_vega(estimate: Estimate) -> Adjoint:
    adjoint, model = estimate.adjoint(), estimate.model
    loadings, timeline = model.dynamics.loadings, model.inputs.timeline
    up, down = (
        Estimate(
            model, estimate.parameters, dynamics=replace(model.dynamics, loadings=loadings * (1 + move))
        ).outcome.value.mean()
        for move in (_VOLATILITY_MOVE, -_VOLATILITY_MOVE)
    )
    missing = (up - down) / (2 * _VOLATILITY_MOVE) - (adjoint.by_loadings * loadings).sum()
    ahead = (timeline.exercise_steps >= np.arange(len(loadings))[:, None]) @ estimate.probabilities
    is_running = np.arange(loadings.shape[2]) >= timeline.period[:, None]
    shape = loadings * (ahead[:, None] * is_running)[:, None, :, None]
    size = (shape * loadings).sum()
    return adjoint._replace(by_loadings=adjoint.by_loadings + shape * missing / size) if size else adjoint


def with_switching_delta(estimate: Estimate, by: Holdings, by_value: float) -> Holdings:
    """`by` has the derivatives along the paths of `by_value` times the value."""
    inputs = estimate.model.inputs
    held, years = inputs.holdings, inputs.timeline.nodes

    def moved(rates: float) -> Holdings:
        paid, deciding, annuity = (each * np.exp(-rates * years) for each in (held.paid, held.deciding, held.annuity))
        return Holdings(held.log_bonds - rates * years, paid, deciding, annuity, held.forward + rates, held.levelling)

    up, down = (
        Estimate(TradeModel(replace(inputs, holdings=moved(move))), estimate.parameters).value
        for move in (_RATE_MOVE, -_RATE_MOVE)
    )
    by_node = by.log_bonds[0] + (by.paid * held.paid).sum(axis=(0, 1)) + (by.annuity * held.annuity).sum(axis=0)
    missing = by_value * (up - down) / (2 * _RATE_MOVE) - (by.forward.sum() - by_node @ years)
    size = -estimate.probabilities @ held.paid[:, 0] @ years
    return by._replace(paid=by.paid + estimate.probabilities[:, None, None] * missing / size) if size else by
