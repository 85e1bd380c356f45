import codecs

from django.contrib import messages
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from pricing_engine import InputError
from pricing_engine.scenarios.set_files import scenario_rows
from valuation_platform.accounts.access import UserRequest, for_staff
from valuation_platform.changes.archiving import set_archived
from valuation_platform.scenarios.forms import SetForm, as_grid
from valuation_platform.scenarios.models import ScenarioSet
from valuation_platform.scenarios.sets import AnySet, all_sets, editable, find_set, may_edit, of_user, save_set
from valuation_platform.web.downloads import download
from valuation_platform.web.records import EditConflictError
from valuation_platform.web.schedules import Column, Schedule, Style


def _found(key: str) -> AnySet:
    try:
        return find_set(key)
    except InputError:
        raise Http404 from None


@for_staff
def scenario_sets(request: UserRequest) -> HttpResponse:
    return render(request, "scenarios/sets.html", {"title": "Sets of scenarios", "sets": all_sets()})


@for_staff
def scenario_set(request: UserRequest, key: str) -> HttpResponse:
    found = _found(key)
    columns = [*map(Column, ("Scenario", "Kind", "Applies to", "Tenor")), Column("Shift", Style.NUMBER), Column("Unit")]
    shifts = Schedule("Shifts", columns, scenario_rows(found.scenarios), "An empty cell stands for all.")
    context = {"title": found.name, "set": found, "shifts": shifts, "may_edit": may_edit(request.user, found)}
    return render(request, "scenarios/set.html", context)


@for_staff
def scenario_set_csv(request: UserRequest, key: str) -> StreamingHttpResponse:
    found = _found(key)
    return download(codecs.BOM_UTF8 + found.table.encode(), found.name, "csv")


def _edit(request: UserRequest, subject: ScenarioSet, title: str, initial: dict[str, object]) -> HttpResponse:
    form = SetForm(request, initial=initial)
    if scenarios := form.scenarios():
        try:
            save_set(subject, form.cleaned_data["name"], scenarios, request.user, form.cleaned_data["based_on"] or 0)
        except EditConflictError as conflict:
            form.set_typed(
                "based_on", ScenarioSet.objects.filter(pk=subject.pk).values_list("version", flat=True).first()
            )
            form.add_error(None, str(conflict))
        else:
            form.forget()
            messages.success(request, f"{subject} is saved. Use it under Risk, on any run.")
            return redirect(subject)
    return render(request, "scenarios/edit.html", {"form": form, "title": title, "area": "scenario-sets"})


@for_staff
def scenario_set_new(request: UserRequest) -> HttpResponse:
    initial: dict[str, object] = {}
    if key := request.GET.get("copy"):
        original = _found(key)
        initial = {"name": f"Copy of {original.name}"[:100], "shifts": as_grid(original.scenarios)}
    return _edit(request, ScenarioSet(owner=request.user), "New set of scenarios", initial)


@for_staff
def scenario_set_edit(request: UserRequest, key: str) -> HttpResponse:
    own = editable(request.user, key)
    initial = {"name": own.name, "shifts": as_grid(of_user(own).scenarios), "based_on": own.version}
    return _edit(request, own, f"Edit {own}", initial)


@for_staff
@require_POST
def scenario_set_archive(request: UserRequest, key: str) -> HttpResponse:
    return set_archived(request, editable(request.user, key))
