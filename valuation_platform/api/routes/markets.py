import datetime as dt
from typing import Annotated, Any, Literal

from django.db.models import QuerySet
from django.http import JsonResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404
from ninja import Field, File, Form, Router, Schema, UploadedFile
from ninja.pagination import paginate

from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.requests import IdempotencyKey, Paging, narrowed, need, once, valid
from valuation_platform.api.routes.clients import Archived
from valuation_platform.changes.archiving import archive
from valuation_platform.markets.forms import MarketUploadForm
from valuation_platform.markets.models import MarketFile, ParameterSet, Snapshot
from valuation_platform.markets.snapshots import store_market
from valuation_platform.web.downloads import download

router = Router(tags=["Markets and parameters"])
OptionalFile = Annotated[UploadedFile | None, File()]


class MarketOut(Schema):
    id: int
    name: str
    date: dt.date
    version: int
    curve_count: int
    quote_count: int
    archived: bool
    warnings: list[str] = Field(validation_alias="upload.warnings", description="Rows that could not be used.")


class MarketsOut(Schema):
    items: list[MarketOut] = Field(description="One for each date in the files.")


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


@router.post("/markets", response={201: MarketsOut})
def upload_market(
    request: UserRequest,
    name: Form[str],
    quotes: File[UploadedFile],
    fixings: OptionalFile = None,
    volatilities: OptionalFile = None,
    key: IdempotencyKey = None,
) -> JsonResponse:
    need(request.user.is_admin)
    form = valid(MarketUploadForm(request.POST, request.FILES))
    files = form.contents
    sent = [name.encode(), *map(str.encode, files), *files.values()]
    return once(
        request, key, sent, MarketsOut, lambda: {"items": store_market(form.cleaned_data["name"], files, request.user)}
    )


@router.get("/markets/{int:id}", response=MarketOut)
def get_market(request: UserRequest, id: int) -> Snapshot:
    need(request.user.sees_markets)
    return get_object_or_404(Snapshot, pk=id)


@router.get("/markets/{int:id}/{name}.csv")
def get_market_file(request: UserRequest, id: int, name: Literal["quotes", "fixings", "vols"]) -> StreamingHttpResponse:
    need(request.user.sees_markets)
    return download(bytes(get_object_or_404(MarketFile, upload__snapshots=id, name=f"{name}.csv").content), name, "csv")


@router.put("/markets/{int:id}/archived", response=MarketOut)
def archive_market(request: UserRequest, id: int, body: Archived) -> Snapshot:
    need(request.user.is_admin)
    return archive(get_object_or_404(Snapshot, pk=id), body.archived, request.user)


@router.get("/parameter-sets", response=list[ParameterSetOut])
@paginate(Paging)
def list_parameter_sets(request: UserRequest) -> QuerySet[ParameterSet]:
    need(request.user.sees_markets)
    return ParameterSet.objects.all()
