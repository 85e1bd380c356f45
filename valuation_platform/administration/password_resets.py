"""A link that sets a new password, once. It comes by e-mail or from an admin, and signs nobody in."""

import datetime as dt
import logging
import threading
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import forms as auth_forms
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.tokens import default_token_generator
from django.contrib.auth.views import PasswordResetConfirmView
from django.core.mail import send_mail
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.template.loader import render_to_string
from django.urls import reverse, reverse_lazy
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from valuation_platform.accounts.models import User
from valuation_platform.accounts.throttling import end_pause
from valuation_platform.administration.events import note
from valuation_platform.web.forms import Form, Sectioned, posted

logger = logging.getLogger(__name__)
_ONE_MAIL_IN = dt.timedelta(minutes=5)


def reset_link(request: HttpRequest, user: User) -> str:
    parts = urlsafe_base64_encode(str(user.pk).encode()), default_token_generator.make_token(user)
    return request.build_absolute_uri(reverse("password-reset", args=parts))


class AddressForm(Form):
    column_class = "col-12"

    email = forms.EmailField(label="E-mail address", widget=forms.EmailInput({"autocomplete": "email"}))


@login_not_required
def password_forgotten(request: HttpRequest) -> HttpResponse:
    form = AddressForm(posted(request)) if settings.SENDS_MAIL else None
    if form is None or not form.is_valid():
        return render(request, "accounts/forgotten.html", {"form": form, "title": "Forgotten password"})
    due = User.objects.filter(is_active=True).exclude(reset_mailed_at__gt=timezone.now() - _ONE_MAIL_IN)
    for user in due.filter(email__iexact=form.cleaned_data["email"]):
        if due.filter(pk=user.pk).update(reset_mailed_at=timezone.now()):
            text = render_to_string("accounts/reset_mail.txt", {"user": user, "link": reset_link(request, user)})
            # Waiting for the mail server would give away which addresses are known.
            threading.Thread(target=_mail, args=(user, text), name="mail").start()
    messages.success(request, "If a user has that address, a link is on its way. If none arrives, ask an admin.")
    return redirect("sign-in")


def _mail(user: User, text: str) -> None:
    try:
        send_mail("Set a new password for the valuation platform", text, None, [user.email])
    except (OSError, ValueError):
        logger.exception("A password reset could not be mailed", extra={"user": user.pk})


class NewPasswordForm(Sectioned, auth_forms.SetPasswordForm):  # type: ignore[type-arg]
    column_class = "col-12"


class PasswordReset(PasswordResetConfirmView):
    template_name, form_class, title = "accounts/reset.html", NewPasswordForm, "Set a new password"
    success_url = reverse_lazy("sign-in")

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return user if user and user.is_active else None

    @transaction.atomic
    def form_valid(self, form: Any) -> HttpResponse:
        end_pause(form.user)
        note(form.user, form.user, "password reset")
        messages.success(self.request, "Your password is set. Sign in with it.")
        return super().form_valid(form)
