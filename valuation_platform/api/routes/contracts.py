from typing import Any

from django.db.models import QuerySet
from django.http import JsonResponse
from ninja import Field, File, Query, Router, Schema, UploadedFile
from ninja.pagination import paginate

from portfolios.contracts import book, book_all
from portfolios.models import Contract, Portfolio
from pricing_engine import InputError, InvalidTrade, Trade
from pricing_engine.formats.trade_files import TradeFiles
from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.requests import Answers, Body, IdempotencyKey, Paging, named, narrowed, need, once
from valuation_platform.api.routes.clients import Archived
from valuation_platform.api.terms import TradeTerms, from_json, to_json
from valuation_platform.changes.archiving import archive

router = Router(tags=["Contracts"])
_FAULTS_SHOWN = 20


class ContractOut(Schema):
    id: int
    portfolio_id: int
    deal_id: str
    product: str
    description: str
    archived: bool
    version: int = Field(validation_alias="current.number")
    terms: dict[str, Any] = Field(description="In the shape in which a contract is booked.")

    @staticmethod
    def resolve_terms(contract: Contract) -> Any:
        return to_json(contract.version.trade)


class Amendment(Body):
    based_on: int = Field(description="The version that was edited. If there is a newer one, the answer is 409.")
    terms: TradeTerms


class BookedOut(Schema):
    created: int
    changed: int
    unchanged: int
    notes: list[str] = Field(description="What was assumed or passed over.")


@router.get("/contracts", response=list[ContractOut])
@paginate(Paging)
def list_contracts(
    request: UserRequest, portfolio_id: int | None = None, archived: bool | None = None
) -> QuerySet[Contract]:
    contracts = Contract.objects.visible_to(request.user).select_related("current")
    return narrowed(contracts, portfolio__pk=portfolio_id, archived=archived)


@router.post("/portfolios/{int:id}/contracts", response={201: ContractOut})
def book_contract(request: UserRequest, id: int, body: TradeTerms, key: IdempotencyKey = None) -> JsonResponse:
    """Rates are decimals: 2.5 % is 0.025."""
    need(request.user.can_book)
    portfolio = Portfolio.objects.get_for(request.user, pk=id)
    return once(request, key, body, ContractOut, lambda: book(portfolio, from_json(body), request.user))


@router.post("/portfolios/{int:id}/uploads", response={201: BookedOut})
def upload_trades(
    request: UserRequest, id: int, files: File[list[UploadedFile]], answers: Query[Answers], key: IdempotencyKey = None
) -> JsonResponse:
    """Trade XML, FpML or sheets. A known deal ID with other terms gains a version. If one is faulty, none is booked."""
    need(request.user.can_book)
    portfolio, sent = Portfolio.objects.get_for(request.user, pk=id), [named(file, answers) for file in files]
    converted = TradeFiles(sent).read(portfolio.client.column_map, portfolio.client.name)
    read = converted.trades
    if faulty := [f"{trade.deal_id}: {trade.message}" for trade in read if isinstance(trade, InvalidTrade)]:
        raise InputError(f"Nothing was booked. Faulty trades: {len(faulty):,}. {' '.join(faulty[:_FAULTS_SHOWN])}")

    def book_them() -> dict[str, Any]:
        booked = book_all(portfolio, [trade for trade in read if isinstance(trade, Trade)], request.user)
        return booked._asdict() | {"notes": converted.notes}

    return once(request, key, [file.content for file in sent], BookedOut, book_them)


@router.get("/contracts/{int:id}", response=ContractOut)
def get_contract(request: UserRequest, id: int) -> Contract:
    return Contract.objects.get_for(request.user, pk=id)


@router.put("/contracts/{int:id}", response=ContractOut)
def amend_contract(request: UserRequest, id: int, body: Amendment) -> Contract:
    need(request.user.can_book)
    contract = Contract.objects.get_for(request.user, pk=id)
    return book(contract.portfolio, from_json(body.terms), request.user, contract, body.based_on)


@router.put("/contracts/{int:id}/archived", response=ContractOut)
def archive_contract(request: UserRequest, id: int, body: Archived) -> Contract:
    need(request.user.can_book)
    return archive(Contract.objects.get_for(request.user, pk=id), body.archived, request.user)
