"""A swaption through its life: an option, then whatever its exercise or lapse left."""

from collections.abc import Mapping, Sequence

import numpy as np

from pricing_engine.dates.days import to_date
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.legs import FixedLeg
from pricing_engine.instruments.options import Swaption
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bermudans.pricer import Bermudans
from pricing_engine.pricers.bermudans.rights import right_to_enter
from pricing_engine.pricers.combination import Combination, Payment, StatedPayments
from pricing_engine.pricers.european_swaptions import EuropeanSwaptions
from pricing_engine.pricers.flows import FlowKind, Pricing, Projection
from pricing_engine.pricers.premiums import premiums
from pricing_engine.pricers.swaps import SwapPricer


def _entered_fixed_leg(swaption: Swaption) -> FixedLeg:
    return next(leg for leg in swaption.swap.legs if isinstance(leg, FixedLeg))


def _lacks_its_date(swaption: Swaption) -> bool:
    return bool(swaption.later_exercise_dates) and swaption.outcome == "exercised" and swaption.exercised_on is None


class _Expired(StatedPayments):
    """Those that did not become a swap: lapsed, settled in cash, or waiting for someone to say which."""

    def __init__(self, by_trade: Mapping[int, Swaption], today: int) -> None:
        self._swaptions = list(by_trade.values())
        periods = build_schedule([_entered_fixed_leg(each) for each in self._swaptions])
        self._days = periods.start[np.searchsorted(periods.leg, np.arange(len(by_trade)))]
        payments = [
            Payment(trade, each.legs[0].currency, int(day), each.sign * (each.settlement_amount or 0.0))
            for (trade, each), day in zip(by_trade.items(), self._days, strict=True)
        ]
        super().__init__(FlowKind.SETTLEMENT, payments, today)

    def project(self, pricing: Pricing) -> Projection:
        for leg, (swaption, unpaid) in enumerate(zip(self._swaptions, pricing.counts(self._days), strict=True)):
            if swaption.outcome is None:
                name = "Bermudan swaption" if swaption.later_exercise_dates else "swaption"
                expiry = swaption.exercises[-1].date if swaption.exercises else swaption.decision_date
                message = f"The {name} expired on {expiry}. Record whether it was exercised or lapsed."
            elif _lacks_its_date(swaption):
                message = "The Bermudan swaption was exercised. Record on which date."
            elif swaption.outcome == "exercised" and swaption.settlement_amount is None and unpaid:
                message = "The swaption was exercised for cash that is still to be paid. Record its settlement amount."
            else:
                continue
            pricing.findings.fail(np.array([leg]), PricingError(Reason.EXERCISE_UNKNOWN, message))
        return super().project(pricing)


def swaption_pricer(swaptions: Sequence[Swaption], today: int, parameters: Parameters) -> Combination:
    date = to_date(today)
    pending, bermudans, delivered, expired = {}, {}, {}, {}
    for trade, each in enumerate(swaptions):
        is_open = each.outcome_on(date) is None
        if _lacks_its_date(each) and date >= each.exercise_date:
            expired[trade] = each
        elif each.is_a_swap_on(date):
            delivered[trade] = each.swap
        elif is_open and each.later_exercise_dates and (right := right_to_enter(each, date)).exercises:
            bermudans[trade] = right
        elif is_open and not each.later_exercise_dates and each.exercise_date >= date:
            pending[trade] = each
        else:
            expired[trade] = each
    return Combination(
        [
            EuropeanSwaptions(pending, today, parameters),
            Bermudans(bermudans, today, parameters),
            SwapPricer(list(delivered.values()), today, parameters, delivered),
            _Expired(expired, today),
            premiums(swaptions, today),
        ]
    )
