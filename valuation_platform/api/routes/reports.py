import datetime as dt
from typing import Literal

from django.db.models import QuerySet
from django.http import JsonResponse, StreamingHttpResponse
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from pricing_engine.audit.challenge import Verdict
from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.requests import Body, IdempotencyKey, Paging, narrowed, need, once
from valuation_platform.api.routes.runs import finished_run
from valuation_platform.reports.building import file_of, request_report
from valuation_platform.reports.models import Report
from valuation_platform.reviews.drafts import review_of
from valuation_platform.reviews.models import Finding

router = Router(tags=["Verdicts and reports"])


class FindingOut(Schema):
    deal_id: str
    result_id: int | None
    verdict: Verdict
    ours: float | None
    theirs: float | None
    gap: float | None
    share_of_notional: float | None
    gap_bp: float | None
    rate_shift_bp: float | None
    tolerance_bp: float | None
    cause: str
    outcome: str
    conclusion: str
    message: str


class ReportIn(Body):
    kind: Literal["xlsx", "pdf", "zip"] = Field(description="zip is the evidence bundle.")


class ReportOut(Schema):
    id: int
    run_id: int
    kind: str
    state: Literal["waiting", "running", "done", "failed"]
    size: int | None
    sha256: str
    created_at: dt.datetime


@router.get("/runs/{int:id}/verdicts", response=list[FindingOut])
@paginate(Paging)
def list_verdicts(request: UserRequest, id: int, verdict: Verdict | None = None) -> QuerySet[Finding]:
    """Of the run's latest comparison with the bank."""
    need(request.user.sees_markets)
    comparison = review_of(finished_run(request, id)).comparison
    if not (comparison and comparison.summary):
        raise HttpError(409, "The run has no finished comparison with the bank's values.")
    return narrowed(comparison.findings.defer("trials"), verdict=verdict and verdict.value)


@router.get("/reports", response=list[ReportOut])
@paginate(Paging)
def list_reports(request: UserRequest, run_id: int | None = None) -> QuerySet[Report]:
    need(request.user.sees_markets)
    return narrowed(Report.objects.visible_to(request.user), run__pk=run_id)


@router.post("/runs/{int:id}/reports", response={201: ReportOut})
def build_report(request: UserRequest, id: int, body: ReportIn, key: IdempotencyKey = None) -> JsonResponse:
    """Answers at once. Ask for the report until its state is done, and then for its file."""
    need(request.user.sees_markets)
    run = finished_run(request, id)
    return once(request, key, body, ReportOut, lambda: request_report(run, body.kind, request.user))


@router.get("/reports/{int:id}", response=ReportOut)
def get_report(request: UserRequest, id: int) -> Report:
    need(request.user.sees_markets)
    return Report.objects.get_for(request.user, pk=id)


@router.get("/reports/{int:id}/file")
def get_report_file(request: UserRequest, id: int) -> StreamingHttpResponse:
    report = get_report(request, id)
    if report.state != Report.State.DONE:
        raise HttpError(409, f"The report is not built: its state is {report.state}.")
    return file_of(report)
