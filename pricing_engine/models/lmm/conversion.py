"""A market's volatility as the model's shifted lognormal one."""

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.models.vanilla import Black, Model

_NEWTON_STEPS = 5
_STEP = 1e-9
_TOLERANCE = 1e-9


def shifted_deviation(deviation: Floats, forward: Floats, strike: Floats, market: Model, own: Black) -> Floats:
    """With the same price; NaN where there is none.

    Every scenario asks again. From this first guess Newton's method is many times faster than a bracketed search.
    """

    def middle(shift: float) -> Floats:
        return np.sqrt((forward + shift) * (strike + shift))

    target = market.log_time_value(forward, strike, deviation)
    found = deviation * (middle(market.shift) if isinstance(market, Black) else 1.0) / middle(own.shift)
    for _ in range(_NEWTON_STEPS):
        reached = own.log_time_value(forward, strike, found * (1 + _STEP * 1j))
        stride = (target - reached.real) * _STEP / reached.imag
        found = found * np.exp(stride)
    if len(rows := np.flatnonzero(~(np.abs(stride) < _TOLERANCE) & np.isfinite(target) & own.admits(strike))):
        found[rows] = own.implied_deviation(forward[rows], strike[rows], target[rows])
    return found
