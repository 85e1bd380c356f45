"""Hands jobs to Celery or, with no broker, to a thread of this process."""

import logging
import threading
from collections.abc import Iterable
from functools import cache
from queue import SimpleQueue

from django.conf import settings
from django.db import close_old_connections, transaction
from kombu.exceptions import OperationalError

from valuation_platform.celery import app
from valuation_platform.jobs.models import Job
from valuation_platform.jobs.running import HANDLERS, in_seconds
from valuation_platform.jobs.tasks import perform_job

logger = logging.getLogger(__name__)


def send(jobs: Iterable[Job]) -> None:
    """Of one kind, once the transaction commits. What cannot be sent now, the sweeper sends later."""
    jobs = list(jobs)
    if jobs:
        label, ids = jobs[0]._meta.label, [job.pk for job in jobs]
        waiting = HANDLERS[label].jobs.filter(pk__in=ids, state=Job.State.WAITING)
        waiting.update(due_at=in_seconds(settings.JOB_RESEND_SECONDS))
        transaction.on_commit(lambda: _publish(label, ids), robust=True)


def _publish(label: str, ids: list[int]) -> None:
    if not settings.CELERY_BROKER_URL:
        for pk in ids:
            _embedded_queue().put((label, pk))
        return
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            for pk in ids:
                perform_job.apply_async((label, pk), connection=connection, retry=False)
    except OperationalError as error:
        logger.warning("The broker took no jobs (%s); the sweeper will send them.", error)


@cache
def _embedded_queue() -> SimpleQueue[tuple[str, int]]:
    queue: SimpleQueue[tuple[str, int]] = SimpleQueue()
    threading.Thread(target=_work_off, args=(queue,), name="embedded-worker", daemon=True).start()
    return queue


def _work_off(queue: SimpleQueue[tuple[str, int]]) -> None:
    while True:
        label, pk = queue.get()
        try:
            perform_job(label, pk)
        except Exception:
            logger.exception("%s %s could not be claimed", label, pk)
        finally:
            close_old_connections()
