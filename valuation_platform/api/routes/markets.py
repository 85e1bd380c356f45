import datetime as dt
from typing import Any, Literal

from django.db.models import QuerySet
from django.http import JsonResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Query, Router, Schema, UploadedFile
from ninja.errors import HttpError
from ninja.pagination import paginate

from pricing_engine import InputError
from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.requests import Answers, IdempotencyKey, Paging, named, narrowed, need, once
from valuation_platform.api.routes.clients import Archived
from valuation_platform.changes.archiving import archive
from valuation_platform.markets.models import ParameterSet, Snapshot
from valuation_platform.markets.snapshots import as_it_stands
from valuation_platform.markets.storing import store_files
from valuation_platform.web.downloads import download

router = Router(tags=["Markets and parameters"])


class MarketOut(Schema):
    id: int
    name: str
    date: dt.date
    version: int
    curve_count: int
    quote_count: int
    archived: bool
    doubts: list[str] = Field(description="Quotes that look like mistakes.")
    warnings: list[str] = Field(validation_alias="upload.warnings", description="Rows that could not be used.")


class UploadOut(Schema):
    markets: list[MarketOut] = Field(validation_alias="snapshots", description="One for each date that has quotes.")
    outcome: str
    remarks: list[str] = Field(description="Rows that could not be used, and figures that look like mistakes.")


class ParameterSetOut(Schema):
    id: int
    name: str
    archived: bool
    version: int = Field(validation_alias="current.number")
    parameters: dict[str, Any]

    @staticmethod
    def resolve_parameters(parameter_set: ParameterSet) -> dict[str, Any]:
        return parameter_set.current.parameters.model_dump()


@router.get("/markets", response=list[MarketOut])
@paginate(Paging)
def list_markets(request: UserRequest, date: dt.date | None = None, archived: bool | None = None) -> QuerySet[Snapshot]:
    need(request.user.sees_markets)
    return narrowed(Snapshot.objects.select_related("upload"), date=date, archived=archived)


@router.post("/markets", response={201: UploadOut})
def upload_market(
    request: UserRequest,
    name: Form[str],
    files: File[list[UploadedFile]],
    answers: Query[Answers],
    key: IdempotencyKey = None,
) -> JsonResponse:
    """Quotes, fixings and volatilities, in any form that the browser takes. The same files again store nothing."""
    need(request.user.is_admin)
    if not (0 < len(name.strip()) <= 100 and name.isprintable()):
        raise InputError("name: it must be one line of up to 100 characters.")
    read = [named(file, answers) for file in files]
    sent = [name.encode(), *(file.content for file in read)]
    return once(request, key, sent, UploadOut, lambda: store_files(name.strip(), read, request.user))


@router.get("/markets/{int:id}", response=MarketOut)
def get_market(request: UserRequest, id: int) -> Snapshot:
    need(request.user.sees_markets)
    return get_object_or_404(Snapshot, pk=id)


@router.get("/markets/{int:id}/{name}.csv")
def get_market_file(request: UserRequest, id: int, name: Literal["quotes", "fixings", "vols"]) -> StreamingHttpResponse:
    need(request.user.sees_markets)
    files = as_it_stands(get_object_or_404(Snapshot, pk=id)).files
    if f"{name}.csv" not in files:
        raise HttpError(404, f"This market has no {name}.csv.")
    return download(files[f"{name}.csv"], name, "csv")


@router.put("/markets/{int:id}/archived", response=MarketOut)
def archive_market(request: UserRequest, id: int, body: Archived) -> Snapshot:
    need(request.user.is_admin)
    return archive(get_object_or_404(Snapshot, pk=id), body.archived, request.user)


@router.get("/parameter-sets", response=list[ParameterSetOut])
@paginate(Paging)
def list_parameter_sets(request: UserRequest) -> QuerySet[ParameterSet]:
    need(request.user.sees_markets)
    return ParameterSet.objects.all()
