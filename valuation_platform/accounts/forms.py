from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import forms as auth_forms

from valuation_platform.accounts import two_factor
from valuation_platform.accounts.models import User
from valuation_platform.web.forms import Form, Sectioned


def code_field(help_text: str) -> forms.CharField:
    widget = forms.TextInput({"autocomplete": "one-time-code", "autocapitalize": "none"})
    return forms.CharField(max_length=40, help_text=help_text, widget=widget)


class SignInForm(Sectioned, auth_forms.AuthenticationForm):
    column_class = "col-12"

    def confirm_login_allowed(self, user: Any) -> None:
        if settings.PRODUCTION and user.is_demo:
            raise self.get_invalid_login_error()


class CodeForm(Form):
    column_class = "col-12"

    code = code_field("The six digits in your authenticator app, or a recovery code.")

    def __init__(self, user: User, *args: Any) -> None:
        super().__init__(*args)
        self._user = user
        self.fields["code"].widget.attrs["autofocus"] = True

    def clean_code(self) -> None:
        two_factor.spend(self._user, self.cleaned_data["code"])


class PasswordChangeForm(Sectioned, auth_forms.PasswordChangeForm):
    column_class = "col-md-4"
