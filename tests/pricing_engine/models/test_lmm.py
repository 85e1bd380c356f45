from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from pricing_engine.models.lmm.cascade import Cascade
from pricing_engine.models.lmm.draws import Draws, Purpose, standard_error
from pricing_engine.models.lmm.duality import duality_gaps
from pricing_engine.models.lmm.dynamics import Dynamics, Timeline
from pricing_engine.models.lmm.exercise import follow, learn, normals_for
from pricing_engine.models.lmm.kernels import ANNUITY, NEXT, VALUE
from pricing_engine.models.lmm.swap_rates import RateWeights, factor_directions

SHIFT, RATE, YEARS = 0.02, 0.03, 6
BONDS = (1 + RATE) ** -np.arange(YEARS + 1.0)
DRAWS = Draws.of(1, Purpose.PRICING, 16_384)


def model_of(times, values, volatility=0.2, fx=None):
    """Yearly rates of 3 %. `values` has the bonds that each date's payoff holds, by currency."""
    timeline, values = Timeline.of(np.arange(YEARS + 1.0), np.array(times)), np.array(values, float)
    carry, roots, currencies = np.append(np.full(YEARS, 1 - SHIFT), 0.0), np.sqrt(timeline.lengths()), values.shape[1]
    loadings = np.zeros((len(roots), currencies, YEARS + 1, currencies))
    loadings[:, :, :-1, 0] = volatility * roots[:, None, None]
    weights = np.zeros((len(times) + 1, 4, currencies, YEARS + 1))
    weights[1:, VALUE] = weights[:-1, NEXT] = values
    weights[:, ANNUITY, 0, -1] = 1.0
    state = np.tile(BONDS - carry * np.roll(BONDS, -1), (currencies, 1))
    return Dynamics(timeline, carry, state, loadings, roots[:, None, None] * np.array(fx or [[0.0]]), weights)


def payer(start, end, strike=RATE):
    nodes = np.arange(YEARS + 1)
    return 1.0 * (nodes == start) - (nodes == end) - strike * ((nodes > start) & (nodes <= end))


def means(model, payoff):
    by_batch = np.array([payoff(model.observe(normals_for(model, DRAWS, n))).mean() for n in range(DRAWS.batches)])
    return pytest.approx(by_batch.mean(), abs=4 * standard_error(by_batch) + 0.002 * abs(by_batch.mean()))


def black(forward, strike, deviation):
    d = np.log(forward / strike) / deviation + deviation / 2
    return forward * norm.cdf(d) - strike * norm.cdf(d - deviation)


def test_the_bridge_gives_independent_standard_normals_on_uneven_steps():
    lengths = np.array([0.1, 2.0, 0.0, 0.5] * 10)
    normals = np.hstack([DRAWS.normals(batch, lengths, 2).reshape(80, -1) for batch in range(DRAWS.batches)])
    assert np.abs(np.cov(normals) - np.eye(80)).max() < 0.04
    assert np.abs(normals.mean(axis=1)).max() < 0.03


@pytest.mark.parametrize("time", [4.0, 3.4, 4.6])
def test_a_caplet_has_blacks_price_on_and_off_the_grid_and_within_its_own_period(time):
    model = model_of([time], [[payer(4, 5, 0.035)]])
    expected = BONDS[5] * black(RATE + SHIFT, 0.035 + SHIFT, 0.2 * np.sqrt(time))
    assert expected == means(model, lambda observed: np.maximum(observed[1, VALUE], 0))


def test_bonds_are_martingales_in_both_currencies_and_an_fx_option_has_blacks_price():
    last, none = np.eye(YEARS + 1)[-1], np.zeros(YEARS + 1)
    fx = [[0.0, 0.0], [0.06, 0.08]]
    assert BONDS[-1] == means(model_of([5.0], [[none, last]], 0.4, fx), lambda observed: observed[1, VALUE])
    option = model_of([5.0], [[-1.1 * last, last]], 0.0, fx)
    expected = BONDS[-1] * black(1.0, 1.1, 0.1 * np.sqrt(5))
    assert expected == means(option, lambda observed: np.maximum(observed[1, VALUE], 0))


def test_a_foreign_caplet_keeps_its_price_whatever_the_exchange_rate_does():
    model = model_of([4.0], [[np.zeros(YEARS + 1), payer(4, 5)]], fx=[[0.0, 0.0], [0.12, 0.05]])
    expected = BONDS[5] * black(RATE + SHIFT, RATE + SHIFT, 0.4)
    assert expected == means(model, lambda observed: np.maximum(observed[1, VALUE], 0))


def test_the_adjoint_is_the_derivative_of_the_paths():
    swaps = [[payer(start, 6), 0.3 * payer(start, 5)] for start in (1, 3, 4)]
    model, random = model_of([1.0, 2.5, 4.0], swaps, fx=[[0.0, 0.0], [0.06, 0.08]]), np.random.default_rng(1)
    normals, stops = normals_for(model, DRAWS, 0)[..., :300].copy(), random.integers(0, 4, 300)
    adjoint = model.pull_back(normals, stops)
    for name, derivative in (("state", adjoint.by_state), ("loadings", adjoint.by_loadings)):
        move = 1e-6 * getattr(model, name) * random.normal(size=derivative.shape)
        up, down = (replace(model, **{name: getattr(model, name) + each}).observe(normals) for each in (move, -move))
        assert (derivative * move).sum() == pytest.approx(
            (up - down)[stops, VALUE, np.arange(300)].mean() / 2, rel=1e-5
        )


def test_the_upper_bound_exposes_a_poor_policy_and_stays_above_the_best():
    model = model_of([1.0, 2.0, 3.0, 4.0, 5.0], [[payer(start, 6)] for start in range(1, 6)])
    good = learn(model, Draws.of(1, Purpose.LEARNING, 4096))
    hasty = good._replace(coefficients=0 * good.coefficients)
    (best, narrow), (poor, wide) = (
        (
            follow(model, policy, DRAWS, np.ones(5)).value.mean(),
            duality_gaps(model, policy, Draws.of(1, Purpose.OUTER, 1024)).mean(),
        )
        for policy in (good, hasty)
    )
    assert poor < 0.95 * best < best < poor + wide
    assert 0 <= narrow < 0.005 * best


def test_a_swap_rates_weights_are_its_derivatives_to_the_forward_rates():
    rates, annuity = np.array([0.01, 0.02, 0.05, 0.04, 0.03, 0.06]), np.array([0, 0, 0, 1, 1, 1, 1.0])

    def bonds(forwards):
        return np.append(1.0, np.cumprod(1 / (1 + forwards)))

    def swap_rate(forwards):
        return (bonds(forwards)[2] - bonds(forwards)[6]) / (bonds(forwards) @ annuity)

    now = bonds(rates)
    found = RateWeights((payer(2, 6) * now)[None], (annuity * now)[None], np.log(now), np.ones(6)).weights[0]
    assert found == pytest.approx(
        [(swap_rate(rates + h) - swap_rate(rates - h)) / 2e-6 for h in 1e-6 * np.eye(6)], abs=1e-8
    )


def cascade_of(places, volatilities, directions):
    """Swap rates that are plain averages of their forward rates."""
    expiry, tenor = np.array(places).T
    rates = np.arange(volatilities.shape[1])
    weights = (((rates >= expiry[:, None]) & (rates < (expiry + tenor)[:, None])) / tenor[:, None])[
        ..., None
    ] * directions
    targets = [((volatilities[:years] @ own) ** 2).sum() for years, own in zip(expiry, weights, strict=True)]
    return Cascade(expiry, expiry + tenor, weights, np.ones(len(volatilities)), np.array(targets))


@pytest.mark.parametrize("factors", [1, 3])
def test_the_cascade_recovers_planted_volatilities(factors):
    planted = np.random.default_rng(2).uniform(0.005, 0.012, (5, 6))
    places = [(expiry, tenor) for expiry in range(1, 6) for tenor in range(1, 7 - expiry)]
    fitted = cascade_of(places, planted, factor_directions(6, factors, 0.1)).fit()
    assert np.triu(fitted.volatilities, 1) == pytest.approx(np.triu(planted, 1))


def test_one_quote_fixes_the_whole_block_of_missing_expiries_and_tenors():
    planted = np.block(
        [[np.full((1, 2), 0.009), np.full((1, 5), 0.007)], [np.full((3, 5), 0.01), np.full((3, 2), 0.006)]]
    )
    found = cascade_of([(1, 1), (1, 6), (4, 1), (4, 3)], planted, np.ones((7, 1))).fit().volatilities
    assert found[0, 1:] == pytest.approx(planted[0, 1:])
    assert found[1:, 4:] == pytest.approx(planted[1:, 4:])
    assert found[1, 2:4] == pytest.approx([0.009, 0.007])


def test_a_quote_with_no_root_is_raised_to_the_variance_that_earlier_quotes_force():
    cascade = cascade_of([(1, 1), (1, 2), (2, 1)], np.full((2, 3), 0.01), np.ones((3, 1)))
    fitted = replace(cascade, targets=np.array([1e-4, 1e-4, 0.5e-4])).fit()
    assert (fitted.variances, fitted.volatilities[1, 2]) == (pytest.approx([1e-4] * 3), 0.0)
