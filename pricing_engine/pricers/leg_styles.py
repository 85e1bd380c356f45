"""Groups legs that differ only in their dates, their size and their rate."""

from collections.abc import Sequence
from itertools import repeat
from operator import attrgetter, call, itemgetter

import numpy as np

from pricing_engine.columns import Floats, Styles
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg

OWN_TERMS = ("start_date", "end_date", "notional", "rate", "spread", "amount")
"""These must be read leg by leg. Any other term may be read of a style."""

_SHARED = {
    model: itemgetter(*(name for name in model.model_fields if name not in OWN_TERMS)) for model in LEG_TYPES.values()
}


class LegStyles(Styles[AnyLeg]):
    """Reading a large book's objects takes longer than its arithmetic, so the loops here run in C."""

    def __init__(self, legs: Sequence[AnyLeg]) -> None:
        self._terms = list(map(attrgetter("__dict__"), legs))
        shared = map(call, map(_SHARED.__getitem__, map(type, legs)), self._terms)
        super().__init__(legs, zip(map(type, legs), shared, strict=True))
        self._own: dict[str, Floats] = {}

    def stated(self, name: str) -> Floats:
        """Each leg's value of a term; NaN where it has none."""
        if name not in OWN_TERMS:
            return self.floats(lambda leg: np.nan if vars(leg).get(name) is None else vars(leg)[name])
        if name not in self._own:
            is_held = any(name in vars(leg) for leg in self.examples)
            values = map(dict.get, self._terms, repeat(name), repeat(np.nan)) if is_held else repeat(np.nan)
            self._own[name] = np.fromiter(values, np.float64, len(self._terms))
        return self._own[name]
