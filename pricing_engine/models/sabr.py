"""SABR's lognormal volatility (Hagan, Kumar, Lesniewski and Woodward, 2002, equation 2.17).

Forwards and strikes are shifted already. Alpha is never free: it is set so that the at-the-money volatility is exact.
The expansion can imply a negative density at low strikes and long expiries.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints, sum_by
from pricing_engine.models.complex_step import Numbers, slope

_MAX_CORRELATION = 0.999
_USUAL_NU = 0.3
# A faint pull towards no correlation and the usual nu keeps a fit with too few quotes well posed.
_PULL = 1e-10
_ITERATIONS = 80


def volatility(
    forward: Numbers, strike: Numbers, time: Floats, alpha: Numbers, beta: float, rho: Numbers, nu: Numbers
) -> Numbers:
    log = np.log(forward / strike)
    level = alpha / (forward * strike) ** ((1 - beta) / 2)
    z = nu / level * log
    near = np.abs(z.real) < 1e-3
    far = np.where(near, 1.0, z)
    smile = np.where(
        near,
        1 - rho * z / 2 + (2 - 3 * rho**2) * z**2 / 12 + rho * (5 - 6 * rho**2) * z**3 / 24,
        far / np.log((np.sqrt(1 - 2 * rho * far + far**2) + far - rho) / (1 - rho)),
    )
    bend = ((1 - beta) * log) ** 2
    ageing = 1 + time * (((1 - beta) * level) ** 2 / 24 + rho * beta * nu * level / 4 + (2 - 3 * rho**2) * nu**2 / 24)
    result: Numbers = level / (1 + bend / 24 + bend**2 / 1920) * smile * ageing
    return result


def alpha_for(forward: Numbers, time: Floats, at_the_money: Numbers, beta: float, rho: Numbers, nu: Numbers) -> Numbers:
    """The smallest root of the at-the-money cubic (West, 2005); NaN if Newton's method finds none."""
    cubic, square = time * (1 - beta) ** 2 / 24, time * rho * beta * nu / 4
    linear = 1 + time * (2 - 3 * rho**2) * nu**2 / 24
    level = at_the_money / np.where(linear.real > 0.5, linear, 0.5)
    for _ in range(12):
        miss = ((cubic * level + square) * level + linear) * level - at_the_money
        level = level - miss / ((3 * cubic * level + 2 * square) * level + linear)
    return np.where((np.abs(miss.real) < 1e-10) & (level.real > 0), level, np.nan) * forward ** (1 - beta)


class Smiles(NamedTuple):
    """The first three have a value a smile; the others a value a quote."""

    forward: Floats
    time: Floats
    at_the_money: Floats
    smile: Ints
    strike: Floats
    quoted: Floats


class Fit(NamedTuple):
    """Parameters are in two rows, rho and nu. So is each derivative of them, by smile or by quote."""

    parameters: Floats
    errors: Floats
    by_forward: Floats
    by_at_the_money: Floats
    by_strike: Floats
    by_quoted: Floats


def _parameters(free: Numbers) -> Numbers:
    return np.stack([_MAX_CORRELATION * np.tanh(free[0]), _USUAL_NU * np.exp(free[1])])


def _errors(smiles: Smiles, beta: float, free: Numbers) -> Numbers:
    (rho, nu), own = _parameters(free), smiles.smile
    alpha = alpha_for(smiles.forward, smiles.time, smiles.at_the_money, beta, rho, nu)
    fitted = volatility(smiles.forward[own], smiles.strike, smiles.time[own], alpha[own], beta, rho[own], nu[own])
    errors: Numbers = fitted - smiles.quoted
    return errors


_AXES = np.eye(2)[:, :, None]


def _error_slopes(smiles: Smiles, beta: float, free: Floats) -> Floats:
    def along(axis: Floats, move: complex) -> Numbers:
        return _errors(smiles, beta, free + move * axis)

    return np.stack([slope(partial(along, axis)) for axis in _AXES])


def _by_smile(smiles: Smiles, rows: Floats) -> Floats:
    return np.stack([sum_by(smiles.smile, row, len(smiles.forward)) for row in rows])


def _solve(matrices: Floats, vectors: Floats) -> Floats:
    """Many systems of two equations; NaN, not an error, where one is singular."""
    (a, b), (c, d) = matrices
    solution: Floats = np.stack([d * vectors[0] - b * vectors[1], a * vectors[1] - c * vectors[0]]) / (a * d - b * c)
    return solution


def _central(function: Callable[[float], Floats], step: float) -> Floats:
    return (function(step) - function(-step)) / (2 * step)


def fit(smiles: Smiles, beta: float) -> Fit:
    """Least squares in volatility, for all smiles at once."""

    def pulls(data: Smiles, free: Floats) -> Floats:
        """Each quote's part in the gradient of the sum of squares."""
        return _error_slopes(data, beta, free) * _errors(data, beta, free)

    def gradient(free: Floats) -> Floats:
        return _by_smile(smiles, pulls(smiles, free)) + _PULL * free

    def hessian(free: Floats) -> Floats:
        def along(axis: Floats, move: float) -> Floats:
            return gradient(free + move * axis)

        return np.stack([_central(partial(along, axis), 1e-5) for axis in _AXES], axis=1)

    free = _least_squares(smiles, beta)
    # Newton's steps finish the search to rounding, which the derivatives below assume.
    for _ in range(2):
        step = _solve(hessian(free), gradient(free))
        free = np.where(np.abs(step).max(axis=0) < 0.1, free - step, free)

    def pulls_by(name: str) -> Floats:
        return _central(lambda move: pulls(smiles._replace(**{name: getattr(smiles, name) + move}), free), 1e-7)

    # At the optimum the gradient stays zero, which says how the parameters follow each input.
    curvature, scale, own = hessian(free), slope(lambda move: _parameters(free + move)), smiles.smile
    return Fit(
        _parameters(free),
        _errors(smiles, beta, free),
        -scale * _solve(curvature, _by_smile(smiles, pulls_by("forward"))),
        -scale * _solve(curvature, _by_smile(smiles, pulls_by("at_the_money"))),
        -scale[:, own] * _solve(curvature[:, :, own], pulls_by("strike")),
        scale[:, own] * _solve(curvature[:, :, own], _error_slopes(smiles, beta, free)),
    )


def _least_squares(smiles: Smiles, beta: float) -> Floats:
    """Levenberg and Marquardt's method. Each smile keeps its own damping."""

    def cost(free: Floats) -> Floats:
        total: Floats = _by_smile(smiles, _errors(smiles, beta, free)[None] ** 2)[0] + _PULL * (free**2).sum(axis=0)
        return total

    free, damping = np.zeros((2, len(smiles.forward))), np.full(len(smiles.forward), 1e-2)
    best = cost(free)
    for _ in range(_ITERATIONS):
        slopes = _error_slopes(smiles, beta, free)
        normal = np.stack([_by_smile(smiles, slopes * row) for row in slopes]) + _PULL * _AXES
        step = _solve(
            normal * (1 + damping * _AXES), _by_smile(smiles, slopes * _errors(smiles, beta, free)) + _PULL * free
        )
        if not (np.abs(step) > 1e-6).any():
            break
        trial = free - np.clip(step, -0.7, 0.7)
        trial_cost = cost(trial)
        better = trial_cost < best
        free, best = np.where(better, trial, free), np.where(better, trial_cost, best)
        damping = np.where(better, damping / 5, damping * 5)
    return free
