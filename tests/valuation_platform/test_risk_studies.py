"""Scenarios, value at risk, hedges and back-tests, from their forms to their pages and exports."""

import datetime as dt
import math

import pytest
from django.test import Client as Browser

from portfolios.models import CollateralAgreement
from pricing_engine import CashFlow, CashFlowSchedule, Holding
from tests.support import markets as m
from tests.support.markets import E6, ESTR, TODAY
from tests.support.reports import pdf_text
from tests.support.studies import studied, table
from tests.support.trades import fixed, floating, forward, swap, swaption, trade
from valuation_platform.api.tokens import issue_token
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.hedging import back_tests
from valuation_platform.markets.storing import store_market
from valuation_platform.scenarios import books
from valuation_platform.scenarios.kinds import value_at_risk
from valuation_platform.studies.models import Study


def ten_years(direction, deal_id, amount=1e6):
    flows = [CashFlow(date=TODAY + dt.timedelta(3650), amount=amount)]
    return trade(CashFlowSchedule(direction=direction, currency="EUR", flows=flows), deal_id)


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(books, "TRADES_A_PART", 2)
    for module in (books, value_at_risk, back_tests):
        monkeypatch.setattr(module, "MOVES_A_PART", 4)


def figures(rows, name):
    return [float(row[name]) for row in rows]


def flat_history(site, levels, name="Close"):
    """By date, one upload each."""
    for date, percent in levels.items():
        store_market(name, {"quotes.csv": m.quotes_csv(m.flat_rows(percent=percent), date)}, site.admin.user)


def test_a_shipped_set_with_the_capital_ratio_and_a_trade_that_fails(site):
    unquoted = swap(fixed(currency="CHF"), deal_id="CHF")
    site.book(swap(), forward(), swaption(), unquoted, ten_years("receive", "Z"))
    run = site.run()
    assert "needs both capital and risk-weighted assets" in studied(site, run, "scenarios", capital="12m").text
    page = studied(site, run, "scenarios", scenario_set="irrbb-2024", capital="12m", risk_weighted_assets="100m")
    rows, totals = table(site, page, "scenarios"), table(site, page, "totals")
    assert [row["deal_id"] for row in rows] == ["T1", "F1", "O1", "CHF", "Z"] * 6
    assert [row["scenario"] for row in rows[::5]] == [row["scenario"] for row in totals]
    assert float(rows[4]["npv"]) == pytest.approx(run.results.get(deal_id="Z").npv * math.exp(-0.225))
    assert figures(totals, "base_npv") == pytest.approx([run.npv] * 6)
    assert figures(totals, "cet1_ratio") == pytest.approx([0.12 + change / 1e8 for change in figures(totals, "change")])
    assert "Worst scenario parallel_down" in page.text and "The totals of 6 scenarios are incomplete" in page.text
    assert "CHF All Left out" in page.text and "applies from 2026-01-01" in page.text
    assert "parallel_down" in pdf_text(site.report(run, "pdf"))


def test_a_user_copies_edits_and_runs_a_set_and_old_studies_keep_theirs(site):
    site.book(ten_years("receive", "Z"))
    run, page = site.run(), site.risk.open("/scenarios/new/?copy=ifrs7")
    grid = page.typed["shifts"]
    refused = page.submit(name="Ours", shifts=grid.replace("\tbp", "\t"))
    assert "unit: the unit of a zero shift" in refused.text and refused.typed["name"] == "Ours"
    saved = page.submit(name="Ours", shifts=grid.replace("\t100\t", "\t50\t"))
    assert "Another set has the name ours" in page.submit(name="ours").text
    study = studied(site, run, "scenarios", scenario_set=saved.path.split("/")[2])
    assert figures(table(site, study, "totals"), "npv")[0] == pytest.approx(run.npv * math.exp(-0.05))
    assert "No value changes in fx_up, fx_down." in study.text

    assert site.auditor.browser.get(f"{saved.path}edit/").status_code == 403
    stale = site.admin.open(f"{saved.path}edit/")
    site.risk.open(f"{saved.path}edit/").submit(shifts=grid.replace("\t100\t", "\t75\t"))
    conflict = stale.submit(name="Theirs")
    assert "Version 2 was saved while you were editing" in conflict.text and "Version 3" in conflict.submit().text
    assert table(site, study, "shifts")[0]["shift"] == "50.0"
    assert "Scenario set Ours" in site.risk.open("/changes/").text


def test_value_at_risk_by_hand_with_no_look_ahead(site):
    site.book(ten_years("receive", "Z"), ten_years("receive", "Y"), forward(), ten_years("pay", "X"))
    run, steps = site.run(), [0.1, -0.2, 0.4, 0.05, -0.1, 0.3, -0.3, 0.0, 0.2, -0.15]
    levels = {TODAY - dt.timedelta(7 * (11 - week)): 2 + sum(steps[:week]) for week in range(11)}
    flat_history(site, {TODAY - dt.timedelta(400): 1.0, TODAY + dt.timedelta(7): 9.0} | levels, "Weekly")
    refusal = studied(site, run, "value-at-risk", market="Weekly").text
    assert "99 % needs at least 100 moves between snapshots, and there are 10" in refusal and not Study.objects.exists()
    page = studied(site, run, "value-at-risk", market="Weekly", confidence="80")
    (found,), worth = table(site, page, "summary"), run.results.get(deal_id="Z").npv
    worst, second = (worth * -math.expm1(-step / 10) for step in (0.4, 0.3))
    assert figures([found], "value_at_risk") + figures([found], "expected_shortfall") == pytest.approx(
        [second, (worst + second) / 2]
    )
    assert "These figures are incomplete" in page.text and "F1 In the move of 2024-12-25 to 2025-01-01" in page.text
    assert "but not from 2024-02-06 to 2024-12-25" in page.text


def test_a_historical_move_directly_and_through_parameters(site):
    site.book(ten_years("receive", "Z"))
    run, start, end = site.run(), dt.date(2020, 2, 3), dt.date(2020, 4, 1)
    flat_history(site, {start: 3.0, end: 1.5})
    assert "no snapshot of 2020-03-31" in studied(site, run, "historical-move", start=start, end="2020-03-31").text
    for method in ("direct", "svensson"):
        page = studied(site, run, "historical-move", start=start, end=end, method=method)
        assert figures(table(site, page, "totals"), "npv") == pytest.approx([run.npv * math.exp(0.15)])
        assert figures(table(site, page, "rate_moves"), "change") == pytest.approx([-0.015] * 11)
    assert figures(table(site, page, "parameters"), "level") == pytest.approx([0.03, 0.015])


def test_the_move_that_loses_an_amount(site):
    site.book(ten_years("pay", "Z"))
    run = site.run()
    page = studied(site, run, "reverse-stress", loss="100k")
    assert f"The fall that loses it {1e3 * math.log1p(-1e5 / run.npv):.2f} bp" in page.text
    assert "No rise of up to 1,000 bp loses that much." in page.text


def test_one_click_books_a_hedge_that_leaves_every_bucket_at_zero(site):
    CollateralAgreement.objects.create(
        client=site.client, counterparty="Dealer", collateral_currency="EUR", collateral_spread=0.004
    )
    site.book(swap(), swaption(), ten_years("pay", "Z", 2e7))
    run, typed = site.run(), {"index": E6, "tenors": "2Y 5Y 10Y", "strategy": "overnight", "counterparty": "dealer"}
    page, other = studied(site, run, "hedge", **typed), studied(site, run, "hedge", index=ESTR, tenors="10Y")
    assert min(map(abs, figures(table(site, page, "ladder"), "before"))) > 1
    assert "Book the hedge" not in site.risk.open(page.path).text
    assert "The hedge is booked, as 6 swaps" in page.submit().text
    assert all("has already booked a hedge of this run" in each.submit().text for each in (page, other))
    again = site.run()
    assert again.trade_count == 9 and again.npv == pytest.approx(run.npv, abs=0.01) and abs(again.dv01) < 1e-3
    assert figures(table(site, studied(site, again, "hedge", **typed), "ladder"), "before") == pytest.approx(
        [0] * 6, abs=1e-3
    )


def test_a_hedge_that_is_singular_or_stale_is_refused_by_name(site):
    site.book(swap())
    run = site.run()
    assert "5Y and 60M are the same" in studied(site, run, "hedge", tenors="5Y, 60M").text
    assert "no quote in the bucket of 50Y" in studied(site, run, "hedge", tenors="30Y, 50Y").text
    page = studied(site, run, "hedge")
    site.book(swap(fixed(notional=2e7), floating(notional=2e7)))
    assert "The portfolio has changed since this run" in page.submit().text and site.portfolio.contracts.count() == 1


def test_a_back_test_reads_what_was_stored_after_the_run(site):
    site.book(ten_years("pay", "Z"), trade(Holding(currency="EUR", stated_value=1e6, stated_on=TODAY), "E"))
    run, typed = site.run(), {"index": ESTR, "tenors": "10Y"}
    assert (
        "needs at least 5 snapshots after 2025-03-12, and there are 0" in studied(site, run, "back-test", **typed).text
    )
    levels = {TODAY + dt.timedelta(7 * week): 2.5 - 0.1 * week for week in range(1, 7)}
    flat_history(site, levels)
    assert "lacks the EUR-ESTR fixing of 2025-03-12" in studied(site, run, "back-test", **typed).text
    fixings = [row for row in m.fixing_rows(max(levels), 42) if row[1] == ESTR]
    store_market("Close", {"fixings.csv": m.fixings_csv(fixings)}, site.admin.user)
    page = studied(site, run, "back-test", **typed)
    expected = [math.exp(percent / 100 * (3650 - (date - TODAY).days) / 365) for date, percent in levels.items()]
    assert figures(table(site, page, "funding_ratios")[1:7], "funding_ratio") == pytest.approx(expected)
    unhedged, single, *_ = table(site, page, "summary")
    assert (
        float(unhedged["minimum"]) == pytest.approx(expected[-1])
        and float(single["volatility"]) < float(unhedged["volatility"]) / 3
    )
    assert "strongly autocorrelated" in page.text and "F-tests, in the mirrored history" in page.text


def test_a_set_a_study_and_a_booking_through_the_api(site):
    secret = issue_token(site.auditor.user, "Nightly")

    def post(path, body=None):
        answer = Browser().post(
            f"/api/v1{path}", body, "application/json", headers={"Authorization": f"Bearer {secret}"}
        )
        finish_jobs()
        return answer.status_code, answer.json()

    site.book(ten_years("pay", "Z"))
    run, shift = site.run(), {"kind": "zero", "applies_to": "EUR", "shift": 30}
    status, refusal = post("/scenario-sets", {"name": "Ours", "scenarios": [{"name": "up", "shifts": [shift]}]})
    assert status == 422 and "the unit of a zero shift" in refusal["detail"]
    _, saved = post(
        "/scenario-sets", {"name": "Ours", "scenarios": [{"name": "up", "shifts": [shift | {"unit": "bp"}]}]}
    )
    _, study = post(f"/runs/{run.pk}/studies/scenarios", {"scenario_set": saved["key"]})
    page = site.risk.open(f"/studies/{study['id']}/")
    assert saved["version"] == 1 and figures(table(site, page, "totals"), "npv") == pytest.approx(
        [run.npv * math.exp(-0.03)]
    )
    assert post(f"/studies/{study['id']}/booking")[0] == 409
    _, hedge = post(f"/runs/{run.pk}/studies/hedge", {"index": ESTR, "tenors": ["10Y"]})
    assert post(f"/studies/{hedge['id']}/booking") == (
        201,
        {"contract_ids": [site.portfolio.contracts.latest("pk").pk]},
    )
    assert site.booked.deal_id == "HEDGE-EUR-ESTR-10Y-1" and site.booked.product.legs[0].direction == "receive"
