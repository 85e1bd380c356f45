from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.cache import add_never_cache_headers

from valuation_platform.accounts import two_factor
from valuation_platform.accounts.access import UserRequest, for_admins
from valuation_platform.accounts.models import User
from valuation_platform.accounts.throttling import end_pause
from valuation_platform.administration.events import note
from valuation_platform.administration.forms import UserForm
from valuation_platform.administration.password_resets import reset_link
from valuation_platform.administration.tables import UserFilters, UserTable
from valuation_platform.changes.log import logged
from valuation_platform.web.forms import posted
from valuation_platform.web.tables import listing


@for_admins
def user_list(request: UserRequest) -> HttpResponse:
    users = User.objects.prefetch_related("clients").annotate(has_two_factor=two_factor.IS_ON)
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
                note(request.user, saved, "password set")
                end_pause(saved)
        if saved == request.user:
            update_session_auth_hash(request, saved)
        messages.success(request, f"{saved} is saved.")
        return redirect("users")
    return render(request, "administration/user.html", {"form": form, "title": title, "area": "users", "pk": pk})


@for_admins
@transaction.atomic
def user_sign_in(request: UserRequest, pk: int) -> HttpResponse:
    """Help for a user who cannot sign in."""
    user, action = get_object_or_404(User, pk=pk), request.POST.get("action")
    context = {"title": f"Help {user} sign in", "subject": user, "has_two_factor": two_factor.is_on(user)}
    if action == "unpause":
        end_pause(user)
        messages.success(request, f"{user} may try again now.")
        return redirect("user-sign-in", pk)
    # Admins turn their own off with a password and a code, like anyone else.
    if action == "two-factor" and context["has_two_factor"] and user != request.user:
        two_factor.turn_off(user)
        note(request.user, user, "two-factor reset")
        messages.success(request, f"{user} now signs in with the password alone, and can set two-factor up again.")
        return redirect("user-sign-in", pk)
    if action == "link" and user.is_active:
        note(request.user, user, "reset link made")
        context["link"] = reset_link(request, user)
    response = render(request, "administration/user_sign_in.html", context)
    add_never_cache_headers(response)
    return response
