"""The distance between our value and a third party's (Bonnerre 4.1)."""

import datetime as dt
import math
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.dates.days import to_date
from pricing_engine.valuation.priced import PricedTrades


class Gaps(NamedTuple):
    """In the reporting currency."""

    third_party_value: Floats
    gap: Floats
    gap_bp: Floats


def gap_in_basis_points(gap: float, notional: float, date: dt.date, end: dt.date) -> float:
    """Of notional, for each year left; a trade's last year counts as a whole one."""
    years = max((end - date).days / 365, 1.0)
    return abs(gap) / (notional * years) * 10_000 if notional else math.nan


def gaps(priced: PricedTrades) -> Gaps:
    theirs, in_basis_points = np.full((2, len(priced.trades)), np.nan)
    rates, date = priced.exchange_rates, to_date(priced.pricing.market.today)
    for number, trade in enumerate(priced.trades):
        if trade.third_party_value is None:
            continue
        currency = trade.third_party_currency or priced.currency
        theirs[number] = trade.third_party_value * rates.rate(currency, priced.currency)
        if math.isnan(theirs[number]):
            priced.remark(number, [f"The market has no rate to convert the third party's {currency} value."])
        outline = trade.product.outline
        notional = outline.notional * rates.rate(outline.currency, priced.currency)
        in_basis_points[number] = gap_in_basis_points(
            priced.npv[number] - theirs[number], notional, date, trade.product.horizon(date)
        )
    return Gaps(theirs, priced.npv - theirs, in_basis_points)
