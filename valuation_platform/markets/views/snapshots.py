from typing import Any

from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.http import require_POST

from pricing_engine.formats.markets.standard import VOLATILITIES
from pricing_engine.formats.tabular.containers import TABLE_SUFFIXES
from valuation_platform.accounts.access import UserRequest, for_admins, for_staff
from valuation_platform.changes.archiving import set_archived
from valuation_platform.markets import tables
from valuation_platform.markets.curves import curve_set_for, for_display
from valuation_platform.markets.models import Fixing, MarketFile, ParameterSet, Snapshot
from valuation_platform.markets.parameter_sets import usual_parameter_set
from valuation_platform.markets.rate_tables import all_swap_rates, bond_price_table, swap_rate_tables
from valuation_platform.markets.snapshots import as_it_stands
from valuation_platform.markets.volatilities import surface_for_display
from valuation_platform.web.downloads import download
from valuation_platform.web.tables import listing


@for_staff
def market_list(request: UserRequest) -> HttpResponse:
    snapshots = Snapshot.objects.select_related("upload__author")
    return render(
        request, "markets/markets.html", listing(request, tables.SnapshotTable, tables.SnapshotFilters, snapshots)
    )


@for_staff
def fixing_list(request: UserRequest) -> HttpResponse:
    context = listing(
        request, tables.FixingTable, tables.FixingFilters, Fixing.objects.select_related("feed", "upload")
    )
    return render(request, "markets/fixings.html", {"title": "Fixings", **context})


def _built(request: UserRequest, pk: int) -> dict[str, Any]:
    snapshot = get_object_or_404(Snapshot, pk=pk)
    sets = {str(each.pk): each for each in ParameterSet.objects.filter(archived=False)}
    chosen = sets.get(request.GET.get("parameters", "")) or usual_parameter_set()
    return {
        "snapshot": snapshot,
        "files": snapshot.upload.files.filter(is_original=True).defer("content").order_by("pk"),
        "has_volatilities": snapshot.upload.files.filter(name=VOLATILITIES, is_original=False).exists(),
        "parameter_sets": sets.values(),
        "chosen": chosen,
        "curve_set": curve_set_for(snapshot, chosen.current),
    }


@for_staff
def market(request: UserRequest, pk: int) -> HttpResponse:
    context = _built(request, pk)
    return render(request, "markets/curves.html", context | {"curves": for_display(context["curve_set"].curves)})


@for_staff
def market_volatilities(request: UserRequest, pk: int) -> HttpResponse:
    context = _built(request, pk)
    surfaces = [surface_for_display(surface) for surface in context["curve_set"].surfaces]
    return render(request, "markets/volatilities.html", context | {"surfaces": surfaces})


@for_staff
def market_swap_rates(request: UserRequest, pk: int) -> HttpResponse | StreamingHttpResponse:
    context = _built(request, pk)
    curves = context["curve_set"].curves
    if curves and request.GET.get("format") == "csv":
        return download(all_swap_rates(curves).as_csv(), f"swap rates {context['snapshot'].date}", "csv")
    return render(request, "markets/swap_rates.html", context | {"tables": swap_rate_tables(curves)})


@for_staff
def market_bond_prices(request: UserRequest, pk: int) -> HttpResponse:
    context = _built(request, pk)
    return render(request, "markets/bond_prices.html", context | {"schedule": bond_price_table(context["snapshot"])})


@for_staff
def market_file(request: UserRequest, pk: int, name: str) -> StreamingHttpResponse:
    files = as_it_stands(get_object_or_404(Snapshot, pk=pk)).files
    if f"{name}.csv" not in files:
        raise Http404
    return download(files[f"{name}.csv"], name, "csv")


@for_staff
def market_original(request: UserRequest, pk: int, number: int) -> StreamingHttpResponse:
    file = get_object_or_404(MarketFile, upload__snapshots=pk, pk=number, is_original=True)
    stem, _, extension = file.name.rpartition(".")
    known = f".{extension.lower()}" in (*TABLE_SUFFIXES, ".zip")
    return download(bytes(file.content), *((stem, extension.lower()) if known else (file.name, "txt")))


@for_admins
@require_POST
def market_archive(request: UserRequest, pk: int) -> HttpResponse:
    return set_archived(request, get_object_or_404(Snapshot, pk=pk))
