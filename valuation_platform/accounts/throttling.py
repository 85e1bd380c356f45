"""Wrong passwords are counted for each name, and apart for each browser that has signed in under it before.

So a stranger's guesses never keep users out of their usual browser. Addresses are no guide: a whole firm may share one.
"""

import datetime as dt
import secrets
from collections.abc import Mapping
from typing import Any

from axes.models import AccessAttempt
from django.conf import settings
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from valuation_platform.accounts.models import User
from valuation_platform.web.records import sha256

_REMEMBERED = dt.timedelta(days=180)


def _cookie_name(username: str) -> str:
    """It is part of the signature, so one user's cookie does not serve for another."""
    return f"browser-{sha256(username)[:32]}"


def counted_name(request: HttpRequest, credentials: Mapping[str, Any] | None) -> str:
    username = str((credentials or request.POST).get("username") or "")
    browser = request.get_signed_cookie(_cookie_name(username), None, max_age=_REMEMBERED)
    return f"{username} on {browser}" if browser else username


def remember_browser(response: HttpResponse, user: User) -> None:
    response.set_signed_cookie(
        _cookie_name(user.username),
        secrets.token_hex(16),
        max_age=_REMEMBERED,
        path=reverse("sign-in"),
        secure=settings.SESSION_COOKIE_SECURE,
        httponly=True,
        samesite="Lax",
    )


def end_pause(user: User) -> None:
    AccessAttempt.objects.filter(Q(username=user.username) | Q(username__startswith=f"{user.username} on ")).delete()
