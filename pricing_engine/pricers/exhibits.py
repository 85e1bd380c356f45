"""The result tables that only simulated trades have rows in. The names are public: see docs/bermudans.md."""

import numpy as np

from pricing_engine.tables import Table

IN_MONEY = frozenset({"standard_error", "lower_bound", "upper_bound", "bound_error", "european_correction"})
"""The details that a pricer gives in its leg's currency, and a valuation in the reporting one."""
_DATE, _TEXT, _NUMBER = "datetime64[D]", "object", "float64"


def _empty(**types: str) -> Table:
    return Table({name: np.empty(0, kind) for name, kind in types.items()})


EXHIBITS = {
    "exercises": _empty(
        exercise_date=_DATE,
        start_date=_DATE,
        probability=_NUMBER,
        forward=_NUMBER,
        strike=_NUMBER,
        currency=_TEXT,
        european=_NUMBER,
        model=_TEXT,
        volatility=_NUMBER,
        simulated_volatility=_NUMBER,
        volatility_error=_NUMBER,
    ),
    "calibration": _empty(
        index=_TEXT,
        expiry=_TEXT,
        tenor=_TEXT,
        is_quoted="bool",
        model=_TEXT,
        volatility=_NUMBER,
        repair=_NUMBER,
        residual=_NUMBER,
    ),
    "variants": _empty(
        variant=_TEXT,
        currency=_TEXT,
        option_value=_NUMBER,
        standard_error=_NUMBER,
        repairs="int64",
        largest_repair=_NUMBER,
    ),
}
