"""How far a job has come inside one long piece of work."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from valuation_platform.jobs.models import Job, Ticket


class Superseded(BaseException):
    """The job was cancelled, or has passed to another worker. No `except Exception` in the work may swallow this."""


@dataclass
class Progress:
    share: float = 0.0
    is_wanted: bool = True


_CURRENT: ContextVar[Progress | None] = ContextVar("progress", default=None)


@contextmanager
def tracked(progress: Progress) -> Iterator[None]:
    token = _CURRENT.set(progress)
    try:
        yield
    finally:
        _CURRENT.reset(token)


def report_progress(share: float) -> None:
    """From 0 to 1, and it never falls. It costs no query. Work that nobody waits for any more ends here."""
    if progress := _CURRENT.get():
        if not progress.is_wanted:
            raise Superseded
        progress.share = min(max(progress.share, share), 1.0)


def tickets_of(jobs: QuerySet[Any]) -> QuerySet[Ticket]:
    return Ticket.objects.filter(label=jobs.model._meta.label, job_id__in=jobs.values("pk"))


def shares_done(jobs: QuerySet[Any]) -> dict[int, float]:
    """By id, for those that are running. It is at most a second old."""
    return dict(tickets_of(jobs.filter(state=Job.State.RUNNING)).values_list("job_id", "share_done"))
