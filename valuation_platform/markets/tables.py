import django_tables2 as tables

from valuation_platform.web.tables import ArchiveFilters, NumberColumn, Table


class SnapshotTable(Table):
    date = tables.DateColumn(linkify=True)
    name = tables.Column(linkify=True)
    version = NumberColumn()
    curve_count = NumberColumn("Curves")
    quote_count = NumberColumn("Quotes")
    author = tables.Column("Uploaded by", accessor="upload__author__username")
    uploaded = tables.DateTimeColumn(verbose_name="Uploaded", accessor="upload__created_at")

    class Meta(Table.Meta):
        order_by = ("-date", "-uploaded")


class SnapshotFilters(ArchiveFilters):
    searched = ("name", "date")


class ParameterSetTable(Table):
    name = tables.Column(linkify=True)
    version = NumberColumn()
    changed = tables.DateTimeColumn()

    class Meta(Table.Meta):
        order_by = "name"


class ParameterSetFilters(ArchiveFilters):
    searched = ("name",)
