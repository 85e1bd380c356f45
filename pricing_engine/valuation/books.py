"""Values a book in blocks of trades, so that working memory does not grow with the book."""

import datetime as dt
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import ints
from pricing_engine.errors import InputError
from pricing_engine.instruments.trades import InvalidTrade, Trade
from pricing_engine.market.data import Market, additions_of
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.flows import PricerType
from pricing_engine.pricers.swaps import SwapPricer
from pricing_engine.results import TABLE_NAMES, Valuation, join
from pricing_engine.tables import Table, stack, take
from pricing_engine.valuation.priced import PRICERS, PricedTrades, Wanted
from pricing_engine.valuation.tabulation import Rows, Tabulator, failed_values

BLOCK_SIZE = 2000


def value(
    trades: Iterable[Trade | InvalidTrade],
    market: Market,
    *,
    date: dt.date | None = None,
    currency: str | None = None,
    parameters: Parameters | None = None,
    deltas: bool = False,
    leg_deltas: bool = False,
    greeks: bool = False,
    cashflows: bool = False,
) -> Valuation:
    """Values trades on a market. A trade that cannot be valued fails alone; unusable input raises InputError.

    `date` defaults to the market's latest, and `currency` to the one that most trades are in.
    """
    valuer = Valuer(list(trades), market, date, currency, parameters or Parameters())
    return join(list(valuer.blocks(Wanted(deltas or leg_deltas or greeks, leg_deltas, greeks, cashflows))))


class Valuer:
    def __init__(
        self,
        trades: Sequence[Trade | InvalidTrade],
        market: Market,
        date: dt.date | None,
        currency: str | None,
        parameters: Parameters,
    ) -> None:
        if len({trade.deal_id for trade in trades}) < len(trades):
            repeated = next(deal for deal, count in Counter(trade.deal_id for trade in trades).items() if count > 1)
            raise InputError(f"Two trades have the deal_id '{repeated}'. Give each its own.")
        if currency is not None and not re.fullmatch("[A-Za-z]{3}", currency):
            raise InputError(f"'{currency}' is not a currency. Write its three-letter code, such as EUR.")
        self.trades, self.parameters = trades, parameters
        self.date = date or market.dates[-1]
        self.currency = (currency or _commonest_currency(trades)).upper()
        self.additions = additions_of(market)
        with self.additions.applied():
            self.calibrator = Calibrator(market, self.date, parameters)

    def blocks(self, wanted: Wanted) -> Iterator[Valuation]:
        _keep_freed_memory()
        for first in range(0, max(len(self.trades), 1), BLOCK_SIZE):
            # A missing input travels as NaN to the trades that read it, and those are then failed by name.
            with np.errstate(all="ignore"), self.additions.applied():
                tables = self._tables(self.trades[first : first + BLOCK_SIZE], wanted)
            yield Valuation(self.date, self.currency, self.parameters, **tables)

    def _tables(self, trades: Sequence[Trade | InvalidTrade], wanted: Wanted) -> dict[str, Table]:
        by_pricer: dict[PricerType, dict[int, Trade]] = defaultdict(dict)
        invalid: dict[int, InvalidTrade] = {}
        for place, trade in enumerate(trades):
            if isinstance(trade, InvalidTrade):
                invalid[place] = trade
            else:
                by_pricer[PRICERS[type(trade.product)]][place] = trade

        parts: dict[str, list[Rows]] = {name: [] for name in TABLE_NAMES}
        # With nothing to price, an empty pricer still gives the tables their columns.
        for pricer, own in (by_pricer or {SwapPricer: {}}).items():
            priced = PricedTrades(pricer, list(own.values()), self.calibrator, self.currency, wanted)
            for name, rows in Tabulator(priced).tables(wanted).items():
                parts[name].append(Rows(ints(own)[rows.trade], rows.table))
        if invalid:
            parts["values"].append(Rows(ints(invalid), failed_values(list(invalid.values()), self.currency)))
        return {name: _in_trade_order(rows) for name, rows in parts.items()}


def _keep_freed_memory() -> None:
    """glibc hands each block's arrays back to the system, until it has seen a large one freed (see mallopt(3)).

    Faulting the pages in again takes a fifth of the time. This array is never touched, so it costs nothing.
    """
    np.empty(30 << 20, np.uint8)


def _in_trade_order(parts: list[Rows]) -> Table:
    if len(parts) == 1:
        return parts[0].table
    order = np.argsort(np.concatenate([part.trade for part in parts]), kind="stable")
    return take(stack([part.table for part in parts]), order)


def _commonest_currency(trades: Sequence[Trade | InvalidTrade]) -> str:
    counts = Counter[str]()
    for first in range(0, len(trades), BLOCK_SIZE):
        block = trades[first : first + BLOCK_SIZE]
        counts.update(trade.product.currencies[0] for trade in block if isinstance(trade, Trade))
        # Once one has a majority, the rest need not be read.
        if 2 * max(counts.values(), default=0) > len(trades):
            break
    return counts.most_common(1)[0][0] if counts else "EUR"
