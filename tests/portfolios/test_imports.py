"""Importing a client's files: mapping, questions, the preview, and booking once."""

from portfolios.models import Client, Contract, ContractVersion
from pricing_engine import read_portfolio
from tests.support.client_sheet import SHEETS, TRADES
from tests.support.saving import as_xlsx
from tests.support.site import upload
from tests.support.trades import D
from valuation_platform.uploads.models import KeptFile

GERMAN = (
    "Geschäft;Richtung;Betrag;Beginn;Ende;Zins;Referenz;Notiz\nA;Pay;10.000.000;03/04/2025;03/04/2031;0,5;Euribor 6M;x"
)
COLUMNS = {
    "geschäft": "deal_id",
    "richtung": "direction",
    "betrag": "notional",
    "beginn": "start_date",
    "ende": "end_date",
}
COLUMNS |= {"zins": "rate", "referenz": "index"}


def previewing(site, content, name="deals.xlsx", portfolio=None):
    page = site.admin.open(f"/portfolios/{(portfolio or site.portfolio).pk}/upload/")
    return page.submit("preview", uploads=upload(name, content))


def booked(site, portfolio):
    return read_portfolio(site.risk.download(f"/portfolios/{portfolio.pk}/trades.xml"))


def test_a_sheet_is_previewed_booked_once_and_exported_to_the_same_contracts(site):
    page = previewing(site, as_xlsx(SHEETS))
    assert ("7 new, 0 changed, 0 unchanged, 0 refused" in page.text, Contract.objects.count()) == (True, 0)
    page.submit("import")
    assert booked(site, site.portfolio) == [trade.model_copy(update={"party_1": "Acme"}) for trade in TRADES]
    assert "0 new, 0 changed, 7 unchanged" in previewing(site, as_xlsx(SHEETS)).submit("import").text
    assert (ContractVersion.objects.count(), KeptFile.objects.count()) == (7, 0)
    other = site.new_portfolio(site.client, "Other")
    previewing(site, site.own_user.download(f"/portfolios/{site.portfolio.pk}/trades.xlsx"), portfolio=other).submit(
        "import"
    )
    assert booked(site, other) == booked(site, site.portfolio)


def test_the_preview_shows_what_changes_and_an_import_books_only_what_it_showed(site):
    site.book(TRADES[1].model_copy(update={"party_1": "Acme", "collateral_currency": "USD"}))
    page = previewing(site, as_xlsx(SHEETS))
    assert "Collateral currency was USD, and becomes empty." in page.text
    page = page.submit("import", **{"column:spread_bp": ""})
    assert ("Look at this new preview first" in page.text, Contract.objects.count()) == (True, 1)
    assert "these columns are not used: Spread (bp)" in page.text


def test_headers_are_mapped_questions_asked_and_the_mapping_remembered(site):
    page = previewing(site, GERMAN.encode("cp1252"), "liste.csv")
    assert ("no table of trades" in page.text, "Geschäft A" in page.text) == (True, True)
    page = page.submit("preview", **{f"column:{key}": column for key, column in COLUMNS.items()})
    assert "line 2: '03/04/2025' could be day-month or month-day" in page.text
    page = page.submit("preview", date_order="day")
    assert "the rate 0,5 has no unit" in page.text
    page.submit("preview", rate_unit="percent").submit("import")
    leg = site.booked.product.legs[0]
    assert (leg.start_date, leg.rate, leg.notional) == (D(2025, 4, 3), 0.005, 1e7)

    later = GERMAN.replace("03/04", "13/04").replace("0,5", "2,5%").encode()
    assert "0 new, 1 changed" in previewing(site, later, "neu.csv").text
    stranger = site.new_portfolio(Client.objects.create(name="Globex"), "Loans")
    assert "no table of trades" in previewing(site, later, "neu.csv", stranger).text


def test_answers_do_not_carry_over_to_other_files_and_kept_files_are_their_users_alone(site):
    sheet = b"deal_id,direction,notional,start_date,end_date,rate,index\nA,pay,1m,03/04/2025,03/04/2031,2%,Euribor 6M"
    page = previewing(site, sheet, "a.csv").submit("preview", date_order="day")
    assert ("1 new" in page.text, "In use: a.csv" in page.text) == (True, True)
    assert "Choose at least one file" in site.auditor.post(page.path, kept=page.typed["kept"]).text
    assert "could be day-month" in page.submit("preview", uploads=upload("b.csv", sheet)).text


def test_the_template_imports(site):
    assert "0 refused" in previewing(site, site.auditor.download("/trades-template.xlsx")).text


def test_users_text_stays_text_in_the_preview(site):
    hostile = "<img src=x onerror=go()>"
    page = previewing(
        site, f"deal_id,rate,index,{hostile}\n{hostile},2%,{hostile},{hostile}".encode(), f"{hostile}.csv"
    )
    assert (page.tree.xpath("//img"), hostile in page.text) == ([], True)
