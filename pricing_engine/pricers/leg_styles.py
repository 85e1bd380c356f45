"""Groups legs that differ only in their dates, their size and their rate."""

from collections.abc import Sequence
from operator import attrgetter, call, itemgetter
from typing import Any

import numpy as np

from pricing_engine.columns import Floats, floats
from pricing_engine.dates.days import to_days
from pricing_engine.dates.schedules import DatedStyles
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg

_LEVELS = ("rate", "spread", "amount")
"""Each kind of leg has one of these."""
OWN_TERMS = ("start_date", "end_date", "notional", *_LEVELS)
"""These must be read leg by leg. Any other term may be read of a style."""

_SHARED = {
    model: itemgetter(*(name for name in model.model_fields if name not in OWN_TERMS)) for model in LEG_TYPES.values()
}

_OWN = {model: itemgetter(*(name for name in OWN_TERMS if name in model.model_fields)) for model in LEG_TYPES.values()}


class LegStyles(DatedStyles[AnyLeg]):
    """Reading a large book's objects takes longer than its arithmetic, so the loops here run in C."""

    def __init__(self, legs: Sequence[AnyLeg]) -> None:
        kinds, terms = list(map(type, legs)), list(map(attrgetter("__dict__"), legs))
        shared, own = (map(call, map(getters.__getitem__, kinds), terms) for getters in (_SHARED, _OWN))
        # Both are read in one pass, while each leg is in the processor's cache.
        cells: list[Any] = []
        super().__init__(legs, zip(kinds, shared, map(cells.extend, own), strict=True))
        starts, ends, notionals, levels = (cells[place::4] for place in range(4))
        self.life = to_days(starts), to_days(ends)
        self._notionals, self._levels = np.array(notionals, np.float64), floats(levels)

    def stated(self, name: str) -> Floats:
        """Each leg's value of a term; NaN where it has none."""
        if name == "notional":
            return self._notionals
        if name in _LEVELS:
            return np.where(self.flags(lambda leg: name in vars(leg)), self._levels, np.nan)
        return self.floats(lambda leg: np.nan if vars(leg).get(name) is None else vars(leg)[name])
