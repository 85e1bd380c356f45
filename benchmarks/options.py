"""Swaptions with their greeks against swaps with theirs. The target is at most three times as long."""

import statistics
import time

from benchmarks import books
from pricing_engine import Market, Parameters, Trade, read_market, value
from valuation_platform.demo.market import market_files

TRADES, REPEATS = 10_000, 5


def seconds(book: list[Trade], market: Market, parameters: Parameters, *, greeks: bool) -> float:
    """From terms in memory, with calibration and schedules."""
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        valuation = value(book, market, parameters=parameters, deltas=True, greeks=greeks)
        times.append(time.perf_counter() - start)
        if not valuation.total.is_complete:
            raise SystemExit(f"{valuation.total.failed} trades failed, so the time means nothing.")
    return statistics.median(times)


def main() -> None:
    market = read_market(market_files())
    swaps, swaptions = books.swaps(TRADES, market.dates[-1]), books.swaptions(TRADES, market.dates[-1])
    base = seconds(swaps, market, Parameters(), greeks=True)
    cases = {
        "swaps, deltas only": seconds(swaps, market, Parameters(), greeks=False),
        "swaps, all greeks": base,
        "swaptions, all greeks": seconds(swaptions, market, Parameters(), greeks=True),
        "swaptions, all greeks, SABR": seconds(swaptions, market, Parameters(volatility_model="sabr"), greeks=True),
    }
    print(f"{TRADES:,} trades, median of {REPEATS}")
    for name, taken in cases.items():
        print(f"{name:30}{taken:6.2f} s {taken / base:5.2f} x")


if __name__ == "__main__":
    main()
