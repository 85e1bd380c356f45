"""FX forwards, non-deliverable forwards and FX swaps: stated amounts on stated dates."""

import datetime as dt
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, encode, flags, floats, ints, sum_by
from pricing_engine.conventions.currencies import Pair
from pricing_engine.dates.days import to_days
from pricing_engine.instruments.products import FxForward, FxSwap
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.flows import Detail, FlowKind, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.fx_checks import ExchangeRates
from pricing_engine.pricers.fx_fixings import FxFixings


class _Payment(NamedTuple):
    """Payments come in twos: the amount bought, then the amount sold."""

    trade: int
    date: dt.date
    amount: float
    currency: str
    paid_in: str
    fixing_date: dt.date


def _payments(number: int, product: FxForward | FxSwap) -> Iterator[_Payment]:
    bought, sold = product.buy_currency, product.sell_currency
    if isinstance(product, FxForward):
        date, paid_in, fixing = product.settlement_date, product.settlement_currency, product.fixing_date
        yield _Payment(number, date, product.buy_amount, bought, paid_in or bought, fixing or date)
        yield _Payment(number, date, -product.sell_amount, sold, paid_in or sold, fixing or date)
    else:
        near, far = product.near_date, product.far_date
        yield _Payment(number, near, product.buy_amount, bought, bought, near)
        yield _Payment(number, near, -product.sell_amount, sold, sold, near)
        yield _Payment(number, far, product.far_buy_amount, sold, sold, far)
        yield _Payment(number, far, -product.far_sell_amount, bought, bought, far)


class FxForwardPricer:
    def __init__(self, products: Sequence[FxForward | FxSwap], today: int, parameters: Parameters) -> None:
        payments = [payment for number, product in enumerate(products) for payment in _payments(number, product)]
        self.legs = [
            LegLine(each.trade, "fx", "receive" if each.amount > 0 else "pay", each.paid_in) for each in payments
        ]
        days = to_days(each.date for each in payments)
        self._leg = live = np.flatnonzero(days >= today)
        self._days, self._amounts = days[live], floats(each.amount for each in payments)[live]
        codes, pairs = encode(
            None if each.paid_in == each.currency else Pair(each.currency, each.paid_in) for each in payments
        )
        fixing_days = to_days(each.fixing_date for each in payments)
        self._fx_fixings = FxFixings(codes[live], pairs, fixing_days[live], interpolate=True)
        exchanged = (Pair(buy.currency, sell.currency) for buy, sell in zip(payments[::2], payments[1::2], strict=True))
        self._is_near = flags(each.date < products[each.trade].outline.end for each in payments)
        self._buys_base = ints(1 if pair == pair.conventional else -1 for pair in exchanged)

    def project(self, pricing: Pricing) -> Projection:
        flows = Flows.of(FlowKind.NOTIONAL, self._leg, self._days, self._amounts)
        fx_rates, pull_back = self._fx_fixings.convert(flows, pricing)

        def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
            """The forward is the ratio of what one unit of each currency is worth, the conventional way round."""
            rates = ExchangeRates(pricing, for_today=True)
            today = floats(
                rates.rate(leg.currency, self.legs[place & ~1].currency) for place, leg in enumerate(self.legs)
            )
            unit = sum_by(self._leg, factors * fx_rates, len(self.legs)) * today
            forward = (unit[::2] / unit[1::2]) ** self._buys_base
            by_leg = np.repeat(np.where(np.isfinite(forward) & (forward > 0), forward, np.nan), 2)
            return [
                Detail("forward", np.where(self._is_near, np.nan, by_leg)),
                Detail("near_forward", np.where(self._is_near, by_leg, np.nan)),
            ]

        return Projection(flows, pull_back, details)
