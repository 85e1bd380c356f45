from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.db.models.functions import Abs
from django.http import HttpResponse
from django.shortcuts import render

from portfolios.models import Client
from pricing_engine.audit.challenge import Verdict
from valuation_platform.accounts.access import UserRequest
from valuation_platform.accounts.models import User
from valuation_platform.changes.models import Change
from valuation_platform.markets.models import Snapshot
from valuation_platform.reviews.models import Comparison, Finding, Review
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run

_SHOWN, _STUDIES_SHOWN = 8, 12


def _open_exceptions(user: User) -> QuerySet[Finding]:
    """Of each portfolio and date, only the comparison made last counts."""
    same = {f"run__{name}": OuterRef(f"comparison__run__{name}") for name in ("portfolio", "date")}
    newer = Comparison.objects.filter(pk__gt=OuterRef("comparison"), run__contract=None, state="done", **same)
    findings = Finding.objects.visible_to(user).filter(
        ~Exists(newer),
        verdict=Verdict.EXCEPTION,
        outcome="",
        comparison__current_in__isnull=False,
        comparison__run__portfolio__archived=False,
        comparison__run__portfolio__client__archived=False,
    )
    return findings.select_related("comparison__run__portfolio__client").order_by("-comparison", Abs("gap").desc())


def home(request: UserRequest) -> HttpResponse:
    user = request.user
    runs = Run.objects.visible_to(user).select_related("portfolio__client", "contract", "review").defer("risk")
    context: dict[str, Any] = {"title": "Home", "runs": runs[:_SHOWN]}
    context["clients"] = Client.objects.visible_to(user).filter(archived=False)[: _SHOWN + 1]
    if user.sees_markets:
        exceptions = _open_exceptions(user)
        reviews = Review.objects.visible_to(user).select_related("run__portfolio__client", "preparer", "approver")
        context |= {
            "exceptions": exceptions[:_SHOWN],
            "exception_count": exceptions.count(),
            "waiting": reviews.filter(state=Review.State.SUBMITTED).order_by("submitted_at"),
            "returned": reviews.filter(state=Review.State.DRAFT, preparer=user).exclude(approver=user)[:_SHOWN],
            "studies": Study.objects.visible_to(user)
            .select_related("run__portfolio__client")
            .defer("request", "inputs", "run__risk")[:_STUDIES_SHOWN],
            "market": Snapshot.objects.filter(archived=False).first(),
        }
    if user.is_admin:
        context["changes"] = Change.objects.select_related("author").defer("before", "after").order_by("-pk")[:_SHOWN]
    return render(request, "home/home.html", context)
