"""What finished studies keep, for pages, downloads and reports."""

import codecs
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

import numpy as np
from django.db.models import QuerySet

from pricing_engine import Table
from pricing_engine.formats.result_archive import unpack
from pricing_engine.formats.result_csv import to_csv
from pricing_engine.tables import take
from valuation_platform.studies.kinds import KINDS, Presentation
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.schedules import Schedule

_ROWS_AT_ONCE = 50_000


class Outcome(Mapping[str, Table]):
    """Loads a table when it is first read."""

    def __init__(self, study: Study) -> None:
        self._stored = study.tables
        self._tables: dict[str, Table | None] = dict.fromkeys(study.tables.values_list("name", flat=True))

    def __getitem__(self, name: str) -> Table:
        table = self._tables[name]
        if table is None:
            table = self._tables[name] = unpack(bytes(self._stored.get(name=name).content), name)
        return table

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)


def presented(study: Study, most_rows: int | None = None) -> Presentation:
    with study.run.market_state.additions.applied():
        whole = KINDS[study.kind].present(study, Outcome(study))
        sections = [_cut(each, most_rows) if isinstance(each, Schedule) else each for each in whole.sections]
    return replace(whole, sections=sections)


def _cut(schedule: Schedule, most_rows: int | None) -> Schedule:
    rest = iter(schedule.rows)
    rows, left_out = list(islice(rest, most_rows)), list(rest)
    total = [left_out.pop()] if left_out and schedule.has_total else []
    remark = f"These are the first {len(rows):,} of {len(rows) + len(left_out):,} rows. The downloads have them all."
    return schedule._replace(rows=rows + total, note=f"{remark} {schedule.note}" if left_out else schedule.note)


def table_csv(table: Table) -> Iterator[bytes]:
    yield codecs.BOM_UTF8
    for first in range(0, max(len(table), 1), _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, len(table)))
        yield to_csv(take(table, rows), header=not first).encode()


def complete_studies(run: Run) -> QuerySet[Study]:
    return run.studies.filter(finished_at__isnull=False, error="")


def reported_studies(run: Run) -> list[Study]:
    """The latest complete one of each title, in the order in which they were started."""
    complete = complete_studies(run).select_related("author").order_by("pk")
    return sorted({(study.kind, study.title): study for study in complete}.values(), key=lambda study: study.pk)
