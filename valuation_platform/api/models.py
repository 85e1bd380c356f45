from django.conf import settings
from django.db import models
from django.utils import timezone

from valuation_platform.web.formats import yes_or_no


class Token(models.Model):
    """Acts with its user's rights, as they are at each request. Only its hash is kept."""

    change_kind = "rights"

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="tokens")
    name = models.CharField(max_length=100)
    sha256 = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField(default=timezone.now)
    used_at = models.DateTimeField(null=True)
    revoked_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return f"API token {self.name} of {self.user}"

    def as_logged(self) -> dict[str, str]:
        return {"Name": self.name, "User": str(self.user), "Revoked": yes_or_no(self.revoked_at is not None)}


class Receipt(models.Model):
    """The answer to a request that carried an idempotency key."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    key = models.CharField(max_length=200)
    fingerprint = models.CharField(max_length=64)
    answer = models.JSONField(default=dict)
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["user", "key"], name="one_receipt_a_key")]

    def __str__(self) -> str:
        return self.key
