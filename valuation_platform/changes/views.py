import django_filters
import django_tables2 as tables
from django.http import HttpResponse
from django.shortcuts import render

from valuation_platform.accounts.access import UserRequest, for_staff
from valuation_platform.changes.log import side_by_side
from valuation_platform.changes.models import Change, Kind
from valuation_platform.web.tables import NO_WRAP, SearchFilters, Table, listing


class ChangeTable(Table):
    created_at = tables.DateTimeColumn(verbose_name="When", order_by="id", attrs=NO_WRAP)
    author = tables.Column("Who", order_by="author__username")
    kind = tables.Column()
    client = tables.Column(order_by="client__name", default="")
    subject = tables.Column("What", linkify=True)
    action = tables.Column()

    class Meta(Table.Meta):
        order_by = "-created_at"


class ChangeFilters(SearchFilters):
    searched = ("subject", "author__username", "client__name", "action")
    kind = django_filters.ChoiceFilter(label="Kind", choices=Kind.choices, empty_label="Any")


@for_staff
def change_list(request: UserRequest) -> HttpResponse:
    changes = Change.objects.visible_to(request.user).select_related("author", "client").defer("before", "after")
    context = listing(request, ChangeTable, ChangeFilters, changes)
    return render(request, "changes/changes.html", {"title": "Change log", **context})


@for_staff
def change(request: UserRequest, pk: int) -> HttpResponse:
    found = Change.objects.get_for(request.user, pk=pk)
    return render(
        request,
        "changes/change.html",
        {"title": found, "change": found, "rows": side_by_side(found.before, found.after)},
    )
