"""The demo is made in stages, each stored whole or not at all, so that a start that was cut short goes on."""

from collections.abc import Callable

from django.db import transaction

from valuation_platform.accounts.models import Role, User
from valuation_platform.demo.audits import sign_reviews, start_reviews
from valuation_platform.demo.credit import credit_demo
from valuation_platform.demo.loading import finish_jobs, load_demo
from valuation_platform.demo.outlooks import start_outlooks
from valuation_platform.demo.risks import start_risk_studies
from valuation_platform.jobs.models import Job
from valuation_platform.jobs.running import HANDLERS, release
from valuation_platform.jobs.sweeper import sweep
from valuation_platform.reports.models import Report
from valuation_platform.studies.models import Study

Stage = Callable[[], None]


def stages_left() -> list[Stage]:
    """None in a database that has users of its own and no demo."""
    if not User.objects.exists():
        return [_load, _start_studies, sign_reviews]
    if not User.objects.filter(is_demo=True).exists() or Report.objects.exists():
        return []
    return [sign_reviews] if Study.objects.exists() else [_start_studies, sign_reviews]


def go_through(stages: list[Stage]) -> None:
    _take_over_jobs()
    for stage in stages:
        with transaction.atomic():
            stage()
        finish_jobs()


def _load() -> None:
    load_demo()
    User.objects.update(is_demo=True)


def _start_studies() -> None:
    author = User.objects.get(username=Role.RISK)
    credit_demo()
    start_reviews()
    start_risk_studies(author)
    start_outlooks(author)


def _take_over_jobs() -> None:
    """Those of a start that was cut short."""
    for label, handler in HANDLERS.items():
        for pk in list(handler.jobs.filter(state=Job.State.RUNNING).values_list("pk", flat=True)):
            release(label, pk)
    sweep()
    finish_jobs()
