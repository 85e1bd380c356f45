"""Hedges that are set up once and then left alone, followed through a history (van Egmond 5.2 and 6)."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Floats, floats
from pricing_engine.dates.days import to_date, to_day
from pricing_engine.errors import InputError
from pricing_engine.hedging.exposures import exposure
from pricing_engine.hedging.hedges import Hedger, swaps_in
from pricing_engine.hedging.ledger import Ledger, overnight_growth
from pricing_engine.hedging.mirror import mirrored, mirrored_fixings
from pricing_engine.hedging.par_swaps import UNIT, value_beside
from pricing_engine.hedging.terms import HedgeTerms
from pricing_engine.instruments.bonds import BondForward, Debt
from pricing_engine.instruments.callables import Terminable
from pricing_engine.instruments.options import Swaption
from pricing_engine.instruments.trades import Collateral, Trade
from pricing_engine.market.fixings import Fixings
from pricing_engine.tables import Table, stack, take, texts
from pricing_engine.valuation.books import Valuer
from pricing_engine.valuation.priced import Wanted

HISTORIES = ("actual", "mirrored")
UNHEDGED = "unhedged"
FEWEST_LATER_DATES = 5
_ASSETS, _LIABILITIES = "assets", "liabilities"


def check_history(dates: Sequence[dt.date], start: dt.date) -> None:
    if len(dates) < FEWEST_LATER_DATES:
        raise InputError(
            f"Too little history: a back-test needs at least {FEWEST_LATER_DATES} snapshots after {start}, and there "
            f"{'is' if len(dates) == 1 else 'are'} {len(dates)}. It starts from a valuation at the start of the period."
        )


def _check_static(trade: Trade, start: dt.date, end: dt.date) -> None:
    """What such a trade leaves behind depends on a choice or a delivery, and would differ between the histories."""
    product = trade.product
    if isinstance(product, Swaption) and not product.outcome_on(start):
        event, dates = "can be exercised", product.exercise_dates
    elif isinstance(product, Terminable) and not product.call_known_on(start):
        event, dates = "can be called, with notice", [exercise.date for exercise in product.exercises]
    elif isinstance(product, BondForward):
        event, dates = "delivers its bond", [product.delivery_date]
    else:
        return
    if due := [date for date in dates if start <= date <= end]:
        raise InputError(
            f"{trade.deal_id} {event} on {due[0]}, which a static back-test cannot follow. End it earlier."
        )


def _at_their_spreads(trades: Sequence[Trade], valuer: Valuer) -> list[Trade]:
    """A bond keeps the Z-spread of the start: the test is of interest rates alone."""
    details = value_beside(valuer, [trade for trade in trades if isinstance(trade.product, Debt)], Wanted()).details
    spreads = {row["deal_id"]: row["value"] for row in details if row["key"] == "z_spread"}
    held = list(trades)
    for place, trade in enumerate(trades):
        if isinstance(trade.product, Debt):
            terms = {"z_spread": spreads.get(trade.deal_id, 0.0), "clean_price": None, "identifier": None}
            held[place] = trade.model_copy(update={"product": trade.product.model_copy(update=terms)})
    return held


class BackTest:
    """Sets up every strategy on the valuer's market. `fixings` reach to `end`. Raises InputError."""

    def __init__(
        self,
        valuer: Valuer,
        terms: HedgeTerms,
        liabilities: Collection[str],
        collateral: Collateral,
        fixings: Fixings,
        end: dt.date,
    ) -> None:
        self._start, self._currency, today = valuer.calibrator, valuer.currency, to_day(valuer.date)
        hedger, exposed = Hedger(valuer, terms, collateral), exposure(valuer, liabilities)
        exposed.funding_ratio()
        book = [trade for trade in valuer.trades if isinstance(trade, Trade)]
        for trade in book:
            _check_static(trade, valuer.date, end)
        self.hedges = {strategy: hedger.hedge(exposed, strategy) for strategy in hedger.strategies}
        held = [dict(swaps_in(hedge.swaps)) for hedge in self.hedges.values()]
        swaps = list(dict.fromkeys(swap for own in held for swap in own))
        units = [swap.unit_trade(today, collateral) for swap in swaps]
        self._ledger = Ledger([*_at_their_spreads(book, valuer), *units], valuer.currency)
        self._ended = [
            f"The hedge's {trade.deal_id} swap ends on {last}, and is not replaced."
            for trade in units
            if (last := trade.product.outline.end) < end
        ]
        self._items, is_owed = [_ASSETS, _LIABILITIES, *self.hedges], exposed.values["is_liability"]
        self._weights = np.zeros((len(self._items), len(book) + len(swaps)))
        self._weights[:2, : len(book)] = ~is_owed, is_owed
        self._weights[2:, len(book) :] = [[own.get(swap, 0.0) / UNIT for swap in swaps] for own in held]
        self._fixings = fixings, mirrored_fixings(fixings, today)

    @property
    def notes(self) -> list[str]:
        of_hedges = (note for hedge in self.hedges.values() for note in hedge.notes)
        return list(dict.fromkeys([*of_hedges, *self._ended, *self._ledger.notes.values()]))

    def opening(self) -> Table:
        with np.errstate(all="ignore"):
            values = self._ledger.values([self._start.view]).repeat(2, axis=0)
        return self._table(self._start.view.today, values, np.zeros(values.shape), np.ones(2))

    def step(self, since: dt.date, later: Calibrator) -> Table:
        markets = replace(later.view, fixings=self._fixings[0]), mirrored(self._start, later, self._fixings[1])
        day = to_day(since)
        with np.errstate(all="ignore"):
            growth = floats(overnight_growth(market, self._currency, np.array([day]), day)[0] for market in markets)
            return self._table(later.view.today, self._ledger.values(markets), self._ledger.cash(markets, day), growth)

    def _table(self, day: int, values: Floats, cash: Floats, growth: Floats) -> Table:
        count = len(self._items)
        columns = {"date": np.full(2 * count, to_date(day), "datetime64[D]"), "item": texts(self._items * 2)}
        sums = {"value": (values @ self._weights.T).ravel(), "cash": (cash @ self._weights.T).ravel()}
        return Table(columns | sums | {"growth": growth.repeat(count)})


def funding_ratios(steps: Table) -> Table:
    """From the opening and every step, in order: a row for each history, strategy and date."""
    items, dates = list(dict.fromkeys(steps["item"])), np.unique(steps["date"])
    value, cash, growth = (
        steps[name].reshape(len(dates), 2, len(items)).copy() for name in ("value", "cash", "growth")
    )
    for row in range(1, len(dates)):
        cash[row] += cash[row - 1] * growth[row]
    if (value[..., 1] >= 0).any():
        last = dates[np.argmax((value[..., 1] >= 0).any(axis=1))]
        raise InputError(f"On {last} nothing is owed any more, so there is no funding ratio. End the test earlier.")
    tables = []
    for side, history in enumerate(HISTORIES):
        assets, owed, book_cash = value[:, side, 0], -value[:, side, 1], cash[:, side, :2].sum(axis=1)
        hedges = {name: (value[:, side, place], cash[:, side, place]) for place, name in enumerate(items[2:], 2)}
        for strategy, (hedge, hedge_cash) in ({UNHEDGED: (np.zeros(len(dates)),) * 2} | hedges).items():
            held = assets + hedge + book_cash + hedge_cash
            columns = {"history": texts([history] * len(dates)), "strategy": texts([strategy] * len(dates))}
            amounts = {"assets": assets, "hedge": hedge, "cash": book_cash + hedge_cash, "liabilities": owed}
            tables.append(
                Table(columns | {"date": dates} | amounts | {"surplus": held - owed, "funding_ratio": held / owed})
            )
    return stack(tables)


def path_of(ratios: Table, history: str, strategy: str) -> Table:
    return take(ratios, np.flatnonzero((ratios["history"] == history) & (ratios["strategy"] == strategy)))
