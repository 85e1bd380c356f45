"""Claims a job, does it, and stores its result exactly once."""

import datetime as dt
import logging
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from valuation_platform.jobs.models import Job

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


HANDLERS: dict[str, Handler[Any, Any]] = {}


def register(handler: Handler[Any, Any]) -> None:
    HANDLERS[handler.model._meta.label] = handler


def in_seconds(seconds: float) -> dt.datetime:
    return timezone.now() + dt.timedelta(seconds=seconds)


def perform(label: str, pk: int) -> None:
    """Does nothing if the job is not waiting, so a message may arrive any number of times."""
    handler = HANDLERS[label]
    job = handler.jobs.filter(pk=pk, state=Job.State.WAITING).first()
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
    try:
        result = handler.compute(job)
        with transaction.atomic():
            if ours.update(state=Job.State.DONE):
                handler.store(job, result)
    except Exception:
        logger.exception("%s %s failed on attempt %s", label, pk, job.attempts)
        ours.update(due_at=timezone.now())
