import django_tables2 as tables

from valuation_platform.markets.fixings import rate_in_words
from valuation_platform.markets.models import Fixing
from valuation_platform.web.tables import ArchiveFilters, NumberColumn, SearchFilters, Table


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


class FixingTable(Table):
    date = tables.DateColumn()
    index = tables.Column()
    rate = tables.Column(attrs={cell: {"class": "text-end"} for cell in ("th", "td")})
    version = NumberColumn()
    feed = tables.Column("Market", order_by="feed__name")
    uploaded = tables.DateTimeColumn(accessor="upload__created_at", verbose_name="Uploaded")

    class Meta(Table.Meta):
        order_by = ("-date", "index", "-version")

    def render_rate(self, record: Fixing) -> str:
        return rate_in_words(record.index, record.rate)


class FixingFilters(SearchFilters):
    searched = ("index", "date", "feed__name")
