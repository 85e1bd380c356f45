"""Short ways to write trades."""

import datetime as dt

from pricing_engine import (
    BulletLeg,
    CapFloor,
    CmsLeg,
    FixedLeg,
    FloatingLeg,
    FxForward,
    Parameters,
    Swap,
    Swaption,
    Trade,
    value,
)
from tests.support.markets import E6

D = dt.date
DELIVERY = D(2025, 11, 4)
DATES = {"start_date": D(2024, 6, 17), "end_date": D(2031, 6, 17), "calendar": "EUTA", "currency": "EUR"}


def fixed(**terms):
    usual = {"direction": "pay", "notional": 1e7, "frequency": "1Y", "day_count": "30E/360", "rate": 0.025}
    return FixedLeg(**DATES | usual | terms)


def floating(**terms):
    return FloatingLeg(**DATES | {"direction": "receive", "notional": 1e7, "frequency": "6M", "index": E6} | terms)


def bullet(**terms):
    return BulletLeg(**DATES | {"direction": "pay", "frequency": "6M", "amount": 5000.0} | terms)


def trade(product, deal_id="T1", **header):
    return Trade(deal_id=deal_id, party_1="Client", party_2="Bank", product=product, **header)


def swap(*legs, **header):
    return trade(Swap(legs=legs or (fixed(), floating())), **header)


def forward(buy="EUR", bought=1e7, sell="USD", sold=1.1e7, date=DELIVERY, deal_id="F1", header=None, **terms):
    amounts = {"buy_currency": buy, "buy_amount": bought, "sell_currency": sell, "sell_amount": sold}
    return trade(FxForward(**amounts, settlement_date=date, **terms), deal_id, **header or {})


def valued(one, market, currency="EUR", date=None, **parameters):
    options = {"deltas": True, "cashflows": True, "parameters": Parameters(**parameters)}
    return value(one if isinstance(one, list) else [one], market, currency=currency, date=date, **options)


def outcome(*arguments, **options):
    """The trade's row of values."""
    (row,) = valued(*arguments, **options).values
    return row


def npv(*arguments, **options):
    row = outcome(*arguments, **options)
    assert row["status"] != "failed", row["message"]
    return row["npv"]


def details(valuation):
    return {row["key"]: row["value"] for row in valuation.details}


UNDERLYING = {"start_date": D(2029, 9, 14), "end_date": D(2037, 9, 14)}
EXPIRY = D(2029, 9, 12)


def swaption(strike=0.03, direction="pay", deal_id="O1", both=None, **terms):
    both, other = UNDERLYING | (both or {}), {"pay": "receive", "receive": "pay"}[direction]
    legs = fixed(**both, rate=strike, direction=direction), floating(**both, direction=other)
    return trade(Swaption(**{"legs": legs, "exercise_date": EXPIRY, "position": "long"} | terms), deal_id)


def cap(leg=None, deal_id="C1", **terms):
    return trade(CapFloor(**{"legs": [leg or floating()], "position": "long"} | terms), deal_id)


def cms(**terms):
    usual = {"direction": "receive", "notional": 1e7, "frequency": "1Y", "index": E6, "swap_tenor": "10Y"}
    return CmsLeg(**DATES | {"start_date": D(2025, 6, 17), "day_count": "30E/360"} | usual | terms)


def numbered(book):
    return [one.model_copy(update={"deal_id": str(number)}) for number, one in enumerate(book)]
