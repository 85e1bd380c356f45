"""A book, and what a bank might say of it. Every figure is QuantLib's."""

from typing import NamedTuple

from tests.support.markets import E6, TODAY, all_rows
from tests.support.quantlib_twin import Twin
from tests.support.trades import D, fixed, floating, swap

CAUSES = {
    "SIGN": "The value has the opposite sign",
    "CLEAN": "The value is clean: it leaves out accrued interest",
    "DISCOUNT": "It is discounted on term rates",
}


class Deal(NamedTuple):
    trade: object
    npv: float
    mtm: float
    on_euribor: float


def deal(deal_id, rate=0.025, last_year=2031):
    end = D(last_year, 6, 17)
    twin, legs = Twin(all_rows(), TODAY), (fixed(rate=rate, end_date=end), floating(end_date=end))
    npv = sum(map(twin.leg_value, legs))
    on_euribor = sum(
        sign * flow.amount() * twin.curve(E6).discount(flow.date())
        for sign, leg in zip((-1, 1), legs, strict=True)
        for flow in twin.cashflows(leg)
        if flow.date() > twin.today
    )
    return Deal(swap(*legs, deal_id=deal_id), npv, npv - sum(map(twin.leg_accrued, legs)), on_euribor)


def planted():
    """The deals, and the bank's value of each: one right, three wrong, and one missing on either side."""
    deals = {
        "RIGHT": deal("RIGHT", 0.01),
        "SIGN": deal("SIGN", 0.035),
        "CLEAN": deal("CLEAN", 0.03),
        "DISCOUNT": deal("DISCOUNT", 0.07, 2044),
        "OURS": deal("OURS"),
    }
    stated = {
        "RIGHT": deals["RIGHT"].npv + 100,
        "SIGN": -deals["SIGN"].npv,
        "CLEAN": deals["CLEAN"].mtm,
        "DISCOUNT": deals["DISCOUNT"].on_euribor,
        "THEIRS": 5000.0,
    }
    return deals, {name: round(value, 2) for name, value in stated.items()}


def statement_of(values):
    return "Trade ID,Market value\n" + "".join(f'"{name}",{value:.2f}\n' for name, value in values.items())
