import datetime as dt
from typing import Any, Literal

from django.db.models import QuerySet
from django.http import JsonResponse, StreamingHttpResponse
from ninja import Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.requests import IdempotencyKey, Paging, narrowed, need, once
from valuation_platform.api.routes.runs import finished_run
from valuation_platform.studies.kinds import KINDS, Kind, StudyRequest
from valuation_platform.studies.models import Study
from valuation_platform.studies.outcomes import Outcome, presented, table_csv
from valuation_platform.studies.working import start_study
from valuation_platform.web.downloads import download

router = Router(tags=["Risk studies"])


class StudyOut(Schema):
    id: int
    run_id: int
    kind: str
    title: str
    status: Literal["running", "complete", "failed"]
    error: str
    request: dict[str, Any]
    created_at: dt.datetime
    finished_at: dt.datetime | None


class StudyDetails(StudyOut):
    table_names: list[str]
    warnings: list[str]

    @staticmethod
    def resolve_table_names(study: Study) -> list[str]:
        return list(Outcome(study))

    @staticmethod
    def resolve_warnings(study: Study) -> list[str]:
        return list(presented(study, 0).warnings) if study.status == "complete" else []


def _add_start(kind: Kind[Any]) -> None:
    def start(request: UserRequest, id: int, body: StudyRequest, key: IdempotencyKey = None) -> JsonResponse:
        need(request.user.sees_markets)
        run = finished_run(request, id)
        return once(request, key, body, StudyOut, lambda: start_study(run, kind, body, request.user))

    start.__annotations__["body"] = kind.request_type
    router.post(
        f"/runs/{{int:id}}/studies/{kind.name}",
        response={201: StudyOut},
        summary=kind.title,
        description=f"{kind.summary} Answers at once. Ask for the study until its status is no longer running.",
        operation_id=f"start_{kind.name.replace('-', '_')}",
        url_name=f"start-{kind.name}",
    )(start)


for each in KINDS.values():
    _add_start(each)


@router.get("/studies", response=list[StudyOut])
@paginate(Paging)
def list_studies(request: UserRequest, run_id: int | None = None) -> QuerySet[Study]:
    need(request.user.sees_markets)
    return narrowed(Study.objects.visible_to(request.user).defer("inputs"), run__pk=run_id)


@router.get("/studies/{int:id}", response=StudyDetails)
def get_study(request: UserRequest, id: int) -> Study:
    need(request.user.sees_markets)
    return Study.objects.get_for(request.user, pk=id)


@router.get("/studies/{int:id}/{slug:name}.csv")
def get_study_table(request: UserRequest, id: int, name: str) -> StreamingHttpResponse:
    """One of the study's `table_names`."""
    study = get_study(request, id)
    if study.status != "complete":
        raise HttpError(409, study.error or "The study has not finished yet.")
    tables = Outcome(study)
    if name not in tables:
        raise HttpError(404, f"This study's tables are {', '.join(tables)}.")
    return download(table_csv(tables[name]), f"{study.file_name} {name}", "csv")
