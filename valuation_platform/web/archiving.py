"""Nothing is deleted: it is archived, and can be restored."""

from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect


def set_archived(request: HttpRequest, subject: Any) -> HttpResponse:
    subject.archived = "restore" not in request.POST
    subject.save(update_fields=["archived"])
    messages.success(request, f"{subject} is {'archived' if subject.archived else 'restored'}.")
    return redirect(subject)
