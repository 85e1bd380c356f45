"""Nothing is deleted: it is archived, and can be restored."""

from typing import Any, TypeVar

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect

from valuation_platform.accounts.access import UserRequest
from valuation_platform.accounts.models import User
from valuation_platform.changes.log import logged

Archivable = TypeVar("Archivable", bound=Any)


def archive(subject: Archivable, archived: bool, author: User) -> Archivable:
    with logged(author, subject, "archived" if archived else "restored"):
        subject.archived = archived
        subject.save(update_fields=["archived"])
    return subject


def set_archived(request: UserRequest, subject: Any) -> HttpResponse:
    archive(subject, "restore" not in request.POST, request.user)
    messages.success(request, f"{subject} is {'archived' if subject.archived else 'restored'}.")
    return redirect(subject)
