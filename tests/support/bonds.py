"""Short ways to write bonds, and the same bonds in QuantLib."""

import QuantLib as ql

from pricing_engine import AssetSwap, Bond, BondForward, CashFlow, CashFlowSchedule, Holding
from tests.support import quantlib_twin
from tests.support.markets import E6, TODAY
from tests.support.trades import D, fixed, trade

ISIN = "XS0000000001"


def coupons(**terms):
    """3 % each 17 June from 2024 to 2031, on ten million."""
    usual = {"direction": "receive", "rate": 0.03, "day_count": "ACT/ACT.ICMA", "business_day_convention": "unadjusted"}
    return fixed(**usual | terms)


def _debt(model, legs, terms, header):
    quote = {} if {"z_spread", "identifier"} & {*terms} else {"clean_price": 98.5}
    return trade(model(legs=legs or [coupons()], **quote | terms), **header or {})


def bond(*legs, header=None, **terms):
    return _debt(Bond, legs, terms, header)


def asset_swap(*legs, header=None, **terms):
    usual = {"swap_index": E6, "swap_margin": 0.005, "swap_start_date": D(2024, 9, 17)}
    return _debt(AssetSwap, legs, usual | terms, header)


def bond_forward(*legs, header=None, **terms):
    usual = {"position": "long", "delivery_date": D(2025, 9, 10), "delivery_price": 98.0}
    return _debt(BondForward, legs, usual | terms, header)


def schedule(*flows, **terms):
    dated = [CashFlow(date=date, amount=amount) for date, amount in flows]
    return trade(CashFlowSchedule(**{"direction": "pay", "currency": "EUR", "flows": dated} | terms))


def holding(**terms):
    return trade(Holding(**{"currency": "EUR", "stated_value": 1.5e6, "stated_on": TODAY} | terms))


def quantlib_bond(product):
    (leg,) = product.legs
    dates, day_count = quantlib_twin.schedule(leg), quantlib_twin.DAY_COUNTS[leg.day_count]
    starts = [day.to_date() for day in quantlib_twin.schedule(leg, "unadjusted")][:-1]
    notionals = [[leg.notional, *(step.notional for step in leg.steps if step.date <= day)][-1] for day in starts]
    convention = quantlib_twin.CONVENTIONS[leg.business_day_convention]
    return ql.AmortizingFixedRateBond(product.settlement_days, notionals, dates, [leg.rate], day_count, convention)
