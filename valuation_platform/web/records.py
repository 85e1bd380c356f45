"""Stored things that must never change, and edits that met another edit."""

import hashlib
from typing import Any, NoReturn

from django.conf import settings
from django.db import models
from django.utils import timezone


class EditConflictError(Exception):
    """The edit cannot be saved as it stands. The message says why, and the form keeps what was typed."""


def sha256(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()


class Record(models.Model):
    """Written once. Runs refer to records, so that they can be repeated for ever."""

    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", null=True)
    """None for what the platform ships with."""
    created_at = models.DateTimeField(default=timezone.now)

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            raise TypeError(f"A {self._meta.verbose_name} never changes; add a new one.")
        super().save(*args, **kwargs)

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError(f"A {self._meta.verbose_name} is never deleted; archive its owner.")


class XmlVersion(Record):
    number = models.PositiveIntegerField()
    xml = models.TextField()
    sha256 = models.CharField(max_length=64)

    class Meta:
        abstract = True
