"""Runs through Celery and Postgres, the pages of a large book, and the load test."""

import math
import os
import statistics
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Any

import psycopg2

from benchmarks import books, market
from benchmarks.platform.load import browse
from benchmarks.platform.services import Postgres, Redis, are_installed, wait_for
from benchmarks.platform.stack import Stack
from benchmarks.platform.visitor import Visitor
from benchmarks.swaps import MANY, REPEATS, TRADES, seconds, whole_process
from pricing_engine import read_market, value

FEW = 100
_WEB = "gunicorn valuation_platform.wsgi --workers 2 --threads 4 --timeout 300"
_WORKER = "celery --app valuation_platform worker --without-mingle --without-gossip --concurrency 1 --hostname"


class Bench:
    """As docker-compose.yml runs the platform, with workers of one process each."""

    def __init__(self, ending: ExitStack) -> None:
        postgres, broker = ending.enter_context(Postgres()), ending.enter_context(Redis())
        folder = Path(ending.enter_context(tempfile.TemporaryDirectory()))
        self._stack = Stack(folder, DATABASE_URL=postgres.url(), CELERY_BROKER_URL=broker.url, LOG_LEVEL="info")
        seeded = self._stack.seed(FEW, TRADES, MANY)
        self.admin, *self.auditors = (Visitor(self._stack.url, key) for key in seeded["sessions"].values())
        self.portfolios = {int(size): pk for size, pk in seeded["portfolios"].items()}
        self._database = ending.enter_context(closing(psycopg2.connect(postgres.url())))
        self._database.autocommit = True
        self._ending, self._logs, self._leaders = ending, ["web", "sweeper"], set[int]()
        self._stack.wait_until_served("web", self._start("web", _WEB))
        self._start("sweeper", "valuation-platform sweeper")

    def _start(self, name: str, command: str) -> Any:
        process = self._ending.enter_context(self._stack.started(name, *command.split()))
        self._leaders.add(process.pid)
        return process

    def add_worker(self, name: str) -> None:
        """It has done a chunk by the end, so that starting up is not timed."""
        self._start(name, f"{_WORKER} {name}")
        self._logs.append(name)
        wait_for(name, lambda: self.timed_run(FEW) and "A job is done" in self._stack.log(name), 0.5)

    def first(self, sql: str) -> Any:
        with self._database.cursor() as cursor:
            cursor.execute(sql)
            return (cursor.fetchone() or [None])[0]

    def is_finished(self, run: int) -> bool:
        return self.first(f"SELECT finished_at FROM valuations_run WHERE id = {run}") is not None

    def timed_run(self, size: int) -> tuple[int, float]:
        start = time.perf_counter()
        run = self.admin.click_value(self.portfolios[size])
        while not self.is_finished(run) and time.perf_counter() - start < 600:
            time.sleep(0.02)
        taken = time.perf_counter() - start
        self.check(run, size)
        return run, taken

    def check(self, run: int, size: int) -> None:
        if self.first(f"SELECT count(npv) FROM valuations_traderesult WHERE run_id = {run}") != size:
            raise SystemExit(f"Run {run} does not have {size:,} values, so the times mean nothing.")
        if faulty := [log for log in map(self._stack.log, self._logs) if '"level": "ERROR"' in log]:
            raise SystemExit(f"A process logged an error:\n{faulty[0][-4000:]}")

    def pages(self, size: int, run: int) -> dict[str, str]:
        row = f"FROM valuations_traderesult WHERE run_id = {run} AND deal_id = '{FEW // 2}'"
        contract = f"SELECT contract_id FROM portfolios_contractversion WHERE id = (SELECT version_id {row})"
        return {
            "portfolio": f"/portfolios/{self.portfolios[size]}/",
            "run": f"/runs/{run}/",
            "trade's terms": f"/contracts/{self.first(contract)}/",
            "trade's value": f"/results/{self.first(f'SELECT id {row}')}/",
            "run, sorted by NPV": f"/runs/{run}/?sort=-npv",
            "portfolio, searched": f"/portfolios/{self.portfolios[size]}/?q=5",
        }

    def peak_megabytes(self) -> float:
        """Of the largest process of the platform so far. Only Linux tells."""
        peaks = []
        for status in Path("/proc").glob("[0-9]*/status"):
            with suppress(OSError, IndexError):
                if os.getsid(int(status.parent.name)) in self._leaders:
                    peaks.append(int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024)
        return max(peaks, default=math.nan)


def report(work: str, figures: str, ratio: float, target: float, *, at_least: bool = False) -> None:
    outcome = "met" if (ratio >= target if at_least else ratio <= target) else "MISSED"
    print(f"{work:34}{figures:26}{ratio:6.2f} x   target {target:g} x, {outcome}", flush=True)


def time_runs(bench: Bench) -> int:
    """Returns a large run."""
    book = books.swaps(TRADES, market.TODAY, (market.SIX, market.THREE))
    total, (command, _) = value(book, read_market(market.files())).total.npv, whole_process(book, REPEATS)
    bench.add_worker("first")
    _, alone = bench.timed_run(MANY)
    bench.add_worker("second")
    # The two sizes take turns, since a shared machine's speed drifts.
    runs, large_runs = [bench.timed_run(TRADES) for _ in range(2)], []
    for _ in range(3):
        large_runs.append(bench.timed_run(MANY))
        runs += [bench.timed_run(TRADES) for _ in range(2)]
    if abs(bench.first(f"SELECT npv FROM valuations_run WHERE id = {runs[0][0]}") - total) > 0.01:
        raise SystemExit("The stored total is not the engine's, so the times mean nothing.")
    usual, large = (statistics.mean(taken for _, taken in own) for own in (runs, large_runs))
    report(f"{TRADES:,} swaps, against the command", f"{usual:.2f} s and {command:.2f} s", usual / command, 3)
    report(f"{MANY:,} swaps, against {TRADES:,}", f"{large:.1f} s and {usual:.2f} s", large / usual, 11)
    report("one worker, against two", f"{alone:.1f} s and {large:.1f} s", alone / large, 1.7, at_least=True)
    size = sum(bench.first(f"SELECT pg_total_relation_size('valuations_{name}')") for name in ("chunk", "traderesult"))
    stored = size / bench.first("SELECT count(*) FROM valuations_traderesult") / 1000
    print(f"largest process {bench.peak_megabytes():,.0f} MB (target 1,024); {stored:.1f} kB stored for each trade")
    return large_runs[-1][0]


def time_pages(bench: Bench, few: dict[str, str], many: dict[str, str]) -> None:
    def milliseconds(path: str) -> float:
        return 1000 * seconds(lambda: bench.auditors[0].get(path), 1)

    for name in few:
        # The two take turns, since a shared machine's speed drifts.
        pairs = [(milliseconds(few[name]), milliseconds(many[name])) for _ in range(15)]
        short, long = map(statistics.median, zip(*pairs, strict=True))
        report(f"page: {name}", f"{long:.0f} ms and {short:.0f} ms", long / short, 3)


def main() -> None:
    if not are_installed():
        raise SystemExit("The platform's benchmarks need the programs initdb, postgres and redis-server.")
    with ExitStack() as ending:
        bench = Bench(ending)
        many = bench.pages(MANY, time_runs(bench))
        few = bench.pages(FEW, bench.timed_run(FEW)[0])
        time_pages(bench, few, many)
        run = bench.admin.click_value(bench.portfolios[MANY])
        watching = ["/", "/clients/", "/runs/", f"/runs/{run}/", f"/runs/{run}/progress"]
        outcome = browse(bench.auditors, [*watching, *few.values(), *many.values()])
        print(f"{outcome}; the run {'had ended' if bench.is_finished(run) else 'was still going'}")
        bench.admin.wait_for_results(run)
        bench.check(run, MANY)


if __name__ == "__main__":
    main()
