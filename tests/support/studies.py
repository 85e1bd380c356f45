"""The smallest kind of study, for tests of what all kinds share."""

import csv
import io

import numpy as np
from django import forms
from pydantic import Field

from pricing_engine import InputError, Table
from pricing_engine.tables import stack, texts
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.studies.kinds import KINDS, Kind, Plan, Presentation, StudyForm, StudyRequest
from valuation_platform.studies.working import start_study
from valuation_platform.web.charts import line_chart
from valuation_platform.web.schedules import Column, Fact, Schedule, Style


class CountRequest(StudyRequest):
    weight: float = Field(1.0, gt=0)


class CountForm(StudyForm):
    weight = forms.FloatField(required=False)


class Counting(Kind):
    """A part for each trade. A trade named REFUSED fails the study, and one named CRASH raises."""

    name, title, summary = "count", "Count", "Counts the trades."
    form_type, request_type = CountForm, CountRequest

    def plan(self, run, request, author):
        return Plan(f"Count by {request.weight:g}", list(run.results.order_by("pk").values_list("deal_id", flat=True)))

    def work(self, study, task):
        if task in ("REFUSED", "CRASH"):
            raise (InputError if task == "REFUSED" else RuntimeError)(f"{task} cannot be counted.")
        return {"values": Table({"deal_id": texts([task]), "count": np.array([self.request_of(study).weight])})}

    def combine(self, study, parts):
        return {"values": stack([part["values"] for part in parts])}

    def present(self, study, tables):
        counts = tables["values"]["count"].tolist()
        rows = [*zip(tables["values"]["deal_id"], counts, strict=True), ("Total", sum(counts))]
        table = Schedule("Counted", [Column("Deal ID"), Column("Count", Style.MONEY)], rows, has_total=True)
        chart = line_chart("Counts", "trades", range(len(counts)), {"Count": counts})
        return Presentation([Fact("In all", sum(counts), Style.MONEY)], ["It only counts."], [chart, table])


def count_trades(run, author, **choices):
    study = start_study(run, KINDS["count"], CountRequest(**choices), author)
    finish_jobs()
    study.refresh_from_db()
    return study


def studied(site, run, kind, **typed):
    page = site.risk.open(f"/runs/{run.pk}/risk/{kind}/").submit(**typed)
    finish_jobs()
    return site.auditor.open(page.path) if page.path.startswith("/studies/") else page


def table(site, page, name):
    return list(csv.DictReader(io.StringIO(site.risk.download(f"{page.path}{name}.csv").decode("utf-8-sig"))))
