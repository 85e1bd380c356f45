"""What endpoints share: rights, the browser's checks, paging, and doing a request only once."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Annotated, Any, Literal, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.db.models import QuerySet
from django.forms import BaseForm
from django.http import JsonResponse
from ninja import Header, Schema, UploadedFile
from ninja.errors import HttpError
from ninja.pagination import LimitOffsetPagination
from pydantic import BaseModel, ConfigDict, Field

from pricing_engine import InputError
from pricing_engine.formats.files import NamedFile, check_size
from pricing_engine.formats.reading import Reading
from valuation_platform.accounts.access import UserRequest
from valuation_platform.api.models import Receipt

AnyForm = TypeVar("AnyForm", bound=BaseForm)
Rows = TypeVar("Rows", bound=QuerySet[Any])
IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern=r"^[ -~]{1,200}$",
        description="Send the same key with a repeated request, and it is done once.",
    ),
]


class Body(BaseModel):
    """A field that is not known is refused, never ignored."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Answers(Schema):
    """To what uploaded files leave open."""

    date_order: Literal["day", "month"] | None = None
    decimal_mark: Literal["point", "comma"] | None = None
    rate_unit: Literal["percent", "decimal"] | None = None
    spread_unit: Literal["bp", "percent", "decimal"] | None = None
    encoding: str | None = None
    party: str | None = None
    grid_index: str | None = None
    grid_model: Literal["normal", "black"] | None = None
    grid_date: str | None = None


class Paging(LimitOffsetPagination):
    class Input(Schema):
        limit: int = Field(100, ge=1, le=1000)
        offset: int = Field(0, ge=0, le=2**31)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.max_limit = 1000


def need(is_allowed: bool) -> None:
    if not is_allowed:
        raise PermissionDenied


def narrowed(rows: Rows, **filters: object) -> Rows:
    return rows.filter(**{name: each for name, each in filters.items() if each is not None}).order_by("pk")


def valid(form: AnyForm) -> AnyForm:
    if not form.is_valid():
        raise InputError(" ".join(f"{name}: {error}" for name, errors in form.errors.items() for error in errors))
    return form


def named(upload: UploadedFile, answers: Answers) -> NamedFile:
    check_size(upload.name or "file", upload.size or 0)
    return NamedFile(upload.name or "file", upload.read(), Reading(**answers.model_dump(exclude_none=True)))


def once(
    request: UserRequest,
    key: str | None,
    sent: BaseModel | Sequence[bytes],
    shape: type[Schema],
    create: Callable[[], object],
) -> JsonResponse:
    """A request that fails keeps no receipt. Of two that arrive together, the second waits for the first."""
    digest = hashlib.sha256(request.get_full_path().encode())
    for part in [sent.model_dump_json().encode()] if isinstance(sent, BaseModel) else sent:
        digest.update(hashlib.sha256(part).digest())
    with transaction.atomic():
        receipt, is_new = Receipt(), True
        if key:
            receipt, is_new = Receipt.objects.get_or_create(
                {"fingerprint": digest.hexdigest()}, user=request.user, key=key
            )
            if receipt.fingerprint != digest.hexdigest():
                raise HttpError(409, "This idempotency key was used for another request. Choose a new one.")
        if is_new:
            receipt.answer = shape.model_validate(create(), context={"request": request}).model_dump(mode="json")
            if key:
                receipt.save()
    return JsonResponse(receipt.answer, status=201, headers={} if is_new else {"Idempotent-Replayed": "true"})
