import sqlite3
import time
from contextlib import closing, suppress

import pytest

from benchmarks.platform.services import wait_for
from tests.support import stacks

pytestmark = pytest.mark.xdist_group("stacks")


@pytest.mark.parametrize("service", ["web", "worker", "sweeper"])
def test_the_health_checks_of_docker_compose_pass(composed, service):
    kind, *command = stacks.SERVICES[service]["healthcheck"]["test"]
    command = ["sh", "-c", command[0].replace("$$", "$")] if kind == "CMD-SHELL" else command
    deadline = time.monotonic() + stacks.PATIENCE_SECONDS
    while (result := composed.run(*command)).returncode and time.monotonic() < deadline:
        time.sleep(1)
    assert result.returncode == 0, result.stderr + composed.log(service)


def test_the_sweepers_health_check_fails_with_no_sweeper(tmp_path):
    assert "No sweep has finished" in stacks.Stack(tmp_path).run("valuation-platform", "sweeper", "--health").stderr


def test_the_wheel_stands_alone_and_its_samples_value(embedded, installed):
    where = embedded.run("python", "-c", "import valuation_platform.settings as it; print(it.STATICFILES_DIRS[0])")
    assert where.stdout.strip() == str(installed / "valuation_platform" / "static")
    assert (installed / "pricing_engine" / "formats" / "pricing.xsd").exists()
    assert embedded.run(installed / "bin" / "valuation-platform", "samples", "samples").returncode == 0
    result = embedded.run(
        installed / "bin" / "pricing-engine", "value", "samples/portfolio.xml", "--market", "samples/market"
    )
    assert (result.returncode, result.stderr) == (0, "")


def test_a_second_start_keeps_the_demo_and_prints_the_same_passwords(embedded, installed):
    with stacks.embedded_demo(embedded.folder, installed) as again:
        assert again.passwords == embedded.passwords
        assert len(again.passwords) == 4


def demo_counts(stack):
    """Of what is finished."""
    tables = ("valuations_chunk", "studies_part", "reports_report")
    with (
        suppress(sqlite3.OperationalError),
        closing(sqlite3.connect(stack.folder / "data" / "platform.sqlite3")) as database,
    ):
        return [
            database.execute(f"SELECT COUNT(*) FROM {table} WHERE state = 'done'").fetchone()[0] for table in tables
        ]
    return [0, 0, 0]


@pytest.mark.slow
def test_a_first_start_that_is_killed_twice_still_ends_with_the_whole_demo(embedded, installed, tmp_path):
    stack = stacks.Stack(tmp_path, PYTHONPATH=str(installed))
    for stage in (0, 1):
        with stack.started("demo", installed / "bin" / "valuation-platform", "demo"):
            wait_for("a job of this stage", lambda stage=stage: demo_counts(stack)[stage])
        assert demo_counts(stack)[2] == 0
    with stacks.embedded_demo(tmp_path, installed):
        assert demo_counts(stack) == demo_counts(embedded)


def test_a_port_in_use_is_named(embedded):
    assert "Choose another with PORT" in embedded.run("valuation-platform", "serve").stderr
