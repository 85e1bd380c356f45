"""Gamma and theta, by revaluing the same schedules. Each option keeps the volatility that it was valued with.

A smile that is interpolated linearly has corners, and would otherwise give a spike of gamma at each quoted strike.
"""

from collections.abc import Callable
from dataclasses import replace

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Floats
from pricing_engine.market.view import MarketView

Revalue = Callable[[MarketView], Floats]


def gamma(calibrator: Calibrator, revalue: Revalue, npv: Floats) -> Floats:
    """The change of dv01 when every rate quote rises by one basis point."""
    return revalue(calibrator.shifted(1).view) + revalue(calibrator.shifted(-1).view) - 2 * npv


def theta(calibrator: Calibrator, revalue: Revalue, npv: Floats) -> Floats:
    """The change over one calendar day, cash paid included, if curves keep their shape and FX rates stay."""
    return revalue(replace(calibrator.view, days_later=1)) - npv
