"""The platform's processes, with a folder, a port and an environment of their own."""

import json
import os
import signal
import subprocess
import sys
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from benchmarks.platform.services import PATIENCE_SECONDS, free_port, wait_for

CHECKOUT = Path(__file__).resolve().parents[2]
# Nothing that leads to a real installation is inherited.
_UNSET = ("DATABASE_URL", "CELERY_BROKER_URL", "EMAIL_URL", "VALUATION_PRODUCTION", "BEHIND_HTTPS_PROXY")


class Stack:
    def __init__(self, folder: Path, **environment: str) -> None:
        port = free_port()
        self.folder, self.url = folder, f"http://127.0.0.1:{port}"
        self.passwords: dict[str, str] = {}
        inherited = {name: text for name, text in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
        self.environment = inherited | {
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(CHECKOUT),
            "PORT": str(port),
            "GUNICORN_CMD_ARGS": f"--bind 127.0.0.1:{port}",
            "VALUATION_DATA_DIR": str(folder / "data"),
            "TMPDIR": str(folder),
            "OPENBLAS_NUM_THREADS": "1",
            **dict.fromkeys(_UNSET, ""),
            **environment,
        }

    def run(self, *command: str | Path, **more: str) -> subprocess.CompletedProcess[str]:
        options: dict[str, Any] = {"env": self.environment | more, "cwd": self.folder, "timeout": 3 * PATIENCE_SECONDS}
        return subprocess.run(command, capture_output=True, text=True, check=False, **options)

    def seed(self, *sizes: int) -> dict[str, Any]:
        """See seeding.py."""
        result = self.run(sys.executable, "-m", "benchmarks.platform.seeding", *map(str, sizes))
        if result.returncode:
            raise RuntimeError(result.stderr)
        return dict(json.loads(result.stdout))

    def log(self, name: str) -> str:
        return (self.folder / f"{name}.log").read_text()

    @contextmanager
    def started(self, name: str, *command: str | Path, **more: str) -> Iterator[subprocess.Popen[bytes]]:
        """At the end, it is killed with its children."""
        with (self.folder / f"{name}.log").open("w") as log:
            options: dict[str, Any] = {"env": self.environment | more, "cwd": self.folder, "stdout": log, "stderr": log}
            process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True, **options)
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def wait_until_served(self, name: str, process: subprocess.Popen[bytes]) -> None:
        def answers() -> bool:
            if process.poll() is not None:
                raise RuntimeError(f"{name} did not start:\n{self.log(name)}")
            with suppress(OSError), urllib.request.urlopen(f"{self.url}/healthz", timeout=5):
                return True
            return False

        wait_for(name, answers, 0.2)
