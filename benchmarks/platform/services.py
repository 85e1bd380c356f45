"""A Postgres and a Redis that belong to one test or benchmark, so that it may stop them. Both ask for a password."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path
from typing import Any, Self, TypeVar

import psycopg2
import redis

PATIENCE_SECONDS = 120
Found = TypeVar("Found")


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])


def wait_for(what: str, look: Callable[[], Found | None], pause: float = 0.05) -> Found:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while time.monotonic() < deadline:
        if found := look():
            return found
        time.sleep(pause)
    raise TimeoutError(f"Waited {PATIENCE_SECONDS} s for {what}.")


def postgres_programs() -> Path | None:
    """Debian keeps them off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


def are_installed() -> bool:
    return bool(postgres_programs() and shutil.which("redis-server"))


class _Service:
    stop_signal = signal.SIGKILL

    def __init__(self) -> None:
        self.port, self.password = free_port(), secrets.token_hex(12)
        self._folder = Path(tempfile.mkdtemp(prefix="valuation-service-"))
        self._process: subprocess.Popen[bytes] | None = None
        self._options: dict[str, Any] = {"cwd": self._folder}

    def __enter__(self) -> Self:
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error: object) -> None:
        self.stop()
        shutil.rmtree(self._folder)

    def start(self) -> None:
        """Does nothing if it is running."""
        if self._process is None:
            log = self._folder / "log"
            with log.open("ab") as output:
                process = subprocess.Popen(self._command(), stdout=output, stderr=output, **self._options)
            self._process = process
            wait_for(type(self).__name__, lambda: process.poll() is not None or self._answers())
            if process.poll() is not None:
                raise RuntimeError(log.read_text())

    def stop(self) -> None:
        """As a crash would."""
        if self._process:
            self.signal(self.stop_signal)
            self._process.wait()
            self._process = None

    def signal(self, number: signal.Signals) -> None:
        assert self._process
        self._process.send_signal(number)

    def _command(self) -> list[str]:
        raise NotImplementedError

    def _answers(self) -> bool:
        raise NotImplementedError


class Redis(_Service):
    """It keeps nothing on disk, so it comes back empty."""

    @property
    def url(self) -> str:
        return f"redis://:{self.password}@127.0.0.1:{self.port}/0"

    def _command(self) -> list[str]:
        address = ["--bind", "127.0.0.1", "--port", str(self.port)]
        return ["redis-server", *address, "--save", "", "--requirepass", self.password]

    def _answers(self) -> bool:
        with suppress(redis.RedisError), redis.Redis.from_url(self.url) as connection:
            return bool(connection.ping())
        return False


class Postgres(_Service):
    """With its default settings."""

    stop_signal = signal.SIGQUIT

    def __init__(self) -> None:
        super().__init__()
        self._programs = postgres_programs() or Path()
        (self._folder / "password").write_text(self.password)
        if os.geteuid() == 0:
            # Postgres refuses to run as root.
            self._options["user"] = "nobody"
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, "nobody")
        options = "-D data -U valuation -A scram-sha-256 --pwfile password -E UTF8 --no-locale --no-sync"
        subprocess.run([self._programs / "initdb", *options.split()], check=True, capture_output=True, **self._options)

    def url(self, database: str = "postgres") -> str:
        return f"postgres://valuation:{self.password}@127.0.0.1:{self.port}/{database}"

    def query(self, sql: str, database: str = "postgres") -> list[tuple[Any, ...]]:
        with closing(psycopg2.connect(self.url(database))) as connection:
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute(sql)
            return list(cursor.fetchall()) if cursor.description else []

    def _command(self) -> list[str]:
        return [str(self._programs / "postgres"), "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]

    def _answers(self) -> bool:
        with suppress(psycopg2.OperationalError):
            return bool(self.query("SELECT 1"))
        return False
