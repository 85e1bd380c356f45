"""The benchmark's market and swaps in QuantLib, built as its own examples build them."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import QuantLib as ql

from benchmarks import market
from pricing_engine import FixedLeg, FloatingLeg, Swap, Trade
from pricing_engine.columns import Floats

_BUMP = 1e-4
_FIXED_DAYS = ql.Thirty360(ql.Thirty360.European)
_INDICES = {market.OVERNIGHT: ql.Estr, market.THREE: ql.Euribor3M, market.SIX: ql.Euribor6M}


class Yardstick:
    def __init__(self) -> None:
        ql.Settings.instance().evaluationDate = self._today = ql.Date.from_date(market.TODAY)
        ql.IndexManager.instance().clearHistories()
        self._quotes = [ql.SimpleQuote(percent / 100) for *_, percent in market.QUOTES]
        self._curves: dict[str, Any] = {}
        for name, make in _INDICES.items():
            helpers = [
                self._helper(quote, *row[:3])
                for quote, row in zip(self._quotes, market.QUOTES, strict=True)
                if row[0] == name
            ]
            self._curves[name] = ql.YieldTermStructureHandle(
                ql.PiecewiseLogLinearDiscount(self._today, helpers, ql.Actual365Fixed())
            )
            index = make()
            for date, own, percent in market.FIXINGS:
                if own == name and index.isValidFixingDate(ql.Date.from_date(date)):
                    index.addFixing(ql.Date.from_date(date), percent / 100)
        self._swaps: list[Any] = []

    def _helper(self, quote: Any, name: str, instrument: str, months: int) -> Any:
        handle, tenor, index = ql.QuoteHandle(quote), ql.Period(months, ql.Months), _INDICES[name]()
        if instrument == "OIS":
            return ql.OISRateHelper(2, tenor, handle, index, paymentLag=1, telescopicValueDates=True)
        if instrument == "DEPOSIT":
            return ql.DepositRateHelper(handle, index)
        fixed = ql.TARGET(), ql.Annual, ql.ModifiedFollowing, _FIXED_DAYS
        curves = index, ql.QuoteHandle(), ql.Period("0D"), self._curves[market.OVERNIGHT]
        return ql.SwapRateHelper(handle, tenor, *fixed, *curves, 2, ql.Pillar.LastRelevantDate, ql.Date(), False, True)

    def build(self, book: Sequence[Trade]) -> None:
        engine, target = ql.DiscountingSwapEngine(self._curves[market.OVERNIGHT]), ql.TARGET()
        indices = {name: make(self._curves[name]) for name, make in _INDICES.items()}
        rules = target, ql.ModifiedFollowing, ql.ModifiedFollowing, ql.DateGeneration.Backward, False
        for trade in book:
            assert isinstance(trade.product, Swap)
            fixed, floating = trade.product.legs
            assert isinstance(fixed, FixedLeg) and isinstance(floating, FloatingLeg)
            ends = ql.Date.from_date(fixed.start_date), ql.Date.from_date(fixed.end_date)
            yearly, rolling = (ql.Schedule(*ends, ql.Period(leg.frequency), *rules) for leg in (fixed, floating))
            side = ql.Swap.Payer if fixed.direction == "pay" else ql.Swap.Receiver
            floats = rolling, indices[floating.index], 0.0, ql.Actual360()
            swap = ql.VanillaSwap(
                side, fixed.notional, yearly, fixed.rate, _FIXED_DAYS, *floats, withIndexedCoupons=True
            )
            swap.setPricingEngine(engine)
            self._swaps.append(swap)

    def values(self) -> Floats:
        return np.array([swap.NPV() for swap in self._swaps])

    def deltas(self) -> Iterator[Floats]:
        """A row a quote, each by one bump."""
        base = self.values()
        for quote in self._quotes:
            level = quote.value()
            quote.setValue(level + _BUMP)
            row = self.values() - base
            quote.setValue(level)
            yield row
