"""A counterparty's value against ours, and the verdict on the gap (Bonnerre 4.1)."""

import datetime as dt
import math
from enum import StrEnum
from typing import NamedTuple

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.instruments.trades import Trade
from pricing_engine.market.data import Market
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.fx_checks import ExchangeRates
from pricing_engine.valuation.gaps import gap_in_basis_points

# Below this dv01 for each unit of notional, a trade has too little rate risk for a shift to mean anything.
_LEAST_RATE_RISK = 1e-6


class Verdict(StrEnum):
    WITHIN = "within"
    IMMATERIAL = "immaterial"
    """Out of tolerance, but below the client's materiality."""
    EXCEPTION = "exception"
    NOT_COMPARED = "not_compared"
    NOT_STATED = "not_stated"
    NOT_BOOKED = "not_booked"


class Claim(NamedTuple):
    """A value as the counterparty states it."""

    value: float
    currency: str
    is_clean: bool = False
    is_counterpartys_side: bool = False


class Ours(NamedTuple):
    npv: float
    mtm: float
    dv01: float


class Gap(NamedTuple):
    """In the reporting currency and from party_1's side. `ours` is clean if the claim is."""

    ours: float
    theirs: float
    gap: float
    share_of_notional: float
    gap_bp: float
    rate_shift_bp: float
    """The parallel move of rates that would take our value to theirs."""
    allowed: float
    """The tolerance, as an amount."""


class Judge:
    def __init__(self, market: Market, date: dt.date, currency: str, parameters: Parameters) -> None:
        self._date, self._currency = date, currency
        self._rates = ExchangeRates(Pricing.of(Calibrator(market, date, parameters).view))

    def reported(self, amount: float, currency: str) -> float:
        """NaN if the market has no rate."""
        return amount * self._rates.rate(currency, self._currency) if amount else 0.0

    def theirs(self, claim: Claim) -> float:
        return self.reported(-claim.value if claim.is_counterpartys_side else claim.value, claim.currency)

    def gap(self, trade: Trade, ours: Ours, claim: Claim, tolerance_bp: float) -> Gap:
        outline = trade.product.outline
        notional = self.reported(outline.notional, outline.currency) or math.nan
        own, theirs = ours.mtm if claim.is_clean else ours.npv, self.theirs(claim)
        gap, per_unit = own - theirs, gap_in_basis_points(1.0, notional, self._date, trade.product.horizon(self._date))
        shift = -gap / ours.dv01 if abs(ours.dv01) > _LEAST_RATE_RISK * notional else math.nan
        return Gap(own, theirs, gap, gap / notional, abs(gap) * per_unit, shift, tolerance_bp / per_unit)


def verdict(gap: Gap, materiality: float | None) -> Verdict:
    """With no notional to scale it, a gap is within tolerance only if there is none."""
    if math.isnan(gap.gap):
        return Verdict.NOT_COMPARED
    if round(gap.gap, 2) == 0 or abs(gap.gap) <= gap.allowed:
        return Verdict.WITHIN
    return Verdict.IMMATERIAL if materiality is not None and abs(gap.gap) < materiality else Verdict.EXCEPTION
