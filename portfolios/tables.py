from typing import Any

import django_filters
import django_tables2 as tables

from valuation_platform.web.tables import NO_WRAP, ArchiveFilters, MoneyColumn, NumberColumn, Table


class ClientTable(Table):
    name = tables.Column("Client", linkify=True)
    reporting_currency = tables.Column()
    portfolio_count = NumberColumn("Portfolios")

    class Meta(Table.Meta):
        order_by = "name"


class PortfolioTable(Table):
    name = tables.Column("Portfolio", linkify=True)
    parameter_set = tables.Column("Pricing parameters", accessor="parameter_set__name")
    contract_count = NumberColumn("Contracts")

    class Meta(Table.Meta):
        order_by = "name"


class NameFilters(ArchiveFilters):
    searched = ("name",)


class ContractTable(Table):
    deal_id = tables.Column(linkify=True, attrs=NO_WRAP)
    product = tables.Column()
    description = tables.Column("Terms", orderable=False, attrs={"td": {"class": "small"}})
    counterparty = tables.Column()
    notional = MoneyColumn(accessor="notional")
    # A DateColumn shows the same, but compiles a template for each cell.
    start_date = tables.Column("Start", attrs=NO_WRAP)
    end_date = tables.Column("End", attrs=NO_WRAP)

    class Meta(Table.Meta):
        order_by = "deal_id"


class ContractFilters(ArchiveFilters):
    searched = ("deal_id", "counterparty", "description")

    product = django_filters.ChoiceFilter(label="Product", empty_label="Any")
    currency = django_filters.ChoiceFilter(label="Currency", empty_label="Any")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        """Choices come from these rows alone, so that they say nothing of another client's."""
        super().__init__(*args, **kwargs)
        present = list(self.queryset.order_by().values_list("product", "currency").distinct())
        for place, name in enumerate(("product", "currency")):
            self.filters[name].extra["choices"] = sorted({(row[place], row[place]) for row in present})
