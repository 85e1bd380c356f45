"""A stack with a book of 30 swaps in chunks of 10, whose middle chunk can be held up or made deadly."""

import csv
import json
from contextlib import ExitStack
from functools import cache

import pytest

from benchmarks import books, market
from benchmarks.platform.services import wait_for
from benchmarks.platform.stack import Stack
from benchmarks.platform.visitor import Visitor
from pricing_engine import read_market, value
from tests.support.saboteur import TARGET

TRADES, MANY = 30, 60
# With this lease, a run ends in time only if a worker's death is noticed at once.
LONG_LEASE = {"JOB_LEASE_SECONDS": "3600"}


@cache
def engine_values():
    trades = books.swaps(TRADES, market.TODAY, (market.SIX, market.THREE))
    return {row["deal_id"]: row["npv"] for row in value(trades, read_market(market.files())).values}


class Sabotaged(Stack):
    def __init__(self, folder, **environment):
        impatient = {"JOB_LEASE_SECONDS": "3", "JOB_RESEND_SECONDS": "2", "JOB_SWEEP_SECONDS": "0.3"}
        own = {"DJANGO_SETTINGS_MODULE": "tests.support.saboteur.settings", "RUN_CHUNK_SIZE": "10", "LOG_LEVEL": "info"}
        super().__init__(folder, **impatient, **own, **environment)
        seeded = self.seed(TRADES, MANY)
        self._large_portfolio = seeded["portfolios"][str(MANY)]
        self.admin, self._portfolio = Visitor(self.url, seeded["sessions"]["admin"]), seeded["portfolios"][str(TRADES)]
        self._running = {}

    def ensure(self, name, command, **environment):
        """Starts it, unless it is running with that environment."""
        if name not in self._running or self._running[name][0] != environment:
            self.kill(name)
            ending = ExitStack()
            process = ending.enter_context(self.started(name, *command, **environment))
            self._running[name] = environment, ending
            if name == "web":
                self.wait_until_served(name, process)

    def kill(self, *names):
        for name in names or list(self._running):
            if name in self._running:
                self._running.pop(name)[1].close()

    def click(self):
        return self.admin.click_value(self._portfolio)

    def click_and_hold(self, moment="valuing"):
        """The run, and the id of the process that is held in the middle of its second chunk."""
        (self.folder / f"hold-{moment}").touch()
        run = self.click()
        wait_for("a worker to reach the chunk", (self.folder / "held").exists)
        return run, int((self.folder / "held").read_text())

    def make_deadly(self):
        (self.folder / "kill-valuing").touch()

    def let_go(self):
        for name in ("held", "kill-valuing", "hold-valuing", "hold-storing"):
            (self.folder / name).unlink(missing_ok=True)

    def check(self, run, failed=()):
        """The run ends, with each trade once and in order, the engine's values, and their sum on its page."""
        self.admin.wait_for_results(run)
        rows = list(csv.DictReader(self.admin.get(f"/runs/{run}/values.csv").splitlines()))
        expected = {deal: npv for deal, npv in engine_values().items() if deal not in failed}
        assert [row["deal_id"] for row in rows] == list(engine_values())
        assert {row["deal_id"]: float(row["npv"]) for row in rows if row["npv"]} == pytest.approx(expected, abs=1e-4)
        page = self.admin.get(f"/runs/{run}/")
        assert f">{TRADES} trades<" in page
        assert f"{sum(expected.values()):,.2f}" in page
        assert ("These totals are incomplete" in page) == bool(failed)
        return page

    def check_the_target_fails_alone(self, run):
        assert "each time it tried this trade, even on its own" in self.check(run, failed={TARGET})

    def click_large_then_small(self):
        return self.admin.click_value(self._large_portfolio), self.click()

    def check_the_small_run_went_first(self, runs, log):
        """The large run has six chunks, and the small one the three after them."""

        def done():
            lines = [json.loads(line) for line in self.log(log).split("\n")[:-1] if "A job is done" in line]
            return [line["id"] for line in lines if line["job"] == "valuations.Chunk"][-9:]

        self.admin.wait_for_results(runs[0])
        self.check(runs[1])
        wait_for("the last line of the log", lambda: max(done()) - min(done()) == 8 and len(done()) == 9)
        assert [pk - min(done()) for pk in done()] == [6, 7, 8, 0, 1, 2, 3, 4, 5]
