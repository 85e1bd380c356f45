"""Sends again what was lost, and ends what keeps failing. It runs outside the workers, since they can stall."""

import logging
import threading
import time
from collections.abc import Callable
from typing import NoReturn

from django.conf import settings
from django.db import close_old_connections, transaction
from django.utils import timezone

from valuation_platform.jobs.models import Job
from valuation_platform.jobs.running import HANDLERS
from valuation_platform.jobs.sending import send

logger = logging.getLogger(__name__)
INTERVAL_SECONDS = 5


def sweep() -> None:
    for handler in HANDLERS.values():
        overdue = handler.jobs.filter(state__in=Job.OPEN_STATES, due_at__lte=timezone.now())
        again = []
        for job in overdue.order_by("pk"):
            unchanged = overdue.filter(pk=job.pk, attempts=job.attempts)
            if job.attempts < settings.JOB_MAX_ATTEMPTS:
                again += [job] * unchanged.update(state=Job.State.WAITING)
                continue
            with transaction.atomic():
                if unchanged.update(state=Job.State.FAILED):
                    handler.give_up(job)
        send(again)


def sweep_for_ever(after_each: Callable[[], object] = lambda: None) -> NoReturn:
    while True:
        try:
            sweep()
            after_each()
        except Exception:
            logger.exception("A sweep failed")
        finally:
            close_old_connections()
        time.sleep(INTERVAL_SECONDS)


def start_embedded_sweeper() -> None:
    threading.Thread(target=sweep_for_ever, name="embedded-sweeper", daemon=True).start()
