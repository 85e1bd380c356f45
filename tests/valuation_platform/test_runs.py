import csv
import json

import pytest

from pricing_engine import read_portfolio
from pricing_engine.instruments.trades import PRODUCT_TYPES
from tests.support.markets import ESTR, TODAY, all_rows, fixing, market_files
from tests.support.quantlib_twin import Twin, day
from tests.support.trades import D, fixed, floating, forward, swap, valued
from valuation_platform.demo import market
from valuation_platform.demo.loading import demo_passwords, finish_jobs
from valuation_platform.demo.management.commands.demo import Command as Demo
from valuation_platform.markets.storing import store_market
from valuation_platform.reviews.models import Review
from valuation_platform.studies.kinds import KINDS
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run, TradeResult

BOOK = [swap(), forward(), swap(fixed(currency="GBP"), deal_id="G1")]


def value_form(site, subject=None):
    return site.auditor.open(f"{(subject or site.portfolio).get_absolute_url()}value/")


def exported(site, run, name):
    return list(csv.DictReader(site.risk.download(f"/runs/{run.pk}/{name}.csv").decode("utf-8-sig").splitlines()))


def test_the_request_prices_nothing_and_the_finished_run_shows_quantlibs_value(site):
    site.book(swap())
    page = value_form(site).submit()
    assert ("Valued 0 of 1 trade." in page.text, TradeResult.objects.count()) == (True, 0)
    assert not site.auditor.browser.get(f"{page.path}progress").json()["finished"]
    finish_jobs()
    twin = Twin(all_rows(), TODAY)
    npv, accrued = (figure(fixed()) + figure(floating()) for figure in (twin.leg_value, twin.leg_accrued))
    page = site.own_user.open(page.path)
    assert f"T1 Swap Valued {npv:,.2f} EUR {accrued:,.2f} EUR {npv - accrued:,.2f} EUR" in page.text
    assert f"NPV {npv:,.2f} EUR" in page.text

    page = site.own_user.open(TradeResult.objects.get())
    rate, factor = fixing("EUR-EURIBOR-6M", D(2024, 12, 13)), twin.curve(ESTR).discount(day(D(2025, 6, 17)))
    assert f"2024-12-13 fixed {rate:.5f} % {rate:.5f} % {1e5 * rate * 182 / 360:,.2f} {factor:.8f}" in page.text
    assert "2025-06-13 forecast" in page.text


def test_the_trade_page_lists_the_daily_fixings_of_an_overnight_leg(site):
    site.book(swap(floating(index=ESTR, start_date=D(2025, 3, 10), end_date=D(2026, 3, 10), lookback_days=1)))
    listed = " ".join(f"{date} {fixing(ESTR, date):.4f} %" for date in (D(2025, 3, 7), D(2025, 3, 10), D(2025, 3, 11)))
    assert f"3 daily fixings used {listed}" in site.risk.open(site.run().results.get()).text


def test_chunks_add_up_to_the_engines_results(site, settings, market):
    settings.RUN_CHUNK_SIZE = 2
    site.book(*BOOK)
    run, expected = site.run(), valued(BOOK, market)
    assert run.chunks.count() == 2
    assert [run.npv, run.dv01] == pytest.approx([expected.total.npv, expected.values["dv01"].sum()])
    for name, column in (("values", "npv"), ("cashflows", "amount"), ("deltas", "delta"), ("fx_deltas", "delta")):
        assert [float(row[column]) for row in exported(site, run, name)] == pytest.approx(
            getattr(expected, name)[column], abs=1e-6
        )
    rates = json.loads(site.risk.open(run).tree.xpath("//figure/script/text()")[0])
    assert sum(sum(series["points"]) for series in rates["series"]) == pytest.approx(run.dv01, abs=0.1)


def test_one_bad_trade_fails_alone_and_every_total_says_so(site):
    site.book(swap(), swap(floating(index="EUR-EURIBOR-1M", frequency="1M"), deal_id="Bad"))
    run = site.run()
    page = site.auditor.open(run)
    assert "These totals are incomplete. 1 of 2 trades could not be valued" in page.text
    assert "NPV (incomplete)" in page.text
    assert "Add quotes for EUR-EURIBOR-1M. The EUR-EURIBOR-1M fixing of 2025-02-13 is missing." in page.text
    assert (run.npv, run.results.get(deal_id="Bad").npv) == (run.results.get(deal_id="T1").npv, None)
    for listing in (site.portfolio, "/runs/"):
        assert "Incomplete: 1 failed" in site.auditor.open(listing).text
    assert site.auditor.open(f"/runs/{run.pk}/?status=failed").column() == ["Bad"]
    assert "Add quotes" in site.auditor.open(run.results.get(deal_id="Bad")).text


def test_one_contract_is_valued_alone_in_the_chosen_currency(site):
    value_form(site, site.book(*BOOK)).submit(currency="JPY")
    finish_jobs()
    assert [(result.deal_id, result.currency) for result in TradeResult.objects.all()] == [("T1", "JPY")]


def test_a_run_values_the_terms_of_the_moment_it_was_started(site, market):
    site.book(swap())
    run = site.start()
    site.book(swap(fixed(rate=0.09)))
    finish_jobs()
    assert run.results.get().npv == pytest.approx(valued(swap(), market).total.npv)
    assert "fixed 2.5 %" in site.auditor.open(run.results.get()).text


@pytest.mark.parametrize(
    ("date", "words"),
    [
        ("2025-03-13", "cannot serve for 2025-03-13"),
        ("2020-01-01", "There is no market for 2020-01-01"),
        ("9999-01-01", "less than or equal to 2089"),
    ],
)
def test_a_date_with_no_market_is_refused(site, date, words):
    site.book(swap())
    assert words in value_form(site).submit(date=date).text
    assert not Run.objects.exists()


def test_an_empty_portfolio_is_refused(site):
    assert "no contracts yet" in value_form(site).submit().text


def test_fridays_market_serves_a_weekend_and_the_run_says_so(site):
    site.book(swap())
    store_market("Close", market_files(date=D(2025, 5, 30)), site.admin.user)
    page = value_form(site).submit(date="2025-05-31")
    finish_jobs()
    assert "Quotes of 2025-05-30 serve for 2025-05-31" in site.auditor.open(page.path).text


def test_an_agreement_discounts_its_counterpartys_trades_unless_they_state_their_own(site):
    site.book(swap(fixed()), swap(fixed(), deal_id="Own", collateral_currency="GBP"))
    form = site.auditor.open(f"/clients/{site.client.pk}/agreements/new/")
    assert "BANK USD — 2" in form.submit(counterparty="BANK", collateral_currency="USD").text
    assert (
        "agreement with this counterparty already" in form.submit(counterparty="bank", collateral_currency="EUR").text
    )
    run, twin = site.run(), Twin(all_rows(), TODAY)
    site.auditor.post(f"/agreements/{site.client.agreements.get().pk}/end/")
    expected = {"T1": twin.leg_value(fixed(), "USD"), "Own": twin.leg_value(fixed(), "GBP")}
    assert dict(run.results.values_list("deal_id", "npv")) == pytest.approx(expected, abs=0.01)
    assert [one.collateral_currency for one in read_portfolio(site.risk.download(f"/runs/{run.pk}/trades.xml"))] == [
        "USD",
        "GBP",
    ]
    assert site.run().results.get(deal_id="T1").npv == pytest.approx(twin.leg_value(fixed()), abs=0.01)


def test_both_discountings_side_by_side(site):
    site.book(swap(fixed()))
    run, twin = site.run(compares_discounting=True), Twin(all_rows(), TODAY)
    flows = [flow for flow in twin.cashflows(fixed()) if flow.date() > twin.today]
    overnight, term = (
        -sum(flow.amount() * twin.curve(name).discount(flow.date()) for flow in flows)
        for name in (ESTR, "EUR-EURIBOR-6M")
    )
    page = site.risk.open(f"/runs/{run.pk}/discounting/?sort=difference")
    assert f"{overnight:,.2f} EUR {term:,.2f} EUR {term - overnight:,.2f} EUR" in page.text
    assert float(exported(site, run, "discounting")[0]["npv_term"]) == pytest.approx(term)


@pytest.mark.slow
def test_the_demo_is_valued_on_two_dates_in_five_currencies_and_every_page_of_it_opens(db, client, django_user_model):
    Demo().prepare()
    assert list(demo_passwords()) == ["admin", "auditor", "risk", "client"]
    assert client.post("/sign-in/", {"username": "auditor", "password": demo_passwords()["auditor"]}).url == "/"
    assert {run.status for run in Run.objects.all()} == {"complete"}
    warned = {"LIBOR-1": "falls back", "EQU-001": "stated as of", "EQUITY": "stated as of"}
    warned["BERMUDAN"] = "extrapolation"
    for result in TradeResult.objects.exclude(message=""):
        assert warned[result.deal_id] in result.message
    assert {(study.kind, study.status) for study in Study.objects.all()} == {(kind, "complete") for kind in KINDS}
    assert sorted(Review.objects.values_list("state", flat=True)) == ["approved", "draft", "submitted"]
    assert "The value is clean" in client.get("/").content.decode()
    assert len({run.date for run in Run.objects.filter(snapshot__upload__feed__name=market.NAME)}) == 2
    results = TradeResult.objects.filter(run__date=Run.objects.latest("date").date)
    assert {code for result in results for code in result.version.trade.product.currencies} == {
        "EUR",
        "USD",
        "GBP",
        "CHF",
        "JPY",
    }
    assert {result.version.trade.product.tag for result in results} == set(PRODUCT_TYPES)
    for subject in [
        *Run.objects.all(),
        *Study.objects.all(),
        *results,
        *(result.version.contract for result in results),
    ]:
        assert client.get(subject.get_absolute_url()).status_code == 200
