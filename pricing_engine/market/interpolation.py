"""Interpolation of log discount factors.

Each method reads a point as weights on the values and slopes at the two nodes around it. That gives
the value, and its derivative to every node, from the same four numbers.
"""

from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.parameters import Interpolation


class _Weights(NamedTuple):
    segment: Ints
    left: Floats
    right: Floats
    left_slope: Floats
    right_slope: Floats


class Interpolator:
    """Through (times, values), which begin at (0, 0). Past the last node its slope continues."""

    def __init__(self, method: Interpolation, times: Floats, values: Floats) -> None:
        self._method, self._times, self._values = method, times, values
        # Slopes scale with the values under every method, so the Jacobian gives the slopes as well.
        self._slope_jacobian = _slope_jacobian(method, times, values)
        self._slopes = self._slope_jacobian @ values

    def __call__(self, times: Floats) -> Floats:
        if self._method == "log_linear":
            straight: Floats = np.interp(times, self._times, self._values)
            for outside, end in ((times < 0.0, 0), (times > self._times[-1], -1)):
                if outside.any():
                    straight[outside] += (times[outside] - self._times[end]) * self._slopes[end]
            return straight
        k, left, right, left_slope, right_slope = self._weights(times)
        values, slopes = self._values, self._slopes
        return left * values[k] + right * values[k + 1] + left_slope * slopes[k] + right_slope * slopes[k + 1]

    def gradient(self, times: Floats) -> Floats:
        """A row for each time and a column for each node after the origin."""
        k, left, right, left_slope, right_slope = self._weights(times)
        matrix = np.zeros((len(times), len(self._times)))
        curved = np.flatnonzero((left_slope != 0) | (right_slope != 0))
        matrix[curved] = (
            left_slope[curved, None] * self._slope_jacobian[k[curved]]
            + right_slope[curved, None] * self._slope_jacobian[k[curved] + 1]
        )
        rows = np.arange(len(times))
        matrix[rows, k] += left
        matrix[rows, k + 1] += right
        return matrix[:, 1:]

    def _weights(self, times: Floats) -> _Weights:
        nodes = self._times
        inside = np.minimum(times, nodes[-1])
        k = np.clip(np.searchsorted(nodes, inside) - 1, 0, len(nodes) - 2)
        width = nodes[k + 1] - nodes[k]
        u = (inside - nodes[k]) / width
        beyond, flat = times - inside, np.zeros(len(times))
        if self._method == "log_linear":
            return _Weights(k, 1 - u, u, flat, beyond)
        if self._method == "linear_zero":
            # The zero rate is flat up to the first node.
            u = np.where(k == 0, 1.0, u)
            return _Weights(k, (1 - u) * inside / nodes[np.maximum(k, 1)], u * inside / nodes[k + 1], flat, beyond)
        right = u * u * (3 - 2 * u)
        return _Weights(k, 1 - right, right, width * u * (1 - u) ** 2, width * u * u * (u - 1) + beyond)


def _slope_jacobian(method: Interpolation, times: Floats, values: Floats) -> Floats:
    count, widths = len(times), np.diff(times)
    secants: Floats = np.diff(np.eye(count), axis=0) / widths[:, None]
    if count == 2 or method == "log_linear":
        return np.vstack([secants[:1], secants])
    if method == "log_cubic":
        return natural_spline_slopes(times)
    if method == "monotone_cubic":
        return _monotone_slopes(widths, secants, secants @ values)
    zero_rates = np.eye(count)[-2:] / times[-2:, None]
    slopes = np.zeros((count, count))
    slopes[-1] = zero_rates[1] + times[-1] * (zero_rates[1] - zero_rates[0]) / widths[-1]
    return slopes


def natural_spline_slopes(times: Floats) -> Floats:
    """The matrix from values to slopes of the spline that has no curvature at its ends."""
    widths = np.diff(times)[:, None]
    identity = np.eye(len(times))
    left, right = identity[:-1], identity[1:]
    system = left.T @ ((2 * left + right) / widths) + right.T @ ((left + 2 * right) / widths)
    return np.linalg.solve(system, 3 * (left + right).T @ ((right - left) / widths**2)).astype(np.float64)


def _monotone_slopes(widths: Floats, secant_jacobian: Floats, secants: Floats) -> Floats:
    """Fritsch and Butland: a weighted harmonic mean of the secants, and zero where they change sign."""
    before, after = secants[:-1], secants[1:]
    share = (widths[:-1] + 2 * widths[1:]) / (3 * (widths[:-1] + widths[1:]))
    same_sign = before * after > 0
    scale = same_sign / np.where(same_sign, share * after + (1 - share) * before, 1.0) ** 2
    by_before, by_after = share * after**2 * scale, (1 - share) * before**2 * scale
    inner = by_before[:, None] * secant_jacobian[:-1] + by_after[:, None] * secant_jacobian[1:]
    return np.vstack([(3 * secant_jacobian[0] - inner[0]) / 2, inner, (3 * secant_jacobian[-1] - inner[-1]) / 2])
