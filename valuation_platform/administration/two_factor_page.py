"""The page on which users turn their own two-factor sign-in on and off."""

from base64 import b32encode
from textwrap import wrap
from typing import Any

import segno
from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django_otp.util import random_hex

from valuation_platform.accounts import two_factor
from valuation_platform.accounts.access import UserRequest
from valuation_platform.accounts.forms import code_field
from valuation_platform.accounts.models import User
from valuation_platform.administration.events import note
from valuation_platform.web.forms import Form, posted

_DRAFT_KEY = "two_factor_key"


class _ProofForm(Form):
    """An open browser is not enough to change how its user signs in."""

    column_class = "col-md-4"

    password = forms.CharField(strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"}))

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        self._user = user

    def clean_password(self) -> None:
        if not self._user.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError("That is not your password.")


class TurnOnForm(_ProofForm):
    code = code_field("The six digits that the app now shows.")

    def __init__(self, device: Any, *args: Any) -> None:
        super().__init__(device.user, *args)
        self._device = device

    def clean_code(self) -> None:
        if not two_factor.proves(self._device, self.cleaned_data["code"]):
            raise forms.ValidationError("That code is wrong. Check the clock of your phone, and try the next one.")


class ChangeForm(_ProofForm):
    code = code_field("From the app, or a recovery code.")

    def clean_code(self) -> None:
        if not self.errors:
            two_factor.spend(self._user, self.cleaned_data["code"])


@never_cache
def two_factor_page(request: UserRequest) -> HttpResponse:
    return _change(request) if two_factor.is_on(request.user) else _turn_on(request)


def _page(request: UserRequest, **context: Any) -> HttpResponse:
    return render(request, "accounts/two_factor.html", {"title": "Two-factor sign-in", **context})


def _turn_on(request: UserRequest) -> HttpResponse:
    device = two_factor.draft_device(request.user, request.session.setdefault(_DRAFT_KEY, random_hex(20)))
    form = TurnOnForm(device, posted(request))
    if not form.is_valid():
        picture = segno.make(device.config_url).svg_data_uri(scale=4, light="white")
        return _page(request, form=form, picture=picture, key=" ".join(wrap(b32encode(device.bin_key).decode(), 4)))
    del request.session[_DRAFT_KEY]
    with transaction.atomic():
        note(request.user, request.user, "two-factor on")
        return _page(request, codes=two_factor.turn_on(device))


def _change(request: UserRequest) -> HttpResponse:
    user, action = request.user, request.POST.get("action")
    # Reloading the page of recovery codes posts the form that turned it on, which has no action.
    form = ChangeForm(user, posted(request) if action else None)
    if not form.is_valid():
        return _page(request, form=form, left=two_factor.recovery_codes_left(user))
    with transaction.atomic():
        if action != "off":
            note(user, user, "new recovery codes")
            return _page(request, codes=two_factor.new_recovery_codes(user))
        note(user, user, "two-factor off")
        two_factor.turn_off(user)
    messages.success(request, "Two-factor sign-in is off.")
    return redirect("two-factor")
