import uuid

from django.conf import settings
from django.db import models
from django.utils import timezone


class KeptFile(models.Model):
    """An upload that waits for an answer or a confirmation. A browser does not send a file twice."""

    batch = models.UUIDField(default=uuid.uuid4, db_index=True)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    name = models.CharField(max_length=255)
    content = models.BinaryField()

    def __str__(self) -> str:
        return self.name
