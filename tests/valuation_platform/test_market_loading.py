"""Market data on the platform: fixings that accumulate, checks, grids, tickers, conventions and what a run needs."""

from io import StringIO

import pytest
from django.core.management import CommandError, call_command

from pricing_engine.audit.replay import replay
from tests.support.markets import (
    E6,
    ESTR,
    TODAY,
    all_rows,
    fixing,
    fixings_csv,
    flat_factor,
    flat_rows,
    market_files,
    quotes_csv,
)
from tests.support.reports import workbook
from tests.support.saving import as_xlsx
from tests.support.site import upload
from tests.support.trades import D, bullet, floating, swap
from valuation_platform.changes.models import Change
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.markets.models import Fixing, Snapshot

FIXED_ON = D(2024, 12, 13)


def uploading(site, files, name="Close"):
    return site.admin.open("/markets/upload/").submit(name=name, uploads=[upload(*each) for each in files.items()])


def newest_run(site):
    site.snapshot = Snapshot.objects.first()
    return site.run()


def replays(site, run, folder):
    (folder / "run.zip").write_bytes(site.report(run, "zip"))
    found = replay(folder / "run.zip")
    return found.altered + found.differences == []


def test_fixings_accumulate_by_name_and_a_changed_one_is_a_new_version(site, tmp_path):
    site.book(swap())
    first = site.run()
    uploading(site, {"today.csv": quotes_csv(all_rows())}, "close")
    assert newest_run(site).npv == pytest.approx(first.npv, abs=1e-6)

    old = fixing(E6, FIXED_ON)
    page = uploading(site, {"late.csv": fixings_csv([(FIXED_ON, E6, old + 0.1)])})
    assert f"fixing of 2024-12-13 was {old:g} %, and is now {old + 0.1:g} %" in page.text
    assert list(Fixing.objects.filter(index=E6, date=FIXED_ON).order_by("pk").values_list("version", flat=True)) == [
        1,
        2,
    ]
    assert Change.objects.latest("pk").before == {f"{E6} 2024-12-13": f"{old:g} %"}
    assert newest_run(site).accrued - first.accrued == pytest.approx(1e7 * 0.001 * (TODAY - D(2024, 12, 17)).days / 360)
    assert replays(site, first, tmp_path)

    uploading(site, {"today.csv": quotes_csv(all_rows())}, "Another source")
    assert newest_run(site).results.get().reason == "missing_fixing"


def test_an_upload_asks_and_its_checks_follow_the_market_to_the_sign_off(site):
    stale = quotes_csv(all_rows(), D(2025, 4, 3)).replace(b"2025-04-03", b"03/04/2025")
    page = uploading(site, {"next.csv": stale})
    assert ("could be day-month or month-day" in page.text, Snapshot.objects.count()) == (True, 1)
    assert f"{ESTR} has not moved since 2025-03-12" in page.submit(date_order="day").text
    site.book(swap(bullet()))
    path = site.auditor.open(f"/portfolios/{site.portfolio.pk}/value/").submit().path
    finish_jobs()
    assert "is it stale?" in site.auditor.open(path).text
    assert "The checks on the market's upload made" in site.auditor.open(f"{path}sign-off/").text


def test_editing_the_grid_makes_a_new_version(site):
    uploading(site, market_files(flat_rows()), "Flat")
    page = site.admin.open(f"/markets/{Snapshot.objects.first().pk}/edit/")
    assert page.typed["quotes"].count("\t2\tpercent") == len(flat_rows())
    page.submit(quotes=page.typed["quotes"].replace("\t2\tpercent", "\t3,0\tpercent"))
    site.book(swap(bullet(start_date=D(2025, 6, 17), end_date=D(2025, 12, 17))))
    run = newest_run(site)
    assert (run.snapshot.version, run.npv) == (2, pytest.approx(-5000 * flat_factor(D(2025, 12, 17), 3.0)))


def test_an_admin_maps_a_ticker(site):
    export = {"export.csv": b"ticker,date,value\nEESWE5 Curncy,2025-03-13,2.2"}
    assert "not in the ticker map" in uploading(site, export).text
    page = site.admin.open("/markets/tickers/")
    assert (
        "'ESTRA' is not a known index"
        in page.submit(tickers=page.typed["tickers"] + "EESWE5\tESTRA\tOIS\tpercent").text
    )
    page.submit(tickers=page.typed["tickers"] + "EESWE5\tESTR\tOIS\tpercent\t\t\t5Y")
    assert Change.objects.latest("pk").after == {"EESWE5": "ESTR OIS percent 5Y"}
    assert "the quotes of 2025-03-13" in uploading(site, export).text


def test_an_added_index_and_holiday_hold_for_later_runs_alone(site, tmp_path):
    life = {"start_date": D(2025, 6, 17), "end_date": D(2026, 6, 17), "frequency": "1Y"}
    site.book(swap(bullet(**life), deal_id="cash"), swap(floating(index="EUR-NEWRATE", **life), deal_id="new"))
    site.admin.open("/markets/conventions/indices/new/").submit(name="eur-newrate", calendar="EUTA")
    assert "EUR-NEWRATE" in site.booking("swap").text
    uploading(site, market_files(flat_rows() + flat_rows("EUR-NEWRATE")), "Flat")
    before = newest_run(site)
    site.admin.open("/markets/conventions/holidays/new/").submit(calendar="EUTA", date="2026-06-17")
    for run, end in ((before, D(2026, 6, 17)), (newest_run(site), D(2026, 6, 18))):
        expected = {"cash": -5000 * flat_factor(end), "new": 1e7 * (flat_factor(D(2025, 6, 17)) - flat_factor(end))}
        assert dict(run.results.values_list("deal_id", "npv")) == pytest.approx(expected)
        assert replays(site, run, tmp_path)
    site.admin.open("/markets/conventions/").submit()
    assert (Change.objects.latest("pk").action, newest_run(site).npv) == ("ended", before.npv)


def test_an_admin_changes_a_convention(site):
    site.admin.open(f"/markets/conventions/indices/{E6}/").submit(fixed_frequency="6M")
    assert f"{E6} Set here EUTA ACT/360 2 0 6M, 30E/360" in site.risk.open("/markets/conventions/").text
    assert (
        "is known already" in site.admin.open("/markets/conventions/indices/new/").submit(name=E6, calendar="EUTA").text
    )


def checked(site, **typed):
    path = site.auditor.open(f"/portfolios/{site.portfolio.pk}/value/").submit("check", **typed).path
    finish_jobs()
    return site.auditor.open(path)


@pytest.mark.parametrize("date", ["2025-03-12", "2025-06-30"])
def test_the_template_of_what_is_lacking_is_enough_once_filled(site, date):
    site.book(swap())
    assert "Nothing is lacking" in checked(site).text
    uploading(site, {"a.csv": quotes_csv([row for row in all_rows() if row.name == ESTR])}, "Thin")
    page = checked(site, date=date)
    assert f"{E6} DEPOSIT 6M, SWAP 1Y" in page.text
    assert f"Fixings that are lacking {E6} {'2024-12-13' if date == '2025-03-12' else '2025-06-13'}" in page.text
    book = workbook(site.risk.download(f"{page.path}template.xlsx"))
    filled = {
        sheet.title: [
            [2.5 if cell.fill.fgColor.rgb == "FFFFF3CD" else cell.value or "" for cell in row] for row in sheet
        ]
        for sheet in book
    }
    uploading(site, {"filled.xlsx": as_xlsx(filled)}, "Thin")
    assert "Nothing is lacking" in checked(site, date=date).text


def test_with_no_market_at_all_everything_is_lacking(site):
    site.book(swap())
    Snapshot.objects.update(archived=True)
    assert f"No market has quotes for {TODAY}" in checked(site, date=str(TODAY)).text


def test_the_command_loads_once_and_its_status_tells(site, tmp_path):
    def load(*more):
        out = StringIO()
        call_command("load_market", str(tmp_path), "--name", "Nightly", "--user", "admin", *more, stdout=out)
        return out.getvalue()

    (tmp_path / "quotes.csv").write_bytes(quotes_csv(all_rows()))
    assert load() == load() == "Nightly holds the quotes of 2025-03-12 and 0 fixings from this upload.\n"
    assert Snapshot.objects.filter(name="Nightly").count() == 1
    (tmp_path / "quotes.csv").write_bytes(quotes_csv(all_rows()).replace(b"2025-03-12", b"03/04/2025"))
    for options, status, words in (((), 2, "--date-order"), (("--date-order", "day"), 1, "is it stale")):
        with pytest.raises(CommandError, match=words) as raised:
            load(*options)
        assert raised.value.returncode == status
