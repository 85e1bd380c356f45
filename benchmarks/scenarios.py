"""Scenarios by full revaluation, against QuantLib in the same run. A time counts only if the figures agree."""

import os
import time
from collections.abc import Callable, Sequence

import numpy as np
import QuantLib as ql

from benchmarks import books, market
from benchmarks.swaps import report, seconds
from benchmarks.yardstick import Yardstick
from pricing_engine import Parameters, Trade, read_market
from pricing_engine.columns import Floats
from pricing_engine.scenarios.definitions import Scenario, Shift, ShiftKind
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.scenarios.shifting import Shifted
from pricing_engine.scenarios.stress import stress
from pricing_engine.valuation.books import Valuer

TRADES, SCENARIOS, TARGET = 10_000, 250, 20
_TURNS = 10
_YEARS = (1, 2, 5, 10, 20, 30)


class MovedYardstick(Yardstick):
    """Its swaps are built once. A scenario sets the quotes, or relinks each curve to one with shifted zero rates."""

    def __init__(self, book: Sequence[Trade]) -> None:
        super().__init__()
        self._unmoved = {name: handle.currentLink() for name, handle in self._curves.items()}
        self._curves = {name: ql.RelinkableYieldTermStructureHandle(own) for name, own in self._unmoved.items()}
        self.build(book)

    def with_quotes_shifted(self, shifts: Floats) -> Floats:
        for quote, (*_, months, percent) in zip(self._quotes, market.QUOTES, strict=True):
            quote.setValue(percent / 100 + float(np.interp(months / 12, _YEARS, shifts)))
        return self.values()

    def with_zero_rates_shifted(self, shifts: Floats) -> Floats:
        dates = [self._today + 365 * years for years in (*_YEARS, 100)]
        spreads = [ql.QuoteHandle(ql.SimpleQuote(shift)) for shift in (*shifts, shifts[-1])]
        for name, curve in self._unmoved.items():
            self._curves[name].linkTo(
                ql.SpreadedLinearZeroInterpolatedTermStructure(ql.YieldTermStructureHandle(curve), spreads, dates)
            )
        return self.values()


def ours(book: Sequence[Trade], kind: ShiftKind, shifts: Floats) -> Floats:
    """From the trades and the market's files to the table of values."""
    quotes, moves = read_market(market.files()), []
    for number, sizes in enumerate(1e4 * shifts):
        own = (
            Shift(kind=kind, tenor=f"{years}Y", shift=size, unit="bp")
            for years, size in zip(_YEARS, sizes, strict=True)
        )
        moves.append(Shifted(Scenario(name=str(number), shifts=tuple(own)), "EUR"))
    table = stress(Revaluer(Valuer(book, quotes, None, "EUR", Parameters())), moves).trades
    return table["npv"].reshape(len(shifts), -1)


def compare(book: Sequence[Trade], kind: ShiftKind, revalue: Callable[[MovedYardstick, Floats], Floats]) -> None:
    draws = np.random.default_rng(1).normal(size=(SCENARIOS, len(_YEARS)))
    shifts = np.cumsum(draws * [0.008, *[0.001] * (len(_YEARS) - 1)], axis=1)
    found, yardstick = ours(book, kind, shifts), MovedYardstick(book)
    expected, taken, theirs = list[Floats](), 0.0, 0.0
    # A shared machine's speed drifts, so the two sides take turns.
    for share in np.array_split(shifts, _TURNS):
        taken += seconds(lambda: ours(book, kind, shifts), 1) / _TURNS
        start = time.perf_counter()
        expected += [revalue(yardstick, each) for each in share]
        theirs += time.perf_counter() - start
    miss = np.abs(found - expected).max()
    if not miss < 0.05:
        raise SystemExit(f"Values differ by {miss:g} under {kind} shifts, so the times mean nothing.")
    report(f"{kind} shifts, within {miss:.0e}", taken, theirs, TARGET)


def main() -> None:
    book = books.swaps(TRADES, market.TODAY, (market.SIX, market.THREE))
    print(
        f"{SCENARIOS} scenarios on {TRADES:,} swaps, {os.cpu_count()} cores. QuantLib's time leaves out building them."
    )
    compare(book, "zero", MovedYardstick.with_zero_rates_shifted)
    compare(book, "quote", MovedYardstick.with_quotes_shifted)


if __name__ == "__main__":
    main()
