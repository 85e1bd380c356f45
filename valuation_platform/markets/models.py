from django.db import models
from django.urls import reverse

from pricing_engine import Parameters, read_parameters, write_parameters
from valuation_platform.jobs.models import Job
from valuation_platform.web.formats import count_of, yes_or_no
from valuation_platform.web.records import Record, XmlVersion


class Feed(models.Model):
    """A market's name. Fixings accumulate under it, so that two sources never mix."""

    name = models.CharField(max_length=100)
    key = models.CharField(max_length=300, unique=True)

    def __str__(self) -> str:
        return self.name


class MarketUpload(Record):
    """Files that were uploaded together. They may hold several dates, or fixings alone."""

    feed = models.ForeignKey(Feed, models.PROTECT, related_name="uploads")
    warnings = models.JSONField(default=list)
    """Rows that could not be used."""
    doubts = models.JSONField(default=list)
    """About its fixings."""

    def __str__(self) -> str:
        return f"Upload {self.pk}"

    @property
    def outcome(self) -> str:
        dates = [str(date) for date in self.snapshots.order_by("date").values_list("date", flat=True)]
        quoted = (
            [f"the quotes of {dates[-1]}" + f" and {count_of(len(dates) - 1, 'earlier date')}" * bool(dates[1:])]
            if dates
            else []
        )
        return (
            f"{self.feed} holds {' and '.join([*quoted, count_of(self.fixings.count(), 'fixing')])} from this upload."
        )

    @property
    def remarks(self) -> list[str]:
        return [
            *self.warnings,
            *self.doubts,
            *(each for own in self.snapshots.values_list("doubts", flat=True) for each in own),
        ]


class MarketFile(models.Model):
    """An original, byte for byte as it was uploaded, or a standard table made of the originals."""

    upload = models.ForeignKey(MarketUpload, models.PROTECT, related_name="files")
    name = models.CharField(max_length=255)
    is_original = models.BooleanField(default=False)
    content = models.BinaryField()
    sha256 = models.CharField(max_length=64)

    def __str__(self) -> str:
        return self.name


class Fixing(models.Model):
    feed = models.ForeignKey(Feed, models.PROTECT, related_name="fixings")
    upload = models.ForeignKey(MarketUpload, models.PROTECT, related_name="fixings")
    index = models.CharField(max_length=40)
    date = models.DateField()
    version = models.PositiveIntegerField()
    rate = models.FloatField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["feed", "index", "date", "version"], name="one_fixing_version")]

    def __str__(self) -> str:
        return f"{self.index} {self.date}"


class Conventions(Record):
    """All that admins have added to the conventions that ship. The highest number holds."""

    number = models.PositiveIntegerField(unique=True)
    indices = models.JSONField(default=dict)
    holidays = models.JSONField(default=list)


class TickerMap(Record):
    """The newest holds. Until there is one, the map that ships does."""

    text = models.TextField()


class Snapshot(models.Model):
    """One date of an upload. The same name and date again is a new version."""

    change_kind = "market"

    upload = models.ForeignKey(MarketUpload, models.PROTECT, related_name="snapshots")
    name = models.CharField(max_length=100)
    date = models.DateField()
    version = models.PositiveIntegerField()
    curve_count = models.PositiveIntegerField()
    quote_count = models.PositiveIntegerField()
    doubts = models.JSONField(default=list)
    """Quotes that look like mistakes."""
    archived = models.BooleanField(default=False)

    class Meta:
        ordering = ("-date", "-pk")
        constraints = [models.UniqueConstraint(fields=["date", "name", "version"], name="one_snapshot_version")]

    def __str__(self) -> str:
        return f"{self.name}, {self.date}" + (f", version {self.version}" if self.version > 1 else "")

    def get_absolute_url(self) -> str:
        return reverse("market", args=[self.pk])

    @property
    def is_invented(self) -> bool:
        """As the demo's are. A real contract can be valued on one by oversight, so its runs say so."""
        return self.name.casefold().endswith("(invented)")

    def as_logged(self) -> dict[str, str]:
        hashes = {
            f"SHA-256 of {name}": digest
            for name, digest in self.upload.files.filter(is_original=False).values_list("name", "sha256")
        }
        counts = {"Version": str(self.version), "Curves": str(self.curve_count), "Quotes": str(self.quote_count)}
        return hashes | counts | {"Archived": yes_or_no(self.archived)}


class ParameterSet(models.Model):
    change_kind = "parameters"

    name = models.CharField(max_length=100, unique=True)
    archived = models.BooleanField(default=False)

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("parameter-set", args=[self.pk])

    def as_logged(self) -> dict[str, str]:
        spelt_out = write_parameters(self.current.parameters).decode()
        return {"Name": self.name, "Archived": yes_or_no(self.archived), "xml": spelt_out}

    @property
    def current(self) -> "ParameterVersion":
        return self.versions.latest("number")


class ParameterVersion(XmlVersion):
    parameter_set = models.ForeignKey(ParameterSet, models.PROTECT, related_name="versions")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["parameter_set", "number"], name="one_parameter_version")]

    def __str__(self) -> str:
        return f"{self.parameter_set}, version {self.number}"

    @property
    def parameters(self) -> Parameters:
        return read_parameters(self.xml.encode())


class CurveSet(Job):
    """A snapshot's curves and surfaces under one version of parameters, for its pages. Runs build their own."""

    snapshot = models.ForeignKey(Snapshot, models.CASCADE, related_name="+")
    parameter_version = models.ForeignKey(ParameterVersion, models.CASCADE, related_name="+")
    engine_version = models.CharField(max_length=20)
    conventions_number = models.PositiveIntegerField()
    curves = models.JSONField(default=list)
    surfaces = models.JSONField(default=list)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["snapshot", "parameter_version", "engine_version", "conventions_number"], name="one_curve_set"
            )
        ]

    def __str__(self) -> str:
        return f"Curves of {self.snapshot}"
