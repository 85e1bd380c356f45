"""Planted factors and slopes are recovered from noisy quotes, and back-tests look at nothing later than their start."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import subspace_angles

from pricing_engine import InputError
from pricing_engine.outlooks.back_tests import error_table, forecasts, no_change, ranking, rolls_of
from pricing_engine.outlooks.choices import NO_CHANGE, ModelChoices
from pricing_engine.outlooks.factors import predicted_scores, reduce
from pricing_engine.outlooks.projection import VolatilityModel
from pricing_engine.tables import stack
from tests.support.outlooks import CELLS, CENTRE, LEVEL, LOADINGS, SLOPES, planted

METHODS = ("pca", "factor_model")
READ = planted(20).history()


def history_of(past):
    return replace(READ, dates=past.dates, rates=past.rates / 100, volatilities=past.volatilities / 1e4)


@pytest.mark.parametrize("method", METHODS)
def test_the_planted_factors_and_their_dependence_on_rates_are_recovered(method):
    past = planted(1500, noise=1.0)
    model = VolatilityModel.fit(history_of(past), ModelChoices(method=method, factors=2))
    assert np.degrees(subspace_angles(model.factors.loadings.T, LOADINGS.T)).max() < 3
    assert 100 * model.slopes @ model.factors.loadings == pytest.approx(SLOPES @ LOADINGS, abs=0.5)
    assert 1e4 * model.project(CENTRE / 100) == pytest.approx(LEVEL, abs=0.1)
    variance = past.volatilities.var(axis=0).mean()
    assert model.explained == pytest.approx(1 - 1 / variance, abs=0.002)
    # Two factors take up two of the sixteen directions of the noise.
    assert model.factors.explained[-1] == pytest.approx(1 - 14 / 16 / variance, abs=0.002)


def test_maximum_likelihood_finds_each_points_own_noise_where_pca_takes_it_for_a_factor():
    noise = np.where(np.arange(len(CELLS)) == 5, 12.0, 0.5)
    volatilities = planted(1500, noise).volatilities
    likely, principal = (reduce(volatilities, method, 2) for method in ("factor_model", "pca"))
    assert np.degrees(subspace_angles(likely.loadings.T, LOADINGS.T)).max() < 3
    assert np.degrees(subspace_angles(principal.loadings.T, LOADINGS.T)).max() > 60
    assert likely.residuals.std(axis=0)[5] == pytest.approx(12, rel=0.05)


@pytest.mark.parametrize("denoising", ["none", "kalman"])
@pytest.mark.parametrize("method", METHODS)
def test_quotes_with_no_noise_or_no_move_are_no_obstacle(method, denoising):
    past, choices = planted(200, noise=0.0), ModelChoices(method=method, denoising=denoising)
    model = VolatilityModel.fit(history_of(past), choices)
    assert len(model.factors.loadings) == 2
    assert model.explained > (0.95 if denoising == "kalman" else 1 - 1e-9)
    still = VolatilityModel.fit(history_of(replace(past, volatilities=np.tile(LEVEL, (200, 1)))), choices)
    assert 1e4 * still.project(np.full(4, 0.05)) == pytest.approx(LEVEL)
    assert "never change" in " ".join(still.notes())


def test_the_kalman_prediction_is_nearer_to_slow_factors_than_noisy_quotes_are():
    truth = np.outer(10 * np.sin(np.arange(600) / 40), LOADINGS[0])
    factors = reduce(LEVEL + truth + 3 * np.random.default_rng(1).standard_normal(truth.shape), "pca", 1)
    raw, denoised = (
        np.square(factors.mean + scores @ factors.loadings - LEVEL - truth[1:]).mean()
        for scores in (factors.scores[1:], predicted_scores(factors))
    )
    assert denoised < 0.9 * raw


def test_volatilities_that_ignore_rates_are_named():
    past = replace(planted(300), volatilities=LEVEL + np.random.default_rng(2).standard_normal((300, len(CELLS))))
    assert "a weak guide" in " ".join(VolatilityModel.fit(history_of(past), ModelChoices()).notes())


@pytest.mark.parametrize("method", METHODS)
def test_a_forecast_reads_its_window_and_its_horizons_rates_and_nothing_else(method):
    history = history_of(planted(80))
    rolls = rolls_of(history, "3M", 40)
    assert (rolls.starts[0], rolls.ends[-1], set(rolls.ends - rolls.starts)) == (39, 79, {13})
    one = type(rolls)(rolls.starts[10:11], rolls.ends[10:11])

    def forecast(volatility_rows=(), rate_rows=()):
        volatilities, rates = history.volatilities.copy(), history.rates.copy()
        volatilities[list(volatility_rows)] *= 1.5
        rates[list(rate_rows)] += 0.01
        changed = replace(history, volatilities=volatilities, rates=rates)
        return np.array(list(forecasts(changed, one, method, 2, 40, ("none", "kalman")).values()))

    unseen = {*range(10), *range(50, 80)}
    assert (forecast(unseen, unseen - {62}) == forecast()).all()
    for seen in (forecast([49]), forecast([10]), forecast(rate_rows=[62])):
        assert (seen != forecast()).all()


def test_the_ranking_measures_each_variant_and_no_change():
    past = planted(200)
    history = history_of(past)
    rolls = rolls_of(history, "6M", 60)
    variants = [
        error_table(history, rolls, forecasts(history, rolls, "pca", count, 60, ["none"])["none"], "pca", count, 60)
        for count in (1, 2)
    ]
    best, second, rival = ranking(stack([no_change(history, rolls), *variants]))
    assert (best["factors"], second["factors"], rival["method"], len(rolls.starts)) == (2, 1, NO_CHANGE, 60)
    assert 1e4 * best["error"] == pytest.approx(0.5, rel=0.2)
    moves = past.volatilities[rolls.starts] - past.volatilities[rolls.starts + 26]
    assert [1e4 * rival["error"], 1e4 * rival["bias"]] == pytest.approx([np.sqrt((moves**2).mean()), moves.mean()])
    assert best["against_no_change"] == pytest.approx(best["error"] / rival["error"])
    assert (best["wins"], rival["wins"]) == (60, 0)
    with pytest.raises(InputError, match="too short for this back-test"):
        rolls_of(history, "3Y", 60)
