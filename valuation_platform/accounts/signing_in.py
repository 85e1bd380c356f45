"""The password, and then the code of a user who has two-factor sign-in. Nobody is signed in between the two."""

import time
from typing import Any

from django.contrib import messages
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache

from valuation_platform.accounts import two_factor
from valuation_platform.accounts.forms import CodeForm, SignInForm
from valuation_platform.accounts.models import User
from valuation_platform.accounts.throttling import remember_browser
from valuation_platform.web.formats import count_of
from valuation_platform.web.forms import posted

_HALF_WAY, _PATIENCE_SECONDS, _FEW_CODES = "awaiting_code", 600, 3


class SignIn(LoginView):
    template_name, form_class = "accounts/sign_in.html", SignInForm

    def get_context_data(self, **more: Any) -> dict[str, Any]:
        return super().get_context_data(has_no_user=not User.objects.exists(), **more)

    def form_valid(self, form: Any) -> HttpResponse:
        user = form.get_user()
        if not two_factor.is_on(user):
            return _admit(self.request, user, user.backend, self.get_success_url())
        self.request.session.cycle_key()
        self.request.session[_HALF_WAY] = {
            "user": user.pk,
            "backend": user.backend,
            "hash": user.get_session_auth_hash(),
            "until": time.time() + _PATIENCE_SECONDS,
            "next": self.get_success_url(),
        }
        return redirect("sign-in-code")


@login_not_required
@never_cache
def sign_in_code(request: HttpRequest) -> HttpResponse:
    begun = request.session.get(_HALF_WAY, {})
    user = User.objects.filter(pk=begun.get("user"), is_active=True).first()
    if user is None or begun["until"] < time.time() or begun["hash"] != user.get_session_auth_hash():
        return redirect("sign-in")
    form = CodeForm(user, posted(request))
    if not form.is_valid():
        return render(request, "accounts/code.html", {"form": form, "title": "Enter your code"})
    del request.session[_HALF_WAY]
    if (left := two_factor.recovery_codes_left(user)) <= _FEW_CODES:
        messages.warning(request, f"You have {count_of(left, 'recovery code')} left. Make new ones under your name.")
    return _admit(request, user, begun["backend"], begun["next"])


def _admit(request: HttpRequest, user: User, backend: str, destination: str) -> HttpResponse:
    login(request, user, backend)
    response = HttpResponseRedirect(destination)
    remember_browser(response, user)
    return response
