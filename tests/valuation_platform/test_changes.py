"""The change log."""

import pytest

from tests.support.markets import all_rows, market_files
from tests.support.trades import fixed, floating, swap
from valuation_platform.changes.log import side_by_side
from valuation_platform.changes.models import Change
from valuation_platform.markets.parameter_sets import usual_parameter_set
from valuation_platform.markets.storing import store_market


def last_change():
    change = Change.objects.latest("pk")
    return (
        str(change.author),
        change.action,
        {title: (old, new) for title, old, new in side_by_side(change.before, change.after) if old != new},
    )


def test_contracts_from_a_file_and_from_the_form(site):
    contract = site.book(swap())
    assert last_change()[2]["Swap: fixed leg: rate"] == ("", "0.025")
    site.book(swap(fixed(rate=0.03), floating()))
    assert last_change() == ("admin", "changed", {"Version": ("1", "2"), "Swap: fixed leg: rate": ("0.025", "0.03")})
    site.auditor.open(f"/contracts/{contract.pk}/edit/").submit("save", leg0__rate="3.1")
    assert last_change() == ("auditor", "changed", {"Version": ("2", "3"), "Swap: fixed leg: rate": ("0.03", "0.031")})
    assert "Swap: fixed leg: rate 0.03 0.031" in site.risk.open(Change.objects.latest("pk")).text
    site.auditor.post(f"/contracts/{contract.pk}/archive/")
    assert last_change() == ("auditor", "archived", {"Archived": ("No", "Yes")})


def test_markets_parameters_and_tolerances(site):
    store_market("Close", market_files(all_rows(0.1)), site.admin.user)
    assert {"Version", "SHA-256 of quotes.csv"} <= {title for title, (old, _) in last_change()[2].items() if old}
    site.admin.open(f"/parameters/{usual_parameter_set().pk}/edit/").submit(interpolation="log_cubic")
    assert last_change() == ("admin", "changed", {"Interpolation": ("log_linear", "log_cubic")})
    site.admin.open("/tolerances/edit/").submit(fx="7")
    assert last_change()[2] == {"FX forwards and FX swaps": ("5 bp", "7 bp")}


def test_rights_are_logged_for_admins_and_passwords_never(site):
    site.admin.open(f"/users/{site.auditor.user.pk}/").submit(role="risk", clients=None, new_password="plum-kettle-94")
    assert last_change() == ("admin", "changed", {"Role": ("Auditor", "Risk user"), "Clients": ("Acme", "")})
    assert Change.objects.filter(action="password set").values_list("before", "after").get() == ({}, {})
    assert ["User auditor" in visitor.open("/changes/").text for visitor in (site.admin, site.risk)] == [True, False]


def test_a_new_client_its_agreement_and_a_save_that_changes_nothing(site):
    page = site.auditor.open("/clients/new/").submit(name="Globex")
    assert list(Change.objects.order_by("-pk").values_list("kind", flat=True)[:2]) == ["client", "rights"]
    site.auditor.open(f"{page.path}agreements/new/").submit(counterparty="Bank", collateral_currency="USD")
    site.auditor.post(site.auditor.open(page.path).tree.xpath("//form[contains(@action, '/end/')]/@action")[0])
    assert (last_change()[1], last_change()[2]["Collateral"]) == ("ended", ("USD", ""))
    count = Change.objects.count()
    site.auditor.open(f"{page.path}edit/").submit()
    assert Change.objects.count() == count


def test_an_entry_cannot_be_changed_or_deleted(site):
    for attempt in (Change.objects.first().save, Change.objects.first().delete):
        with pytest.raises(TypeError, match="never"):
            attempt()
