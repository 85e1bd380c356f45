from django.contrib import messages
from django.db.models import Max
from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from valuation_platform.accounts.access import UserRequest, for_admins, for_staff
from valuation_platform.changes.archiving import set_archived
from valuation_platform.markets import tables
from valuation_platform.markets.forms import ParameterForm
from valuation_platform.markets.models import ParameterSet, ParameterVersion
from valuation_platform.markets.parameter_sets import save_parameters
from valuation_platform.web.downloads import download
from valuation_platform.web.forms import posted, values_of
from valuation_platform.web.records import EditConflictError
from valuation_platform.web.tables import listing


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
