"""The platform as real processes on loopback: embedded from a wheel, or as docker-compose.yml runs it."""

import os
import re
import signal
import socket
import subprocess
import sys
import time
import urllib.request
import uuid
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

import psycopg2
import pytest
import redis
import yaml

from tests.support.shared import ROOT

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
PATIENCE_SECONDS = 90


def require(present, what):
    """Skips, except where services are required, as in CI."""
    if not present:
        (pytest.fail if os.environ.get("TEST_REQUIRE_SERVICES") else pytest.skip)(f"needs {what}")


class Stack:
    def __init__(self, folder, **environment):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.folder, self.url, self.passwords = folder, f"http://127.0.0.1:{port}", {}
        inherited = {name: text for name, text in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
        self.environment = inherited | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PORT": str(port),
            "GUNICORN_CMD_ARGS": f"--bind 127.0.0.1:{port}",
            "VALUATION_DATA_DIR": str(folder / "data"),
            "TMPDIR": str(folder),
            "DATABASE_URL": "",
            "CELERY_BROKER_URL": "",
            **environment,
        }

    def run(self, *command, **more):
        return subprocess.run(
            command,
            env=self.environment | more,
            cwd=self.folder,
            capture_output=True,
            text=True,
            timeout=PATIENCE_SECONDS,
            check=False,
        )

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    @contextmanager
    def started(self, name, *command):
        with (self.folder / f"{name}.log").open("w") as log:
            options = {"env": self.environment, "cwd": self.folder, "stdout": log, "stderr": log}
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **options)
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def wait_until_served(self, name, process):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while process.poll() is None and time.monotonic() < deadline:
            with suppress(OSError), urllib.request.urlopen(f"{self.url}/healthz", timeout=5):
                return
            time.sleep(0.2)
        pytest.fail(f"{name} did not start:\n{self.log(name)}")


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
def _own_database(server):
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
            DATABASE_URL=cleanup.enter_context(_own_database(database)),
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
