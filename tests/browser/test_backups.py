"""The running demo, which has rows of every app, is backed up and restored. Django's own dump is the judge."""

import json
import os
import sqlite3
from contextlib import closing

import pytest

from benchmarks.platform.services import wait_for
from tests.support import stacks
from tests.support.journeys import Journey

pytestmark = pytest.mark.xdist_group("stacks")


def command(stack, *arguments):
    result = stack.run("valuation-platform", *arguments)
    assert result.returncode == 0, result.stderr
    return result.stdout


def contents(stack):
    rows = json.loads(command(stack, "dumpdata", "--all", "--exclude", "sessions", "--exclude", "jobs.pulse"))
    return {(row["model"], row["pk"]): row["fields"] for row in rows}


def test_the_demo_moves_from_sqlite_to_postgres_and_back(embedded, chromium, tmp_path):
    server = os.environ.get("TEST_DATABASE_URL")
    stacks.require(server, "Postgres: set TEST_DATABASE_URL")
    first, second = tmp_path / "sqlite.zip", tmp_path / "postgres.zip"
    with closing(sqlite3.connect(embedded.folder / "data" / "platform.sqlite3")) as live:
        wait_for("other tests' jobs to end", lambda: not live.execute("SELECT * FROM jobs_ticket").fetchall())
    command(embedded, "backup", first)
    original = contents(embedded)
    assert first.stat().st_mode & 0o777 == 0o600
    with stacks.own_database(server) as database:
        moved = stacks.Stack(tmp_path, DATABASE_URL=database)
        assert command(moved, "restore", first).startswith("Restored")
        command(moved, "backup", second)
        moved.passwords = embedded.passwords
        with moved.started("serve", "valuation-platform", "serve") as process, chromium.new_page() as page:
            moved.wait_until_served("serve", process)
            journey = Journey(page, moved, "moved")
            journey.sign_in("auditor")
            page.goto(f"{moved.url}/runs/1/")
            stored, journey.portfolio = journey.listed_values(), f"{moved.url}/portfolios/1/"
            journey.value(original["valuations.run", 1]["date"])
            assert (len(stored) > 1, journey.listed_values()) == (True, stored)
    back = stacks.Stack(tmp_path, VALUATION_DATA_DIR=str(tmp_path / "back"))
    command(back, "restore", second)
    assert contents(back) == original
