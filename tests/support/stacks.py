"""The platform as real processes on loopback: embedded from a wheel, or as docker-compose.yml runs it."""

import os
import re
import subprocess
import sys
import uuid
from contextlib import ExitStack, closing, contextmanager
from urllib.parse import urlsplit

import psycopg2
import pytest
import redis
import yaml

from benchmarks.platform.stack import Stack
from tests.support.shared import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PATIENCE_SECONDS = 90


def require(present, what):
    """Skips, except where services are required, as in CI."""
    if not present:
        (pytest.fail if os.environ.get("TEST_REQUIRE_SERVICES") else pytest.skip)(f"needs {what}")


def install_wheel(folder):
    """Outside the checkout. The wheel's dependencies are those of this environment."""
    python, target = sys.executable, folder / "installed"
    subprocess.run(
        [python, "-m", "build", "--wheel", "--no-isolation", "-o", folder, ROOT], check=True, capture_output=True
    )
    (wheel,) = folder.glob("*.whl")
    subprocess.run(
        [python, "-m", "pip", "install", "--no-deps", "--no-index", "--target", target, wheel],
        check=True,
        capture_output=True,
    )
    return target


@contextmanager
def embedded_demo(folder, installed):
    stack = Stack(folder, PYTHONPATH=str(installed))
    with stack.started("demo", installed / "bin" / "valuation-platform", "demo") as process:
        stack.wait_until_served("demo", process)
        stack.passwords = dict(re.findall(r"^  (admin|auditor|risk|client) +(\S+)$", stack.log("demo"), re.MULTILINE))
        yield stack


@contextmanager
def own_database(server):
    name = f"valuation_stack_{uuid.uuid4().hex}"
    with closing(psycopg2.connect(server)) as connection:
        connection.autocommit = True
        connection.cursor().execute(f"CREATE DATABASE {name}")
        try:
            yield urlsplit(server)._replace(path=f"/{name}").geturl()
        finally:
            connection.cursor().execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def _own_keys(broker):
    prefix = f"valuation-stack-{uuid.uuid4().hex}:"
    with redis.Redis.from_url(broker) as connection:
        try:
            yield prefix
        finally:
            for key in connection.scan_iter(f"{prefix}*"):
                connection.delete(key)


@contextmanager
def composed(folder):
    database, broker = os.environ.get("TEST_DATABASE_URL"), os.environ.get("TEST_BROKER_URL")
    require(database and broker, "Postgres and Redis: set TEST_DATABASE_URL and TEST_BROKER_URL")
    with ExitStack() as cleanup:
        stack = Stack(
            folder,
            DATABASE_URL=cleanup.enter_context(own_database(database)),
            CELERY_BROKER_URL=broker,
            BROKER_KEY_PREFIX=cleanup.enter_context(_own_keys(broker)),
            SECRET_KEY=uuid.uuid4().hex,
            RUN_CHUNK_SIZE="25",
        )
        stack.wait_until_served("web", cleanup.enter_context(stack.started("web", *SERVICES["web"]["command"])))
        for name in ("worker", "sweeper"):
            cleanup.enter_context(stack.started(name, *SERVICES[name]["command"]))
        stack.passwords = {"admin": uuid.uuid4().hex}
        made = stack.run(
            *("valuation-platform", "createsuperuser", "--noinput", "--username", "admin", "--email", ""),
            DJANGO_SUPERUSER_PASSWORD=stack.passwords["admin"],
        )
        assert made.returncode == 0, made.stderr
        yield stack
