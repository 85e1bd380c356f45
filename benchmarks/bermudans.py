"""The 30-year accreting Bermudan: the compiled kernels against plain NumPy, and the upper bound against the lower."""

import os
import resource
import sys

import numpy as np

from benchmarks.swaps import REPEATS, seconds
from pricing_engine import Parameters, Trade, read_market, value
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Floats
from pricing_engine.models.lmm.draws import Draws, Purpose
from pricing_engine.models.lmm.dynamics import Dynamics
from pricing_engine.models.lmm.exercise import Policy, normals_for
from pricing_engine.models.lmm.kernels import ANNUITY, FOREIGN, NEXT, VALUE
from pricing_engine.pricers.bermudans.estimates import Estimate
from pricing_engine.pricers.bermudans.pricer import Bermudans
from pricing_engine.pricers.bermudans.rights import right_to_enter
from pricing_engine.pricers.flows import Pricing
from pricing_engine.valuation.priced import discount_terms
from valuation_platform.demo.callables import accreting_bermudan
from valuation_platform.demo.market import market_files

_THREADS = "PRICING_ENGINE_THREADS"


def numpy_paths(model: Dynamics, normals: Floats) -> Floats:
    """The kernel's scheme for one currency, vectorised over paths and rates."""
    timeline, nodes, paths = model.timeline, len(model.carry), normals.shape[2]
    carried = np.append(1.0, np.cumprod(model.carry[:-1]))
    to_bonds = np.triu(carried / carried[:, None])
    state = np.repeat(model.state[0, :, None], paths, axis=1)
    bonds, observed = to_bonds @ state, np.empty((*model.weights.shape[:2], paths))
    observed[0] = model.observed_today[:, None]
    for step, (first, date) in enumerate(zip(timeline.period, timeline.date, strict=True)):
        alive = slice(first, nodes)
        shares = state[alive] / bonds[alive]
        shares[0] = 0.0
        for loading, shocks in zip(model.loadings[step, 0, alive].T, normals[step], strict=True):
            deviation = loading[:, None] - np.cumsum(loading[:, None] * shares, axis=0)
            state[alive] *= np.exp(deviation * (shocks - 0.5 * deviation))
        bonds[alive] = to_bonds[alive, alive] @ state[alive]
        if date > 0:
            observed[date] = model.weights[date, :, 0, alive] @ bonds[alive]
    return observed


def numpy_gains(policy: Policy, observed: Floats) -> Floats:
    gain = np.zeros(observed.shape[2])
    for date in reversed(range(1, len(observed))):
        now, before = observed[date], observed[date - 1]
        features = np.array([now[VALUE], now[VALUE] - now[NEXT], now[FOREIGN]]) / now[ANNUITY]
        x, y, z = np.clip((features - policy.centre[date, :, None]) * policy.scale[date, :, None], -4, 4)
        xx = x * x
        design = np.array([np.ones_like(x), x, y, z, xx, xx * x, xx * xx, x * y, y * y, x * z, z * z])
        waiting = now[NEXT] + np.maximum(policy.coefficients[date] @ design, 0.0) * now[ANNUITY]
        gain = np.where(now[VALUE] > np.maximum(waiting, 0.0), now[VALUE], gain)
        held = 0.5 + 0.5 * before[NEXT] / (np.abs(before[NEXT]) + policy.width[date] * before[ANNUITY])
        gain -= held * (now[VALUE] - before[NEXT])
    return gain


def main() -> None:
    market, parameters, swaption = read_market(market_files()), Parameters(), accreting_bermudan()
    trade = Trade(deal_id="30Y", party_1="Client", party_2="Bank", product=swaption)
    view = Calibrator(market, market.dates[-1], parameters).view
    pricer = Bermudans({0: right_to_enter(swaption, market.dates[-1])}, view.today, parameters)
    with np.errstate(all="ignore"):
        right = pricer.on(0, Pricing.of(view, [discount_terms(trade)]))
        right.value_with()
    estimate = right.valued.estimate
    model, policy = estimate.model.dynamics, estimate.policy
    sets = Draws.of(parameters.seed, Purpose.LEARNING, parameters.learning_paths), estimate.draws
    normals = [normals_for(model, draws, batch) for draws in sets for batch in range(draws.batches)]
    every = estimate.draws._replace(batches=len(normals))

    def compiled() -> float:
        return float(np.mean(list(every.each(lambda batch: policy.follow(model.observe(normals[batch]))[0].mean()))))

    def plain(batches: list[Floats]) -> float:
        return float(np.mean([numpy_gains(policy, numpy_paths(model, each)).mean() for each in batches]))

    if abs(compiled() / plain(normals) - 1) > 1e-6:
        raise SystemExit("The two versions disagree, so their times mean nothing.")
    baseline = min(seconds(lambda: plain(normals)), seconds(lambda: plain([np.concatenate(normals, axis=2)])))
    threaded, lower, upper = (
        seconds(compiled),
        seconds(lambda: Estimate(estimate.model, parameters)),
        seconds(estimate.gap),
    )
    whole = seconds(lambda: value([trade], market, deltas=True))
    with_greeks = seconds(lambda: value([trade], market, greeks=True))
    os.environ[_THREADS] = "1"
    single = seconds(compiled)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)

    print(f"{sets[0].paths:,} learning and {sets[1].paths:,} pricing paths, median of {REPEATS}")
    print(f"value {estimate.value:,.0f}, standard error {estimate.error:,.0f}, gap {estimate.gap()[0]:,.0f}")
    print(f"{'paths and policy, NumPy':44}{baseline:7.3f} s")
    print(f"{'the same, compiled, one thread':44}{single:7.3f} s {baseline / single:5.1f} x as fast")
    print(f"{'the same, compiled, threaded':44}{threaded:7.3f} s {baseline / threaded:5.1f} x as fast; the target is 3")
    print(f"{'lower bound, with draws and regressions':44}{lower:7.3f} s")
    print(f"{'upper bound':44}{upper:7.3f} s {upper / lower:5.1f} x the lower; the limit is 30")
    print(f"{'value, bounds, variants, deltas and vegas':44}{whole:7.3f} s")
    print(f"{'also gamma and theta':44}{with_greeks:7.3f} s")
    print(f"{'peak memory of the process':44}{peak:7.0f} MB; the limit is 1,000")


if __name__ == "__main__":
    main()
