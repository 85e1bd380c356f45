"""A trade's dates and stated amounts over its whole life, which need no market."""

import datetime as dt
from typing import NamedTuple, NoReturn

import numpy as np

from pricing_engine.dates.days import EARLIEST, NO_DAY, to_date, to_day
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.balances import Holding
from pricing_engine.instruments.bonds import BondForward
from pricing_engine.instruments.callables import CallableBond, CancellableSwap
from pricing_engine.instruments.options import Option, Swaption
from pricing_engine.instruments.products import Swap
from pricing_engine.instruments.trades import Trade
from pricing_engine.market.fixings import Fixings
from pricing_engine.market.view import MarketView
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.flows import FlowKind, LegLine, Pricing
from pricing_engine.valuation.priced import PRICERS

_LONG_BEFORE = to_day(EARLIEST) - 365


class PlannedFlow(NamedTuple):
    """A figure is None where it waits for a fixing or does not apply."""

    kind: str
    start: dt.date | None
    end: dt.date | None
    payment: dt.date | None
    fixing: dt.date | None
    fx_fixing: dt.date | None
    notional: float | None
    year_fraction: float | None
    rate: float | None
    """The whole rate if it is stated, or the margin over the index."""
    amount: float | None


def _absent(name: object) -> NoReturn:
    raise PricingError(Reason.MISSING_CURVE, str(name))


def preview(trade: Trade) -> list[tuple[LegLine, list[PlannedFlow]]]:
    """For a swaption, the flows of its swap; for a bond forward, those of its bond. A premium is left out."""
    product = trade.product
    if isinstance(product, Swaption | CancellableSwap):
        product = Swap(legs=product.legs)
    elif isinstance(product, BondForward):
        product = product.bond
    elif isinstance(product, Holding):
        return []
    elif isinstance(product, CallableBond):
        product = product.bond_on(dt.date.min)
    elif isinstance(product, Option):
        product = product.model_copy(update={"premium": None})
    market = MarketView(_LONG_BEFORE, Parameters(), {}, Fixings({}), _absent, _absent)
    with np.errstate(all="ignore"):
        pricer = PRICERS[type(product)]([product], market.today, market.parameters)
        flows = pricer.project(Pricing.of(market)).flows
    legs: list[tuple[LegLine, list[PlannedFlow]]] = [(leg, []) for leg in pricer.legs]
    for row in np.lexsort((flows.payment, flows.leg)):
        days = (flows.start, flows.end, flows.payment, flows.fixing_day, flows.fx_fixing_day)
        start, end, payment, fixing, fx_fixing = (None if day[row] == NO_DAY else to_date(day[row]) for day in days)
        figures = (
            flows.notional,
            flows.year_fraction,
            np.where(flows.fixing_day == NO_DAY, flows.rate, flows.margin),
            flows.amount,
        )
        notional, fraction, rate, amount = (None if np.isnan(each[row]) else float(each[row]) for each in figures)
        kind = FlowKind(flows.kind[row]).name.lower()
        planned = PlannedFlow(kind, start, end, payment, fixing, fx_fixing, notional, fraction, rate, amount)
        legs[flows.leg[row]][1].append(planned)
    return legs
