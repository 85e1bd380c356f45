"""Undiscounted cash flows by when they fall due, as IFRS 7 paragraph 39 asks."""

import datetime as dt

import numpy as np

from pricing_engine.columns import Floats, encode, floats, ints, sum_by
from pricing_engine.dates.days import add_months, to_datetime64, to_days
from pricing_engine.results import Valuation

BANDS = {"Up to 1 month": 1, "1 to 3 months": 3, "3 to 12 months": 12, "1 to 5 years": 60, "Over 5 years": None}
LINES = (("asset", "inflow"), ("asset", "outflow"), ("liability", "inflow"), ("liability", "outflow"))


def maturity_table(valuation: Valuation) -> Floats:
    """A row for each of LINES and a column for each of BANDS, in the reporting currency at today's exchange rates.

    What a trade pays and receives in one currency on one day is netted. A trade is an asset if its NPV is not negative.
    """
    flows, legs, values = valuation.cashflows, valuation.legs, valuation.values
    # A stretch is the flows of one leg.
    begins = np.ones(len(flows), np.bool_)
    begins[1:] = (flows["deal_id"][1:] != flows["deal_id"][:-1]) | (flows["leg"][1:] != flows["leg"][:-1])
    stretch, deals = np.cumsum(begins) - 1, flows["deal_id"][begins]
    rate = dict(zip(zip(legs["deal_id"], legs["leg"].tolist(), strict=True), legs["fx_rate"].tolist(), strict=True))
    rates = floats(map(rate.__getitem__, zip(deals, flows["leg"][begins].tolist(), strict=True)))
    account = encode(zip(deals, flows["currency"][begins], strict=True))[0][stretch]
    days = flows["payment_date"].astype(np.int64)
    _, first, payment = np.unique((account << 32) + days, return_index=True, return_inverse=True)
    net = sum_by(payment, flows["amount"] * rates[stretch], len(first))
    liabilities = set(values["deal_id"][values["npv"] < 0])
    line = 2 * ints(deal in liabilities for deal in deals)[stretch[first]] + (net < 0)
    band = np.searchsorted(_band_ends(valuation.date), flows["payment_date"][first])
    return sum_by(line * len(BANDS) + band, net, len(LINES) * len(BANDS)).reshape(len(LINES), -1)


def _band_ends(date: dt.date) -> np.ndarray[tuple[int, ...], np.dtype[np.datetime64]]:
    return to_datetime64(add_months(to_days([date]), ints(months for months in BANDS.values() if months)))
