"""What every kind of study shares: parts, failure, cancelling, downloads and reports."""

import pytest

from tests.support.reports import pairs, pdf_text, workbook
from tests.support.studies import CountRequest, count_trades
from tests.support.trades import swap
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.jobs.running import perform
from valuation_platform.jobs.sweeper import sweep
from valuation_platform.studies import views
from valuation_platform.studies.working import start_study

pytestmark = pytest.mark.usefixtures("counting_kind")


def run_of(site, *names):
    site.book(*(swap(deal_id=name) for name in names))
    return site.run()


def test_a_study_shows_progress_and_then_its_parts_combined_in_order(site, monkeypatch):
    run = run_of(site, "A", "=B", "C")
    form = site.risk.open(f"/runs/{run.pk}/risk/count/")
    assert "than 0" in form.submit(weight="-1").text
    page = form.submit(weight="2")
    study = run.studies.get()
    perform("studies.Part", study.parts.latest("pk").pk)
    assert "33 % done" in site.risk.open(page.path).text
    finish_jobs()
    monkeypatch.setattr(views, "_ROWS_SHOWN", 2)
    text = site.risk.open(study).text
    assert "In all 6.00" in text
    assert "A 2.00 =B 2.00 Total 6.00 These are the first 2 of 3 rows." in text
    lines = site.risk.download(f"/studies/{study.pk}/values.csv").decode("utf-8-sig").split()
    assert [line.split(",")[0] for line in lines] == ["deal_id", "A", "'=B", "C"]
    assert pairs(workbook(site.risk.download(f"/studies/{study.pk}/workbook.xlsx"))[f"Count {study.pk}"])["C"] == 2


def test_one_refused_part_fails_the_study_by_name_and_leaves_no_figures(site):
    study = count_trades(run_of(site, "A", "REFUSED", "C"), site.risk.user)
    assert "no result. REFUSED cannot be counted." in site.risk.open(study).text
    assert site.risk.browser.get(f"/studies/{study.pk}/values.csv").status_code == 404


def test_a_part_that_keeps_crashing_ends_the_study(site, counting_kind):
    study = start_study(run_of(site, "CRASH"), counting_kind, CountRequest(), site.risk.user)
    for _ in range(3):
        perform("studies.Part", study.parts.get().pk)
        sweep()
    assert "The worker stopped each time" in site.risk.open(study).text


def test_a_cancelled_study_stays_cancelled(site, counting_kind):
    study = start_study(run_of(site, "A", "B"), counting_kind, CountRequest(), site.risk.user)
    site.risk.open(study).submit()
    finish_jobs()
    assert "risk cancelled this study" in site.risk.open(study).text
    assert not study.tables.exists()


def test_reports_are_built_again_with_the_latest_study_of_each_title(site):
    run = run_of(site, "A", "B")
    assert not [name for name in workbook(site.report(run, "xlsx")).sheetnames if "Count" in name]
    _, second, third = (count_trades(run, site.risk.user, weight=weight) for weight in (1, 7, 1))
    sheets = workbook(site.report(run, "xlsx"))
    assert [name for name in sheets.sheetnames if "Count" in name] == [f"Count {second.pk}", f"Count {third.pk}"]
    text = pdf_text(site.report(run, "pdf"))
    assert "Count by 7" in text
    assert "It only counts." in text
    assert "Counts (trades)" in text
    assert "Count by 7" in site.risk.open("/").text
