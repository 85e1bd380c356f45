"""Claims a job, does it, and stores its result exactly once."""

import datetime as dt
import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.conf import settings
from django.db import Error, connection, transaction
from django.db.models import QuerySet
from django.utils import timezone

from valuation_platform.jobs.models import Job, Ticket
from valuation_platform.jobs.progress import Progress, Superseded, tracked

logger = logging.getLogger(__name__)
AnyJob = TypeVar("AnyJob", bound=Job)
Result = TypeVar("Result")


@dataclass(frozen=True)
class Handler(Generic[AnyJob, Result]):
    model: type[AnyJob]
    compute: Callable[[AnyJob], Result]
    """Writes nothing, and may run more than once."""
    store: Callable[[AnyJob, Result], None]
    """Runs in the transaction that marks the job done."""
    give_up: Callable[[AnyJob], None] = lambda job: None
    """Runs in the transaction that marks the job failed."""

    @property
    def jobs(self) -> QuerySet[AnyJob]:
        return self.model._default_manager.all()

    @property
    def ready(self) -> QuerySet[AnyJob]:
        """Those that a worker may claim."""
        return self.jobs.filter(state=Job.State.WAITING, attempts__lt=settings.JOB_MAX_ATTEMPTS)


HANDLERS: dict[str, Handler[Any, Any]] = {}


def register(handler: Handler[Any, Any]) -> None:
    HANDLERS[handler.model._meta.label] = handler


def in_seconds(seconds: float) -> dt.datetime:
    return timezone.now() + dt.timedelta(seconds=seconds)


@contextmanager
def renewing(renew_lease: Callable[[], object]) -> Iterator[None]:
    """Keeps the lease of long work, but only up to a limit, so that a worker that hangs is still replaced."""
    finished, deadline = threading.Event(), time.monotonic() + settings.JOB_TIME_LIMIT_SECONDS

    def keep_renewing() -> None:
        with closing(connection):
            while not finished.wait(min(settings.JOB_LEASE_SECONDS / 3, 1)) and time.monotonic() < deadline:
                try:
                    renew_lease()
                except Error:
                    connection.close()

    thread = threading.Thread(target=keep_renewing, name="lease", daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()


def perform(label: str, pk: int) -> None:
    """Does nothing if the job is not waiting, so a message may arrive any number of times."""
    handler = HANDLERS[label]
    job = handler.ready.filter(pk=pk).first()
    if job is None:
        return
    unclaimed = handler.jobs.filter(pk=pk, state=Job.State.WAITING, attempts=job.attempts)
    job.attempts += 1
    if not unclaimed.update(
        state=Job.State.RUNNING, attempts=job.attempts, due_at=in_seconds(settings.JOB_LEASE_SECONDS)
    ):
        return
    # The attempt's number fences out a worker whose lease has passed to another.
    ours = handler.jobs.filter(pk=pk, state__in=Job.OPEN_STATES, attempts=job.attempts)
    ticket, progress, began = Ticket.objects.filter(label=label, job_id=pk), Progress(), time.monotonic()
    facts = {"job": label, "id": pk, "attempt": job.attempts}

    def renew() -> None:
        if ours.filter(state=Job.State.RUNNING).update(due_at=in_seconds(settings.JOB_LEASE_SECONDS)):
            ticket.update(share_done=progress.share)
        elif handler.jobs.filter(pk=pk).exclude(state__in=Job.OPEN_STATES, attempts__lte=job.attempts).exists():
            progress.is_wanted = False

    try:
        with renewing(renew), tracked(progress):
            result = handler.compute(job)
        with transaction.atomic():
            if not ours.update(state=Job.State.DONE):
                raise Superseded
            handler.store(job, result)
            ticket.delete()
    except Superseded:
        logger.info("A job was no longer wanted", extra=facts)
    except Exception:
        logger.exception("A job failed", extra=facts)
        if not connection.in_atomic_block:
            connection.close()
        ours.update(due_at=timezone.now())
    else:
        logger.info("A job is done", extra=facts | {"seconds": round(time.monotonic() - began, 3)})


def release(label: str, pk: int) -> None:
    """Ends the lease of a job whose worker is dead, or about to be killed, so that the next sweep takes it up."""
    HANDLERS[label].jobs.filter(pk=pk, state=Job.State.RUNNING).update(state=Job.State.WAITING, due_at=timezone.now())
