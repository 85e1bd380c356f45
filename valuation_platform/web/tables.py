"""Sortable, filtered, paged tables."""

from collections.abc import Callable
from functools import reduce
from operator import or_
from typing import Any, ClassVar

import django_filters
import django_tables2 as tables
from django.db.models import F, Q, QuerySet
from django.http import HttpRequest

from valuation_platform.web import formats

PAGE_SIZE = 50
_RIGHT = {"th": {"class": "text-end"}, "td": {"class": "text-end text-nowrap"}}
NO_WRAP = {"td": {"class": "text-nowrap"}}


class NumberColumn(tables.Column):
    def __init__(self, *args: Any, style: Callable[[float], str] = "{:,}".format, **kwargs: Any) -> None:
        super().__init__(*args, attrs=_RIGHT, **kwargs)
        self._style = style

    def render(self, value: float, record: Any) -> str:
        return self._style(value)


class MoneyColumn(NumberColumn):
    """Carries the record's currency. Records with no figure sort last, whichever way."""

    def render(self, value: float, record: Any) -> str:
        return formats.money(value, record.currency)

    def order(self, queryset: QuerySet[Any], is_descending: bool) -> tuple[QuerySet[Any], bool]:
        column = F(str(self.accessor))
        return queryset.order_by((column.desc if is_descending else column.asc)(nulls_last=True), "pk"), True


class Table(tables.Table):
    class Meta:
        attrs = {"class": "table table-sm table-hover align-middle"}
        default = formats.ABSENT


class SearchFilters(django_filters.FilterSet):
    searched: ClassVar[tuple[str, ...]]
    q = django_filters.CharFilter(label="Search", method="search")

    def search(self, queryset: QuerySet[Any], name: str, text: str) -> QuerySet[Any]:
        return queryset.filter(reduce(or_, (Q(**{f"{field}__icontains": text}) for field in self.searched)))


class ArchiveFilters(SearchFilters):
    """Leaves archived rows out unless they are asked for."""

    show = django_filters.ChoiceFilter(
        label="Show", choices=[("archived", "Archived"), ("all", "All")], empty_label="Current", method="keep"
    )

    def keep(self, queryset: QuerySet[Any], name: str, choice: str) -> QuerySet[Any]:
        return queryset

    def filter_queryset(self, queryset: QuerySet[Any]) -> Any:
        show = self.form.cleaned_data.get("show")
        return super().filter_queryset(queryset if show == "all" else queryset.filter(archived=show == "archived"))


def listing(
    request: HttpRequest, table_type: type[Table], filter_type: type[SearchFilters], rows: QuerySet[Any]
) -> dict[str, Any]:
    """The context of parts/listing.html."""
    filters = filter_type(request.GET, rows, request=request)
    table = table_type(filters.qs)
    tables.RequestConfig(request, paginate=False).configure(table)
    # Rows that tie keep one order, so that paging shows each exactly once.
    table.data.data = table.data.data.order_by(*table.data.data.query.order_by, "pk")
    table.paginate(per_page=PAGE_SIZE)
    table.page = table.paginator.get_page(request.GET.get("page"))
    return {"table": table, "filters": filters, "has_rows": bool(table.paginator.count) or rows.exists()}
