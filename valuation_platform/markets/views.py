from typing import Any

from django.contrib import messages
from django.db.models import Max
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from pricing_engine import InputError
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import CENTRES
from valuation_platform.accounts.access import UserRequest, for_admins, for_staff
from valuation_platform.changes.archiving import set_archived
from valuation_platform.markets import tables
from valuation_platform.markets.curves import curve_set_for, for_display
from valuation_platform.markets.forms import MarketUploadForm, ParameterForm
from valuation_platform.markets.models import MarketFile, ParameterSet, ParameterVersion, Snapshot
from valuation_platform.markets.parameter_sets import save_parameters, usual_parameter_set
from valuation_platform.markets.snapshots import store_market
from valuation_platform.markets.volatilities import surface_for_display
from valuation_platform.web.downloads import download
from valuation_platform.web.forms import posted, values_of
from valuation_platform.web.records import EditConflictError
from valuation_platform.web.tables import listing


@for_staff
def market_list(request: UserRequest) -> HttpResponse:
    snapshots = Snapshot.objects.select_related("upload__author")
    return render(
        request, "markets/markets.html", listing(request, tables.SnapshotTable, tables.SnapshotFilters, snapshots)
    )


@for_admins
def market_upload(request: UserRequest) -> HttpResponse:
    form = MarketUploadForm(posted(request), request.FILES or None)
    if form.is_valid():
        try:
            snapshots = store_market(form.cleaned_data["name"], form.contents, request.user)
        except InputError as error:
            form.add_error(None, f"{error} Nothing was stored.")
        else:
            earlier = f", with {len(snapshots) - 1} earlier date(s)" if len(snapshots) > 1 else ""
            messages.success(request, f"The market of {snapshots[-1].date} is stored{earlier}.")
            return redirect(snapshots[-1])
    return render(request, "markets/upload.html", {"form": form, "title": "Upload a market", "area": "markets"})


def _built(request: UserRequest, pk: int) -> dict[str, Any]:
    snapshot = get_object_or_404(Snapshot, pk=pk)
    sets = {str(each.pk): each for each in ParameterSet.objects.filter(archived=False)}
    chosen = sets.get(request.GET.get("parameters", "")) or usual_parameter_set()
    return {
        "snapshot": snapshot,
        "files": snapshot.upload.files.defer("content").order_by("pk"),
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
def market_file(request: UserRequest, pk: int, name: str) -> StreamingHttpResponse:
    file = get_object_or_404(MarketFile, upload__snapshots=pk, name=f"{name}.csv")
    return download(bytes(file.content), name, "csv")


@for_admins
@require_POST
def market_archive(request: UserRequest, pk: int) -> HttpResponse:
    return set_archived(request, get_object_or_404(Snapshot, pk=pk))


@for_staff
def conventions(request: UserRequest) -> HttpResponse:
    return render(request, "markets/conventions.html", {"indices": INDICES.values(), "centres": CENTRES.values()})


@for_staff
def parameter_set_list(request: UserRequest) -> HttpResponse:
    sets = ParameterSet.objects.annotate(version=Max("versions__number"), changed=Max("versions__created_at"))
    context = listing(request, tables.ParameterSetTable, tables.ParameterSetFilters, sets)
    return render(request, "markets/parameter_sets.html", context)


@for_staff
def parameter_set(request: UserRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(ParameterSet, pk=pk)
    versions = found.versions.select_related("author").order_by("-number")
    return render(request, "markets/parameter_set.html", {"parameter_set": found, "versions": versions})


@for_admins
def parameter_set_edit(request: UserRequest, pk: int | None = None) -> HttpResponse:
    subject, initial = ParameterSet(), {}
    if pk is not None:
        subject = get_object_or_404(ParameterSet, pk=pk)
        initial = values_of(subject.current.parameters) | {"name": subject.name, "based_on": subject.current.number}
    form = ParameterForm(posted(request), initial=initial, parameter_set=subject)
    title = "New parameter set" if pk is None else f"Edit {subject}"
    if parameters := form.terms():
        subject.name = form.cleaned_data["name"]
        try:
            save_parameters(subject, parameters, request.user, form.cleaned_data["based_on"])
        except EditConflictError as conflict:
            form.add_error(None, str(conflict))
            form.data = {**request.POST.dict(), "based_on": initial.get("based_on", 0)}
        else:
            messages.success(request, f"{subject} is saved.")
            return redirect(subject)
    return render(request, "form.html", {"form": form, "title": title, "area": "parameter-sets"})


@for_staff
def parameter_xml(request: UserRequest, pk: int, number: int) -> StreamingHttpResponse:
    version = get_object_or_404(ParameterVersion, parameter_set=pk, number=number)
    return download(version.xml.encode(), str(version), "xml")


@for_admins
@require_POST
def parameter_set_archive(request: UserRequest, pk: int) -> HttpResponse:
    subject = get_object_or_404(ParameterSet, pk=pk)
    if "restore" not in request.POST and not ParameterSet.objects.filter(archived=False).exclude(pk=pk).exists():
        messages.error(request, "This is the only parameter set. Create another before archiving it.")
        return redirect(subject)
    return set_archived(request, subject)
