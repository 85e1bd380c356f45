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
from pathlib import Path

import numpy as np

import pricing_engine
from benchmarks import books, market
from benchmarks.yardstick import Yardstick
from pricing_engine import Trade, read_market, value, write_portfolio

TRADES, MANY, REPEATS = 10_000, 100_000, 5
_ROUNDS = 3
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


def one_round(book: list[Trade]) -> tuple[float, ...]:
    """Our three times, QuantLib's two, and how far the values and DV01 are apart."""
    quotes = read_market(market.files())
    found = value(book, quotes, deltas=True).values
    ours = [seconds(partial(value, book, quotes, deltas=wanted)) for wanted in (False, True)]
    process, _ = whole_process(book, REPEATS)

    start, yardstick = time.perf_counter(), Yardstick()
    yardstick.build(book)
    values, built = yardstick.values(), time.perf_counter()
    deltas, bumped = yardstick.deltas(), time.perf_counter()
    value_miss = np.abs(found["npv"] - values).max()
    # One bump of a basis point also takes in half the gamma.
    delta_miss = (np.abs(found["dv01"] - deltas.sum(axis=0)) / np.maximum(np.abs(deltas).sum(axis=0), 1)).max()
    if not (value_miss < 0.01 and delta_miss < 0.005):
        raise SystemExit(f"Values differ by {value_miss:g} and DV01 by {delta_miss:.2%}, so the times mean nothing.")
    return *ours, process, built - start, bumped - built, value_miss, delta_miss


def main() -> None:
    book = books.swaps(TRADES, market.TODAY, _INDICES)
    # A shared machine's speed drifts, so the two sides take turns.
    rounds = [one_round(book) for _ in range(_ROUNDS)]
    values, deltas, process, building, bumping, value_miss, delta_miss = np.median(rounds, axis=0)
    print(f"{TRADES:,} swaps on {len(market.QUOTES)} quotes, {os.cpu_count()} cores, median of {_ROUNDS} rounds")
    print(f"NPV agrees to {value_miss:.0e}, and DV01 to {delta_miss:.2%}")
    report("values", values, building, 8)
    report("values and deltas", deltas, bumping, 50)
    report("the whole command", process, bumping, 12)
    large, peak = whole_process(books.swaps(MANY, market.TODAY, _INDICES), 1)
    print(f"{MANY:,} swaps: {large:.1f} s, {large / process:.1f} x the time (target 11), {peak:,.0f} MB (target 1,024)")


if __name__ == "__main__":
    main()
