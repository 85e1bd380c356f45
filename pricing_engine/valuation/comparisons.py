"""The same trades under other choices, side by side: the discounting, and the option model."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import get_args

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.instruments.trades import InvalidTrade, Trade
from pricing_engine.market.data import Market
from pricing_engine.parameters import Parameters, VolatilityModel
from pricing_engine.results import Valuation, join
from pricing_engine.tables import Table, stack, take, texts
from pricing_engine.valuation.books import Valuer
from pricing_engine.valuation.priced import Wanted

MODELS = get_args(VolatilityModel)[1:]


@dataclass(frozen=True)
class Comparer:
    market: Market
    date: dt.date
    currency: str
    parameters: Parameters

    @cached_property
    def _calibrator(self) -> Calibrator:
        return Calibrator(self.market, self.date, self.parameters)

    def value(self, trades: Sequence[Trade | InvalidTrade], **choice: str) -> Valuation:
        """With no par rates, whose search would take most of the time."""
        valuer = Valuer(trades, self.market, self.date, self.currency, self.parameters.model_copy(update=choice))
        with valuer.additions.applied():
            valuer.calibrator = self._calibrator.under(valuer.parameters)
        return join(list(valuer.blocks(Wanted(par_rates=False))))

    def discounting(self, trades: Sequence[Trade | InvalidTrade]) -> Table:
        overnight, term = (self.value(trades, discounting=way).values for way in ("OIS", "term"))
        pairs = zip(overnight["message"], term["message"], strict=True)
        return Table(
            {
                "deal_id": overnight["deal_id"],
                "currency": overnight["currency"],
                "npv_ois": overnight["npv"],
                "npv_term": term["npv"],
                "difference": term["npv"] - overnight["npv"],
                "message": texts(
                    [second if first in second else f"{first} {second}".strip() for first, second in pairs]
                ),
            }
        )

    def models(self, trades: Sequence[Trade | InvalidTrade]) -> Table:
        """A row for each trade and model. Those that read no volatility are left out."""
        trades = [trade for trade in trades if isinstance(trade, Trade) and trade.product.reads_volatility]
        parts = []
        for model in MODELS:
            valuation = self.value(trades, volatility_model=model)
            values, details = valuation.values, valuation.details
            found = take(details, np.flatnonzero(details["key"] == "volatility"))
            volatility = dict(zip(found["deal_id"], found["value"], strict=True))
            columns = {"deal_id": values["deal_id"], "model": texts([model] * len(values))}
            columns |= {name: values[name] for name in ("status", "currency", "npv")}
            columns["volatility"] = np.array([volatility.get(deal, np.nan) for deal in values["deal_id"]], np.float64)
            parts.append(Table(columns | {"message": values["message"]}))
        return take(stack(parts), np.arange(len(MODELS) * len(trades)).reshape(len(MODELS), -1).T.ravel())
