"""Workbooks, PDFs, and bundles with their replay."""

import datetime as dt
import hashlib
import json
import zipfile
from io import BytesIO

import pytest
from typer.testing import CliRunner

from portfolios.models import CollateralAgreement
from pricing_engine.cli import app
from tests.support.markets import E6, all_rows, market_files
from tests.support.reports import bundled, pairs, pdf_text, records, workbook
from tests.support.statements import deal, statement_of
from tests.support.trades import D, fixed, floating, forward, swap, swaption
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.markets.parameter_sets import usual_parameter_set
from valuation_platform.markets.storing import store_market
from valuation_platform.reports import building, pdf
from valuation_platform.reports import workbook as workbooks

CENT = 0.011
FAILING = swap(floating(index="NOK-NIBOR-6M", currency="NOK"), deal_id="bad")


def test_the_workbook_has_real_numbers_and_dates(site):
    booked = deal("007")
    site.book(booked.trade)
    run = site.run()
    site.state(run, statement_of({"007": booked.npv - 250}))
    book = workbook(site.report(run, "xlsx"))
    assert book.sheetnames == [
        "Summary",
        "Trades",
        "Cash flows",
        "Sensitivities",
        "Comparison",
        "Market data",
        "Parameters",
    ]
    assert all(sheet.freeze_panes for sheet in book)
    summary, flows = pairs(book["Summary"]), records(book["Cash flows"])
    assert (summary["Valuation date"], summary["State"]) == (dt.datetime(2025, 3, 12), "Draft")
    for figure in (summary["NPV"], records(book["Trades"])[0]["NPV"], sum(flow["Present value"] for flow in flows)):
        assert figure == pytest.approx(booked.npv, abs=CENT)
    assert [flows[0][name] for name in ("Deal ID", "Payment", "Rate", "Amount")] == [
        "007",
        dt.datetime(2025, 6, 17),
        0.025,
        -250_000,
    ]
    assert [book["Cash flows"][cell].number_format for cell in ("F3", "J3", "K3")] == [
        "yyyy-mm-dd",
        "0.0000%",
        "#,##0.00",
    ]
    deltas = [row["Change of NPV"] for row in records(book["Sensitivities"]) if row["Measure"] == "Rate delta"]
    assert sum(deltas) == pytest.approx(summary["DV01"])
    assert records(book["Comparison"])[0]["Gap"] == pytest.approx(250, abs=CENT)
    quoted = {(row["Name"], row["Instrument"], row["Tenor"]): row["Quote"] for row in records(book["Market data"])}
    (ten_years,) = (row for row in all_rows() if (row.name, row.tenor) == (E6, "10Y"))
    assert quoted[E6, ten_years.instrument, "10Y"] == pytest.approx(ten_years.quote)
    assert pairs(book["Parameters"])["Curve interpolation"] == "Log-linear discount factors"


def test_large_reports_are_split_and_say_what_they_leave_out(site, monkeypatch):
    monkeypatch.setattr(workbooks, "ROWS_A_SHEET", 2)
    monkeypatch.setattr(building, "_PIECE_BYTES", 5000)
    monkeypatch.setattr(pdf, "LISTED", 2)
    monkeypatch.setattr(workbooks.details, "_quotes", lambda run: [])
    site.book(*(forward(deal_id=name) for name in "ABC"))
    run = site.run()
    content = site.report(run, "xlsx")
    assert hashlib.sha256(content).hexdigest() == run.reports.get().sha256
    assert [[row["Deal ID"] for row in records(workbook(content)[name])] for name in ("Trades", "Trades 2")] == [
        ["A", "B"],
        ["C"],
    ]
    assert "These are the 2 failed or largest of 3" in pdf_text(site.report(run, "pdf"))


@pytest.mark.parametrize("text", ['=HYPERLINK("x")', "#panic() $x$ *b* <l> @r \\ ]", "<r><t>x</t></r>", "W" * 200])
def test_users_text_stays_text(site, text):
    site.client.name = site.portfolio.name = text
    site.client.save()
    site.portfolio.save()
    site.book(swap(deal_id=text).model_copy(update={"party_2": text}))
    run = site.run()
    site.auditor.open(f"/runs/{run.pk}/statement/").submit(**{f"value_{run.results.get().pk}": "1"})
    finish_jobs()
    book = workbook(site.report(run, "xlsx"))
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n", "d"}
    assert {pairs(book["Summary"])["Client"].strip(), records(book["Comparison"])[0]["Deal ID"].strip()} == {text}
    assert "".join(text.split()) in "".join(pdf_text(site.report(run, "pdf")).split())
    assert not bundled(site.report(run, "zip"), "review/trades.csv")[0]["Deal ID"].startswith("=")


def test_reports_of_an_incomplete_draft_say_so_and_go_out_of_date(site):
    site.book(swaption(), FAILING)
    run = site.run()
    text = pdf_text(site.report(run, "pdf"))
    assert [
        words
        for words in (
            "Draft: not approved",
            "NPV (incomplete)",
            "left out of all totals: 1 trade",
            "NOK-NIBOR-6M",
            "Vega by expiry",
        )
        if words not in text
    ] == []
    assert "NPV (incomplete)" in pairs(workbook(site.report(run, "xlsx"))["Summary"])
    site.report(run, "xlsx")
    assert run.reports.count() == 2
    site.auditor.open(f"/runs/{run.pk}/sign-off/").submit("submit", note="Valued elsewhere.")
    assert "Build the PDF report" in site.auditor.open(f"/runs/{run.pk}/reports/").text


def test_a_run_in_which_every_trade_failed_has_reports(site):
    site.book(FAILING)
    run = site.run()
    site.state(run, "deal,value\nbad,1")
    assert "Not compared" in pdf_text(site.report(run, "pdf"))
    assert pairs(workbook(site.report(run, "xlsx"))["Summary"])["NPV (incomplete)"] is None


@pytest.fixture
def bundle(site, settings):
    settings.RUN_CHUNK_SIZE = 2
    CollateralAgreement.objects.create(client=site.client, counterparty="Bank", collateral_currency="USD")
    site.book(swap(deal_id="=T1"), FAILING, forward(), swaption(), swap(fixed(end_date=D(2025, 3, 12)), deal_id="last"))
    run = site.run()
    site.book(swap(fixed(rate=0.09), floating(), deal_id="=T1"))
    CollateralAgreement.objects.all().delete()
    store_market("Close", market_files(all_rows(1.0)), site.admin.user)
    site.admin.open(f"/parameters/{usual_parameter_set().pk}/edit/").submit(interpolation="log_cubic")
    with zipfile.ZipFile(BytesIO(site.report(run, "zip"))) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def replayed(files, folder):
    with zipfile.ZipFile(folder / "run.zip", "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    result = CliRunner().invoke(app, ["replay", str(folder / "run.zip")])
    return result.exit_code, result.output


def rehashed(files):
    manifest = json.loads(files["manifest.json"])
    manifest["sha256"] = {name: hashlib.sha256(files[name]).hexdigest() for name in manifest["sha256"]}
    return files | {"manifest.json": json.dumps(manifest)}


def test_a_bundle_replays_after_later_edits_and_any_tampering_is_named(bundle, tmp_path):
    assert replayed(bundle, tmp_path)[0] == 0
    other_terms = {"trades.xml": bundle["trades.xml"].replace(b"0.025", b"0.02501", 1)}
    values = bundle["results/values.csv"].splitlines(keepends=True)
    cases = [
        (bundle | other_terms, "trades.xml was altered."),
        (rehashed(bundle | other_terms), "values.csv, '=T1: npv is"),
        (rehashed(bundle | {"results/values.csv": b"".join(values[:-1])}), "last: the row is only in the replay"),
        (rehashed(bundle | {"results/values.csv": b"".join([*values, values[1]])}), "the row is only in the bundle"),
        (bundle | {"notes.txt": b"x"}, "notes.txt was added."),
        ({name: each for name, each in bundle.items() if name != "market/quotes.csv"}, "market/quotes.csv is missing."),
    ]
    for files, words in cases:
        status, output = replayed(files, tmp_path)
        assert (status, words in output, "Not reproduced" in output) == (1, True, True), output


@pytest.mark.parametrize(
    ("files", "words"), [({"a": b""}, "has no manifest.json"), ({"manifest.json": b"{"}, "cannot be read")]
)
def test_what_is_no_bundle_is_refused(files, words, tmp_path):
    status, output = replayed(files, tmp_path)
    assert (status, words in output) == (2, True)
