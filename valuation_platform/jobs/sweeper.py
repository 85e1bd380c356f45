"""Sends again what was lost, and ends what keeps failing. It runs outside the workers, since they can stall."""

import datetime as dt
import logging
import time
from collections.abc import Callable
from typing import Any, NoReturn

from django.conf import settings
from django.db import close_old_connections, transaction
from django.db.models import QuerySet
from django.utils import timezone

from valuation_platform.jobs.models import Job, Pulse, Ticket
from valuation_platform.jobs.running import HANDLERS, Handler, in_seconds
from valuation_platform.jobs.sending import send

logger = logging.getLogger(__name__)


def sweep() -> None:
    for label, handler in HANDLERS.items():
        unfinished = handler.jobs.filter(state__in=Job.OPEN_STATES)
        overdue = unfinished.filter(due_at__lte=timezone.now())
        again = []
        for job in overdue.order_by("pk"):
            unchanged = overdue.filter(pk=job.pk, attempts=job.attempts)
            if job.attempts < settings.JOB_MAX_ATTEMPTS:
                again += [job] * unchanged.update(state=Job.State.WAITING)
            else:
                _give_up(handler, job, unchanged)
        send(again)
        if (closed := Ticket.objects.filter(label=label).exclude(job_id__in=unfinished.values("pk"))).exists():
            closed.delete()
    Pulse.beat(Pulse.SWEEPER)


def _give_up(handler: Handler[Any, Any], job: Job, unchanged: QuerySet[Any]) -> None:
    facts = {"job": job._meta.label, "id": job.pk}
    try:
        with transaction.atomic():
            if unchanged.update(state=Job.State.FAILED):
                handler.give_up(job)
                logger.warning("A job was given up", extra=facts)
    except Exception:
        # One such job must not keep the sweeper from the others.
        logger.exception("A job could not be given up", extra=facts)


def has_stopped(last_sweep: dt.datetime | None) -> bool:
    return last_sweep is None or last_sweep < in_seconds(-max(60, 3 * settings.JOB_SWEEP_SECONDS))


def sweep_for_ever(after_each: Callable[[], object] = lambda: None) -> NoReturn:
    while True:
        try:
            sweep()
            after_each()
        except Exception:
            logger.exception("A sweep failed")
        finally:
            close_old_connections()
        time.sleep(settings.JOB_SWEEP_SECONDS)
