"""Bonds and the rest of a balance sheet on the platform: forms, result pages, comparison, reports and replay."""

import csv
from io import StringIO

import pytest
from typer.testing import CliRunner

from pricing_engine.cli import app
from tests.support.bonds import ISIN, asset_swap, bond, bond_forward, coupons, holding, schedule
from tests.support.markets import E3, E6, TODAY, Row, market_files, rate_rows
from tests.support.reports import pdf_text, records, workbook
from tests.support.site import upload
from tests.support.trades import D, floating, numbered
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.markets.storing import store_market

LIFE = {"notional": "10m", "start_date": "2024-06-17", "end_date": "2031-06-17", "clean_price": "98,5"}
FIXED = LIFE | {"currency": "EUR", "rate": "3", "frequency": "1Y"}
USUAL = coupons(payment_convention="following")
HEADER = {"deal_id": "P", "party_2": "Members"}
FLOWS = [(D(2026, 3, 4), 1250.125), (D(2027, 3, 4), 2000.0)]


@pytest.mark.parametrize(
    ("kind", "typed", "expected", "words"),
    [
        ("bond", FIXED, bond(USUAL), "Client holds a bond, paying fixed 3 %, at 98.5"),
        (
            "floating-bond",
            LIFE | {"index": E3, "spread": "80", "clean_price": "", "identifier": ISIN.lower()},
            bond(floating(index=E3, frequency="3M", spread=0.008), identifier=ISIN),
            f"Client holds {ISIN}, paying EUR-EURIBOR-3M + 80 bp, at its market price",
        ),
        (
            "asset-swap",
            FIXED | {"swap_index": E6, "swap_margin": "50", "swap_start_date": "2024-09-17"},
            asset_swap(USUAL),
            "The swap: client receives EUR-EURIBOR-6M + 50 bp",
        ),
        (
            "bond-forward",
            FIXED | {"position": "long", "delivery_date": "2025-09-10", "delivery_price": "98"},
            bond_forward(USUAL),
            "Client buys a bond, paying fixed 3 % until 2031-06-17, at 98 clean on 2025-09-10",
        ),
        (
            "full-holding",
            HEADER | {"currency": "EUR", "stated_value": "1.5m", "stated_on": str(TODAY)},
            holding(),
            "Client holds an item stated at 1,500,000.00 EUR on 2025-03-12",
        ),
        (
            "full-cash-flow-schedule",
            HEADER | {"direction": "pay", "currency": "EUR", "flows": "4.3.2027\t2.000\n4.3.2026\t1.250,125"},
            schedule(*FLOWS),
            "Client pays 2 amounts, 3,250.12 EUR in all",
        ),
    ],
)
def test_each_form_books_and_its_full_form_changes_nothing(site, kind, typed, expected, words):
    page = site.booking(kind).submit("save", **typed)
    assert (site.booked.product, words in page.text) == (expected.product, True)
    site.auditor.open(f"{page.path}edit/").submit("save")
    assert site.booked.product == expected.product


def test_the_short_form_says_which_curve_a_spread_is_over(site):
    site.booking("bond").submit("save", **FIXED | {"clean_price": ""}, z_spread="45", discount_tenor="6M")
    assert (site.booked.product.z_spread, site.booked.discount_tenor) == (0.0045, "6M")


def test_faults_stand_on_their_fields(site):
    assert "keep one of the two" in site.booking("bond").submit("save", **FIXED, z_spread="50").text
    both = {"third_party_price": "98", "third_party_value": "9.8m"}
    assert "Cannot be given with a third party's price" in site.booking("bond").submit("save", **FIXED, **both).text
    late = {"position": "long", "delivery_date": "2032-01-05", "delivery_price": "98"}
    assert "Must be before the bond's maturity" in site.booking("bond-forward").submit("save", **FIXED, **late).text


def test_an_uploaded_schedule_asks_its_question_and_survives_a_preview(site):
    content, typed = (
        b"Date,Amount\n04/03/2026,1250.125\n04/03/2027,2000",
        HEADER | {"direction": "pay", "currency": "EUR"},
    )
    page = site.booking("full-cash-flow-schedule").submit("save", **typed, upload=upload("pensions.csv", content))
    assert "could be day-month or month-day. Answer here. Then choose the file again." in page.text
    page.submit("preview", date_order="day", upload=upload("pensions.csv", content)).submit("save")
    assert site.booked.product == schedule(*FLOWS).product


@pytest.fixture
def priced(site):
    files = market_files([*rate_rows(), Row(ISIN, "BOND", "", 97.25, "price")])
    (site.snapshot,) = store_market("Close", files, site.admin.user)
    return site


def test_a_balance_sheet_from_its_pages_to_its_replay(priced, tmp_path):
    theirs = {"third_party_value": 1e7 + 3e5 * 268 / 365}
    book = [bond(identifier=ISIN, third_party_price=97.0), bond(coupons(direction="pay"), third_party_price=97.0)]
    book += [bond(header=theirs), asset_swap(), bond_forward(identifier=ISIN), schedule(*FLOWS), holding()]
    priced.book(*numbered(book))
    run = priced.run(compares_discounting=True)
    results = list(run.results.order_by("deal_id"))
    assert [result.gap for result in results[:2]] == pytest.approx([25_000, -150_000])
    pages = [priced.auditor.open(result).text for result in results]
    assert "Clean price, per 100 97.2500" in pages[0]
    assert "EUR-ESTR, plus the Z-spread" in pages[0]
    assert ("The swap: client pays the bond's coupons" in pages[3], "Delivered bond" in pages[4]) == (True, True)
    assert ("Macaulay duration" in pages[5], "The value is as stated in the contract" in pages[6]) == (True, True)

    priced.auditor.post(f"/runs/{run.pk}/comparison/start/")
    finish_jobs()
    sheets = workbook(priced.report(run, "xlsx"))
    verdicts = {row["Deal ID"]: (row["Verdict"], row["Likely cause"]) for row in records(sheets["Comparison"])}
    assert verdicts["0"] == ("Within tolerance", None)
    assert verdicts["2"] == ("Exception", "It values the bond at par")
    assert [row["Clean price"] for row in records(sheets["Bonds"])] == pytest.approx(
        [97.25, 98.5, 98.5, 98.5, 97.25, None]
    )
    assert [row["Quote"] for row in records(sheets["Market data"]) if row["Name"] == ISIN] == [97.25]
    assert "97.250000" in pdf_text(priced.report(run, "pdf"))
    (tmp_path / "run.zip").write_bytes(priced.report(run, "zip"))
    assert CliRunner().invoke(app, ["replay", str(tmp_path / "run.zip")]).exit_code == 0


def test_the_market_page_has_swap_rates_and_bond_prices(priced):
    path = priced.snapshot.get_absolute_url()
    priced.risk.open(path)
    finish_jobs()
    assert f"{ISIN} 97.25" in priced.risk.open(f"{path}bond-prices/").text
    quoted = next(row.quote for row in rate_rows() if (row.name, row.tenor) == (E3, "10Y"))
    assert f"10 2035-03-14 {quoted:.4f} %" in priced.risk.open(f"{path}swap-rates/").text
    rows = csv.DictReader(StringIO(priced.risk.download(f"{path}swap-rates/?format=csv").decode("utf-8-sig")))
    own = [row for row in rows if row["Index"] == E3]
    assert (len(own), float(own[9]["Par rate"]), own[-1]["Forward 1Y swap"]) == (30, pytest.approx(quoted / 100), "")
