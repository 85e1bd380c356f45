"""The page on which users keep their tokens. An admin sees, and may revoke, everyone's."""

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import F, QuerySet
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.utils.cache import add_never_cache_headers
from django.views.decorators.http import require_POST

from valuation_platform.accounts.access import UserRequest
from valuation_platform.accounts.models import User
from valuation_platform.api.models import Token
from valuation_platform.api.tokens import issue_token, revoke_token
from valuation_platform.web.forms import Form, posted


class TokenForm(Form):
    column_class = "col-md-6"

    name = forms.CharField(max_length=100, help_text="What will use it.")


def _tokens_of(user: User) -> QuerySet[Token]:
    return Token.objects.all() if user.is_admin else user.tokens.all()


def tokens(request: UserRequest) -> HttpResponse:
    form, secret = TokenForm(posted(request)), ""
    if form.is_valid():
        form, secret = TokenForm(), issue_token(request.user, form.cleaned_data["name"])
    listed = _tokens_of(request.user).select_related("user").order_by(F("revoked_at").asc(nulls_first=True), "-pk")
    context = {"title": "API tokens", "form": form, "secret": secret, "tokens": listed}
    response = render(request, "api/tokens.html", context)
    add_never_cache_headers(response)
    return response


@require_POST
def token_revoke(request: UserRequest, pk: int) -> HttpResponse:
    token = _tokens_of(request.user).filter(pk=pk).first()
    if token is None:
        raise PermissionDenied
    revoke_token(token, request.user)
    messages.success(request, f"{token} is revoked.")
    return redirect("tokens")
