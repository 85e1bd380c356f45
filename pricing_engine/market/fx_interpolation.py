"""Forward exchange rates read between quoted forwards, with no interest-rate curve (Bonnerre 2.4.1)."""

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.market.interpolation import natural_spline_slopes
from pricing_engine.market.sources import Gradient, Source, add_gradients
from pricing_engine.parameters import GridInterpolation


class InterpolatedForwards(Source):
    """The curves reprice every quoted forward, so they supply its value and its risk on the quoted days.

    They also take over after the last quoted day.
    """

    def __init__(self, pair: str, from_curves: Source, quoted_days: Ints, method: GridInterpolation) -> None:
        self._from_curves, self._days, self._method = from_curves, quoted_days, method
        self._quoted = from_curves.value(quoted_days)
        self._inherit([from_curves])
        self.horizons += ((f"{pair} forwards", int(quoted_days[-1])),)

    def log_value(self, days: Ints) -> Floats:
        inside = np.log(self._weights(days) @ self._quoted)
        return np.where(days <= self._days[-1], inside, self._from_curves.log_value(days))

    def gradient(self, days: Ints, /) -> Gradient:
        shares = self._weights(days) * self._quoted
        shares /= shares.sum(axis=1, keepdims=True)
        between = {name: shares @ matrix for name, matrix in self._from_curves.gradient(self._days).items()}
        inside = (days <= self._days[-1]).astype(np.float64)
        return add_gradients([(between, inside), (self._from_curves.gradient(days), 1 - inside)])

    def _weights(self, days: Ints) -> Floats:
        knots, identity = self._days, np.eye(len(self._days))
        days = np.clip(days, knots[0], knots[-1])
        k = np.searchsorted(knots, days, side="right") - 1
        if self._method == "flat":
            return identity[k]
        k = np.minimum(k, len(knots) - 2)
        width = (knots[k + 1] - knots[k])[:, None]
        u = (days - knots[k])[:, None] / width
        linear: Floats = (1 - u) * identity[k] + u * identity[k + 1]
        if self._method == "linear":
            return linear
        slopes, rise = natural_spline_slopes(knots.astype(np.float64)), identity[k + 1] - identity[k]
        bend: Floats = u * (1 - u) * ((1 - u) * (width * slopes[k] - rise) - u * (width * slopes[k + 1] - rise))
        return linear + bend
