from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from valuation_platform.accounts.access import UserRequest, for_admins
from valuation_platform.accounts.forms import PasswordChangeForm, UserForm
from valuation_platform.accounts.models import User
from valuation_platform.accounts.tables import UserFilters, UserTable
from valuation_platform.web.forms import posted
from valuation_platform.web.tables import listing


def change_password(request: UserRequest) -> HttpResponse:
    form = PasswordChangeForm(request.user, posted(request))
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, "Your password is changed.")
        return redirect("clients")
    return render(request, "form.html", {"form": form, "title": "Change your password"})


@for_admins
def user_list(request: UserRequest) -> HttpResponse:
    users = User.objects.prefetch_related("clients")
    return render(request, "accounts/users.html", listing(request, UserTable, UserFilters, users))


@for_admins
def user_edit(request: UserRequest, pk: int | None = None) -> HttpResponse:
    user = None if pk is None else get_object_or_404(User, pk=pk)
    title = f"Edit {user}" if user else "New user"
    form = UserForm(posted(request), instance=user, editor=request.user)
    if form.is_valid():
        saved = form.save()
        if saved == request.user:
            update_session_auth_hash(request, saved)
        messages.success(request, f"{saved} is saved.")
        return redirect("users")
    return render(request, "form.html", {"form": form, "title": title, "area": "users"})
