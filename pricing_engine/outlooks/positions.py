"""Trades as they are carried to a horizon: priced on a day, and restated for what that day settles."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Floats, Ints, ints, sum_by
from pricing_engine.dates.days import DAY_COUNT, to_date, to_day
from pricing_engine.errors import PricingError
from pricing_engine.instruments.balances import Holding
from pricing_engine.instruments.bonds import Bond, BondForward, Debt
from pricing_engine.instruments.callables import Terminable
from pricing_engine.instruments.options import Swaption
from pricing_engine.instruments.trades import Trade
from pricing_engine.market.view import MarketView
from pricing_engine.pricers.bermudans.valued import Valued
from pricing_engine.pricers.flows import FlowKind
from pricing_engine.valuation.books import BLOCK_SIZE
from pricing_engine.valuation.priced import PRICERS, PricedTrades, Wanted

NEVER = DAY_COUNT


class Block(NamedTuple):
    places: Ints
    priced: PricedTrades

    @property
    def simulation(self) -> Valued | None:
        """Of a block of one trade, if it has a right to exercise."""
        return next((each for each in self.priced.pricing.held.values() if isinstance(each, Valued)), None)

    def option_rows(self) -> Ints:
        return np.flatnonzero(self.priced.flows.kind == FlowKind.OPTION)

    def option_amounts(self) -> Floats:
        """By trade: what its option is worth on the day that it takes effect."""
        flows, rows = self.priced.flows, self.option_rows()
        return sum_by(self.priced.trade_of_leg[flows.leg[rows]], flows.amount[rows], len(self.places))

    def next_payments(self) -> Ints:
        flows, days = self.priced.flows, np.full(len(self.places), NEVER)
        rows = (flows.payment > self.priced.pricing.market.today) & (flows.kind != FlowKind.OPTION)
        np.minimum.at(days, self.priced.trade_of_leg[flows.leg[rows]], flows.payment[rows])
        return days

    def detail(self, key: str) -> Floats:
        """By trade; NaN for one that has none."""
        by_trade = np.full(len(self.places), np.nan)
        for detail in self.priced.details:
            if detail.key == key:
                np.fmax.at(by_trade, self.priced.trade_of_leg, detail.by_leg)
        return by_trade


def has_several_dates(trade: Trade) -> bool:
    product = trade.product
    return isinstance(product, Terminable) or (isinstance(product, Swaption) and bool(product.later_exercise_dates))


def price(trades: Mapping[int, Trade], market: Calibrator, currency: str) -> Iterator[Block]:
    """A trade that may be simulated has a block of its own, so that its simulation can be found."""
    alike: dict[tuple[Any, int], list[int]] = defaultdict(list)
    for place, trade in trades.items():
        alike[PRICERS[type(trade.product)], place if has_several_dates(trade) else -1].append(place)
    for (pricer, _), places in alike.items():
        for own in (places[first : first + BLOCK_SIZE] for first in range(0, len(places), BLOCK_SIZE)):
            wanted = Wanted(par_rates=False)
            yield Block(ints(own), PricedTrades(pricer, [trades[place] for place in own], market, currency, wanted))


def restated(trade: Trade, **terms: Any) -> Trade:
    return trade.model_copy(update={"product": trade.product.model_copy(update=terms)}) if terms else trade


def as_it_stands(trade: Trade, today: dt.date, spread: float) -> Trade:
    """A bond takes the spread that its price implies. An exercise recorded after today is not yet known."""
    product, terms = trade.product, dict[str, Any]()
    if isinstance(product, Debt):
        terms |= {"clean_price": None, "z_spread": float(np.nan_to_num(spread, nan=product.z_spread or 0.0))}
    if isinstance(product, Bond):
        terms |= {"third_party_price": None}
    if isinstance(product, Swaption) and product.outcome_on(today) is None:
        terms |= dict.fromkeys(("outcome", "exercised_on", "settlement_amount"))
    if isinstance(product, Terminable) and not product.call_known_on(today):
        terms |= {"called_on": None}
    return restated(trade, **terms)


def exercised(trade: Trade, date: dt.date, amount: float) -> Trade:
    product = trade.product
    if isinstance(product, Terminable):
        calls = zip(product.call_dates, product.exercises, strict=True)
        return restated(trade, called_on=next(call for call, exercise in calls if exercise.date == date))
    assert isinstance(product, Swaption)
    return restated(
        trade,
        outcome="exercised",
        exercised_on=date if product.later_exercise_dates else None,
        settlement_amount=None if product.type == "physical" else product.sign * amount,
    )


def at_horizon(trade: Trade, today: MarketView, horizon: MarketView) -> tuple[Trade, str]:
    """With what it assumes, if that needs saying."""
    product = trade.product
    if isinstance(product, Holding):
        return restated(trade, stated_on=to_date(horizon.today)), "It keeps its stated value."
    if not isinstance(product, BondForward) or (delivery := to_day(product.delivery_date)) <= today.today:
        return trade, ""
    if delivery <= horizon.today:
        return trade, f"It counts as settled in cash on {product.delivery_date}, at the bond's price on the path."
    if product.repo_rate is not None:
        with suppress(PricingError):
            move = _overnight_rate(horizon, product) - _overnight_rate(today, product)
            return restated(trade, repo_rate=product.repo_rate + move), "Its repo rate moves with overnight rates."
        return trade, "It keeps its repo rate."
    return trade, ""


def _overnight_rate(market: MarketView, forward: BondForward) -> float:
    """Simple, until delivery."""
    index, day = market.overnight_index(forward.currency), to_day(forward.delivery_date)
    growth = np.expm1(-market.curve(index.name).log_value(np.array([day]))[0])
    return float(growth * index.days_a_year / (day - market.today))
