from django.contrib import messages
from django.http import Http404, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from pricing_engine.conventions.indices import INDICES, SHIPPED
from pricing_engine.dates.calendars import CENTRES
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.markets.conventions import IndexTerms
from pricing_engine.formats.markets.tickers import MAP_COLUMNS, MAP_OPTIONS, check_map, read_map
from valuation_platform.accounts.access import UserRequest, for_admins, for_staff
from valuation_platform.markets.conventions import (
    current_conventions,
    current_tickers,
    save_index,
    save_tickers,
    set_holiday,
)
from valuation_platform.markets.forms import HolidayForm, IndexForm, TickerForm
from valuation_platform.web.forms import posted, values_of
from valuation_platform.web.grids import grid_text
from valuation_platform.web.records import EditConflictError


@for_staff
def conventions(request: UserRequest) -> HttpResponse:
    added = current_conventions()
    context = {
        "indices": [(index, index != SHIPPED.get(index.name)) for index in INDICES.values()],
        "centres": CENTRES.values(),
        "holidays": added.holidays if added else [],
    }
    return render(request, "markets/conventions.html", context)


@for_admins
def index_edit(request: UserRequest, name: str | None = None) -> HttpResponse:
    if name and name not in INDICES:
        raise Http404
    before = IndexTerms.of(INDICES[name]) if name else None
    form = IndexForm(posted(request), initial=values_of(before) if before else {})
    form.fields["name"].disabled = bool(before)
    if terms := form.terms():
        try:
            if not before and terms.name in INDICES:
                raise EditConflictError(f"{terms.name} is known already. Edit it from the list.")
            save_index(terms, before, request.user)
        except EditConflictError as conflict:
            form.add_error(None, str(conflict))
        else:
            messages.success(request, f"{terms.name} is saved. Earlier runs keep the conventions that they had.")
            return redirect("conventions")
    return render(
        request, "form.html", {"form": form, "title": f"Edit {name}" if name else "New index", "area": "conventions"}
    )


def _set_holiday(request: UserRequest, form: HolidayForm, is_holiday: bool) -> HttpResponse:
    try:
        set_holiday(form.cleaned_data["calendar"], str(form.cleaned_data["date"]), is_holiday, request.user)
    except EditConflictError as conflict:
        messages.error(request, str(conflict))
    return redirect("conventions")


@for_admins
def holiday_new(request: UserRequest) -> HttpResponse:
    form = HolidayForm(posted(request))
    if form.is_valid():
        return _set_holiday(request, form, is_holiday=True)
    return render(request, "form.html", {"form": form, "title": "New holiday", "area": "conventions"})


@for_admins
@require_POST
def holiday_end(request: UserRequest) -> HttpResponse:
    form = HolidayForm(request.POST)
    return _set_holiday(request, form, is_holiday=False) if form.is_valid() else redirect("conventions")


@for_admins
def tickers(request: UserRequest) -> HttpResponse:
    before = read_map(current_tickers())
    form = TickerForm(
        request, initial={"tickers": grid_text((*MAP_COLUMNS, *MAP_OPTIONS), (row.cells for row in before.rows))}
    )
    if form.is_valid():
        text = form.cleaned_data["tickers"]
        if after := form.attempt(lambda: check_map(read_map(NamedFile("The map", text.encode())))):
            save_tickers(text, check_map(before), after, request.user)
            messages.success(request, "The ticker map is saved. It holds for the next upload.")
            return redirect("markets")
    return render(request, "markets/tickers.html", {"form": form, "title": "Ticker map", "area": "markets"})
