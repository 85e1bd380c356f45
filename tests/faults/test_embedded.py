"""Things break under `valuation-platform serve`, on SQLite and with no broker."""

import os
import signal

import pytest

from benchmarks.platform.services import wait_for
from tests.support.sabotage import LONG_LEASE, Sabotaged

pytestmark = pytest.mark.xdist_group("faults")
SERVE = ["valuation-platform", "serve"]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    stack = Sabotaged(tmp_path_factory.mktemp("embedded"))
    yield stack
    stack.kill()


@pytest.fixture
def stack(server):
    yield server
    server.let_go()


def test_the_server_is_killed_in_a_run_and_started_again(stack):
    stack.ensure("web", SERVE)
    run, _ = stack.click_and_hold("storing")
    stack.kill("web")
    stack.ensure("web", SERVE)
    stack.check(run)
    wait_for("a sweep", lambda: "Background work is in order" in stack.admin.get("/status/"))


def test_a_small_run_overtakes_a_large_one(stack):
    stack.ensure("web", SERVE)
    stack.click_and_hold()
    runs = stack.click_large_then_small()
    stack.let_go()
    stack.check_the_small_run_went_first(runs, "web")


@pytest.mark.slow
def test_the_worker_does_not_outlive_a_server_that_is_killed_alone(stack):
    stack.ensure("web", SERVE)
    run, worker = stack.click_and_hold()
    os.kill(os.getpgid(worker), signal.SIGKILL)
    stack.let_go()
    wait_for("the worker to end", lambda: stack.run("ps", "-o", "stat=", "-p", str(worker)).stdout[:1] in "Z")
    stack.kill("web")
    stack.ensure("web", SERVE, **LONG_LEASE)
    stack.check(run)


@pytest.mark.slow
def test_a_trade_that_kills_the_worker_fails_alone_and_spares_the_server(stack):
    stack.ensure("web", SERVE, **LONG_LEASE)
    stack.make_deadly()
    stack.check_the_target_fails_alone(stack.click())


@pytest.mark.slow
def test_a_worker_that_hangs_is_replaced(stack):
    stack.ensure("web", SERVE, **LONG_LEASE, JOB_TIME_LIMIT_SECONDS="3")
    stack.check(stack.click_and_hold()[0])
    assert "ran out of time" in stack.log("web")
