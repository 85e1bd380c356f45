"""A matrix's history reduced to a few factors, and those factors denoised (Erkan III.2.1 to III.2.3)."""

import warnings
from dataclasses import dataclass

import numpy as np
from sklearn.decomposition import PCA, FactorAnalysis
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import LinearRegression

from pricing_engine.columns import Floats
from pricing_engine.outlooks.choices import Method

# As shares of the volatilities' level, and of a point's variance: what is only rounding.
_STILL, _LEAST_NOISE = 1e-7, 1e-6
# Of the log-likelihood, for each date.
_TOLERANCE = 1e-4


@dataclass(frozen=True)
class Factors:
    """Volatilities = mean + scores @ loadings + residuals."""

    mean: Floats
    loadings: Floats
    """By factor and point."""
    scores: Floats
    """By date and factor."""
    residuals: Floats
    reading: Floats
    """By point and factor: what turns a date's distance from the mean into its scores."""
    has_converged: bool = True

    @property
    def explained(self) -> Floats:
        """The share of the matrix's variance that the first one, two and more factors reproduce."""
        moves = self.scores @ self.loadings + self.residuals
        counts = range(1, len(self.loadings) + 1)
        left = np.array([np.square(moves - self.scores[:, :count] @ self.loadings[:count]).sum() for count in counts])
        shares: Floats = 1 - left / np.square(moves).sum()
        return shares


def reduce(volatilities: Floats, method: Method, count: int) -> Factors:
    """With fewer than `count` factors, if the matrix moved in fewer ways."""
    mean = volatilities.mean(axis=0)
    moves = volatilities - mean
    count = min(count, int(np.linalg.matrix_rank(moves, _STILL * mean.mean() * np.sqrt(len(moves)))))
    if not count:
        return Factors(mean, moves[:0], moves[:, :0], moves, moves[:0].T)
    if method == "pca":
        loadings, has_converged = PCA(count, svd_solver="full").fit(volatilities).components_, True
        reading = loadings.T
    else:
        loadings, noise, has_converged = _most_likely(moves, count, _STILL * mean.mean())
        # Bartlett's scores: the usual ones shrink towards zero, and would flatten the regression on rates.
        reading = np.linalg.pinv(loadings / noise) / noise[:, None]
    signs = np.where(loadings.sum(axis=1) < 0, -1.0, 1.0)
    loadings, reading = loadings * signs[:, None], reading * signs
    return Factors(mean, loadings, moves @ reading, moves - moves @ reading @ loadings, reading, has_converged)


def _most_likely(moves: Floats, count: int, least_size: float) -> tuple[Floats, Floats, bool]:
    """Loadings, each point's own deviation, and whether the search converged."""
    size = np.maximum(moves.std(axis=0), least_size)
    sample = moves / size
    if len(sample) > 2 * len(size):
        # The likelihood reads only the covariance, which these few rows share with all the dates.
        root = np.linalg.qr(sample, "r") * np.sqrt(len(size) / len(sample))
        sample = np.vstack([root, -root])
    # With next to no noise at first, the search starts from the principal components.
    start = np.full(len(size), _LEAST_NOISE)
    search = FactorAnalysis(count, tol=_TOLERANCE * len(sample), svd_method="lapack", noise_variance_init=start)
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        search.fit(sample)
    loadings = search.components_[np.abs(search.components_).max(axis=1) > 0] * size
    noise = np.sqrt(np.maximum(search.noise_variance_, _LEAST_NOISE)) * size
    return loadings[np.argsort(-np.square(loadings).sum(axis=1))], noise, search.n_iter_ < search.max_iter


def predicted_scores(factors: Factors) -> Floats:
    """For each date but the first, what a Kalman filter expects of its factors from the dates before.

    The factors follow a first-order autoregression, a step a date, and are seen through each point's own noise.
    """
    from statsmodels.tsa.statespace.kalman_filter import KalmanFilter  # noqa: PLC0415 - slow to import

    count = len(factors.loadings)
    if not count:
        return factors.scores[1:]
    size = np.maximum(factors.scores.std(axis=0), np.finfo(np.float64).tiny)
    scores, reading = factors.scores / size, factors.reading / size
    step = LinearRegression().fit(scores[:-1], scores[1:])
    shocks = scores[1:] - step.predict(scores[:-1])
    noise = reading.T * factors.residuals.var(axis=0) @ reading + _LEAST_NOISE * np.eye(count)
    model = KalmanFilter(
        count,
        count,
        design=np.eye(count),
        obs_cov=noise,
        transition=step.coef_,
        state_intercept=step.intercept_,
        selection=np.eye(count),
        state_cov=shocks.T @ shocks / len(shocks),
    )
    model.bind(np.ascontiguousarray(scores))
    model.initialize_known(scores[0], noise)
    predicted: Floats = model.filter().predicted_state.T[1:-1] * size
    return predicted
