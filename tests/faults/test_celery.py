"""Things break under the processes of docker-compose.yml, with a Postgres and a Redis that are the tests' own."""

import json
import os
import re
import signal
import urllib.error
import urllib.request

import pytest
from celery import Celery

from benchmarks.platform.services import wait_for
from tests.support.sabotage import LONG_LEASE, Sabotaged
from tests.support.stacks import SERVICES

pytestmark = pytest.mark.xdist_group("faults")
WORKER = [*SERVICES["worker"]["command"], "--concurrency", "2"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory, postgres, broker):
    stack = Sabotaged(tmp_path_factory.mktemp("celery"), DATABASE_URL=postgres.url(), CELERY_BROKER_URL=broker.url)
    try:
        for name in ("sweeper", "web"):
            stack.ensure(name, SERVICES[name]["command"])
        yield stack
    finally:
        stack.kill()


@pytest.fixture
def stack(cluster, postgres, broker, request):
    """Whatever happens, every line of every log is JSON, and none holds a password."""
    cluster.ensure("worker", WORKER, **getattr(request, "param", {}))
    yield cluster
    cluster.let_go()
    postgres.start()
    broker.start()
    for log in map(cluster.log, ("web", "worker", "sweeper")):
        assert (postgres.password in log, broker.password in log) == (False, False)
        assert [line for line in log.split("\n")[:-1] if line[:1] != "{" or "level" not in json.loads(line)] == []


def attempts(postgres, run):
    return [n for (n,) in postgres.query(f"SELECT attempts FROM valuations_chunk WHERE run_id = {run} ORDER BY id")]


def unwanted(stack):
    return stack.log("worker").count("no longer wanted")


with_long_lease = pytest.mark.parametrize("stack", [LONG_LEASE], indirect=True, ids=["long lease"])


@with_long_lease
@pytest.mark.parametrize("moment", ["valuing", "storing"])
def test_a_workers_process_is_killed_in_a_chunk(stack, postgres, moment):
    run, worker = stack.click_and_hold(moment)
    os.kill(worker, signal.SIGKILL)
    stack.check(run)
    assert attempts(postgres, run) == [1, 2, 1]


@with_long_lease
def test_a_trade_that_kills_its_worker_every_time_fails_alone(stack):
    stack.make_deadly()
    stack.check_the_target_fails_alone(stack.click())


@with_long_lease
def test_a_chunk_is_delivered_again_while_it_runs_and_after(stack, postgres, broker):
    run, _ = stack.click_and_hold()
    wait_for("two chunks and half of the held one", lambda: stack.admin.progress(run)["done"] == 25)
    with Celery(broker=broker.url, set_as_current=False) as sender:
        for (chunk,) in 2 * postgres.query(f"SELECT id FROM valuations_chunk WHERE run_id = {run}"):
            sender.send_task("perform_job", ("valuations.Chunk", chunk))
    # The one free process gets to this run only after those messages.
    stack.check(stack.click())
    stack.let_go()
    stack.check(run)
    assert attempts(postgres, run) == [1, 1, 1]


@with_long_lease
def test_a_cancelled_run_ends_while_its_worker_is_busy(stack):
    (run, _), before = stack.click_and_hold(), unwanted(stack)
    wait_for("the other chunks", lambda: stack.admin.progress(run)["done"] == 25)
    stack.admin.post(f"/runs/{run}/cancel/")
    assert stack.admin.progress(run)["finished"]
    stack.let_go()
    wait_for("the worker to drop its work", lambda: unwanted(stack) > before)
    assert "admin cancelled the run" in stack.check(run, failed={str(deal) for deal in range(10, 20)})


@pytest.mark.parametrize("stack", [LONG_LEASE | {"JOB_TIME_LIMIT_SECONDS": "4"}], indirect=True, ids=["time limit"])
@pytest.mark.slow
def test_a_worker_that_hangs_is_replaced(stack):
    stack.check(stack.click_and_hold()[0])
    assert "Hard time limit" in stack.log("worker")


def test_a_whole_worker_is_killed_and_the_status_page_shows_it(stack):
    run, _ = stack.click_and_hold()
    stack.kill("worker")
    wait_for("the lease to end", lambda: re.search(r"Queue age</dt><dd>\d+ min \d+ s", stack.admin.get("/status/")))
    assert "No worker answers" in stack.admin.get("/status/")
    stack.ensure("worker", WORKER)
    stack.check(run)
    wait_for("the worker to be listed", lambda: re.search(r"celery@.*>2<", stack.admin.get("/status/")))
    assert "Nothing waits" in stack.admin.get("/status/")


@pytest.mark.slow
def test_a_frozen_worker_wakes_after_another_has_done_its_chunk(stack):
    (run, worker), before = stack.click_and_hold(), unwanted(stack)
    os.kill(worker, signal.SIGSTOP)
    try:
        stack.check(run)
    finally:
        os.kill(worker, signal.SIGCONT)
    stack.let_go()
    wait_for("the late worker to drop its work", lambda: unwanted(stack) > before)
    stack.check(run)


@pytest.mark.parametrize("moment", ["valuing", "storing"])
def test_postgres_crashes_and_comes_back(stack, postgres, moment):
    run, _ = stack.click_and_hold(moment)
    failures = stack.log("worker").count("A job failed")
    postgres.stop()
    stack.let_go()
    wait_for("the worker to miss it", lambda: stack.log("worker").count("A job failed") > failures)
    with pytest.raises(urllib.error.HTTPError, match="503"):
        urllib.request.urlopen(f"{stack.url}/healthz")
    postgres.start()
    stack.check(run)


def test_redis_is_killed_with_a_queue_and_comes_back_empty(stack, postgres, broker):
    run, held = stack.click_and_hold()
    worker = os.getpgid(held)
    os.killpg(worker, signal.SIGSTOP)
    try:
        queued = stack.click()
        broker.stop()
    finally:
        os.killpg(worker, signal.SIGCONT)
    stack.let_go()
    assert 0 in attempts(postgres, queued)
    broker.start()
    stack.check(run)
    stack.check(queued)


def test_redis_is_down_at_the_click(stack, broker):
    broker.stop()
    run = stack.click()
    assert stack.admin.progress(run)["done"] == 0
    assert "The broker does not answer" in stack.admin.get("/status/")
    broker.start()
    stack.check(run)


@pytest.mark.slow
def test_redis_is_frozen_at_the_click(stack, broker):
    broker.signal(signal.SIGSTOP)
    try:
        run = stack.click()
    finally:
        broker.signal(signal.SIGCONT)
    stack.check(run)


def test_a_small_run_overtakes_a_large_one(stack):
    stack.kill("worker")
    runs = stack.click_large_then_small()
    stack.ensure("worker", [*WORKER[:-1], "1"], **LONG_LEASE)
    try:
        stack.check_the_small_run_went_first(runs, "worker")
    finally:
        stack.kill("worker")
