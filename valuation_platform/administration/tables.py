import django_filters
import django_tables2 as tables

from valuation_platform.accounts.models import Role, User
from valuation_platform.web.formats import ABSENT
from valuation_platform.web.tables import NO_WRAP, SearchFilters, Table


class UserTable(Table):
    username = tables.Column(linkify=("user-edit", [tables.A("pk")]))
    name = tables.Column(accessor="get_full_name", verbose_name="Name", order_by=("last_name", "first_name"))
    role = tables.Column()
    clients = tables.Column(orderable=False)
    is_active = tables.BooleanColumn(verbose_name="May sign in", yesno="Yes,No")
    has_two_factor = tables.BooleanColumn(verbose_name="Two-factor", yesno="Yes,No")
    last_login = tables.DateTimeColumn(verbose_name="Last sign-in", attrs=NO_WRAP)

    def render_clients(self, record: User) -> str:
        return "All" if record.sees_every_client else ", ".join(map(str, record.clients.all())) or ABSENT

    class Meta(Table.Meta):
        order_by = "username"


class UserFilters(SearchFilters):
    searched = ("username", "first_name", "last_name", "email")
    role = django_filters.ChoiceFilter(label="Role", choices=Role.choices, empty_label="Any")
