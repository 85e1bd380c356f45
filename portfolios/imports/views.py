from typing import Any

from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render

from portfolios.contracts import book_all, current_xml
from portfolios.imports.forms import ImportForm
from portfolios.imports.mapping import CHOICES, Header, headers_in, to_remember
from portfolios.imports.preview import Preview
from portfolios.models import Client, Portfolio
from pricing_engine import InvalidTrade, read_portfolio
from pricing_engine.formats.trade_files import TradeFiles
from pricing_engine.formats.trade_sheets.reader import layouts_of
from pricing_engine.formats.trade_sheets.template import trade_template
from pricing_engine.formats.trade_sheets.writer import write_trade_sheets
from pricing_engine.formats.trade_xml import join_trades
from valuation_platform.accounts.access import UserRequest, for_bookers
from valuation_platform.web.downloads import download
from valuation_platform.web.records import EditConflictError

_NAMES_SHOWN = 10


@for_bookers
def portfolio_upload(request: UserRequest, pk: int) -> HttpResponse:
    portfolio = Portfolio.objects.get_for(request.user, pk=pk)
    form = ImportForm(request, portfolio.client)
    headers: list[Header] = []

    def look() -> Preview:
        files = TradeFiles(form.uploaded)
        headers.extend(headers_in(layouts_of(files.sheets, form.mapped)))
        return Preview(portfolio, files.read(form.mapped, portfolio.client.name))

    preview = form.attempt(look) if form.is_valid() else None
    if preview and request.POST.get("action") == "import":
        try:
            _book(request, portfolio, preview, to_remember(form.mapped, headers))
        except EditConflictError as conflict:
            form.add_error(None, f"{conflict} Nothing was booked.")
        else:
            form.forget()
            return redirect(portfolio)
    context: dict[str, Any] = {"form": form, "title": "Import trades", "parent": portfolio, "preview": preview}
    context |= {"headers": headers, "choices": CHOICES, "unmapped": sum(not header.column for header in headers)}
    return render(request, "portfolios/upload.html", context)


def _book(request: UserRequest, portfolio: Portfolio, preview: Preview, column_map: dict[str, str]) -> None:
    if request.POST.get("seen") != preview.fingerprint:
        raise EditConflictError("The files, the choices or the portfolio have changed. Look at this new preview first.")
    if preview.refused.count and "skip_faulty" not in request.POST:
        raise EditConflictError("Some trades are refused. Correct them, or tick the box to import the others.")
    with transaction.atomic():
        booked = book_all(portfolio, preview.trades, request.user)
        Client.objects.filter(pk=portfolio.client_id).update(column_map=column_map)
    messages.success(
        request, f"Contracts: {booked.created:,} new, {booked.changed:,} changed, {booked.unchanged:,} unchanged."
    )
    if count := preview.refused.count:
        names = ", ".join(line.deal_id for line in preview.refused.lines[:_NAMES_SHOWN]) + ", ..." * (
            count > _NAMES_SHOWN
        )
        messages.warning(request, f"Refused and not booked ({count:,}): {names}. Valuations will not include them.")


def portfolio_sheet(request: UserRequest, pk: int) -> HttpResponse | StreamingHttpResponse:
    portfolio = Portfolio.objects.get_for(request.user, pk=pk)
    read = read_portfolio(join_trades(current_xml(portfolio)))
    if faulty := next((trade for trade in read if isinstance(trade, InvalidTrade)), None):
        messages.error(request, f"{faulty.deal_id} does not fit today's conventions. Edit it first. {faulty.message}")
        return redirect(portfolio)
    return download(
        write_trade_sheets(trade for trade in read if not isinstance(trade, InvalidTrade)), portfolio.name, "xlsx"
    )


def template(request: UserRequest) -> StreamingHttpResponse:
    return download(trade_template(), "trades template", "xlsx")
