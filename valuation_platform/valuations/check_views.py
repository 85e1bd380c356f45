from itertools import groupby

from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import render

from pricing_engine.formats.markets.template import market_template
from valuation_platform.accounts.access import UserRequest, for_admins, for_staff
from valuation_platform.markets.views.uploads import grid_page
from valuation_platform.valuations.checks import rows_to_fill
from valuation_platform.valuations.models import Check
from valuation_platform.web.downloads import download

_TRADES_SHOWN = 200


def _grouped(rows: list[dict[str, str]], name: str, *parts: str) -> list[tuple[str, list[str]]]:
    return [
        (key, [" ".join(filter(None, map(row.get, parts))) for row in own])
        for key, own in groupby(rows, lambda row: row[name])
    ]


@for_staff
def check(request: UserRequest, pk: int) -> HttpResponse:
    found = Check.objects.get_for(request.user, pk=pk)
    lacking = {
        "Quotes": _grouped(found.found.get("quotes", []), "name", "instrument", "tenor"),
        "Fixings": _grouped(found.found.get("fixings", []), "index", "date"),
        "Volatilities": _grouped(
            found.found.get("volatilities", []), "index", "instrument", "expiry", "tenor", "strike"
        ),
    }
    troubled = sorted(found.found.get("troubled", {}).items())
    context = {"check": found, "title": found, "lacking": {title: rows for title, rows in lacking.items() if rows}}
    return render(
        request, "valuations/check.html", context | {"troubled": troubled[:_TRADES_SHOWN], "count": len(troubled)}
    )


def _finished(request: UserRequest, pk: int) -> Check:
    found = Check.objects.get_for(request.user, pk=pk)
    if not found.found:
        raise Http404
    return found


@for_staff
def check_template(request: UserRequest, pk: int) -> StreamingHttpResponse:
    found = _finished(request, pk)
    return download(market_template(rows_to_fill(found)), f"market {found.date} to fill in", "xlsx")


@for_admins
def check_fill(request: UserRequest, pk: int) -> HttpResponse:
    found = _finished(request, pk)
    return grid_page(
        request,
        found.snapshot if found.found["serves"] else None,
        rows_to_fill(found),
        found.snapshot.name if found.snapshot else "",
    )
