from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import F, QuerySet

from pricing_engine.results import FAILED, MATURED, OK
from valuation_platform.web.tables import NO_WRAP, MoneyColumn, SearchFilters, Table

_STATUS = (
    '{% include "valuations/status.html" with subject=record %} {% include "reviews/state.html" with subject=record %}'
)


class RunTable(Table):
    id = tables.Column("Run", linkify=True)
    date = tables.DateColumn(linkify=True, attrs=NO_WRAP)
    client = tables.Column("Client", accessor="portfolio__client", order_by="portfolio__client__name", linkify=True)
    portfolio = tables.TemplateColumn(
        "{{ record.portfolio }}{% if record.contract %}: {{ record.contract }} alone{% endif %}",
        order_by="portfolio__name",
        linkify=True,
    )
    status = tables.TemplateColumn(_STATUS, order_by="failed_count")
    npv = MoneyColumn(accessor="npv")
    mtm = MoneyColumn(accessor="mtm")
    created_at = tables.DateTimeColumn(verbose_name="Started", attrs=NO_WRAP)

    class Meta(Table.Meta):
        order_by = "-id"


class RunFilters(SearchFilters):
    searched = ("portfolio__name", "portfolio__client__name", "date")


class ResultTable(Table):
    deal_id = tables.Column(linkify=True, attrs=NO_WRAP)
    product = tables.Column()
    status = tables.TemplateColumn(template_name="valuations/result_status.html")
    npv = MoneyColumn(accessor="npv")
    accrued = MoneyColumn(accessor="accrued")
    mtm = MoneyColumn(accessor="mtm")
    dv01 = MoneyColumn(accessor="dv01")

    class Meta(Table.Meta):
        order_by = "deal_id"


class DiscountingTable(Table):
    deal_id = tables.Column(linkify=True, attrs=NO_WRAP)
    npv = MoneyColumn("NPV as valued", accessor="npv")
    npv_ois = MoneyColumn(accessor="npv_ois")
    npv_term = MoneyColumn(accessor="npv_term")
    difference = MoneyColumn("Term less overnight", accessor="difference")
    discounting_message = tables.Column("Notes", orderable=False, default="", attrs={"td": {"class": "small"}})

    class Meta(Table.Meta):
        order_by = "deal_id"

    @staticmethod
    def rows_of(results: QuerySet[Any]) -> Any:
        return results.annotate(difference=F("npv_term") - F("npv_ois"))


class ResultFilters(SearchFilters):
    searched = ("deal_id", "counterparty", "product")

    status = django_filters.ChoiceFilter(
        label="Status",
        choices=[(OK, "Valued"), ("noted", "With a warning"), (MATURED, "Matured"), (FAILED, "Failed")],
        empty_label="Any",
        method="with_status",
    )

    def with_status(self, queryset: QuerySet[Any], name: str, status: str) -> QuerySet[Any]:
        return (
            queryset.exclude(status=FAILED).exclude(message="") if status == "noted" else queryset.filter(status=status)
        )
