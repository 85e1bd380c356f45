from collections import Counter

from django.contrib import messages
from django.db import transaction
from django.db.models import Count, Q
from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from portfolios.clients import save_client
from portfolios.contracts import copy_portfolios
from portfolios.forms import AgreementForm, ClientForm
from portfolios.models import Client, CollateralAgreement, Contract
from portfolios.tables import ClientTable, NameFilters, PortfolioTable
from pricing_engine.instruments.trades import party_key
from valuation_platform.accounts.access import UserRequest, for_bookers
from valuation_platform.changes.archiving import set_archived
from valuation_platform.changes.log import logged
from valuation_platform.web.forms import posted, values_of
from valuation_platform.web.tables import listing


def client_list(request: UserRequest) -> HttpResponse:
    clients = Client.objects.visible_to(request.user)
    counted = clients.annotate(portfolio_count=Count("portfolios", filter=Q(portfolios__archived=False)))
    return render(request, "portfolios/clients.html", listing(request, ClientTable, NameFilters, counted))


def client(request: UserRequest, pk: int) -> HttpResponse:
    found = Client.objects.get_for(request.user, pk=pk)
    portfolios = found.portfolios.select_related("parameter_set")
    counted = portfolios.annotate(contract_count=Count("contracts", filter=Q(contracts__archived=False)))
    contracts = Contract.objects.filter(portfolio__client=found, portfolio__archived=False, archived=False)
    by_counterparty: Counter[str] = Counter()
    for name, count in contracts.values_list("counterparty").annotate(Count("pk")):
        by_counterparty[party_key(name)] += count
    agreements = [(each, by_counterparty[party_key(each.counterparty)]) for each in found.agreements.all()]
    context = {"client": found, "agreements": agreements, **listing(request, PortfolioTable, NameFilters, counted)}
    return render(request, "portfolios/client.html", context)


@for_bookers
def client_new(request: UserRequest, pk: int | None = None) -> HttpResponse:
    """Empty, or as a copy of the client `pk`."""
    source = None if pk is None else Client.objects.get_for(request.user, pk=pk)
    initial = model_to_dict(source, ClientForm.Meta.fields) | {"name": f"{source} (copy)"} if source else {}
    form = ClientForm(posted(request), initial=initial, user=request.user)
    if form.is_valid():
        with transaction.atomic():
            created = save_client(form, request.user)
            if source:
                copy_portfolios(source, created, request.user)
        return redirect(created)
    title = "Copy the client, with its portfolios" if source else "New client"
    return render(request, "form.html", {"form": form, "title": title, "parent": source})


@for_bookers
def client_edit(request: UserRequest, pk: int) -> HttpResponse:
    found = Client.objects.get_for(request.user, pk=pk)
    form = ClientForm(posted(request), instance=Client.objects.get(pk=pk), user=request.user)
    if form.is_valid():
        return redirect(save_client(form, request.user))
    return render(request, "form.html", {"form": form, "title": "Edit the client", "parent": found})


@for_bookers
@require_POST
def client_archive(request: UserRequest, pk: int) -> HttpResponse:
    return set_archived(request, Client.objects.get_for(request.user, pk=pk))


@for_bookers
def agreement_new(request: UserRequest, pk: int) -> HttpResponse:
    return _agreement_form(request, CollateralAgreement(client=Client.objects.get_for(request.user, pk=pk)))


@for_bookers
def agreement_edit(request: UserRequest, pk: int) -> HttpResponse:
    return _agreement_form(request, CollateralAgreement.objects.get_for(request.user, pk=pk))


def _agreement_form(request: UserRequest, agreement: CollateralAgreement) -> HttpResponse:
    initial = {"counterparty": agreement.counterparty, **values_of(agreement.terms)} if agreement.pk else {}
    form = AgreementForm(posted(request), initial=initial, agreement=agreement)
    if terms := form.terms():
        agreement.counterparty = form.cleaned_data["counterparty"]
        agreement.collateral_currency, agreement.collateral_spread = terms.collateral_currency, terms.collateral_spread
        with logged(request.user, agreement):
            agreement.save()
        messages.success(request, "The agreement holds from the next valuation on.")
        return redirect(agreement.client)
    return render(request, "form.html", {"form": form, "title": "Collateral agreement", "parent": agreement.client})


@for_bookers
@require_POST
def agreement_end(request: UserRequest, pk: int) -> HttpResponse:
    agreement = CollateralAgreement.objects.get_for(request.user, pk=pk)
    with logged(request.user, agreement):
        agreement.delete()
    messages.success(request, f"The agreement with {agreement.counterparty} is ended. Earlier runs keep their copy.")
    return redirect(agreement.client)
