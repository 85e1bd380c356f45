"""Hands jobs to Celery or, with no broker, to the embedded worker."""

import logging
import threading
from collections.abc import Iterable

from django.conf import settings
from django.db import transaction
from kombu.exceptions import OperationalError
from redis import RedisError

from valuation_platform.celery import app
from valuation_platform.jobs.models import Job, Ticket
from valuation_platform.jobs.running import HANDLERS, in_seconds
from valuation_platform.jobs.tasks import perform_job

logger = logging.getLogger(__name__)
BROKER_ERRORS = (OperationalError, RedisError, OSError)
_FEW_JOBS = 5
# On Redis, the lower number is served first.
_FIRST, _LAST = 0, 9
JOBS_SENT = threading.Event()
"""Wakes the embedded worker of this process."""


def send(jobs: Iterable[Job]) -> None:
    """Of one kind, once the transaction commits. What cannot be sent now, the sweeper sends later."""
    jobs = list(jobs)
    if jobs:
        label, ids = jobs[0]._meta.label, [job.pk for job in jobs]
        waiting = HANDLERS[label].jobs.filter(pk__in=ids, state=Job.State.WAITING)
        waiting.update(due_at=in_seconds(settings.JOB_RESEND_SECONDS))
        tickets = (Ticket(label=label, job_id=pk, is_bulk=len(ids) > _FEW_JOBS) for pk in ids)
        Ticket.objects.bulk_create(tickets, ignore_conflicts=True)
        transaction.on_commit(lambda: _publish(label, ids), robust=True)


def _publish(label: str, ids: list[int]) -> None:
    if not settings.CELERY_BROKER_URL:
        JOBS_SENT.set()
        return
    bulk = set(Ticket.objects.filter(label=label, is_bulk=True).values_list("job_id", flat=True))
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            for pk in ids:
                priority = _LAST if pk in bulk else _FIRST
                perform_job.apply_async((label, pk), connection=connection, retry=False, priority=priority)
    except BROKER_ERRORS as error:
        logger.warning("The broker took no jobs (%s); the sweeper will send them.", error)
