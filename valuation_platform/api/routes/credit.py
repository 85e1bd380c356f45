from typing import Annotated, Any

from django.db.models import QuerySet
from django.http import HttpResponse, JsonResponse
from ninja import Field, Router, Schema
from ninja.pagination import paginate

from portfolios.models import Client
from pricing_engine.credit import inputs
from pricing_engine.instruments.fields import Name
from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.requests import Body, IdempotencyKey, Paging, narrowed, need, once
from valuation_platform.credit.models import CreditCurve, NettingSet
from valuation_platform.credit.records import remove, save_curve, save_netting_set

router = Router(tags=["Credit curves and netting sets"])


class CreditCurveIn(Body):
    counterparty: Name | None = Field(description="Null for the client's own curve.")
    source: Annotated[str, Field(max_length=300, pattern=r"^[^\x00-\x1f]*$")] = ""
    terms: inputs.CreditCurve


class CreditCurveOut(Schema):
    id: int
    client_id: int
    counterparty: str | None
    source: str
    terms: dict[str, Any] = Field(validation_alias="content")

    @staticmethod
    def resolve_counterparty(row: CreditCurve) -> str | None:
        return row.counterparty or None


class NettingSetIn(Body):
    terms: inputs.NettingSet


class NettingSetOut(Schema):
    id: int
    client_id: int
    terms: dict[str, Any] = Field(validation_alias="content")


def _save_curve(request: UserRequest, body: CreditCurveIn, row: CreditCurve) -> CreditCurve:
    return save_curve(row, (body.counterparty or "").strip(), body.source, body.terms, request.user)


@router.get("/credit-curves", response=list[CreditCurveOut])
@paginate(Paging)
def list_credit_curves(request: UserRequest, client_id: int | None = None) -> QuerySet[CreditCurve]:
    need(request.user.sees_markets)
    return narrowed(CreditCurve.objects.visible_to(request.user), client__pk=client_id)


@router.post("/clients/{int:id}/credit-curves", response={201: CreditCurveOut})
def create_credit_curve(request: UserRequest, id: int, body: CreditCurveIn, key: IdempotencyKey = None) -> JsonResponse:
    """Spreads, probabilities and the recovery rate are decimals."""
    need(request.user.sees_markets)
    draft = CreditCurve(client=Client.objects.get_for(request.user, pk=id))
    return once(request, key, body, CreditCurveOut, lambda: _save_curve(request, body, draft))


@router.put("/credit-curves/{int:id}", response=CreditCurveOut)
def edit_credit_curve(request: UserRequest, id: int, body: CreditCurveIn) -> CreditCurve:
    need(request.user.sees_markets)
    return _save_curve(request, body, CreditCurve.objects.get_for(request.user, pk=id))


@router.delete("/credit-curves/{int:id}", response={204: None})
def remove_credit_curve(request: UserRequest, id: int) -> HttpResponse:
    """The change log and earlier studies keep their copies."""
    need(request.user.sees_markets)
    remove(CreditCurve.objects.get_for(request.user, pk=id), request.user)
    return HttpResponse(status=204)


@router.get("/netting-sets", response=list[NettingSetOut])
@paginate(Paging)
def list_netting_sets(request: UserRequest, client_id: int | None = None) -> QuerySet[NettingSet]:
    need(request.user.sees_markets)
    return narrowed(NettingSet.objects.visible_to(request.user), client__pk=client_id)


@router.post("/clients/{int:id}/netting-sets", response={201: NettingSetOut})
def create_netting_set(request: UserRequest, id: int, body: NettingSetIn, key: IdempotencyKey = None) -> JsonResponse:
    need(request.user.sees_markets)
    draft = NettingSet(client=Client.objects.get_for(request.user, pk=id))
    return once(request, key, body, NettingSetOut, lambda: save_netting_set(draft, body.terms, request.user))


@router.put("/netting-sets/{int:id}", response=NettingSetOut)
def edit_netting_set(request: UserRequest, id: int, body: NettingSetIn) -> NettingSet:
    need(request.user.sees_markets)
    return save_netting_set(NettingSet.objects.get_for(request.user, pk=id), body.terms, request.user)


@router.delete("/netting-sets/{int:id}", response={204: None})
def remove_netting_set(request: UserRequest, id: int) -> HttpResponse:
    """The change log and earlier studies keep their copies."""
    need(request.user.sees_markets)
    remove(NettingSet.objects.get_for(request.user, pk=id), request.user)
    return HttpResponse(status=204)
