"""The same trades under overnight and under term-rate discounting, side by side."""

import datetime as dt
from collections.abc import Sequence

from pricing_engine.instruments.trades import InvalidTrade, Trade
from pricing_engine.market.data import Market
from pricing_engine.parameters import Parameters
from pricing_engine.tables import Table, texts
from pricing_engine.valuation.books import value


def compare_discounting(
    trades: Sequence[Trade | InvalidTrade], market: Market, *, date: dt.date, currency: str, parameters: Parameters
) -> Table:
    overnight, term = (
        value(
            trades, market, date=date, currency=currency, parameters=parameters.model_copy(update={"discounting": way})
        ).values
        for way in ("OIS", "term")
    )
    messages = [
        second if first in second else f"{first} {second}".strip()
        for first, second in zip(overnight["message"], term["message"], strict=True)
    ]
    return Table(
        {
            "deal_id": overnight["deal_id"],
            "currency": overnight["currency"],
            "npv_ois": overnight["npv"],
            "npv_term": term["npv"],
            "difference": term["npv"] - overnight["npv"],
            "message": texts(messages),
        }
    )
