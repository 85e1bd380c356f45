from django.db import models
from django.db.models import Q
from django.urls import reverse

from valuation_platform.accounts.access import ClientOwned
from valuation_platform.accounts.models import User
from valuation_platform.web.records import Record


class Kind(models.TextChoices):
    CONTRACT = "contract", "Contracts"
    CLIENT = "client", "Clients and portfolios"
    MARKET = "market", "Markets"
    PARAMETERS = "parameters", "Parameters and tolerances"
    REVIEW = "review", "Reviews"
    RIGHTS = "rights", "Rights"


class Changes(ClientOwned["Change"]):
    def visible_to(self, user: User) -> "Changes":
        allowed = self.all() if user.is_admin else self.exclude(kind=Kind.RIGHTS)
        if user.sees_every_client:
            return allowed
        return allowed.filter(Q(client=None) | Q(client__in=user.clients.values("pk")))


class Change(Record):
    client = models.ForeignKey("portfolios.Client", models.PROTECT, related_name="+", null=True)
    kind = models.CharField(max_length=12, choices=Kind)
    subject = models.TextField()
    action = models.CharField(max_length=20)
    before = models.JSONField()
    after = models.JSONField()
    """Texts by title. The title "xml" holds a document, which is shown term by term."""

    objects = Changes.as_manager()

    def __str__(self) -> str:
        return f"{self.subject}: {self.action}"

    def get_absolute_url(self) -> str:
        return reverse("change", args=[self.pk])
