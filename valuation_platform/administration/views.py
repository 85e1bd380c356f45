from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from valuation_platform.accounts.access import UserRequest, for_admins
from valuation_platform.accounts.models import User
from valuation_platform.administration.forms import UserForm
from valuation_platform.administration.tables import UserFilters, UserTable
from valuation_platform.changes.log import logged
from valuation_platform.changes.models import Change, Kind
from valuation_platform.web.forms import posted
from valuation_platform.web.tables import listing


@for_admins
def user_list(request: UserRequest) -> HttpResponse:
    users = User.objects.prefetch_related("clients")
    return render(request, "administration/users.html", listing(request, UserTable, UserFilters, users))


@for_admins
def user_edit(request: UserRequest, pk: int | None = None) -> HttpResponse:
    user = None if pk is None else get_object_or_404(User, pk=pk)
    title = f"Edit {user}" if user else "New user"
    form = UserForm(posted(request), instance=user, editor=request.user)
    if form.is_valid():
        new_password = bool(user and form.cleaned_data["new_password"])
        with logged(request.user, form.instance):
            saved = form.save()
            if new_password:
                Change.objects.create(
                    author=request.user,
                    kind=Kind.RIGHTS,
                    subject=saved.logged_name,
                    action="password set",
                    before={},
                    after={},
                )
        if saved == request.user:
            update_session_auth_hash(request, saved)
        messages.success(request, f"{saved} is saved.")
        return redirect("users")
    return render(request, "form.html", {"form": form, "title": title, "area": "users"})
