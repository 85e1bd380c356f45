"""Groups legs that differ only in their dates, their size and their rate."""

from collections.abc import Sequence
from operator import itemgetter

from pricing_engine.columns import Styles
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg

OWN_TERMS = ("start_date", "end_date", "notional", "rate", "spread", "amount")
"""These must be read leg by leg. Any other term may be read of a style."""

LegStyles = Styles[AnyLeg]
_SHARED = {model: itemgetter(*(model.model_fields.keys() - OWN_TERMS)) for model in LEG_TYPES.values()}


def styles_of(legs: Sequence[AnyLeg]) -> LegStyles:
    return Styles(legs, [(type(leg), _SHARED[type(leg)](vars(leg))) for leg in legs])
