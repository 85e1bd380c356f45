"""Plain swaps as one sparse matrix, so that a scenario costs a pass over distinct dates and one product.

A forecast coupon is a stated amount plus a weight on the growth of its index curve between two days. Every term is
discounted from its payment day. A swap stays in the matrix only if it agrees with its pricer on a trial market.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pricing_engine.columns import Flags, Floats, Ints, encode, floats, groups, ints
from pricing_engine.conventions.indices import INDICES, Index
from pricing_engine.dates.calendars import calendar
from pricing_engine.errors import PricingError
from pricing_engine.instruments.legs import FloatingLeg
from pricing_engine.instruments.products import Swap
from pricing_engine.instruments.trades import Trade
from pricing_engine.market.discounting import DiscountTerms
from pricing_engine.market.sources import Source
from pricing_engine.market.view import MarketView
from pricing_engine.pricers.flows import Fixing, FlowKind, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.present_values import PresentValues
from pricing_engine.scenarios.moves import Move
from pricing_engine.valuation.priced import PricedTrades

_SPAN = 1 << 17
_AGREEMENT = 1e-13
"""As a share of the sum of a swap's terms."""


def may_be_linear(trade: Trade) -> bool:
    return type(trade.product) is Swap and not trade.product.reads_volatility


class Trial(Move):
    """Bends each curve in a way of its own, so that any wrong day or curve shows."""

    name = "trial"

    def factor(self, name: str, market: MarketView) -> Source:
        return _Bend(market.today, sum(place * ord(letter) for place, letter in enumerate(name)))


class _Bend(Source):
    def __init__(self, today: int, phase: float) -> None:
        self._today, self._phase = today, phase

    def log_value(self, days: Ints) -> Floats:
        return 0.1 * np.sin((days - self._today) / 100 + self._phase)


class _Key(NamedTuple):
    currency: str
    terms: DiscountTerms
    index_name: str
    """Empty for stated amounts."""


class _Terms(NamedTuple):
    """Rows that share their curves. A stated amount grows from its payment day to the same day."""

    key: _Key
    trade: Ints
    weight: Floats
    payment: Ints
    start: Ints
    end: Ints


def _terms(priced: PricedTrades) -> Iterator[_Terms]:
    """Of the swaps that have a value, as if all were plain."""
    flows, market = priced.flows, priced.pricing.market
    legs = [leg for trade in priced.trades if isinstance(trade.product, Swap) for leg in trade.product.legs]
    gearing = floats(
        leg.leverage * leg.multiplier * (1 if leg.direction == "receive" else -1) if isinstance(leg, FloatingLeg) else 0
        for leg in legs
    )
    codes, keys = encode(
        _Key(leg.currency, priced.pricing.terms[line.trade], leg.index if isinstance(leg, FloatingLeg) else "")
        for leg, line in zip(legs, priced.legs, strict=True)
    )
    trade = priced.trade_of_leg[flows.leg]
    for key, rows in groups(np.where(priced.present.counted & priced.is_valued[trade], codes[flows.leg], -1), keys):
        stated, payment = flows.amount[rows], flows.payment[rows]
        is_open = np.isin(flows.fixing[rows], (Fixing.FORECAST, Fixing.PARTLY_FIXED))
        if len(ahead := rows[is_open]):
            start, end, fraction = _index_periods(INDICES[key.index_name], flows, ahead, market)
            slope = gearing[flows.leg[ahead]] * flows.notional[ahead] * flows.year_fraction[ahead]
            growing = slope * (flows.index_rate[ahead] + 1 / fraction)
            stated[is_open] -= growing
            weight = growing / _growth(market, key.index_name, start, end)
            yield _Terms(key, trade[ahead], weight, flows.payment[ahead], start, end)
        yield _Terms(key._replace(index_name=""), trade[rows], stated, payment, payment, payment)


def _index_periods(index: Index, flows: Flows, rows: Ints, market: MarketView) -> tuple[Ints, Ints, Floats]:
    """The days between which each rate is still open, and the length of its whole period."""
    if index.is_overnight:
        today = np.array([market.today])
        is_fixed = market.known(today, market.fixings.on(index.name, today))
        first_open = calendar(index.calendar).adjust(today + is_fixed, "following")
        start, end = flows.start[rows], flows.end[rows]
        return np.clip(first_open, start, end), end, (end - start) / index.days_a_year
    start = index.spot(flows.fixing_day[rows])
    by_accrual = market.parameters.term_rate_period == "accrual"
    end = start + flows.end[rows] - flows.start[rows] if by_accrual else index.period_end(start)
    return start, end, (end - start) / index.days_a_year


def _growth(market: MarketView, name: str, start: Ints, end: Ints) -> Floats:
    try:
        curve = market.curve(name)
    except PricingError:
        return np.full(len(start), np.nan)
    first = int(start.min())
    daily = curve.value(np.arange(first, end.max() + 1))
    growth: Floats = daily[start - first] / daily[end - first]
    return growth


class LinearSwaps:
    """A row a swap, and a column for each distinct term."""

    def __init__(self, priced: PricedTrades) -> None:
        self._currency = priced.currency
        self._growths: list[tuple[str, slice, Ints, Ints]] = []
        discounted: dict[tuple[str, DiscountTerms], int] = {}
        entries, paid, width = [(ints([]), ints([]), floats([]))], [ints([])], 0
        for key, trade, weight, payment, start, end in _terms(priced):
            distinct, column = np.unique((payment * _SPAN + start) * _SPAN + end, return_inverse=True)
            if key.index_name:
                columns = slice(width, width + len(distinct))
                self._growths.append((key.index_name, columns, distinct // _SPAN % _SPAN, distinct % _SPAN))
            entries.append((trade, width + column, weight))
            paid.append(discounted.setdefault(key[:2], len(discounted)) * _SPAN + distinct // _SPAN**2)
            width += len(distinct)
        trade, column, weight = map(np.concatenate, zip(*entries, strict=True))
        places = trade.astype(np.int32), column.astype(np.int32)
        self._matrix = csr_array((weight, places), shape=(len(priced.trades), width))

        # One unit on each payment day, discounted and converted as any flow is.
        units, self._unit = np.unique(np.concatenate(paid), return_inverse=True)
        flows = Flows.of(FlowKind.NOTIONAL, units // _SPAN, units % _SPAN, np.ones(len(units)))
        self._units = Projection(flows, lambda by_amount, sensitivities: None, lambda factors, trade_values: [])
        self._legs = [LegLine(number, "unit", "receive", own) for (own, _), number in discounted.items()]
        self._discount_terms = [own for _, own in discounted]

    def _term_values(self, market: MarketView) -> Floats:
        pricing = Pricing.of(market, self._discount_terms)
        values = PresentValues(self._units, self._legs, self._currency, pricing).unit_values()[self._unit]
        for name, columns, start, end in self._growths:
            values[columns] *= _growth(market, name, start, end)
        return values

    def values(self, market: MarketView) -> Floats:
        """NaN for a swap that needs a curve which this market lacks."""
        return np.asarray(self._matrix @ self._term_values(market))

    def agrees(self, trial: MarketView, by_pricer: Floats) -> Flags:
        size = abs(self._matrix) @ self._term_values(trial)
        agrees: Flags = np.abs(self.values(trial) - by_pricer) <= _AGREEMENT * size
        return agrees
