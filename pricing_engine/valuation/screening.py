"""Finds the few swaps of a large book that `cautions` may have something to say about."""

import numpy as np

from pricing_engine.columns import Flags, Ints
from pricing_engine.instruments.cautions import HIGH_RATE, HIGH_SPREAD
from pricing_engine.instruments.legs import IndexedLeg
from pricing_engine.pricers.leg_styles import LegStyles


def unusual_swaps(legs: LegStyles, trade_of_leg: Ints, count: int) -> Flags:
    is_odd = legs.flags(lambda leg: bool(leg.steps) or (isinstance(leg, IndexedLeg) and leg.is_optional))
    is_odd |= (np.abs(legs.stated("rate")) > HIGH_RATE) | (np.abs(legs.stated("spread")) > HIGH_SPREAD)
    pays = legs.flags(lambda leg: leg.direction == "pay")
    odd, paid, received = (np.bincount(trade_of_leg[each], minlength=count) for each in (is_odd, pays, ~pays))
    unusual: Flags = (odd > 0) | (paid == 0) | (received == 0)
    return unusual
