import hashlib

import pytest

from portfolios.models import Client, Contract, ContractVersion, Portfolio
from pricing_engine import read_portfolio, write_portfolio
from tests.support.site import upload
from tests.support.trades import fixed, floating, forward, swap


def previewing(site, content):
    return site.auditor.open(f"/portfolios/{site.portfolio.pk}/upload/").submit(uploads=upload("book.xml", content))


def uploading(site, content, **more):
    return previewing(site, content).submit("import", **more)


def test_an_edit_adds_a_version_and_keeps_the_old_one(site):
    contract = site.book(swap())
    site.auditor.open(f"/contracts/{contract.pk}/edit/").submit("save", leg0__rate="3", trade__deal_id="Renamed")
    old, new = contract.versions.order_by("number")
    assert (old.trade, new.trade) == (swap(), swap(fixed(rate=0.03), floating(), deal_id="Renamed"))
    assert (new.author, new.sha256) == (site.auditor.user, hashlib.sha256(new.xml.encode()).hexdigest())
    assert site.auditor.open(site.portfolio).column() == ["Renamed"]
    assert read_portfolio(site.own_user.download(f"/contracts/{contract.pk}/versions/1.xml")) == [swap()]
    assert "fixed 2.5 %" in site.risk.open(f"/contracts/{contract.pk}/versions/1/").text
    for change in (old.save, old.delete):
        with pytest.raises(TypeError, match="never"):
            change()


def test_two_people_editing_one_contract_meet_a_conflict_and_no_edit_is_lost(site):
    contract = site.book(swap())
    first, second = (visitor.open(f"/contracts/{contract.pk}/edit/") for visitor in (site.admin, site.auditor))
    first.submit("save", leg0__rate="3")
    page = second.submit("preview", leg0__rate="4").submit("save")
    assert "admin saved version 2 while you were editing" in page.text
    page.submit("save")
    assert [each.trade.product.legs[0].rate for each in contract.versions.order_by("number")] == [0.025, 0.03, 0.04]


def test_a_copy_needs_its_own_deal_id(site):
    page = site.auditor.open(f"/contracts/{site.book(swap(third_party_value=5)).pk}/copy/")
    assert "Another contract of this portfolio has the deal ID T1" in page.submit("save", trade__deal_id="T1").text
    page.submit("save")
    assert site.booked == swap(deal_id="T1-copy-1")


def test_archiving_hides_a_contract_from_lists_and_runs_until_it_is_restored(site):
    contract = site.book(swap(), forward())
    site.auditor.post(f"/contracts/{contract.pk}/archive/")
    assert site.auditor.open(site.portfolio).column() == ["F1"]
    assert site.auditor.open(f"/portfolios/{site.portfolio.pk}/?show=archived").column() == ["T1"]
    assert site.run().trade_count == 1
    site.auditor.post(f"/contracts/{contract.pk}/archive/", restore="")
    assert site.run().trade_count == 2


def test_an_archived_portfolio_takes_no_booking(site):
    site.auditor.post(f"/portfolios/{site.portfolio.pk}/archive/")
    assert "Hedges is archived" in uploading(site, write_portfolio([swap()])).text
    assert (site.auditor.open(site.client).column(), Contract.objects.count()) == ([], 0)


def test_an_upload_creates_changes_and_never_duplicates(site):
    assert "2 new, 0 changed, 0 unchanged" in uploading(site, write_portfolio([swap(), forward()])).text
    book = [swap(), forward(sold=1.2e7), swap(deal_id="T2")]
    assert "1 new, 1 changed, 1 unchanged" in uploading(site, write_portfolio(book)).text
    assert read_portfolio(site.risk.download(f"/portfolios/{site.portfolio.pk}/trades.xml")) == book
    assert ContractVersion.objects.count() == 4
    assert "Client buys EUR for USD at 1.2" in site.auditor.open(site.portfolio).text


def test_a_faulty_upload_books_nothing_unless_told_to_skip(site):
    content = write_portfolio([swap(), forward()]).replace(b"0.025", b"2.5")
    page = uploading(site, content)
    assert "Some trades are refused" in page.text
    assert "book.xml, line 19: rate in <fixed_leg> 2.5 would be 250 %" in page.text
    assert "not well-formed XML" in previewing(site, content[:200]).text
    assert not Contract.objects.exists()
    page = uploading(site, content, skip_faulty="on")
    assert ("Refused and not booked (1): T1." in page.text, page.column()) == (True, ["F1"])


def test_contracts_sort_filter_and_page(site):
    site.book(*(swap(fixed(notional=1000.0 + number % 7), deal_id=f"S{number:02}") for number in range(60)), forward())

    def listed(query):
        return site.risk.open(f"/portfolios/{site.portfolio.pk}/?{query}").column()

    by_size = listed("sort=-notional") + listed("sort=-notional&page=2")
    assert (by_size[:3], len(by_size), len(set(by_size))) == (["F1", "S06", "S13"], 61, 61)
    assert listed("product=FX+forward") == listed("q=usd") == ["F1"]
    assert listed("page=99") == listed("page=2")
    assert listed("page=x&sort=nothing&q=%00")[:1] in ([], ["F1"])


def test_an_auditor_creates_a_client_and_a_portfolio_and_is_assigned_to_it(site):
    page = site.auditor.open("/clients/new/").submit(name="Globex", reporting_currency="USD")
    assert "No portfolios yet" in page.text
    page = site.auditor.open(f"{page.path}portfolios/new/").submit(name="Loans")
    assert "Clients Globex Loans" in page.text
    assert site.auditor.open("/clients/").column() == ["Acme", "Globex"]
    assert "has this name" in site.auditor.open("/clients/new/").submit(name="ACME").text
    site.auditor.open(f"{page.path}edit/").submit(name="Debt")
    assert Portfolio.objects.latest("pk").name == "Debt"


def test_several_portfolios_are_copied_into_one_unless_their_deals_clash(site):
    other, clashing = (site.new_portfolio(site.client, name) for name in ("FX", "Old"))
    site.book(swap())
    site.book(forward(), portfolio=other)
    site.book(swap(), portfolio=clashing)
    page = site.auditor.open(f"/portfolios/{site.portfolio.pk}/copy/")
    assert "2 of these portfolios have a deal T1" in page.submit(name="All", others=[other.pk, clashing.pk]).text
    assert page.submit(name="All", others=other.pk).column() == ["F1", "T1"]


def test_portfolios_and_clients_are_copied_whole(site):
    Client.objects.update(materiality=25_000)
    site.book(swap(), forward())
    site.auditor.open(f"/clients/{site.client.pk}/agreements/new/").submit(
        counterparty="Bank", collateral_currency="usd"
    )
    assert site.auditor.open(f"/portfolios/{site.portfolio.pk}/copy/").submit().column() == ["F1", "T1"]
    assert site.auditor.open(f"/clients/{site.client.pk}/copy/").submit().column() == ["Hedges", "Hedges (copy)"]
    copy = Client.objects.get(name="Acme (copy)").portfolios.get(name="Hedges")
    assert (site.run(copy).npv, copy.client.materiality) == (site.run().npv, 25_000)
