"""Bermudans, and the Europeans inside them."""

from functools import cache

import numpy as np

from pricing_engine import CallableBond, CancellableSwap, Parameters, Swaption, value
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_days
from tests.support.markets import E6, ESTR, SOFR, all_rows, cube_rows, option_market
from tests.support.trades import D, fixed, floating, trade

QUICK = {"learning_paths": 2048, "pricing_paths": 4096, "upper_bound_paths": 128}


def notice(start):
    days = calendar("EUTA")
    return to_date(days.shift(days.adjust(to_days([start]), "modified_following"), -2)[0])


def legs(first=2026, last=2036, strike=0.029, direction="pay", other=None, **both):
    both = {"start_date": D(first, 3, 16), "end_date": D(last, 3, 16)} | both
    opposite = {"pay": "receive", "receive": "pay"}[direction]
    return fixed(**both, rate=strike, direction=direction), floating(**both | (other or {}), direction=opposite)


def bermudan(first=2026, last=2036, dates=None, deal_id="B1", terms=None, header=None, **swap):
    dates = dates or [notice(D(year, 3, 16)) for year in range(first, last)]
    own = {"legs": legs(first, last, **swap), "exercise_date": dates[0], "later_exercise_dates": dates[1:]}
    return trade(Swaption(**{"position": "long"} | own | (terms or {})), deal_id, **header or {})


def europeans(first=2026, last=2036, **swap):
    return [bermudan(year, last, [notice(D(year, 3, 16))], f"E{year}", **swap) for year in range(first, last)]


def simulate(trades, market, *, currency="EUR", date=None, deltas=False, greeks=False, **parameters):
    choices = Parameters(**QUICK | parameters)
    book = trades if isinstance(trades, list) else [trades]
    return value(book, market, currency=currency, date=date, parameters=choices, deltas=deltas, greeks=greeks)


def figures(valuation, deal_id=None):
    """A trade's row of values, with its details."""
    deal_id = deal_id or valuation.values["deal_id"][0]
    (row,) = valuation.values.for_deal(deal_id)
    assert row["status"] != "failed", row["message"]
    return row | {each["key"]: each["value"] for each in valuation.details.for_deal(deal_id)}


def accreting(notional, rate, first, last):
    return [
        {"date": D(year, 3, 16), "notional": np.round(notional * (1 + rate) ** (year - first), 2)}
        for year in range(first + 1, last)
    ]


def call_dates(first, last):
    return [D(year, 3, 16) for year in range(first, last)]


def cancellable(first=2026, last=2036, terms=None, deal_id="C1", header=None, **swap):
    own = {"legs": legs(first, last, **swap), "call_dates": call_dates(first + 1, last), "call_right": "client"}
    return trade(CancellableSwap(**own | (terms or {})), deal_id, **header or {})


FX = {"fx_volatility": 0.09, "rate_correlation": 0.5, "first_fx_correlation": -0.2, "second_fx_correlation": 0.3}


def cross_currency(spread=0.0, first=2026, last=2036, strike=0.04, **terms):
    """The client pays fixed dollars against ESTR, and may cancel. Euro collateral makes a flat euro leg worth par."""
    both = {"start_date": D(first, 3, 16), "end_date": D(last, 3, 16), "notional_exchange": "both"}
    dollars = fixed(**both, currency="USD", rate=strike, day_count="ACT/360")
    euros = floating(**both, notional=9e6, index=ESTR, frequency="1Y", spread=spread)
    return cancellable(first, last, {"legs": (dollars, euros)} | FX | terms, header={"collateral_currency": "EUR"})


def callable_bond(first=2024, last=2035, coupon=0.04, deal_id="CB1", direction="receive", leg=None, **terms):
    dates = {"start_date": D(first, 3, 16), "end_date": D(last, 3, 16)}
    own = {
        "legs": [fixed(**dates | (leg or {}), rate=coupon, direction=direction)],
        "call_dates": call_dates(2027, last),
    }
    return trade(CallableBond(**own | ({} if "clean_price" in terms else {"z_spread": 0.01}) | terms), deal_id)


@cache
def market_at(rates=0.0, volatilities=0.0, smile=()):
    """Moved by basis points. Each index that a test needs has a cube."""
    moved = {"DEPOSIT", "FRA", "OIS", "SWAP"}
    rows = [row._replace(quote=row.quote + rates / 100) if row.instrument in moved else row for row in all_rows()]
    cubes = [row for index in (E6, SOFR, ESTR) for row in cube_rows(index, smile)]
    return option_market([row._replace(quote=row.quote + volatilities) for row in cubes], rows)


def price(trades, market=None, **options):
    return figures(simulate(trades, market or market_at(), **{"upper_bound": False} | options))
