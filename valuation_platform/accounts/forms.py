from django.contrib.auth import forms as auth_forms

from valuation_platform.web.forms import Sectioned


class SignInForm(Sectioned, auth_forms.AuthenticationForm):
    column_class = "col-12"


class PasswordChangeForm(Sectioned, auth_forms.PasswordChangeForm):
    column_class = "col-md-4"
