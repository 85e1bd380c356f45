from typing import Any

from django import forms
from django.contrib.auth.password_validation import validate_password

from valuation_platform.accounts.models import Role, User
from valuation_platform.web.forms import Sectioned


class UserForm(Sectioned, forms.ModelForm[User]):
    column_class = "col-md-4"
    wide_fields = ("is_active", "clients")

    new_password = forms.CharField(strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"}))
    field_order = ("username", "role", "new_password")

    class Meta:
        model = User
        fields = ("username", "role", "first_name", "last_name", "email", "is_active", "clients")
        widgets = {"clients": forms.CheckboxSelectMultiple}
        labels = {"is_active": "May sign in"}
        help_texts = {
            "username": "",
            "is_active": "",
            "clients": "An auditor works on these. A client's own user has exactly one. Admins and risk users see all.",
        }

    def __init__(self, *args: Any, editor: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._editor = editor
        if self.instance.pk:
            self.fields["new_password"].required = False
            self.fields["new_password"].help_text = "Leave it empty to keep the present one."

    def clean_new_password(self) -> str:
        password: str = self.cleaned_data["new_password"]
        if password:
            validate_password(password, User(username=self.data.get("username", "")))
        return password

    def clean(self) -> None:
        super().clean()
        typed = self.cleaned_data
        if typed.get("role") == Role.CLIENT and len(typed.get("clients", ())) != 1:
            self.add_error("clients", "Choose exactly one client for a client's own user.")
        if self.instance == self._editor and (typed.get("role") != Role.ADMIN or not typed.get("is_active")):
            self.add_error("role", "You cannot take away your own admin rights. Ask another admin.")

    def save(self, commit: bool = True) -> User:
        if password := self.cleaned_data["new_password"]:
            self.instance.set_password(password)
        return super().save(commit)
