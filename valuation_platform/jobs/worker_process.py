"""The embedded worker's own process. It starts afresh, so this module must load before Django is set up."""

import logging
import multiprocessing
import signal
import time
from contextlib import suppress
from typing import Any

import django
from django.conf import settings
from django.db import close_old_connections

logger = logging.getLogger(__name__)


class WorkerProcess:
    def __init__(self) -> None:
        context = multiprocessing.get_context("spawn")
        self._pipe, far_end = context.Pipe()
        self._process = context.Process(target=_serve, args=(far_end,), name="embedded-worker", daemon=True)
        self._process.start()
        far_end.close()

    @property
    def is_alive(self) -> bool:
        return self._process.is_alive()

    def begin(self, label: str, pk: int) -> None:
        """Returns once the process has taken the job up. Raises EOFError or OSError if it has died."""
        self._pipe.send((label, pk))
        self._pipe.recv()

    def ends_within(self, seconds: float) -> bool:
        """Raises EOFError or OSError if the process has died."""
        return self._pipe.poll(seconds) and bool(self._pipe.recv())

    def stop(self) -> None:
        self._process.kill()
        self._process.join()
        self._pipe.close()


def _serve(pipe: Any) -> None:
    """Ends when the server does, since that closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    django.setup()
    from valuation_platform.jobs.running import perform  # noqa: PLC0415 - models load first

    with suppress(EOFError, OSError):
        while True:
            label, pk = pipe.recv()
            pipe.send(True)
            close_old_connections()
            try:
                perform(label, pk)
            except Exception:
                logger.exception("A job could not reach the database", extra={"job": label, "id": pk})
                time.sleep(settings.JOB_SWEEP_SECONDS)
            pipe.send(True)
