"""Swaps with their risk, against QuantLib in the same run. A time counts only if the figures agree."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

import pricing_engine
from benchmarks import books, market
from benchmarks.yardstick import Yardstick
from pricing_engine import Market, Trade, read_market, value, write_portfolio
from pricing_engine.columns import Floats

TRADES, MANY, REPEATS = 10_000, 100_000, 5
_VALUE_TURNS, _ROUNDS, _BUMPS_A_TURN = 9, 3, 15
_INDICES = (market.SIX, market.THREE)


def seconds(work: Callable[[], object], repeats: int = REPEATS) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def whole_process(book: list[Trade], repeats: int) -> tuple[float, float]:
    """Seconds, and the peak of memory in MB."""
    # As pip does when it installs a wheel.
    compileall.compile_dir(Path(pricing_engine.__file__).parent, quiet=1)
    with tempfile.TemporaryDirectory() as folder:
        for name, content in (market.files() | {"book.xml": write_portfolio(book)}).items():
            Path(folder, name).write_bytes(content)
        options = ["value", f"{folder}/book.xml", "--market", folder, "--deltas", "--out", f"{folder}/out"]
        # A child starts with its parent's peak, so a small go-between starts the command.
        probe = "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True); "
        probe += "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
        command, peaks = [sys.executable, "-S", "-c", probe, sys.executable, "-m", "pricing_engine", *options], []
        taken = seconds(lambda: peaks.append(int(subprocess.check_output(command).split()[-1])), repeats)
    return taken, max(peaks) / (1 << 20 if sys.platform == "darwin" else 1 << 10)


def report(work: str, ours: float, theirs: float, target: float) -> None:
    outcome = "met" if theirs >= target * ours else "MISSED"
    print(f"{work:28}{ours:7.2f} s{theirs:8.2f} s{theirs / ours:7.1f} x   target {target:g} x, {outcome}")


def time_values(book: list[Trade], quotes: Market, npv: Floats) -> tuple[float, float, float]:
    """Our mean time, QuantLib's, and how far the values are apart."""
    turns = []
    for _ in range(_VALUE_TURNS):
        ours = [seconds(partial(value, book, quotes), 1) for _ in range(REPEATS)]
        start, yardstick = time.perf_counter(), Yardstick()
        yardstick.build(book)
        values = yardstick.values()
        turns.append((statistics.mean(ours), time.perf_counter() - start))
        del yardstick
    if not (miss := np.abs(npv - values).max()) < 0.01:
        raise SystemExit(f"Values differ by {miss:g}, so the times mean nothing.")
    return *np.mean(turns, axis=0), miss


def time_deltas(book: list[Trade], quotes: Market, dv01: Floats) -> tuple[float, float, float, float]:
    """Our mean time in memory and as a command, QuantLib's for all the bumps, and how far DV01 is apart."""
    yardstick, ours, bumping = Yardstick(), [], 0.0
    yardstick.build(book)
    for _ in range(_ROUNDS):
        yardstick.values()
        bumps, rows = yardstick.deltas(), list[Floats]()
        while len(rows) < len(market.QUOTES):
            ours.append((seconds(partial(value, book, quotes, deltas=True), 1), whole_process(book, 1)[0]))
            start = time.perf_counter()
            rows += islice(bumps, _BUMPS_A_TURN)
            bumping += time.perf_counter() - start
    # One bump of a basis point also takes in half the gamma.
    if not (miss := (np.abs(dv01 - np.sum(rows, axis=0)) / np.maximum(np.abs(rows).sum(axis=0), 1)).max()) < 0.005:
        raise SystemExit(f"DV01 differs by {miss:.2%}, so the times mean nothing.")
    in_memory, process = np.mean(ours, axis=0)
    return in_memory, process, bumping / _ROUNDS, miss


def main() -> None:
    book, quotes = books.swaps(TRADES, market.TODAY, _INDICES), read_market(market.files())
    found = value(book, quotes, deltas=True).values
    # A shared machine's speed changes within seconds, so the two sides take short turns, and every turn counts.
    values, building, value_miss = time_values(book, quotes, found["npv"])
    deltas, process, bumping, delta_miss = time_deltas(book, quotes, found["dv01"])
    print(f"{TRADES:,} swaps on {len(market.QUOTES)} quotes, {os.cpu_count()} cores, mean times")
    print(f"NPV agrees to {value_miss:.0e}, and DV01 to {delta_miss:.2%}")
    report("values", values, building, 8)
    report("values and deltas", deltas, bumping, 50)
    report("the whole command", process, bumping, 12)
    large, peak = whole_process(books.swaps(MANY, market.TODAY, _INDICES), 1)
    print(f"{MANY:,} swaps: {large:.1f} s, {large / process:.1f} x the time (target 11), {peak:,.0f} MB (target 1,024)")


if __name__ == "__main__":
    main()
