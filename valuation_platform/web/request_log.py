"""A line for each request. Query strings, headers and bodies stay out of it."""

import logging
import time
from collections.abc import Callable

from django.http import HttpRequest
from django.http.response import HttpResponseBase

logger = logging.getLogger(__name__)


def middleware(respond: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    def with_log(request: HttpRequest) -> HttpResponseBase:
        began = time.monotonic()
        response = respond(request)
        if logger.isEnabledFor(logging.INFO) and request.path != "/healthz":
            # Looking the user up takes the database, which may be what has failed.
            user = getattr(request, "user", None) if response.status_code < 500 else None
            facts: dict[str, object] = {"method": request.method, "path": request.path, "status": response.status_code}
            facts |= {"user": user.pk if user else None, "seconds": round(time.monotonic() - began, 3)}
            logger.info("A request is answered", extra=facts)
        return response

    return with_log
