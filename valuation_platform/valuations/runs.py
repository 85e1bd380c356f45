"""Starts a run, and gives back the trades that it values."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

import pricing_engine
from portfolios.callable_descriptions import SIMULATED
from portfolios.contracts import book_mark
from portfolios.models import Contract, ContractVersion, Portfolio
from pricing_engine import InputError, InvalidTrade, Trade, read_portfolio
from pricing_engine.formats.trade_xml import join_trades, write_trade
from pricing_engine.instruments.trades import Collateral, party_key
from pricing_engine.valuation.comparisons import Comparer
from valuation_platform.accounts.models import User
from valuation_platform.jobs.sending import send
from valuation_platform.markets.conventions import additions_in
from valuation_platform.markets.models import ParameterSet, Snapshot
from valuation_platform.markets.snapshots import as_it_stands, check_serves
from valuation_platform.valuations.models import Chunk, Inputs, Run

_SIMULATED_A_CHUNK = 5


@dataclass(frozen=True)
class RunRequest:
    date: dt.date
    currency: str
    snapshot: Snapshot | None
    parameter_set: ParameterSet
    compares_discounting: bool = False
    compares_models: bool = False


def contracts_to_value(portfolio: Portfolio, contract: Contract | None) -> QuerySet[Contract]:
    return portfolio.contracts.filter(pk=contract.pk) if contract else portfolio.contracts.filter(archived=False)


def versions_to_value(portfolio: Portfolio, contract: Contract | None) -> list[int]:
    ids = list(contracts_to_value(portfolio, contract).order_by("pk").values_list("current_id", flat=True))
    if not ids:
        raise InputError("The portfolio has no contracts yet. Book one, or import trades.")
    return ids


def agreements_of(portfolio: Portfolio) -> dict[str, Any]:
    return {party_key(each.counterparty): each.terms.model_dump() for each in portfolio.client.agreements.all()}


def start_run(portfolio: Portfolio, contract: Contract | None, request: RunRequest, author: User) -> Run:
    """Fixes the inputs and hands the work to the background. Raises InputError."""
    if request.snapshot is None:
        raise InputError(f"There is no market for {request.date}. An admin can upload one under Markets.")
    version, state = request.parameter_set.current, as_it_stands(request.snapshot)
    check_serves(request.snapshot, state.market, request.date, version.parameters)
    mark, ids = book_mark(portfolio), versions_to_value(portfolio, contract)
    with transaction.atomic():
        run = Run.objects.create(
            portfolio=portfolio,
            contract=contract,
            date=request.date,
            currency=request.currency,
            snapshot=request.snapshot,
            parameter_version=version,
            agreements=agreements_of(portfolio),
            last_fixing_id=state.last_fixing_id,
            book_mark=mark,
            conventions=state.conventions,
            compares_discounting=request.compares_discounting,
            compares_models=request.compares_models,
            engine_version=pricing_engine.__version__,
            author=author,
            trade_count=len(ids),
        )
        spans = pairwise(_cuts(portfolio, ids))
        send_chunks(
            chain.from_iterable(cut(run, ids[first:end], settings.RUN_CHUNK_SIZE, first) for first, end in spans)
        )
    return run


def _cuts(portfolio: Portfolio, version_ids: list[int]) -> list[int]:
    """A simulated trade takes seconds, so a chunk holds few of them."""
    simulated = set(portfolio.contracts.filter(product__regex=SIMULATED).values_list("current_id", flat=True))
    places = [place for place, pk in enumerate(version_ids) if pk in simulated]
    return [0, *places[_SIMULATED_A_CHUNK::_SIMULATED_A_CHUNK], len(version_ids)]


def cut(run: Run, version_ids: list[int], size: int, position: int, **more: Any) -> Iterator[Chunk]:
    for first in range(0, len(version_ids), size):
        part = version_ids[first : first + size]
        yield Chunk(run=run, version_ids=part, size=len(part), position=position + first, **more)


def send_chunks(chunks: Iterable[Chunk]) -> None:
    send(Chunk.objects.bulk_create(chunks))


def trades_of(chunk: Chunk) -> list[Trade | InvalidTrade]:
    return trades_in(chunk.run, chunk.version_ids)


def trades_in(run: Inputs, version_ids: Sequence[int]) -> list[Trade | InvalidTrade]:
    """In the order of `version_ids`, each under its collateral agreement."""
    if not version_ids:
        return []
    xml = dict(ContractVersion.objects.filter(pk__in=version_ids).values_list("pk", "xml"))
    agreements = {name: Collateral(**terms) for name, terms in run.agreements.items()}
    with additions_in(run.conventions).applied():
        trades = read_portfolio(join_trades(xml[pk] for pk in version_ids))
    for place, trade in enumerate(trades):
        if isinstance(trade, Trade) and (agreement := agreements.get(party_key(trade.party_2))):
            trades[place] = trade.under(agreement)
    return trades


def comparer_of(run: Run) -> Comparer:
    """Values trades as the run did, or under other choices."""
    return Comparer(run.market_state.market, run.date, run.currency, run.parameter_version.parameters)


def xml_as_valued(run: Run) -> Iterator[str]:
    for chunk in run.chunks.all():
        yield from (write_trade(trade) for trade in trades_of(chunk) if isinstance(trade, Trade))
