import datetime as dt
from typing import Any, Literal

from django.db.models import QuerySet
from django.http import JsonResponse, StreamingHttpResponse
from ninja import Field, Router, Schema
from ninja.errors import HttpError
from ninja.pagination import paginate

from portfolios.models import Contract, Portfolio
from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.requests import Body, IdempotencyKey, Paging, narrowed, need, once, valid
from valuation_platform.valuations.forms import RunForm
from valuation_platform.valuations.later_changes import later_changes
from valuation_platform.valuations.models import Run, TradeResult
from valuation_platform.valuations.runs import RunRequest, start_run
from valuation_platform.valuations.stored_tables import csv_of, exports_of, trade_tables
from valuation_platform.web.downloads import download

router = Router(tags=["Runs and results"])
_DETAILS = ("legs", "details", "cashflows", "deltas", "fx_deltas", "vegas")


class RunIn(Body):
    date: dt.date
    currency: str | None = Field(None, description="The client's reporting currency if empty.")
    market_id: int | None = Field(None, description="The newest for the date if empty.")
    parameter_set_id: int | None = Field(None, description="The portfolio's if empty.")
    contract_id: int | None = Field(None, description="To value one contract alone.")
    compares_discounting: bool = False
    compares_models: bool = False


class Figures(Schema):
    currency: str
    npv: float | None
    accrued: float | None
    mtm: float | None
    dv01: float | None
    vega: float | None
    gamma: float | None
    theta: float | None


class RunOut(Figures):
    id: int
    portfolio_id: int
    contract_id: int | None
    date: dt.date
    status: Literal["running", "complete", "incomplete"] = Field(
        description="Incomplete totals leave out failed trades."
    )
    trade_count: int
    failed_count: int
    warning_count: int = Field(validation_alias="noted_count")
    market_id: int = Field(validation_alias="snapshot_id")
    parameter_set_id: int = Field(validation_alias="parameter_version.parameter_set_id")
    parameter_set_version: int = Field(validation_alias="parameter_version.number")
    engine_version: str
    created_at: dt.datetime
    finished_at: dt.datetime | None


class RunDetails(RunOut):
    later_changes: list[str] = Field(description="What has changed among its inputs since. Its figures do not follow.")

    @staticmethod
    def resolve_later_changes(run: Run) -> list[str]:
        return later_changes(run) if run.finished_at else []


class ResultOut(Figures):
    id: int
    run_id: int
    deal_id: str
    contract_id: int = Field(validation_alias="version.contract_id")
    contract_version: int = Field(validation_alias="version.number")
    status: Literal["ok", "matured", "failed"]
    reason: str
    message: str
    extrapolated: bool


class ResultDetails(ResultOut):
    tables: dict[str, list[dict[str, Any]]] = Field(description="With the columns of the command line's CSV files.")

    @staticmethod
    def resolve_tables(result: TradeResult) -> dict[str, list[dict[str, Any]]]:
        return dict(zip(_DETAILS, map(list, trade_tables(result, *_DETAILS)), strict=True))


def finished_run(request: UserRequest, pk: int) -> Run:
    run = Run.objects.get_for(request.user, pk=pk)
    if run.finished_at is None:
        raise HttpError(409, "The run has not finished yet.")
    return run


@router.get("/runs", response=list[RunOut])
@paginate(Paging)
def list_runs(request: UserRequest, portfolio_id: int | None = None, date: dt.date | None = None) -> QuerySet[Run]:
    runs = Run.objects.visible_to(request.user).select_related("parameter_version").defer("risk")
    return narrowed(runs, portfolio__pk=portfolio_id, date=date)


@router.post("/portfolios/{int:id}/runs", response={201: RunOut})
def value_portfolio(request: UserRequest, id: int, body: RunIn, key: IdempotencyKey = None) -> JsonResponse:
    """Answers at once. Ask for the run until its status is no longer running."""
    need(request.user.can_book)
    portfolio = Portfolio.objects.get_for(request.user, pk=id)
    alone = (
        None if body.contract_id is None else Contract.objects.get_for(request.user, pk=body.contract_id, portfolio=id)
    )
    typed = body.model_dump() | {
        "currency": body.currency or portfolio.client.reporting_currency,
        "snapshot": body.market_id,
        "parameter_set": body.parameter_set_id or portfolio.parameter_set_id,
    }

    def start() -> Run:
        wanted = RunRequest(**valid(RunForm(typed, portfolio=portfolio)).cleaned_data)
        return start_run(portfolio, alone, wanted, request.user)

    return once(request, key, body, RunOut, start)


@router.get("/runs/{int:id}", response=RunDetails)
def get_run(request: UserRequest, id: int) -> Run:
    return Run.objects.get_for(request.user, pk=id)


@router.get("/runs/{int:id}/results", response=list[ResultOut])
@paginate(Paging)
def list_results(
    request: UserRequest, id: int, status: Literal["ok", "matured", "failed"] | None = None
) -> QuerySet[TradeResult]:
    return narrowed(finished_run(request, id).results.select_related("version").defer("version__xml"), status=status)


@router.get("/runs/{int:id}/{slug:name}.csv")
def get_table(request: UserRequest, id: int, name: str) -> StreamingHttpResponse:
    """values, legs, cashflows, deltas, vegas and the others of the run's Download menu."""
    run = finished_run(request, id)
    if name not in exports_of(run):
        raise HttpError(404, f"This run's tables are {', '.join(exports_of(run))}.")
    return download(csv_of(run, name), f"{run.file_name} {name}", "csv")


@router.get("/results/{int:id}", response=ResultDetails)
def get_result(request: UserRequest, id: int) -> TradeResult:
    return TradeResult.objects.get_for(request.user, pk=id)
