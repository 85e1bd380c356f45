from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from valuation_platform.accounts.access import ClientOwned
from valuation_platform.jobs.models import Job
from valuation_platform.valuations.models import Run


class Study(models.Model):
    """Like its run, it refers only to things that never change."""

    client_path = "run__portfolio__client"

    run = models.ForeignKey(Run, models.PROTECT, related_name="studies")
    kind = models.CharField(max_length=30)
    title = models.CharField(max_length=300)
    request = models.JSONField()
    inputs = models.JSONField(default=dict)
    """What the request referred to, such as a set of scenarios, as it stood."""
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    error = models.TextField()

    objects = ClientOwned["Study"].as_manager()

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("study", args=[self.pk])

    @property
    def parent(self) -> Run:
        return self.run

    @property
    def status(self) -> str:
        return "running" if self.finished_at is None else "failed" if self.error else "complete"

    @property
    def file_name(self) -> str:
        return f"{self.run.file_name} {self.kind} {self.pk}"


class Parts(models.Manager["Part"]):
    def get_queryset(self) -> models.QuerySet["Part"]:
        return super().get_queryset().defer("tables")


class Part(Job):
    """What one worker does of a study at a time."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="parts")
    task = models.JSONField(null=True)
    is_last = models.BooleanField(default=False)
    """The last part is made once the others are done, and combines them."""
    tables = models.BinaryField(null=True)

    objects = Parts()

    def __str__(self) -> str:
        return f"Part {self.pk} of study {self.study_id}"


class StudyTable(models.Model):
    """A table of a study's outcome. Each has a row of its own, so that a page need not load the large ones."""

    study = models.ForeignKey(Study, models.PROTECT, related_name="tables")
    name = models.CharField(max_length=50)
    content = models.BinaryField()

    class Meta:
        ordering = ("pk",)
        constraints = [models.UniqueConstraint(fields=["study", "name"], name="each_table_once_a_study")]

    def __str__(self) -> str:
        return self.name
