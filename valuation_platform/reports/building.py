"""Asks for a report, builds it, and hands it out."""

import hashlib
import tempfile
from collections.abc import Callable
from typing import IO

from django.http import StreamingHttpResponse

from valuation_platform.accounts.models import User
from valuation_platform.jobs.running import Handler
from valuation_platform.jobs.sending import send
from valuation_platform.reports.evidence import write_evidence
from valuation_platform.reports.models import Report, ReportPiece
from valuation_platform.reports.pdf import write_pdf
from valuation_platform.reports.workbook import write_workbook
from valuation_platform.reviews.drafts import review_of
from valuation_platform.reviews.models import Review
from valuation_platform.studies.outcomes import complete_studies
from valuation_platform.valuations.models import Run
from valuation_platform.web.downloads import download
from valuation_platform.web.records import EditConflictError

_PIECE_BYTES = 8 << 20
_WRITERS: dict[str, Callable[[IO[bytes], Review], None]] = {
    Report.Kind.WORKBOOK: write_workbook,
    Report.Kind.PDF: write_pdf,
    Report.Kind.BUNDLE: write_evidence,
}


def standing(review: Review) -> dict[str, int]:
    """A report with other counts than these is out of date."""
    return {"revision": review.revision, "studies": complete_studies(review.run).count()}


def request_report(run: Run, kind: str, author: User) -> Report:
    """One that is up to date is used again. Raises EditConflictError."""
    review = review_of(run)
    if run.finished_at is None or (review.comparison and review.comparison.is_open):
        raise EditConflictError("The run or its comparison has not finished yet. Try again when it has.")
    report = run.reports.filter(kind=kind, **standing(review)).exclude(state=Report.State.FAILED).first()
    if report is None:
        report = Report.objects.create(run=run, kind=kind, author=author, **standing(review))
        send([report])
    return report


def file_of(report: Report) -> StreamingHttpResponse:
    ids = list(report.pieces.order_by("pk").values_list("pk", flat=True))
    return download((bytes(report.pieces.get(pk=pk).content) for pk in ids), report.run.file_name, report.kind)


def _build(report: Report) -> IO[bytes]:
    file = tempfile.SpooledTemporaryFile(_PIECE_BYTES)  # noqa: SIM115 - `_store` closes it
    with report.run.market_state.additions.applied():
        _WRITERS[report.kind](file, review_of(report.run))
    return file


def _store(report: Report, file: IO[bytes]) -> None:
    digest = hashlib.sha256()
    with file:
        file.seek(0)
        while piece := file.read(_PIECE_BYTES):
            digest.update(piece)
            ReportPiece.objects.create(report=report, content=piece)
        Report.objects.filter(pk=report.pk).update(size=file.tell(), sha256=digest.hexdigest())


REPORTS = Handler(Report, _build, _store)
