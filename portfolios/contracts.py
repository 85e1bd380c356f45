"""Booking: every change of terms adds a version, and none is lost."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import Count, Max, OuterRef, Subquery, Sum

from portfolios.descriptions import description, product_name
from portfolios.models import Client, CollateralAgreement, Contract, ContractVersion, Portfolio
from pricing_engine import Trade
from pricing_engine.formats.trade_xml import MAX_TRADES, write_trade
from valuation_platform.accounts.models import User
from valuation_platform.changes.log import State, logged
from valuation_platform.changes.models import Change, Kind
from valuation_platform.web.records import EditConflictError, sha256

_BATCH = 1000
_LISTED = ("deal_id", "product", "description", "counterparty", "currency", "notional", "start_date", "end_date")


class Booked(NamedTuple):
    created: int
    changed: int
    unchanged: int


def _listed(trade: Trade) -> dict[str, Any]:
    product = trade.product
    values = (trade.deal_id, product_name(product), description(product), trade.party_2, *product.outline)
    return dict(zip(_LISTED, values, strict=True))


def _version(contract: Contract, number: int, xml: str, author: User) -> ContractVersion:
    return ContractVersion(contract=contract, number=number, xml=xml, sha256=sha256(xml), author=author)


def _add_versions(portfolio: Portfolio, versions: Sequence[ContractVersion], before: Mapping[int, State]) -> None:
    """`before` has the state of each contract that is not new."""
    ContractVersion.objects.bulk_create(versions, _BATCH)
    changes = (
        Change(
            author=version.author,
            client_id=portfolio.client_id,
            kind=Kind.CONTRACT,
            subject=version.contract.logged_name,
            action="changed" if version.contract_id in before else "created",
            before=before.get(version.contract_id, {}),
            after=version.as_logged(version.contract.archived),
        )
        for version in versions
    )
    Change.objects.bulk_create(changes, _BATCH)


def _lock(portfolio: Portfolio) -> None:
    """Bookings in one portfolio take turns."""
    if Portfolio.objects.select_for_update().get(pk=portfolio.pk).archived:
        raise EditConflictError(f"{portfolio} is archived. Restore it before changing its contracts.")


def _check_room(portfolio: Portfolio, count: int) -> None:
    if portfolio.contracts.filter(archived=False).count() + count > MAX_TRADES:
        raise EditConflictError(f"This would take the portfolio past the limit of {MAX_TRADES:,} trades.")


@transaction.atomic
def book(
    portfolio: Portfolio, trade: Trade, author: User, contract: Contract | None = None, based_on: int = 0
) -> Contract:
    """A new contract, or a new version of one whose version `based_on` was edited."""
    _lock(portfolio)
    if other := portfolio.contracts.filter(deal_id=trade.deal_id).exclude(pk=contract.pk if contract else 0).first():
        which = "An archived" if other.archived else "Another"
        raise EditConflictError(f"{which} contract of this portfolio has the deal ID {trade.deal_id}. Choose another.")
    xml, number, before = write_trade(trade), 1, {}
    if contract is None:
        _check_room(portfolio, 1)
        contract = Contract.objects.create(portfolio=portfolio, **_listed(trade))
    else:
        contract.refresh_from_db()
        latest = contract.version
        if latest.xml == xml:
            return contract
        if latest.number != based_on:
            raise EditConflictError(
                f"{latest.author} saved version {latest.number} while you were editing. Look at it in another tab; "
                "saving again puts your version after theirs, and keeps both."
            )
        number, before = latest.number + 1, {contract.pk: contract.as_logged()}
    version = _version(contract, number, xml, author)
    _add_versions(portfolio, [version], before)
    Contract.objects.filter(pk=contract.pk).update(current=version, **_listed(trade))
    contract.refresh_from_db()
    return contract


@transaction.atomic
def book_all(portfolio: Portfolio, trades: Sequence[Trade], author: User) -> Booked:
    """By deal ID: an unknown one is created, and a known one gains a version if its terms differ or is restored."""
    _lock(portfolio)
    rows = portfolio.contracts.values_list("deal_id", "pk", "current__number", "current__sha256", "archived")
    known: dict[str, tuple[Any, ...]] = {row[0]: row[1:] for row in rows}
    created: list[Contract] = []
    changed: list[Contract] = []
    versions = []
    for trade in trades:
        xml = write_trade(trade)
        pk, number, old_hash, archived = known.get(trade.deal_id, (None, 0, "", False))
        if old_hash != sha256(xml) or archived:
            contract = Contract(pk=pk, portfolio=portfolio, **_listed(trade))
            (changed if pk else created).append(contract)
            versions.append(_version(contract, number + 1, xml, author))
    _check_room(portfolio, len(created))
    stored = Contract.objects.select_related("current").in_bulk([contract.pk for contract in changed])
    Contract.objects.bulk_create(created, _BATCH)
    Contract.objects.bulk_update(changed, [*_LISTED, "archived", "current"], 100)
    _add_versions(portfolio, versions, {pk: contract.as_logged() for pk, contract in stored.items()})
    _point_at_latest(portfolio)
    return Booked(len(created), len(changed), len(trades) - len(versions))


def _point_at_latest(portfolio: Portfolio) -> None:
    latest = ContractVersion.objects.filter(contract=OuterRef("pk")).order_by("-number").values("pk")[:1]
    portfolio.contracts.filter(current=None).update(current=Subquery(latest))


def book_mark(portfolio: Portfolio) -> list[int]:
    """Differs once a contract is booked, edited, archived or restored, and takes no longer for a large book."""
    newest = portfolio.contracts.filter(archived=False).aggregate(newest=Max("current_id", default=0))
    archived = portfolio.contracts.filter(archived=True).aggregate(count=Count("*"), ids=Sum("current_id", default=0))
    return [int(each) for each in (*newest.values(), *archived.values())]


def current_xml(portfolio: Portfolio) -> Iterable[str]:
    return portfolio.contracts.filter(archived=False).order_by("pk").values_list("current__xml", flat=True)


def copy_contracts(sources: Sequence[Portfolio], target: Portfolio, author: User) -> None:
    """Into an empty portfolio. Raises EditConflictError."""
    held = Contract.objects.filter(portfolio__in=sources, archived=False)
    _check_room(target, held.count())
    originals = list(held.select_related("current").order_by("pk"))
    for deal_id, count in Counter(each.deal_id for each in originals).most_common(1):
        if count > 1:
            raise EditConflictError(f"{count} of these portfolios have a deal {deal_id}. Rename it, or leave one out.")
    copies = [Contract(portfolio=target, **{name: getattr(each, name) for name in _LISTED}) for each in originals]
    Contract.objects.bulk_create(copies, _BATCH)
    versions = [
        _version(copy, 1, original.version.xml, author) for copy, original in zip(copies, originals, strict=True)
    ]
    _add_versions(target, versions, {})
    _point_at_latest(target)


def copy_portfolios(source: Client, target: Client, author: User) -> None:
    """With the collateral agreements, so that the copies have the same values."""
    for terms in source.agreements.values("counterparty", "collateral_currency", "collateral_spread"):
        agreement = CollateralAgreement(client=target, **terms)
        with logged(author, agreement):
            agreement.save()
    for portfolio in source.portfolios.filter(archived=False):
        copy = Portfolio(client=target, name=portfolio.name, parameter_set=portfolio.parameter_set)
        with logged(author, copy):
            copy.save()
        copy_contracts([portfolio], copy, author)


def free_deal_id(portfolio: Portfolio, stem: str) -> str:
    taken = set(portfolio.contracts.filter(deal_id__startswith=stem).values_list("deal_id", flat=True))
    return next(name for number in range(1, len(taken) + 2) if (name := f"{stem}-{number}") not in taken)
