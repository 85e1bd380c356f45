"""Whether background work is getting done: the queue, the workers and the sweeper."""

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

from django.conf import settings
from django.db.models import Count, Min
from django.utils import timezone

from valuation_platform.celery import app
from valuation_platform.jobs.models import Job, Pulse
from valuation_platform.jobs.progress import tickets_of
from valuation_platform.jobs.running import HANDLERS
from valuation_platform.jobs.sending import BROKER_ERRORS
from valuation_platform.jobs.sweeper import has_stopped

_LONG_WAIT = dt.timedelta(minutes=10)


class Queue(NamedTuple):
    kind: str
    waiting: int
    running: int
    age: dt.timedelta | None
    """Of the job that has waited longest, since it was first sent."""


class Worker(NamedTuple):
    name: str
    processes: int


@dataclass(frozen=True)
class Status:
    queues: list[Queue]
    workers: list[Worker] | None
    """None if the broker, through which they are asked, does not answer."""
    last_sweep: dt.datetime | None

    @property
    def age(self) -> dt.timedelta | None:
        return max((queue.age for queue in self.queues if queue.age is not None), default=None)

    @property
    def troubles(self) -> list[str]:
        found = {
            "The broker does not answer. New work waits until it is back.": self.workers is None,
            "No worker answers. Start or restart one.": self.workers == [],
            "The sweeper has not run in the last minute, so lost work is not sent again.": has_stopped(self.last_sweep),
            "Work has waited for over ten minutes. Add workers.": bool(self.age and self.age > _LONG_WAIT),
        }
        return [trouble for trouble, holds in found.items() if holds]


def current_status() -> Status:
    pulses = dict(Pulse.objects.values_list("name", "seen_at"))
    embedded = [] if has_stopped(pulses.get(Pulse.EMBEDDED_WORKER)) else [Worker("Embedded in the server", 1)]
    workers = _celery_workers() if settings.CELERY_BROKER_URL else embedded
    return Status(list(map(_queue, HANDLERS)), workers, pulses.get(Pulse.SWEEPER))


def _queue(label: str) -> Queue:
    handler = HANDLERS[label]
    counts = dict(handler.jobs.filter(state__in=Job.OPEN_STATES).order_by().values_list("state").annotate(Count("pk")))
    since = tickets_of(handler.jobs.filter(state=Job.State.WAITING)).aggregate(since=Min("queued_at"))["since"]
    kind = f"{handler.model._meta.app_label}: {handler.model._meta.verbose_name_plural}".capitalize()
    waiting, running = (counts.get(state, 0) for state in Job.OPEN_STATES)
    return Queue(kind, waiting, running, since and timezone.now() - since)


def _celery_workers() -> list[Worker] | None:
    """They are asked through the broker, so one that is up but no longer listens does not count."""
    try:
        with app.connection_for_write() as connection:
            connection.ensure_connection(max_retries=0)
            answers = app.control.inspect(timeout=1, connection=connection).stats() or {}
    except BROKER_ERRORS:
        return None
    return [Worker(name, answers[name]["pool"].get("max-concurrency", 1)) for name in sorted(answers)]
