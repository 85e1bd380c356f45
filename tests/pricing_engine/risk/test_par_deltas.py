"""Analytic deltas against bumping each quote and building every curve again."""

from typing import get_args

import numpy as np
import pytest

from pricing_engine import Fra, FxSwap, Parameters, Step, value
from pricing_engine.parameters import Interpolation
from tests.support.markets import (
    E3,
    E6,
    ESTR,
    SOFR,
    SONIA,
    TODAY,
    TONA,
    Row,
    all_rows,
    fixing_rows,
    make_market,
    read_fixings,
)
from tests.support.trades import D, bullet, fixed, floating, forward, npv, numbered, swap, trade, valued

FIXINGS = fixing_rows(TODAY, 300)
BUMP = 2e-4
"""Of a basis point or pip: small enough not to change the day on which the cheapest collateral switches."""


def overnight(**terms):
    return floating(**{"index": ESTR, "frequency": "3M", "payment_lag": 2} | terms)


def dollars(**terms):
    return overnight(currency="USD", index=SOFR, direction="pay", notional=1.08e7, calendar="EUTA+USGS", **terms)


RATES_BOOK = numbered(
    [
        swap(),
        swap(fixed(end_date=D(2062, 6, 17)), floating(end_date=D(2062, 6, 17), leverage=1.5, spread=0.002), bullet()),
        swap(discount_tenor="3M"),
        swap(
            floating(steps=[Step(date=D(2027, 1, 1), notional=4e6)], notional_exchange="final"), collateral_spread=0.001
        ),
        swap(
            floating(start_date=D(2025, 5, 2), end_date=D(2028, 9, 20), stub_tenors="3M+6M", reset_timing="in_arrears")
        ),
        *(
            swap(floating(index=E3, frequency="3M", payment_frequency="1Y", compounding=method, spread=0.01))
            for method in ("straight", "flat", "spread_exclusive")
        ),
        swap(overnight()),
        swap(overnight(lookback_days=5, lockout_days=2)),
        swap(overnight(lookback_days=5, observation_shift=True, business_day_convention="unadjusted")),
        swap(overnight(overnight_method="averaged", lookback_days=2, business_day_convention="unadjusted")),
        trade(
            Fra(
                position="long",
                currency="EUR",
                notional=1e8,
                index=E6,
                start_date=D(2025, 8, 4),
                end_date=D(2026, 2, 4),
                rate=0.04,
            )
        ),
    ]
)
EXCHANGED = {"notional_exchange": "both"}
FX_BOOK = numbered(
    [
        forward(),
        forward("USD", 1e7, "JPY", 1.4e9, D(2028, 2, 2)),
        forward("EUR", 1e7, "JPY", 1.5e9, settlement_currency="EUR", fixing_date=D(2025, 10, 29)),
        trade(
            FxSwap(
                buy_currency="EUR", buy_amount=1e7, sell_currency="USD", sell_amount=1.08e7,
                near_date=D(2025, 3, 13), far_date=D(2025, 8, 1), far_buy_amount=1.1e7, far_sell_amount=1e7,
            )
        ),
        swap(fixed(direction="receive", **EXCHANGED), dollars(**EXCHANGED)),
        swap(overnight(**EXCHANGED), dollars(**EXCHANGED, spread=0.01, fx_reset_currency="EUR", fx_reset_notional=1e7)),
        swap(fixed(), collateral_currency="JPY"),
        swap(fixed(), collateral_currency="EUR+USD"),
    ]
)  # fmt: skip


def one_step(row):
    """The move of a quote, in its own unit, that a delta stands for."""
    if row.instrument == "FUTURE":
        return -0.01
    if row.instrument == "FX_SPOT":
        return 0.01 if "JPY" in row.name else 1e-4
    return {"percent": 0.01, "bp": 1.0, "pips": 1.0}[row.unit]


def check_against_bumps(book, rows, **choices):
    options = {"currency": "EUR", "parameters": Parameters(**choices)}
    fixings = read_fixings(FIXINGS)
    valuation = value(book, make_market(rows, fixings=fixings), deltas=True, **options)
    assert valuation.total.is_complete
    place = {(row.name, row.instrument, row.start, row.tenor): number for number, row in enumerate(rows)}
    analytic, bumped = np.zeros((2, len(book), len(rows)))
    for row in valuation.deltas:
        analytic[int(row["deal_id"]), place[row["name"], row["instrument"], row["start"], row["tenor"]]] = row["delta"]
    for number, row in enumerate(rows):
        for sign in (1, -1):
            moved = [*rows[:number], row._replace(quote=row.quote + sign * BUMP * one_step(row)), *rows[number + 1 :]]
            bumped[:, number] += (
                sign * value(book, make_market(moved, fixings=fixings), **options).values["npv"] / 2 / BUMP
            )
    gross = np.abs(bumped).sum(axis=1)
    assert gross.min() > 10
    assert (np.abs(analytic - bumped).sum(axis=1) / gross).max() < 1e-5
    outright = [row.instrument in ("DEPOSIT", "FRA", "FUTURE", "OIS", "SWAP", "ZERO") for row in rows]
    assert valuation.values["dv01"] == pytest.approx(bumped[:, outright].sum(axis=1), abs=1e-5 * gross.max())


def thinned(rows):
    return [row for row in rows if row.tenor not in ("1W", "18M", "3Y", "7Y", "15Y", "20Y")]


# A shift of -2.3 would put one forward at exactly zero, where the monotone cubic has a kink and no derivative.
@pytest.mark.parametrize("shift", [pytest.param(0.0, marks=pytest.mark.slow), -2.32])
@pytest.mark.parametrize("interpolation", get_args(Interpolation))
def test_rate_deltas(interpolation, shift):
    rows = [row for row in thinned(all_rows(shift)) if row.name in (ESTR, E3, E6)]
    check_against_bumps(
        RATES_BOOK, [*rows, Row(E3, "FUTURE", "3M", 97.8 - shift, "price", "2026-03")], interpolation=interpolation
    )


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"interpolation": "linear_zero", "fx_forward_method": "linear", "fx_conversion": "spot"},
        {"interpolation": "log_cubic", "fx_forward_method": "cubic"},
        {"interpolation": "monotone_cubic", "fx_forward_method": "flat"},
    ],
)
def test_cross_currency_deltas(choices):
    rows = [
        row
        for row in thinned(all_rows())
        if row.name in (ESTR, SOFR, TONA, "EUR/USD", "USD/JPY") and row.tenor != "30Y"
    ]
    check_against_bumps(FX_BOOK, rows, **choices)


def test_zero_rate_deltas():
    check_against_bumps(
        RATES_BOOK[:2], [Row(name, "ZERO", tenor, 2.0) for name in (ESTR, E6) for tenor in ("1Y", "5Y", "30Y")]
    )


def test_leg_deltas_add_up_to_the_trades(market):
    valuation = value(FX_BOOK[4:5], market, currency="GBP", leg_deltas=True)
    by_quote = {}
    for row in valuation.leg_deltas:
        key = row["name"], row["instrument"], row["tenor"]
        by_quote[key] = by_quote.get(key, 0) + row["delta"]
    for row in valuation.deltas:
        assert by_quote[row["name"], row["instrument"], row["tenor"]] == pytest.approx(row["delta"], abs=1e-4)
    assert set(valuation.leg_deltas["leg"]) == {1, 2}
    assert valuation.legs["dv01"].sum() == pytest.approx(valuation.values["dv01"][0])
    assert SONIA not in set(valued(FX_BOOK[4], market).deltas["name"])


@pytest.mark.parametrize(
    ("currency", "pairs"), [("JPY", {"USD/JPY": -1}), ("USD", {"EUR/USD": -1, "GBP/USD": -1, "USD/JPY": 1})]
)
def test_fx_delta_is_the_gain_when_one_currency_rises_by_a_percent(market, currency, pairs):
    def stronger(size):
        scaled = [
            row._replace(quote=row.quote * (1 + size) ** pairs[row.name])
            if row.name in pairs and row.instrument.startswith("FX_")
            else row
            for row in all_rows()
        ]
        return np.array([npv(one, make_market(scaled)) for one in FX_BOOK])

    found = {row["deal_id"]: row["delta"] for row in valued(FX_BOOK, market).fx_deltas if row["currency"] == currency}
    assert found
    assert [found.get(one.deal_id, 0) for one in FX_BOOK] == pytest.approx(
        (stronger(1e-5) - stronger(-1e-5)) * 500, abs=0.01
    )
