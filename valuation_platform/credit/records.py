"""Saves credit curves and netting sets, for the browser and the API alike. Each save raises InputError."""

from django.db import transaction

from portfolios.models import Client, Contract
from pricing_engine import InputError
from pricing_engine.credit import inputs
from pricing_engine.credit.netting import check_sets
from pricing_engine.instruments.trades import party_key
from valuation_platform.accounts.models import User
from valuation_platform.changes.log import logged
from valuation_platform.credit.models import CreditCurve, NettingSet


def _take_turns(client: Client) -> None:
    Client.objects.select_for_update(no_key=True).get(pk=client.pk)


@transaction.atomic
def save_curve(
    row: CreditCurve, counterparty: str, source: str, terms: inputs.CreditCurve, author: User
) -> CreditCurve:
    _take_turns(row.client)
    others = row.client.credit_curves.exclude(pk=row.pk).filter(content__date=str(terms.date))
    if party_key(counterparty) in map(party_key, others.values_list("counterparty", flat=True)):
        raise InputError(f"There is a curve of {terms.date} for {counterparty or 'the client'} already; edit that one.")
    row.counterparty, row.source, row.content = counterparty, source, terms.model_dump(mode="json")
    with logged(author, row):
        row.save()
    return row


@transaction.atomic
def save_netting_set(row: NettingSet, terms: inputs.NettingSet, author: User) -> NettingSet:
    _take_turns(row.client)
    check_sets([*(other.terms for other in row.client.netting_sets.exclude(pk=row.pk)), terms])
    if terms.deal_ids:
        booked = Contract.objects.filter(portfolio__client=row.client).values_list("deal_id", "counterparty")
        theirs = {deal_id for deal_id, name in booked if party_key(name) == party_key(terms.counterparty)}
        if unknown := [deal_id for deal_id in terms.deal_ids if deal_id not in theirs]:
            raise InputError(f"The client has no contract {', '.join(unknown[:5])} with {terms.counterparty}.")
    row.content = terms.model_dump(mode="json")
    with logged(author, row):
        row.save()
    return row


def remove(row: CreditCurve | NettingSet, author: User) -> None:
    with logged(author, row):
        row.delete()
