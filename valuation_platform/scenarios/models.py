from django.conf import settings
from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from valuation_platform.web.formats import yes_or_no


class ScenarioSet(models.Model):
    """All staff may use it. A study copies its table, so an edit changes no result."""

    change_kind = "parameters"

    name = models.CharField(max_length=100)
    table = models.TextField()
    """As pricing_engine.scenarios.set_files writes it."""
    version = models.PositiveIntegerField(default=1)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    archived = models.BooleanField(default=False)

    class Meta:
        ordering = ("archived", "name")
        constraints = [models.UniqueConstraint(Lower("name"), name="one_scenario_set_a_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("scenario-set", args=[self.pk])

    @property
    def logged_name(self) -> str:
        return f"Scenario set {self}"

    def as_logged(self) -> dict[str, str]:
        return {"Name": self.name, "Shifts": self.table, "Archived": yes_or_no(self.archived)}
