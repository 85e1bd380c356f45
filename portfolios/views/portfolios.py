from importlib.resources import files

from django.db import transaction
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from portfolios.booking.catalogue import MENU
from portfolios.clients import save_portfolio
from portfolios.contracts import copy_contracts, current_xml
from portfolios.forms import PortfolioCopyForm, PortfolioForm
from portfolios.models import Client, Portfolio
from portfolios.tables import ContractFilters, ContractTable
from pricing_engine.formats.trade_xml import join_trades
from valuation_platform.accounts.access import UserRequest, for_bookers
from valuation_platform.changes.archiving import set_archived
from valuation_platform.web.downloads import download
from valuation_platform.web.forms import posted
from valuation_platform.web.records import EditConflictError
from valuation_platform.web.tables import listing


def portfolio(request: UserRequest, pk: int) -> HttpResponse:
    found = Portfolio.objects.select_related("client", "parameter_set").get_for(request.user, pk=pk)
    context = listing(request, ContractTable, ContractFilters, found.contracts.all())
    return render(request, "portfolios/portfolio.html", {"portfolio": found, "bookings": MENU, **context})


@for_bookers
def portfolio_new(request: UserRequest, pk: int) -> HttpResponse:
    client = Client.objects.get_for(request.user, pk=pk)
    form = PortfolioForm(posted(request), instance=Portfolio(client=client))
    if form.is_valid():
        return redirect(save_portfolio(form, request.user))
    return render(request, "form.html", {"form": form, "title": "New portfolio", "parent": client})


@for_bookers
def portfolio_edit(request: UserRequest, pk: int) -> HttpResponse:
    found = Portfolio.objects.get_for(request.user, pk=pk)
    form = PortfolioForm(posted(request), instance=Portfolio.objects.get(pk=pk))
    if form.is_valid():
        return redirect(save_portfolio(form, request.user))
    return render(request, "form.html", {"form": form, "title": "Edit the portfolio", "parent": found})


@for_bookers
def portfolio_copy(request: UserRequest, pk: int) -> HttpResponse:
    source = Portfolio.objects.get_for(request.user, pk=pk)
    draft = Portfolio(client=source.client, name=f"{source} (copy)", parameter_set=source.parameter_set)
    form = PortfolioCopyForm(posted(request), instance=draft, source=source)
    if form.is_valid():
        sources = [source, *form.cleaned_data.get("others", ())]
        try:
            with transaction.atomic():
                copy_contracts(sources, save_portfolio(form, request.user), request.user)
            return redirect(draft)
        except EditConflictError as conflict:
            form.add_error(None, str(conflict))
    return render(
        request, "form.html", {"form": form, "title": "Copy the portfolio, with its contracts", "parent": source}
    )


@for_bookers
@require_POST
def portfolio_archive(request: UserRequest, pk: int) -> HttpResponse:
    return set_archived(request, Portfolio.objects.get_for(request.user, pk=pk))


def portfolio_xml(request: UserRequest, pk: int) -> StreamingHttpResponse:
    found = Portfolio.objects.get_for(request.user, pk=pk)
    return download(join_trades(current_xml(found)), found.name, "xml")


def schema(request: UserRequest) -> StreamingHttpResponse:
    return download(files("pricing_engine.formats").joinpath("pricing.xsd").read_bytes(), "pricing", "xsd")
