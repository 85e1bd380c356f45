"""From a bank's statement to a locked run."""

import json
import math

import pytest

from tests.support.markets import TODAY, all_rows, flat_factor, flat_rows, market_files
from tests.support.quantlib_twin import Twin
from tests.support.statements import CAUSES, deal, planted, statement_of
from tests.support.trades import D, bullet, fixed, floating, forward, swap, swaption
from valuation_platform.changes.models import Change
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.markets.parameter_sets import usual_parameter_set
from valuation_platform.markets.storing import store_market
from valuation_platform.reviews import comparing
from valuation_platform.reviews.drafts import review_of
from valuation_platform.reviews.models import Comparison, Finding
from valuation_platform.valuations.runs import RunRequest, start_run

CENT = 0.011


def findings(run):
    return {finding.deal_id: finding for finding in review_of(run).comparison.findings.all()}


def verdicts(run):
    return {name: finding.verdict for name, finding in findings(run).items()}


@pytest.fixture
def one(site):
    booked = deal("IRS 1")
    site.book(booked.trade)
    return booked, site.run()


def test_planted_errors_are_named_and_summed(site, settings):
    settings.RUN_CHUNK_SIZE = 2
    deals, stated = planted()
    site.book(*(each.trade for each in deals.values()))
    run = site.run()
    page = site.state(run, statement_of(stated))
    assert verdicts(run) == {"RIGHT": "within", "OURS": "not_stated", "THEIRS": "not_booked"} | dict.fromkeys(
        CAUSES, "exception"
    )
    assert {name: each.cause for name, each in findings(run).items() if each.cause} == CAUSES
    gaps = [deals[name].npv - stated[name] for name in ("RIGHT", *CAUSES)]
    assert page.figure("gap") == pytest.approx(sum(gaps), abs=CENT)
    assert page.figure("rms-gap") == pytest.approx(math.sqrt(sum(gap**2 for gap in gaps) / 4), abs=CENT)
    assert page.column() == ["CLEAN", "DISCOUNT", "SIGN", "THEIRS", "RIGHT", "OURS"]
    assert "the bank's is outside" in site.risk.open(findings(run)["SIGN"]).text
    assert "THEIRS,,Missing from our book,,5000.0" in site.risk.download(f"{page.path}deals.csv").decode()
    assert "CLEAN" in site.auditor.open("/").text
    assert "CLEAN" not in site.own_user.open("/").text


def test_a_typed_clean_dollar_value_from_the_banks_side(site, one):
    booked, run = one
    dollars = -(booked.mtm + 1000) * Twin(all_rows(), TODAY).in_usd("EUR")
    typed = {f"value_{run.results.get().pk}": f"{dollars:,.2f}"}
    site.auditor.open(f"/runs/{run.pk}/statement/").submit(basis="clean", side="bank", currency="USD", **typed)
    finish_jobs()
    found = findings(run)["IRS 1"]
    assert (found.verdict, found.gap) == ("within", pytest.approx(-1000, abs=CENT))
    assert found.gap_bp == pytest.approx(1 / ((D(2031, 6, 17) - TODAY).days / 365), rel=1e-4)


def test_statements_add_up_match_loosely_and_serve_the_next_run(site):
    site.book(swap(deal_id="IRS 1"), forward(), swap(floating(index="NOK-NIBOR-6M", currency="NOK"), deal_id="bad"))
    run = site.run()
    site.state(run, "deal,value,ccy\nirs  1,5,EUR\nbad,1,EUR")
    site.state(run, "deal,value,ccy\nF1,7,NOK\nIRS 1,6,EUR")
    assert verdicts(run) == {"IRS 1": "exception", "F1": "not_compared", "bad": "not_compared"}
    assert (findings(run)["IRS 1"].theirs, findings(run)["F1"].message) == (
        6,
        "The market has no rate from NOK to EUR.",
    )
    again = site.run()
    assert "has not been compared" in site.auditor.open(f"/runs/{again.pk}/comparison/").text
    site.auditor.post(f"/runs/{again.pk}/comparison/start/")
    finish_jobs()
    assert verdicts(again) == verdicts(run)
    site.state(again, "deal,value\nF1,7", afresh="on")
    assert verdicts(again) == {"IRS 1": "not_stated", "F1": "exception", "bad": "not_stated"}
    assert "out of date" in site.auditor.open(f"/runs/{run.pk}/comparison/").text


def test_a_faulty_statement_stores_nothing(site, one):
    assert "line 3: 'n/a' is not a number. Nothing was stored." in site.state(one[1], "deal,value\nA,1\nB,n/a").text
    assert "at least one value" in site.auditor.open(f"/runs/{one[1].pk}/statement/").submit().text
    assert not Comparison.objects.exists()


def test_a_value_in_the_contract_serves_and_says_that_it_has_no_date(site):
    site.book(swaption().model_copy(update={"third_party_value": 1.0}))
    run = site.run()
    site.auditor.post(f"/runs/{run.pk}/comparison/start/")
    finish_jobs()
    assert (findings(run)["O1"].tolerance_bp, "has no date" in findings(run)["O1"].message) == (3, True)


def test_tolerance_and_materiality_decide_and_small_gaps_are_added_up(site):
    deals = [deal(name) for name in "AB"]
    site.book(*(each.trade for each in deals))
    run, stated = site.run(), statement_of({each.trade.deal_id: each.npv - 9000 for each in deals})
    site.state(run, stated)
    assert verdicts(run)["A"] == "exception"
    site.auditor.open(f"/clients/{site.client.pk}/edit/").submit(materiality="10k")
    assert "out of date" in site.auditor.open(f"/runs/{run.pk}/sign-off/").text
    assert "add up to 18,000.00 EUR" in site.state(run, stated).text
    assert verdicts(run)["A"] == "immaterial"
    site.admin.open("/tolerances/edit/").submit(swap="1,5")
    site.state(run, stated)
    assert verdicts(run)["A"] == "within"


def test_the_previous_days_market_is_tried(site, one):
    yesterday = D(2025, 3, 11)
    store_market("Close", market_files(all_rows(0.1), yesterday), site.admin.user)
    stale = sum(map(Twin(all_rows(0.1), yesterday).leg_value, (fixed(), floating())))
    site.state(one[1], statement_of({"IRS 1": stale}))
    assert findings(one[1])["IRS 1"].cause == "The value is that of 2025-03-11"


def test_a_conclusion_stands_only_while_the_banks_figure_does(site, one):
    run = one[1]
    site.state(run, "deal,value\nIRS 1,1")
    first = findings(run)["IRS 1"]
    form = site.auditor.open(first)
    form.submit(outcome="misstated", conclusion="Asked the bank.")
    assert "There are none" in site.auditor.open("/").text
    site.state(run, "deal,value\nother,2")
    assert findings(run)["IRS 1"].conclusion == "Asked the bank."
    assert "compared again since" in form.submit(outcome="accepted", conclusion="Late.").text
    site.state(run, "deal,value\nIRS 1,3")
    assert findings(run)["IRS 1"].conclusion == ""
    assert site.risk.browser.post(first.get_absolute_url(), {"outcome": "accepted"}).status_code == 403


def test_one_submits_another_approves_and_the_run_is_locked(site, one):
    run, path = one[1], f"/runs/{one[1].pk}/sign-off/"
    site.state(run, "deal,value\nIRS 1,1\nstray,2")

    def send(visitor, action, note=""):
        return visitor.post(path, action=action, note=note, revision=review_of(run).revision).text

    assert "conclusion is missing on 1 exception" in send(site.auditor, "submit", "Fine.")
    conclusion = site.auditor.open(findings(run)["IRS 1"])
    conclusion.submit(outcome="misstated", conclusion="Asked.")
    assert "not waiting for approval" in send(site.admin, "approve")
    assert "Say in the note why" in send(site.auditor, "submit")
    assert "Submitted by auditor" in send(site.auditor, "submit", "The stray deal is another firm's.")
    assert "someone else must approve" in send(site.auditor, "approve")
    assert site.risk.browser.post(path, {"action": "approve", "revision": review_of(run).revision}).status_code == 403
    assert (review_of(run).state, "You can approve it" in site.admin.open("/").text) == ("submitted", True)
    seen = site.admin.open(path)
    send(site.admin, "return", "Whose is it?")
    assert "admin returned" in site.auditor.open("/").text
    send(site.auditor, "submit", "Globex's.")
    assert "has changed since you opened" in seen.submit("approve").text
    assert "Approved and locked" in site.admin.open(path).submit("approve").text

    level = site.auditor.open(f"/results/{run.results.get().pk}/level/")
    refusals = [
        site.state(run, "deal,value\nIRS 1,9").text,
        conclusion.submit(outcome="accepted", conclusion="Other.").text,
        level.submit(level="3", reason="Odd.").text,
        site.auditor.post(f"/runs/{run.pk}/comparison/start/").text,
        send(site.admin, "return", "No."),
    ]
    assert all("approved and locked. To change anything" in text for text in refusals)
    site.admin.open("/tolerances/edit/").submit(swap="900")
    assert "out of date" not in site.auditor.open(f"/runs/{run.pk}/comparison/").text
    assert (Finding.objects.get(deal_id="IRS 1").conclusion, verdicts(run)["IRS 1"]) == ("Asked.", "exception")
    steps = (
        Change.objects.filter(subject__startswith="Sign-off").order_by("pk").values_list("action", "author__username")
    )
    assert list(steps) == [
        ("submitted", "auditor"),
        ("returned", "admin"),
        ("submitted", "auditor"),
        ("approved", "admin"),
    ]


def test_a_failed_comparison_says_so_and_stops_a_sign_off(site, one):
    site.auditor.open(f"/runs/{one[1].pk}/statement/").submit(**{f"value_{one[1].results.get().pk}": "1"})
    assert "is under way" in site.auditor.open(f"/runs/{one[1].pk}/sign-off/").text
    comparing.COMPARISONS.jobs.update(state="failed")
    assert "The comparison failed" in site.auditor.open(f"/runs/{one[1].pk}/comparison/").text
    assert "Compare first" in site.auditor.open(f"/runs/{one[1].pk}/sign-off/").text


def receipts(amount, deal_id, direction="receive", **header):
    life = {"start_date": D(2024, 6, 16), "end_date": D(2026, 6, 16), "frequency": "1Y"}
    return swap(bullet(**life, direction=direction, amount=amount), deal_id=deal_id).model_copy(update=header)


def run_flat(site, percent, date):
    (snapshot,) = store_market("Flat", market_files(flat_rows(percent=percent), date), site.admin.user)
    run = start_run(site.portfolio, None, RunRequest(date, "EUR", snapshot, usual_parameter_set()), site.admin.user)
    finish_jobs()
    return run


def test_a_move_adds_up_to_the_cent(site):
    later, first, last = D(2025, 7, 15), flat_factor(D(2025, 6, 16)), flat_factor(D(2026, 6, 16))
    gone = site.book(receipts(500, "gone"), receipts(1000, "kept"))
    run_flat(site, 2.0, TODAY)
    site.auditor.post(f"/contracts/{gone.pk}/archive/")
    site.book(receipts(1200, "kept"), receipts(700, "fresh"))
    path = site.risk.open(f"/runs/{run_flat(site, 3.0, later).pk}/moves/").submit().path
    finish_jobs()
    cells = site.risk.open(path).tree.xpath("//*[@id='causes']//td[2]")
    shown = [round(100 * float(cell.text.split()[0].replace(",", ""))) for cell in cells]
    aged, repriced = (flat_factor(D(2026, 6, 16), percent, later) for percent in (2.0, 3.0))
    both = first + last
    expected = [
        1500 * both,
        700 * repriced,
        -500 * both,
        200 * both,
        -1200,
        1200 * (aged + 1 - both),
        1200 * (repriced - aged),
        0,
        0,
        0,
        0,
        1900 * repriced,
    ]
    assert [cents / 100 for cents in shown] == pytest.approx(expected, abs=0.03)
    assert sum(shown[:-1]) == shown[-1]
    assert len(site.risk.download(f"{path}trades.csv").splitlines()) == 4


def test_disclosures_keep_assets_apart_and_a_level_can_be_set(site, settings):
    settings.RUN_CHUNK_SIZE = 1
    site.book(receipts(1000, "A"), receipts(300, "B", "pay", party_2="BANK"), receipts(50, "C", party_2="Other"))
    run, both = run_flat(site, 2.0, TODAY), flat_factor(D(2025, 6, 16)) + flat_factor(D(2026, 6, 16))
    level = site.auditor.open(f"/results/{run.results.get(deal_id='C').pk}/level/")
    text = level.submit(level="3", reason="No market.").text
    assert f"Bank 2 {1000 * both:,.2f} {-300 * both:,.2f} {700 * both:,.2f}" in text
    assert f"3 1 {50 * both:,.2f} 0.00" in text
    assert "Assets: received 0.00 0.00 1,050.00 1,050.00 0.00 2,100.00" in text
    assert "Liabilities: paid 0.00 0.00 -300.00 -300.00 0.00 -600.00" in text
    assert "Net,0.0,0.0,750.0,750.0,0.0,1500.0" in site.risk.download(f"/runs/{run.pk}/disclosures/tables.csv").decode()


def test_extrapolation_is_flagged(site):
    site.book(swap(), swap(fixed(end_date=D(2064, 6, 17)), deal_id="long"))
    page = site.risk.open(f"/runs/{site.run().pk}/disclosures/?show=extrapolated")
    assert (page.column(), "may call for level 3" in page.text) == (["long"], True)


def test_a_contracts_value_over_time(site):
    contract = site.book(receipts(1000, "A"))
    later = D(2025, 7, 15)
    for percent, date in ((9.0, later), (3.0, later), (2.0, TODAY)):
        run_flat(site, percent, date)
    (script,) = site.own_user.open(contract).tree.xpath("//figure/script")
    values = [value for _, value in json.loads(script.text)["series"][0]["points"]]
    opening = flat_factor(D(2025, 6, 16)) + flat_factor(D(2026, 6, 16))
    assert values == pytest.approx([1000 * opening, 1000 * flat_factor(D(2026, 6, 16), 3.0, later)])
