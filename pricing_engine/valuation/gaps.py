"""The distance between our value and a third party's (Bonnerre 4.1)."""

import datetime as dt
import math
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.dates.days import to_date
from pricing_engine.instruments.bonds import Bond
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


def _at_their_price(priced: PricedTrades, number: int, bond: Bond) -> float:
    figures = {key: float(by_leg[priced.first_leg[number]]) for key, by_leg in priced.details}
    gap = (
        figures["price_gap"] / 100 * figures["outstanding"] * priced.exchange_rates.rate(bond.currency, priced.currency)
    )
    return float(priced.npv[number]) - (gap if bond.carriers[0].direction == "receive" else -gap)


def gaps(priced: PricedTrades) -> Gaps:
    theirs, in_basis_points = np.full((2, len(priced.trades)), np.nan)
    rates, date = priced.exchange_rates, to_date(priced.pricing.market.today)
    for number, trade in enumerate(priced.trades):
        if trade.third_party_value is not None:
            currency = trade.third_party_currency or priced.currency
            theirs[number] = trade.third_party_value * rates.rate(currency, priced.currency)
            if math.isnan(theirs[number]):
                priced.remark(number, [f"The market has no rate to convert the third party's {currency} value."])
        elif isinstance(trade.product, Bond) and trade.product.third_party_price:
            theirs[number] = _at_their_price(priced, number, trade.product)
        else:
            continue
        outline = trade.product.outline
        notional = outline.notional * rates.rate(outline.currency, priced.currency)
        in_basis_points[number] = gap_in_basis_points(
            priced.npv[number] - theirs[number], notional, date, trade.product.horizon(date)
        )
    return Gaps(theirs, priced.npv - theirs, in_basis_points)
