"""Why each trade's value moved between two valuations.

Causes are changed one after the other, so their parts add up. Each part takes in its interplay with those before it.
"""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing_engine.audit.blends import blend
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Floats, floats, ints, sum_by
from pricing_engine.dates.days import to_day
from pricing_engine.instruments.callables import Terminable
from pricing_engine.instruments.options import Swaption
from pricing_engine.instruments.products import Product
from pricing_engine.instruments.trades import Trade
from pricing_engine.pricers.flows import PricerType, Pricing
from pricing_engine.pricers.fx_checks import ExchangeRates
from pricing_engine.tables import Table, texts
from pricing_engine.valuation.comparisons import Comparer
from pricing_engine.valuation.priced import PRICERS, discount_terms

CAUSES = ("new", "ended", "amended", "cash", "time", "rates", "fx", "volatility", "parameters", "residual")


class Held(NamedTuple):
    """A trade in one valuation. Its value is NaN if it failed."""

    trade: Trade
    npv: float


class Mover:
    def __init__(self, earlier: Comparer, later: Comparer) -> None:
        self._earlier = earlier
        markets = (earlier.market, earlier.date), (later.market, later.date)
        self._steps = [
            replace(
                earlier,
                date=later.date,
                market=blend(*markets, new_rates=done > 0, new_fx=done > 1, new_volatilities=done > 2),
            )
            for done in range(4)
        ]
        self._last = replace(self._steps[-1], parameters=later.parameters)

    def explain(self, before: Mapping[str, Held], after: Mapping[str, Held]) -> Table:
        """A row a deal: `opening` and the causes add up to `closing`. A failed value counts as nothing."""
        kept = [deal for deal in after if deal in before and math.isfinite(before[deal].npv + after[deal].npv)]
        by_deal = dict(
            zip(kept, self._parts([before[deal] for deal in kept], [after[deal] for deal in kept]), strict=True)
        )
        deals = list({**before, **after})
        opening, closing = (
            floats(side[deal].npv if deal in side else 0.0 for deal in deals) for side in (before, after)
        )
        parts, notes = np.zeros((len(deals), len(CAUSES))), [""] * len(deals)
        for row, deal in enumerate(deals):
            if deal in by_deal:
                parts[row] = by_deal[deal]
                notes[row] = (
                    "Some steps could not be valued, and are in the residual." * np.isnan(parts[row]).any().item()
                )
            elif math.isnan(opening[row] + closing[row]):
                notes[row] = f"It has no value in the {'earlier' if math.isnan(opening[row]) else 'later'} run."
            elif deal in after:
                parts[row, CAUSES.index("new")] = closing[row]
            else:
                parts[row, CAUSES.index("ended")] = -opening[row]
        opening, closing, parts = np.nan_to_num(opening), np.nan_to_num(closing), np.nan_to_num(parts)
        parts[:, -1] = closing - opening - parts.sum(axis=1)
        causes = dict(zip(CAUSES, parts.T, strict=True))
        return Table(
            {"deal_id": texts(deals), "opening": opening, **causes, "closing": closing, "message": texts(notes)}
        )

    def _parts(self, before: Sequence[Held], after: Sequence[Held]) -> Floats:
        """An amendment comes first, on the earlier market, so that later steps can know of an exercise."""
        trades, opening = [held.trade for held in after], floats(held.npv for held in before)
        changed = np.flatnonzero(
            [_economics(old.trade) != _economics(new) for old, new in zip(before, trades, strict=True)]
        )
        restated = opening.copy()
        restated[changed] = self._earlier.value([trades[row] for row in changed]).values["npv"]
        aged, with_rates, with_fx, with_volatility = (step.value(trades).values["npv"] for step in self._steps)
        same_choices = self._last.parameters == self._earlier.parameters
        with_parameters = with_volatility if same_choices else self._last.value(trades).values["npv"]
        cash = _cash_received(trades, self._earlier.date, self._steps[0])
        parts = {
            "amended": restated - opening,
            "cash": -cash,
            "time": aged - restated + cash,
            "rates": with_rates - aged,
            "fx": with_fx - with_rates,
            "volatility": with_volatility - with_fx,
            "parameters": with_parameters - with_volatility,
        }
        return np.column_stack([parts.get(cause, np.zeros(len(trades))) for cause in CAUSES])


def _economics(trade: Trade) -> tuple[object, ...]:
    return trade.product, discount_terms(trade)


def _as_it_turned_out(product: Product, since: dt.date, until: dt.date) -> Product:
    if isinstance(product, Swaption) and product.outcome_on(until):
        return product.decided_by(since)
    if isinstance(product, Terminable) and product.call_known_on(until):
        return product.decided_by(since)
    return product


def _cash_received(trades: Sequence[Trade], since: dt.date, later: Comparer) -> Floats:
    """The flows that were in the earlier value and are not in the later one, at their actual fixings."""
    view, cash = Calibrator(later.market, later.date, later.parameters).view, np.zeros(len(trades))
    by_pricer: dict[PricerType, list[int]] = defaultdict(list)
    for row, trade in enumerate(trades):
        by_pricer[PRICERS[type(trade.product)]].append(row)
    for pricer_type, rows in by_pricer.items():
        pricing = Pricing.of(view, [discount_terms(trades[row]) for row in rows])
        products = [_as_it_turned_out(trades[row].product, since, later.date) for row in rows]
        with np.errstate(all="ignore"):
            pricer = pricer_type(products, to_day(since), view.parameters)
            flows = pricer.project(pricing).flows
        paid = Pricing.of(replace(view, today=to_day(since))).counts(flows.payment) & ~pricing.counts(flows.payment)
        rates = ExchangeRates(pricing)
        in_reporting = floats(rates.rate(leg.currency, later.currency) for leg in pricer.legs)[flows.leg] * flows.amount
        cash[rows] = sum_by(ints(leg.trade for leg in pricer.legs)[flows.leg[paid]], in_reporting[paid], len(rows))
    return cash
