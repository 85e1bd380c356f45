"""The content security policy: a page runs our own scripts, and no others."""

from collections.abc import Callable

from django.http import HttpRequest
from django.http.response import HttpResponseBase

# Bootstrap draws its ticks and arrows as data: images.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)


def middleware(respond: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    def with_policy(request: HttpRequest) -> HttpResponseBase:
        response = respond(request)
        response.setdefault("Content-Security-Policy", _POLICY)
        return response

    return with_policy
