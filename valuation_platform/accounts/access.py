"""Who may open which view, and which client's rows they get."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Self, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import models
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from valuation_platform.accounts.models import User

Arguments = ParamSpec("Arguments")
Row = TypeVar("Row", bound=models.Model)


class UserRequest(HttpRequest):
    user: User


View = Callable[Concatenate[UserRequest, Arguments], HttpResponseBase]


def _guarded(view: View[Arguments], is_allowed: Callable[[User], bool]) -> View[Arguments]:
    @wraps(view)
    def guarded(request: UserRequest, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> HttpResponseBase:
        if not is_allowed(request.user):
            raise PermissionDenied
        return view(request, *args, **kwargs)

    return guarded


def for_admins(view: View[Arguments]) -> View[Arguments]:
    return _guarded(view, lambda user: user.is_admin)


def for_bookers(view: View[Arguments]) -> View[Arguments]:
    return _guarded(view, lambda user: user.can_book)


def for_staff(view: View[Arguments]) -> View[Arguments]:
    return _guarded(view, lambda user: user.sees_markets)


class ClientOwned(models.QuerySet[Row]):
    """Rows of a model whose `client_path` leads to the client that owns them."""

    def visible_to(self, user: User) -> Self:
        if user.sees_every_client:
            return self.all()
        return self.filter(**{f"{vars(self.model)['client_path']}__in": user.clients.values("pk")})

    def get_for(self, user: User, **lookup: Any) -> Row:
        """A row that does not exist is denied like another client's, so that ids give nothing away."""
        row = self.visible_to(user).filter(**lookup).first()
        if row is None:
            raise PermissionDenied
        return row
