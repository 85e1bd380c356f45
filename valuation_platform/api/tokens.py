"""Issues, checks and revokes tokens."""

import datetime as dt
import secrets

from django.http import HttpRequest
from django.utils import timezone
from ninja.security import HttpBearer

from valuation_platform.accounts.models import User
from valuation_platform.api.models import Token
from valuation_platform.changes.log import logged
from valuation_platform.web.records import sha256

_USE_NOTED_EVERY = dt.timedelta(minutes=1)


def issue_token(user: User, name: str) -> str:
    secret = f"vp_{secrets.token_urlsafe(32)}"
    token = Token(user=user, name=name, sha256=sha256(secret))
    with logged(user, token):
        token.save()
    return secret


def revoke_token(token: Token, author: User) -> None:
    with logged(author, token, "revoked"):
        Token.objects.filter(pk=token.pk, revoked_at=None).update(revoked_at=timezone.now())


class TokenAuth(HttpBearer):
    def authenticate(self, request: HttpRequest, token: str) -> User | None:
        valid = Token.objects.filter(sha256=sha256(token), revoked_at=None, user__is_active=True)
        found = valid.select_related("user").first()
        if found is None:
            return None
        if found.used_at is None or timezone.now() - found.used_at > _USE_NOTED_EVERY:
            valid.update(used_at=timezone.now())
        request.user = found.user
        return found.user
