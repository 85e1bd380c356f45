"""With no broker, the server keeps one worker. It is a process, so a job that crashes or hangs spares the server."""

import logging
import threading
import time
from contextlib import suppress
from typing import NoReturn

from django.conf import settings
from django.db import Error, close_old_connections

from valuation_platform.jobs.models import Pulse
from valuation_platform.jobs.progress import tickets_of
from valuation_platform.jobs.running import HANDLERS, release
from valuation_platform.jobs.sending import JOBS_SENT
from valuation_platform.jobs.sweeper import sweep_for_ever
from valuation_platform.jobs.worker_process import WorkerProcess

logger = logging.getLogger(__name__)
_PULSE_SECONDS = 10


def start_embedded() -> None:
    threading.Thread(target=sweep_for_ever, name="embedded-sweeper", daemon=True).start()
    threading.Thread(target=_Foreman().work_for_ever, name="embedded-foreman", daemon=True).start()


class _Foreman:
    def __init__(self) -> None:
        self._worker, self._next_pulse = WorkerProcess(), 0.0

    def work_for_ever(self) -> NoReturn:
        while True:
            JOBS_SENT.clear()
            try:
                if self._do_one_of_each_kind():
                    continue
            except Exception:
                logger.exception("The embedded worker could not be given its jobs")
            finally:
                close_old_connections()
            # Jobs that a command sent from another process wake nobody.
            JOBS_SENT.wait(settings.JOB_SWEEP_SECONDS)

    def _do_one_of_each_kind(self) -> bool:
        """So a report need not wait for the end of a large run. Returns whether any was done."""
        if not self._worker.is_alive:
            self._replace_worker()
        self._pulse()
        done = False
        for label, handler in HANDLERS.items():
            if ticket := tickets_of(handler.ready).order_by("is_bulk", "pk").first():
                done |= self._see_through(label, ticket.job_id)
        return done

    def _see_through(self, label: str, pk: int) -> bool:
        try:
            self._worker.begin(label, pk)
            deadline, cause = time.monotonic() + settings.JOB_TIME_LIMIT_SECONDS, "ran out of time"
            while (left := deadline - time.monotonic()) > 0:
                if self._worker.ends_within(min(left, _PULSE_SECONDS)):
                    return True
                with suppress(Error):
                    self._pulse()
        except (EOFError, OSError):
            cause = "died"
        logger.error("The embedded worker %s", cause, extra={"job": label, "id": pk})
        self._replace_worker()
        release(label, pk)
        return False

    def _replace_worker(self) -> None:
        self._worker.stop()
        self._worker = WorkerProcess()

    def _pulse(self) -> None:
        if time.monotonic() > self._next_pulse:
            self._next_pulse = time.monotonic() + _PULSE_SECONDS
            Pulse.beat(Pulse.EMBEDDED_WORKER)
