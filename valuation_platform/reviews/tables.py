from typing import Any

import django_filters
import django_tables2 as tables
from django.db.models import QuerySet

from valuation_platform.reviews.models import VERDICTS
from valuation_platform.reviews.moves import LINES
from valuation_platform.web import formats
from valuation_platform.web.tables import NO_WRAP, MoneyColumn, NumberColumn, SearchFilters, Table


def _two_places(number: float) -> str:
    return formats.figure(number, 2)


class FindingTable(Table):
    deal_id = tables.Column(linkify=True, attrs=NO_WRAP)
    verdict = tables.TemplateColumn(template_name="reviews/finding_cell.html", order_by=("urgency", "deal_id"))
    ours = MoneyColumn("Our value", accessor="ours")
    theirs = MoneyColumn("Bank's value", accessor="theirs")
    gap = MoneyColumn(accessor="gap")
    share_of_notional = NumberColumn("Of notional", style=lambda share: formats.percent(share, 3))
    gap_bp = NumberColumn("Gap, bp", style=_two_places)
    rate_shift_bp = NumberColumn("Rate shift, bp", style=_two_places)

    class Meta(Table.Meta):
        order_by = "verdict"


class FindingFilters(SearchFilters):
    searched = ("deal_id", "counterparty", "product")
    verdict = django_filters.ChoiceFilter(label="Verdict", choices=list(VERDICTS.items()), empty_label="Any")


class LevelTable(Table):
    deal_id = tables.Column(linkify=True, attrs=NO_WRAP)
    product = tables.Column()
    npv = MoneyColumn(accessor="npv")
    level = tables.TemplateColumn(template_name="reviews/level_cell.html", verbose_name="IFRS 13 level")

    class Meta(Table.Meta):
        order_by = "deal_id"


class LevelFilters(SearchFilters):
    searched = ("deal_id", "counterparty", "product")
    show = django_filters.ChoiceFilter(
        label="Show", choices=[("extrapolated", "Extrapolated")], empty_label="All", method="extrapolated"
    )

    def extrapolated(self, queryset: QuerySet[Any], name: str, choice: str) -> QuerySet[Any]:
        return queryset.filter(extrapolated=True)


class MovedTradeTable(Table):
    deal_id = tables.TemplateColumn(
        '{{ record.deal_id }}<div class="text-danger">{{ record.message }}</div>', verbose_name="Deal ID"
    )

    class Meta(Table.Meta):
        order_by = "deal_id"
        attrs = {"class": "table table-sm table-hover flows"}

    @classmethod
    def with_lines(cls, names: list[str]) -> type[Table]:
        columns = {name: NumberColumn(style=formats.money) for name in LINES if name in names}
        return type(cls.__name__, (cls,), columns | {"Meta": cls.Meta})


class DealFilters(SearchFilters):
    searched = ("deal_id",)
