"""Puts the endpoints together, and turns refusals into JSON."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse, JsonResponse
from ninja import NinjaAPI, Swagger
from ninja.errors import AuthenticationError, ValidationError

from pricing_engine import InputError
from pricing_engine.formats.reading import QuestionError
from valuation_platform.api.routes import clients, contracts, credit, markets, reports, runs, scenarios, studies
from valuation_platform.api.tokens import TokenAuth
from valuation_platform.web.records import EditConflictError

api = NinjaAPI(
    title="Valuation platform API",
    version="1",
    description="Create a token under API in the platform's menu, and give it under Authorize. It has your rights.",
    auth=TokenAuth(),
    # With no validator, the page asks nothing of any other host.
    docs=Swagger({"validatorUrl": None}),
    urls_namespace="api",
)
for routes in (clients, contracts, credit, markets, runs, reports, studies, scenarios):
    api.add_router("", routes.router)


def _refuse(kind: type[Exception], status: int, detail: str = "") -> None:
    api.add_exception_handler(
        kind, lambda request, error: JsonResponse({"detail": detail or str(error)}, status=status)
    )


_refuse(AuthenticationError, 401, "Send a token that is in use, as the header Authorization: Bearer TOKEN.")
_refuse(PermissionDenied, 403, "Your role does not allow this, or it is not of one of your clients.")
_refuse(EditConflictError, 409)
_refuse(InputError, 422)


@api.exception_handler(QuestionError)
def _question(request: HttpRequest, error: QuestionError) -> HttpResponse:
    detail = f"{error.cause} Give the query parameter {error.option}."
    return JsonResponse({"detail": detail, "choices": list(error.choices)}, status=422)


@api.exception_handler(ValidationError)
def _faulty_fields(request: HttpRequest, error: ValidationError) -> HttpResponse:
    return JsonResponse({"detail": " ".join(map(_in_words, error.errors))}, status=422)


def _in_words(fault: dict[str, Any]) -> str:
    field = ".".join(map(str, fault["loc"][1:])).removeprefix("body.")
    return f"{field}: {fault['msg'].removeprefix('Value error, ').rstrip('.')}."
