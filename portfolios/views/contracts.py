from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from portfolios.booking.callable_forms import CallForm
from portfolios.booking.catalogue import BOOKINGS, Booking, full_booking
from portfolios.booking.editors import Editor
from portfolios.booking.option_forms import OutcomeForm
from portfolios.booking.schedule import schedule_of
from portfolios.contracts import book, free_deal_id
from portfolios.descriptions import description, product_name
from portfolios.models import Contract, ContractVersion, Portfolio
from pricing_engine import Swaption, Trade
from pricing_engine.formats.trade_xml import join_trades
from pricing_engine.instruments.callables import Terminable
from pricing_engine.instruments.trades import party_key
from valuation_platform.accounts.access import UserRequest, for_bookers
from valuation_platform.changes.archiving import set_archived
from valuation_platform.web.downloads import download
from valuation_platform.web.forms import posted
from valuation_platform.web.records import EditConflictError


def contract(request: UserRequest, pk: int, number: int | None = None) -> HttpResponse:
    found = Contract.objects.select_related("portfolio__client", "current").get_for(request.user, pk=pk)
    version = (
        found.version if number is None else ContractVersion.objects.get_for(request.user, contract=pk, number=number)
    )
    trade = version.trade
    agreements = {party_key(each.counterparty): each for each in found.portfolio.client.agreements.all()}
    agreement = agreements.get(party_key(trade.party_2))
    context = {
        "contract": found,
        "version": version,
        "trade": trade,
        "product_name": product_name(trade.product),
        "description": description(trade.product),
        "agreement": agreement if agreement and trade.under(agreement.terms) != trade else None,
        "schedule": schedule_of(trade),
        "versions": found.versions.select_related("author").defer("xml").order_by("-number"),
    }
    return render(request, "portfolios/contract.html", context)


def contract_xml(request: UserRequest, pk: int, number: int) -> StreamingHttpResponse:
    version = ContractVersion.objects.get_for(request.user, contract=pk, number=number)
    return download(join_trades([version.xml]), version.trade.deal_id, "xml")


@for_bookers
@require_POST
def contract_archive(request: UserRequest, pk: int) -> HttpResponse:
    return set_archived(request, Contract.objects.get_for(request.user, pk=pk))


@for_bookers
def contract_new(request: UserRequest, pk: int, kind: str) -> HttpResponse:
    portfolio = Portfolio.objects.get_for(request.user, pk=pk)
    if kind not in BOOKINGS:
        raise Http404
    return _booking_page(request, portfolio, BOOKINGS[kind])


@for_bookers
def contract_copy(request: UserRequest, pk: int) -> HttpResponse:
    source = Contract.objects.get_for(request.user, pk=pk)
    # The bank's value belongs to the original.
    changes = {"deal_id": free_deal_id(source.portfolio, f"{source.deal_id:.180}-copy"), "third_party_value": None}
    trade = source.version.trade.model_copy(update=changes)
    return _booking_page(request, source.portfolio, full_booking(trade), trade, title=f"Copy of {source}")


@for_bookers
def contract_edit(request: UserRequest, pk: int) -> HttpResponse:
    found = Contract.objects.get_for(request.user, pk=pk)
    trade = found.version.trade
    return _booking_page(request, found.portfolio, full_booking(trade), trade, found, f"Edit {found}")


@for_bookers
def contract_outcome(request: UserRequest, pk: int) -> HttpResponse:
    found = Contract.objects.get_for(request.user, pk=pk)
    trade, product = found.version.trade, found.version.trade.product
    if not isinstance(product, Swaption | Terminable):
        return redirect(found)
    data = posted(request)
    form = OutcomeForm(data, product) if isinstance(product, Swaption) else CallForm(data, product)
    if ended := form.ended():
        try:
            book(
                found.portfolio, trade.model_copy(update={"product": ended}), request.user, found, found.version.number
            )
        except EditConflictError as conflict:
            form.add_error(None, str(conflict))
        else:
            messages.success(request, f"{found} is recorded as {form.recorded}.")
            return redirect(found)
    return render(request, "form.html", {"form": form, "title": form.title, "parent": found})


def _booking_page(
    request: UserRequest,
    portfolio: Portfolio,
    booking: Booking,
    start_from: Trade | None = None,
    edited: Contract | None = None,
    title: str = "",
) -> HttpResponse:
    data = posted(request)
    if data is not None and request.FILES:
        data = data.copy()
        data.update(request.FILES)  # type: ignore[arg-type]
    editor: Editor = booking.editor(portfolio, data, start_from)
    action, trade = request.POST.get("action"), editor.trade
    latest = edited.version.number if edited else 0
    based_on = request.POST.get("based_on", str(latest))
    context: dict[str, Any] = {"title": title or f"Book: {booking.title}", "booking": booking, "based_on": based_on}
    if trade and action == "save":
        try:
            saved = book(portfolio, trade, request.user, edited, latest if based_on == str(latest) else -1)
        except EditConflictError as conflict:
            context |= {"conflict": str(conflict), "based_on": edited.version.number if edited else 0}
        else:
            outcome = "is unchanged, and stays" if saved.version.number == latest else "is saved as"
            messages.success(request, f"{saved} {outcome} version {saved.version.number}.")
            return redirect(saved)
    if trade and action == "full":
        booking = full_booking(trade)
        editor = booking.editor(portfolio, None, trade)
        target = reverse("contract-new", args=[portfolio.pk, booking.kind])
        context |= {"title": f"Book: {booking.title}", "booking": booking, "form_action": target}
    elif trade:
        context |= {"schedule": schedule_of(trade), "description": description(trade.product)}
    refused = action in ("save", "preview", "full") and not trade
    return render(
        request,
        "portfolios/booking.html",
        {"editor": editor, "parent": edited or portfolio, "refused": refused, **context},
    )
