from typing import Any

from django.db.models import QuerySet
from django.http import JsonResponse
from ninja import Field, Router, Schema
from ninja.pagination import paginate

from portfolios.clients import save_client, save_portfolio
from portfolios.forms import ClientForm, PortfolioForm
from portfolios.models import Client, Portfolio
from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.requests import Body, IdempotencyKey, Paging, narrowed, need, once, valid
from valuation_platform.changes.archiving import archive
from valuation_platform.markets.parameter_sets import usual_parameter_set

router = Router(tags=["Clients and portfolios"])


class ClientIn(Body):
    name: str
    reporting_currency: str = "EUR"
    materiality: float | None = Field(None, description="In the reporting currency.")


class ClientEdit(Body):
    name: str
    reporting_currency: str
    materiality: float | None


class ClientOut(Schema):
    id: int
    name: str
    reporting_currency: str
    materiality: float | None = Field(description="It is the auditor's, and empty for the client's own user.")
    archived: bool

    @staticmethod
    def resolve_materiality(client: Client, context: dict[str, Any]) -> float | None:
        return client.materiality if context["request"].user.sees_markets else None


class PortfolioIn(Body):
    name: str
    parameter_set_id: int | None = Field(None, description="If empty, it stays; a new portfolio gets the usual set.")


class PortfolioOut(Schema):
    id: int
    client_id: int
    name: str
    parameter_set_id: int
    archived: bool


class Archived(Body):
    archived: bool


def _save_client(request: UserRequest, body: ClientIn | ClientEdit, client: Client | None = None) -> Client:
    typed = body.model_dump() | {"materiality": "" if body.materiality is None else f"{body.materiality:.2f}"}
    return save_client(valid(ClientForm(typed, instance=client, user=request.user)), request.user)


@router.get("/clients", response=list[ClientOut])
@paginate(Paging)
def list_clients(request: UserRequest, archived: bool | None = None) -> QuerySet[Client]:
    return narrowed(Client.objects.visible_to(request.user), archived=archived)


@router.post("/clients", response={201: ClientOut})
def create_client(request: UserRequest, body: ClientIn, key: IdempotencyKey = None) -> JsonResponse:
    need(request.user.can_book)
    return once(request, key, body, ClientOut, lambda: _save_client(request, body))


@router.get("/clients/{int:id}", response=ClientOut)
def get_client(request: UserRequest, id: int) -> Client:
    return Client.objects.get_for(request.user, pk=id)


@router.put("/clients/{int:id}", response=ClientOut)
def edit_client(request: UserRequest, id: int, body: ClientEdit) -> Client:
    need(request.user.can_book)
    return _save_client(request, body, Client.objects.get_for(request.user, pk=id))


@router.put("/clients/{int:id}/archived", response=ClientOut)
def archive_client(request: UserRequest, id: int, body: Archived) -> Client:
    need(request.user.can_book)
    return archive(Client.objects.get_for(request.user, pk=id), body.archived, request.user)


def _save_portfolio(request: UserRequest, body: PortfolioIn, portfolio: Portfolio) -> Portfolio:
    chosen = body.parameter_set_id or portfolio.parameter_set_id or usual_parameter_set().pk
    form = PortfolioForm({"name": body.name, "parameter_set": chosen}, instance=portfolio)
    return save_portfolio(valid(form), request.user)


@router.get("/portfolios", response=list[PortfolioOut])
@paginate(Paging)
def list_portfolios(
    request: UserRequest, client_id: int | None = None, archived: bool | None = None
) -> QuerySet[Portfolio]:
    return narrowed(Portfolio.objects.visible_to(request.user), client__pk=client_id, archived=archived)


@router.post("/clients/{int:id}/portfolios", response={201: PortfolioOut})
def create_portfolio(request: UserRequest, id: int, body: PortfolioIn, key: IdempotencyKey = None) -> JsonResponse:
    need(request.user.can_book)
    draft = Portfolio(client=Client.objects.get_for(request.user, pk=id))
    return once(request, key, body, PortfolioOut, lambda: _save_portfolio(request, body, draft))


@router.get("/portfolios/{int:id}", response=PortfolioOut)
def get_portfolio(request: UserRequest, id: int) -> Portfolio:
    return Portfolio.objects.get_for(request.user, pk=id)


@router.put("/portfolios/{int:id}", response=PortfolioOut)
def edit_portfolio(request: UserRequest, id: int, body: PortfolioIn) -> Portfolio:
    need(request.user.can_book)
    return _save_portfolio(request, body, Portfolio.objects.get_for(request.user, pk=id))


@router.put("/portfolios/{int:id}/archived", response=PortfolioOut)
def archive_portfolio(request: UserRequest, id: int, body: Archived) -> Portfolio:
    need(request.user.can_book)
    return archive(Portfolio.objects.get_for(request.user, pk=id), body.archived, request.user)
