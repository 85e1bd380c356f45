from django.conf import settings
from django.db import models
from django.utils import timezone

from valuation_platform.accounts.access import ClientOwned
from valuation_platform.jobs.models import Job
from valuation_platform.valuations.models import Run


class Report(Job):
    class Kind(models.TextChoices):
        WORKBOOK = "xlsx", "Excel workbook"
        PDF = "pdf", "PDF report"
        BUNDLE = "zip", "evidence bundle"

    client_path = "run__portfolio__client"

    run = models.ForeignKey(Run, models.PROTECT, related_name="reports")
    kind = models.CharField(max_length=4, choices=Kind)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    revision = models.PositiveIntegerField()
    """Of the review, when the report was asked for."""
    studies = models.PositiveIntegerField(default=0)
    """How many of the run's were complete by then."""
    size = models.PositiveBigIntegerField(null=True)
    sha256 = models.CharField(max_length=64)

    objects = ClientOwned["Report"].as_manager()

    def __str__(self) -> str:
        return f"{self.get_kind_display()} of run {self.run_id}"


class ReportPiece(models.Model):
    """A stretch of a report's file, so that neither storing nor sending holds a large one in memory."""

    report = models.ForeignKey(Report, models.PROTECT, related_name="pieces")
    content = models.BinaryField()

    def __str__(self) -> str:
        return f"Piece of {self.report}"
