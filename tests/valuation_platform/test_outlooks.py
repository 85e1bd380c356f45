"""Outlooks and volatility back-tests, from their forms and the API to their pages and exports."""

import datetime as dt
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from django.test import Client as Browser

from pricing_engine import Parameters
from tests.support import bermudans
from tests.support.markets import TODAY
from tests.support.outlooks import planted, true_matrix
from tests.support.reports import pairs, pdf_text, workbook
from tests.support.shared import ROOT
from tests.support.studies import studied, table
from tests.support.trades import fixed, swap, swaption
from valuation_platform.api.tokens import issue_token
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.markets.parameter_sets import save_parameters, usual_parameter_set
from valuation_platform.markets.storing import store_market
from valuation_platform.outlooks import outlooks
from valuation_platform.studies.models import Study

HEADER = "scenario\tprobability_percent\ttenor\trate_percent\tchange_bp\n"


def store_history(site):
    """Forty weeks up to today, and four later ones in which volatilities are twice as high."""
    past = planted(44, noise=0.05, last=TODAY + dt.timedelta(28))
    past = replace(past, volatilities=past.volatilities * (1 + (np.arange(44) >= 40))[:, None])
    store_market("Past", past.files(), site.admin.user)
    return past


def figures(rows, name):
    return [float(row[name] or "nan") for row in rows]


def test_an_outlook_in_parts_reads_no_later_snapshot_and_names_what_it_leaves_out(site, monkeypatch):
    monkeypatch.setattr(outlooks, "SIMULATED_A_PART", 1)
    usual = usual_parameter_set()
    save_parameters(usual, Parameters(**bermudans.QUICK, upper_bound=False), site.admin.user, usual.current.number)
    store_history(site)
    options = bermudans.bermudan(2027, 2031), bermudans.cancellable(2026, 2030), swaption()
    site.book(*options, swap(), swap(fixed(currency="CHF"), deal_id="CHF"))
    run = site.run()
    curve = {"2Y": 2.6, "5Y": 2.85, "10Y": 3.2, "20Y": 3.45}
    typed = HEADER + "".join(f"=Up\t75\t{tenor}\t{rate}\t\n" for tenor, rate in curve.items()) + "Down\t25\t5Y\t\t-30"
    page = studied(site, run, "outlook", market="Past", scenarios=typed, factors="2")

    assert [part.task for part in Study.objects.get().parts.filter(is_last=False).order_by("pk")] == [
        [0, 1],
        [1, 2],
        [2, 5],
    ]
    values, totals, weighted = (table(site, page, name) for name in ("values", "totals", "weighted"))
    assert [(row["scenario"], row["deal_id"]) for row in values[4:6]] == [("'=Up", "CHF"), ("Down", "B1")]
    assert figures(totals, "npv_today") == pytest.approx([run.npv] * 2)
    assert figures(totals, "npv") == pytest.approx(np.nansum(np.reshape(figures(values, "npv"), (2, 5)), axis=1))
    expected = np.dot([0.75, 0.25], figures(totals, "npv"))
    assert sum(figures(weighted, "weighted_npv")) == pytest.approx(expected)
    assert figures(table(site, page, "vols"), "quote")[:16] == pytest.approx(true_matrix([*curve.values()]), abs=0.2)
    assert [row["deal_id"] for row in table(site, page, "exercises")] == ["B1", "C1"] * 2
    for said in (f"Probability-weighted value {expected:,.2f}", "Horizon 2026-03-12", "=Up, Down are incomplete"):
        assert said in page.text
    assert f"40, from 2024-06-12 to {TODAY}" in page.text and "Left out. The market of" in page.text
    assert "Expected time, years" in pdf_text(site.report(run, "pdf"))
    sheet = workbook(site.risk.download(page.tree.xpath("//a[contains(., 'as a workbook')]/@href")[0])).worksheets[0]
    assert pairs(sheet)["Method"] == "Principal components"

    again = site.risk.open(f"/runs/{run.pk}/risk/outlook/").typed
    assert (again["market"], again["factors"]) == ("Past", "2") and "=Up\t75\t2Y\t2.6\t" in again["scenarios"]


def test_the_form_opens_with_the_examples_and_refuses_by_name(site):
    site.book(swap())
    run = site.run()
    form = site.risk.open(f"/runs/{run.pk}/risk/outlook/")
    assert "Bond crash\t15\t2Y\t\t160" in form.typed["scenarios"] and form.typed["index"] == "EUR-EURIBOR-6M"
    for typed, cause in (
        ({}, "The history is too short: Close has 1 snapshot up to 2025-03-12"),
        ({"horizon": "11Y"}, "outside the limits of one day to ten years"),
        ({"tenors": "5Y 5Y"}, "5Y is given twice"),
        ({"window": "5"}, "Must be at least 20"),
        ({"scenarios": f"{HEADER}A\t60\t5Y\t2\t"}, "add up to 60 %"),
        ({"scenarios": f"{HEADER}A\t\t5Y\t1.250\t"}, "could be read in two ways"),
    ):
        assert cause in form.submit(**typed).text
    assert not Study.objects.exists()
    page = studied(site, run, "outlook", projects_volatilities=None, scenarios=f"{HEADER}A\t\t5Y\t\t100", horizon="6m")
    assert "Horizon 2025-09-12" in page.text and "Probability-weighted" not in page.text
    (curve,) = table(site, page, "curves")
    assert float(curve["rate"]) - float(curve["rate_today"]) == pytest.approx(0.01)


def test_a_back_test_over_the_api(site):
    past = store_history(site)
    site.book(swap())
    run, headers = site.run(), {"Authorization": f"Bearer {issue_token(site.risk.user, 'test')}"}

    def ask(kind, **body):
        address = f"/api/v1/runs/{run.pk}/studies/{kind}"
        response = Browser().post(address, json.dumps(body), "application/json", headers=headers)
        finish_jobs()
        return response

    assert ask("outlook", scenarios=[{"name": "A", "points": [{"tenor": "5Y"}]}]).status_code == 422
    assert "has no CHF-SARON curve" in ask("outlook", index="CHF-SARON").content.decode()
    ask("volatility-back-test", market="past")
    assert "too short for this back-test" in Study.objects.first().error
    assert ask("volatility-back-test", market="past", horizon="8W", factors=[1, 2], windows=[24]).status_code == 201
    page = site.auditor.open(Study.objects.first())
    ranking, errors = table(site, page, "ranking"), table(site, page, "errors")
    assert len(ranking) == 9 and (ranking[0]["factors"], ranking[0]["denoising"]) == ("2", "none")
    moves = past.volatilities[23:32] - past.volatilities[31:40]
    assert figures(errors[:9], "error") == pytest.approx(np.sqrt((moves**2).mean(axis=1)) / 1e4, rel=1e-4)
    assert f"Error of no change {np.sqrt((moves**2).mean()):.2f} bp" in page.text and "only 9 start dates" in page.text
    charts = [json.loads(each) for each in page.tree.xpath("//figure/script/text()")]
    titles = ["Error through time", "Variance explained", "Residuals through time", "Residuals by expiry"]
    assert [chart["title"] for chart in charts] == titles


def test_the_manuals_request_reads():
    (example,) = re.findall(r"```json\n(.*?)```", (ROOT / "docs" / "outlooks.md").read_text(), re.DOTALL)
    assert [each.probability for each in outlooks.OutlookRequest.model_validate_json(example).scenarios] == [0.6, 0.4]
