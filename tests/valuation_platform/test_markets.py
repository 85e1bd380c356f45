import json
import math

import pytest

from pricing_engine import Parameters, read_parameters
from tests.support.markets import E6, Row, flat_rows, quotes_csv, rate_rows
from tests.support.site import upload
from tests.support.trades import D, swap
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.markets.models import ParameterSet, Snapshot
from valuation_platform.markets.parameter_sets import usual_parameter_set


def uploading(site, quotes):
    return site.admin.open("/markets/upload/").submit(name="Close", uploads=upload("my quotes.csv", quotes))


def built(site, page):
    assert "Building the curves" in page.text
    finish_jobs()
    return site.risk.open(page.path)


def charts(page):
    return {chart["title"]: chart for chart in map(json.loads, page.tree.xpath("//figure/script/text()"))}


def test_the_page_charts_each_curve_and_shows_each_quotes_error(site):
    page = built(site, uploading(site, quotes_csv(flat_rows())))
    zero, forward = charts(page)["EUR-ESTR zero and forward rates"]["series"]
    assert [rate for _, rate in zero["points"]] == pytest.approx([2.0] * len(zero["points"]))
    assert forward["points"][0][1] == pytest.approx(100 * math.expm1(0.02 / 365) * 360)
    assert f"ZERO 1Y 2 % 2026-03-12 2.0000 % {math.exp(-0.02):.8f} 0.00000000" in page.text


def test_a_pair_has_forward_and_basis_charts(site):
    found = charts(built(site, site.risk.open(site.snapshot)))
    assert found["USD/JPY forward rate"]["series"][0]["points"][0][1] == pytest.approx(148.5, abs=0.05)
    assert found["USD/JPY cross-currency basis"]["series"][0]["points"][-1][1] == pytest.approx(-41, abs=3)


def test_faulty_rows_and_curves_are_named_on_the_page(site):
    rows = [*rate_rows(), Row(E6, "FRA", "6M", 2.2, start="18M"), Row("GBP-SONIA", "OIS", "4Y", "n/a")]
    page = built(site, uploading(site, quotes_csv(rows)))
    assert f"quotes.csv, line {len(rows) + 1}: 'n/a' is not a number" in page.text
    assert "both end on 2027-03-15" in page.text
    assert "EUR-ESTR zero and forward rates" in charts(page)


def test_an_unusable_upload_stores_nothing(site):
    assert "the header lacks" in uploading(site, b"a,b\n1,2\n").text
    assert Snapshot.objects.count() == 1


def test_each_date_is_a_snapshot_and_a_repeat_is_a_new_version(site):
    content = quotes_csv(flat_rows()) + quotes_csv(flat_rows(), D(2025, 3, 10))
    page = uploading(site, content)
    assert list(map(str, Snapshot.objects.all())) == [
        "Close, 2025-03-12, version 2",
        "Close, 2025-03-12",
        "Close, 2025-03-10",
    ]
    assert site.risk.download(page.tree.xpath("//a[text()='my quotes.csv']/@href")[0]) == content
    assert b"2025-03-10,EUR-ESTR,ZERO,,,1Y,2,percent" in site.risk.download(f"{page.path}quotes.csv")


def test_a_parameter_set_is_versioned_and_old_runs_keep_theirs(site):
    site.book(swap())
    before, path = site.run(), f"/parameters/{usual_parameter_set().pk}/"
    site.admin.open(f"{path}edit/").submit()
    page = site.admin.open(f"{path}edit/").submit(interpolation="log_cubic", funding_spread="25")
    assert "Natural log-cubic" in page.text
    assert read_parameters(site.risk.download(f"{path}2.xml")) == Parameters(
        interpolation="log_cubic", funding_spread=0.0025
    )
    assert "Standard, version 1" in site.risk.open(before).text
    assert site.run().npv != before.npv


def test_two_edits_of_a_parameter_set_meet_a_conflict(site):
    first, second = (site.admin.open(f"/parameters/{usual_parameter_set().pk}/edit/") for _ in range(2))
    first.submit(interpolation="log_cubic")
    page = second.submit(interpolation="linear_zero")
    assert "Someone else saved this set" in page.text
    page.submit()
    versions = usual_parameter_set().versions.order_by("number")
    assert [each.parameters.interpolation for each in versions] == ["log_linear", "log_cubic", "linear_zero"]


def test_a_portfolios_parameter_set_is_offered_first_and_the_last_set_stays(site):
    assert "the only parameter set" in site.admin.post(f"/parameters/{usual_parameter_set().pk}/archive/").text
    site.admin.open("/parameters/new/").submit(name="Smooth", interpolation="monotone_cubic")
    smooth = ParameterSet.objects.get(name="Smooth")
    site.auditor.open(f"/portfolios/{site.portfolio.pk}/edit/").submit(parameter_set=smooth.pk)
    assert site.auditor.open(f"/portfolios/{site.portfolio.pk}/value/").typed["parameter_set"] == str(smooth.pk)
