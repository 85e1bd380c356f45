"""A run that its inputs have left behind says so, and is not signed in silence."""

import pytest

from portfolios.models import CollateralAgreement
from pricing_engine import Parameters
from tests.support.markets import E6, TODAY, all_rows, fixings_csv, flat_rows, market_files
from tests.support.reports import pdf_text
from tests.support.trades import D, fixed, floating, forward, swap
from valuation_platform.api.tokens import issue_token
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.markets.conventions import set_holiday
from valuation_platform.markets.parameter_sets import save_parameters, usual_parameter_set
from valuation_platform.markets.storing import store_market
from valuation_platform.reviews.drafts import review_of
from valuation_platform.valuations.models import Run

NOTICE = "Inputs have changed since this run"


@pytest.fixture
def run(site):
    site.book(swap(deal_id="IRS"), forward(deal_id="FWD"))
    return site.run()


def edit(site):
    site.book(swap(fixed(rate=0.035), floating(), deal_id="IRS"))


def fix(site, date):
    store_market("Close", {"fixings.csv": fixings_csv([(date, E6, 3.21)])}, site.admin.user)


CHANGES = {
    "booked or edited: IRS.": edit,
    "booked or edited: A, B, C and 1 more.": lambda site: site.book(*(forward(deal_id=name) for name in "ABCD")),
    "archived 1 contract of this run": lambda site: site.portfolio.contracts.filter(deal_id="FWD").update(
        archived=True
    ),
    "later version: Close, 2025-03-12, version 2": lambda site: store_market(
        "Close", market_files(all_rows(0.1)), site.admin.user
    ),
    "has been archived": lambda site: site.admin.post(f"/markets/{site.snapshot.pk}/archive/"),
    "corrected 1 fixing": lambda site: fix(site, D(2025, 3, 3)),
    "gained 1 fixing": lambda site: fix(site, TODAY),
    "later version: Standard, version 2": lambda site: save_parameters(
        usual_parameter_set(), Parameters(interpolation="log_cubic"), site.admin.user, 1
    ),
    "collateral agreements have changed": lambda site: CollateralAgreement.objects.create(
        client=site.client, counterparty="Bank", collateral_currency="USD"
    ),
    "holidays have been changed": lambda site: set_holiday("EUTA", "2026-06-17", True, site.admin.user),
}


@pytest.mark.parametrize("words", CHANGES)
def test_each_change_of_an_input_is_named_on_the_run(site, run, words):
    assert NOTICE not in site.risk.open(run).text
    CHANGES[words](site)
    (item,) = site.risk.open(run).tree.xpath("//*[@id='later-changes']//li")
    assert words in item.text
    assert words in site.risk.open(run.results.first()).text


def test_the_portfolio_marks_the_totals_of_earlier_terms(site, run):
    def marked():
        return site.risk.open(site.portfolio).tree.xpath("//tr[contains(., 'Contracts changed since')]//a/@href")

    assert marked() == []
    edit(site)
    site.run()
    assert marked() == [run.get_absolute_url()]


def test_a_restored_contract_is_missed_and_a_lone_one_minds_only_itself(site):
    kept = site.book(swap(), forward())
    site.auditor.post(f"/contracts/{kept.pk}/archive/")
    whole = site.run()
    site.auditor.post(f"/contracts/{kept.pk}/archive/", restore="")
    assert "has contracts that this run lacks" in site.risk.open(whole).text
    alone = site.auditor.open(f"/contracts/{kept.pk}/value/").submit().path
    finish_jobs()
    site.book(forward(deal_id="OTHER"))
    assert NOTICE not in site.risk.open(alone).text


def test_a_run_that_was_stored_with_no_mark_is_judged_by_its_results(site, run):
    Run.objects.update(book_mark=[])
    assert NOTICE not in site.risk.open(run).text
    edit(site)
    assert NOTICE in site.risk.open(run).text


def test_the_api_lists_the_changes(site, run):
    headers = {"Authorization": f"Bearer {issue_token(site.risk.user, 'Nightly')}"}
    edit(site)
    found = site.risk.browser.get(f"/api/v1/runs/{run.pk}", headers=headers).json()
    assert found["later_changes"] == ["Contracts have been booked or edited: IRS."]


def test_what_bears_on_other_dates_or_portfolios_is_no_change(site, run):
    site.book(swap(), portfolio=site.new_portfolio(site.client, "Other"))
    store_market("Close", market_files(date=D(2025, 3, 13), fixings=[]), site.admin.user)
    store_market("Another source", market_files(all_rows(0.1)), site.admin.user)
    fix(site, D(2025, 3, 14))
    assert NOTICE not in site.risk.open(run).text


def test_valuing_again_keeps_the_choices_and_takes_the_corrections(site):
    site.book(swap(deal_id="IRS"))
    run = site.run(compares_discounting=True)
    edit(site)
    (corrected,) = store_market("Close", market_files(all_rows(0.1)), site.admin.user)
    store_market("Another source", market_files(), site.admin.user)
    assert "has been edited since" in site.auditor.open(run.results.get()).text
    (link,) = site.auditor.open(run).tree.xpath("//*[@id='later-changes']//a/@href")
    site.auditor.open(link).submit()
    again = Run.objects.latest("pk")
    assert (again.date, again.snapshot, again.compares_discounting) == (TODAY, corrected, True)
    assert site.auditor.open(f"/portfolios/{site.portfolio.pk}/value/?like=x").typed["date"] == str(TODAY)


def test_those_who_sign_must_answer_for_changes_and_an_approved_report_keeps_them(site, run):
    def send(visitor, action, note=""):
        return visitor.post(
            f"/runs/{run.pk}/sign-off/", action=action, note=note, revision=review_of(run).revision
        ).text

    edit(site)
    assert "Say in the note why" in send(site.auditor, "submit")
    assert "Submitted by" in send(site.auditor, "submit", "It was amended after the year end.")
    fix(site, D(2025, 3, 3))
    assert "changed since it was submitted" in send(site.admin, "approve")
    assert "Approved and locked" in send(site.admin, "approve", "No coupon reads that fixing.")
    site.book(forward(deal_id="LATER"))
    assert "LATER" in site.risk.open(f"/runs/{run.pk}/sign-off/").text
    report = pdf_text(site.report(run, "pdf"))
    assert ("booked or edited: IRS." in report, "1 fixing" in report, "LATER" in report) == (True, True, False)


def test_a_run_on_an_invented_market_says_so(site, run):
    assert "invented" not in site.own_user.open(run).text.lower()
    (site.snapshot,) = store_market("Trial (invented)", market_files(), site.admin.user)
    run = site.run()
    assert all("not for real use" in site.own_user.open(page).text for page in (run, run.results.first()))
    assert "is invented" in pdf_text(site.report(run, "pdf"))


def test_those_who_sign_read_the_remarks_on_the_market(site):
    (site.snapshot,) = store_market("Slip", market_files(flat_rows(percent=40.0)), site.admin.user)
    site.book(swap())
    assert site.snapshot.doubts[0] in site.risk.open(f"/runs/{site.run().pk}/sign-off/").text
