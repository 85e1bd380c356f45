"""Starts a study, does its parts, and closes it."""

import datetime as dt
from collections.abc import Iterator
from typing import Any, NamedTuple

from django.db import transaction
from django.utils import timezone

from pricing_engine import InputError
from pricing_engine.errors import PricingError
from pricing_engine.formats.result_archive import pack, unpack_all
from pricing_engine.progress import reporting_to
from valuation_platform.accounts.models import User
from valuation_platform.jobs.models import Job
from valuation_platform.jobs.progress import report_progress, shares_done
from valuation_platform.jobs.running import Handler
from valuation_platform.jobs.sending import send
from valuation_platform.studies.kinds import KINDS, Kind, StudyRequest, Tables
from valuation_platform.studies.models import Part, Study, StudyTable
from valuation_platform.valuations.models import Run

_PATIENCE = dt.timedelta(seconds=15)
_INTERRUPTED = "The worker stopped each time it tried this study. Start it again, or ask an admin to look at the log."


class _Done(NamedTuple):
    tables: Tables
    error: str = ""


def start_study(run: Run, kind: Kind[Any], request: StudyRequest, author: User) -> Study:
    """Of a finished run. Raises InputError."""
    try:
        with run.market_state.additions.applied():
            plan = kind.plan(run, request, author)
    except PricingError as error:
        raise InputError(str(error)) from None
    if not plan.tasks:
        raise InputError("The run has no trades that this study can use.")
    with transaction.atomic():
        study = Study.objects.create(
            run=run,
            kind=kind.name,
            title=plan.title[:300],
            request=request.model_dump(mode="json"),
            inputs=plan.inputs,
            author=author,
        )
        send(Part.objects.bulk_create(Part(study=study, task=task) for task in plan.tasks))
    return study


def progress_of(study: Study) -> dict[str, Any]:
    parts = study.parts.filter(is_last=False)
    done = parts.filter(state=Job.State.DONE).count() + sum(shares_done(parts).values())
    return {
        # The last percent is for combining the parts.
        "done": int(99 * done / parts.count()),
        "finished": study.finished_at is not None,
        "unclaimed": timezone.now() - study.created_at > _PATIENCE and not parts.filter(attempts__gt=0).exists(),
    }


def _tables_of_parts(study: Study) -> Iterator[Tables]:
    for pk in study.parts.filter(is_last=False).order_by("pk").values_list("pk", flat=True):
        yield unpack_all(bytes(Part.objects.values_list("tables", flat=True).get(pk=pk) or b""))


def _work(part: Part) -> _Done:
    study, kind = part.study, KINDS[part.study.kind]
    if study.finished_at:
        return _Done({})
    try:
        with study.run.market_state.additions.applied(), reporting_to(report_progress):
            return _Done(kind.combine(study, _tables_of_parts(study)) if part.is_last else kind.work(study, part.task))
    except (InputError, PricingError) as error:
        return _Done({}, str(error))


def _store(part: Part, done: _Done) -> None:
    if done.error:
        stop(part.study, done.error)
        return
    # Parts that end together take turns here, so exactly one sees that the others are done.
    study = Study.objects.select_for_update(no_key=True).get(pk=part.study_id)
    if study.finished_at:
        return
    if part.is_last:
        StudyTable.objects.bulk_create(
            StudyTable(study=study, name=name, content=pack({name: table})) for name, table in done.tables.items()
        )
        study.parts.update(tables=None)
        Study.objects.filter(pk=study.pk).update(finished_at=timezone.now())
        return
    Part.objects.filter(pk=part.pk).update(tables=pack(done.tables))
    if not study.parts.filter(state__in=Job.OPEN_STATES).exists():
        send([Part.objects.create(study=study, is_last=True)])


def stop(study: Study, reason: str) -> None:
    """Its remaining parts find it closed, and do nothing."""
    Study.objects.filter(pk=study.pk, finished_at=None).update(finished_at=timezone.now(), error=reason)


PARTS = Handler(Part, _work, _store, lambda part: stop(part.study, _INTERRUPTED))
