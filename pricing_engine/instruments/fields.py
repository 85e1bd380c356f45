"""The base of all terms, and the kinds of value that they hold. XML, the XSD and forms derive from these."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from enum import Enum, auto
from functools import cache, lru_cache
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

from pricing_engine.dates.calendars import split_centres
from pricing_engine.dates.days import EARLIEST, LATEST
from pricing_engine.dates.schedules import TERM
from pricing_engine.dates.tenors import parse_tenor

MAX_AMOUNT = 1e15
MAX_LAG = 60
_NOT_IN_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


class Terms(BaseModel):
    """Frozen and validated. A term that is not known is refused, never ignored."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, str_strip_whitespace=True, defer_build=True
    )


class TermError(ValueError):
    """Terms that contradict each other, with the field to change."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(message)
        self.field = field


class Kind(Enum):
    """How a value is typed and shown."""

    TEXT = auto()
    CHOICE = auto()
    FLAG = auto()
    DATE = auto()
    DATES = auto()
    WHOLE = auto()
    NUMBER = auto()
    MONEY = auto()
    PERCENT = auto()
    BASIS_POINTS = auto()
    CURRENCY = auto()
    INDEX = auto()
    CALENDAR = auto()
    FREQUENCY = auto()


def _printable(text: str) -> str:
    if text.isascii() and text.isprintable():
        return text
    if _NOT_IN_XML.search(text):
        raise ValueError("must be one line of text, with no control characters")
    return unicodedata.normalize("NFC", text)


@lru_cache(maxsize=256)
def _currency(text: str) -> str:
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise ValueError(f"'{text}' is not a currency; write its three-letter code, such as EUR")
    return text.upper()


def currency_list(text: str) -> str:
    return "+".join(dict.fromkeys(_currency(code) for code in re.split(r"[\s,+]+", text)))


@lru_cache(maxsize=256)
def _frequency(text: str) -> str:
    if text.lower() == TERM:
        return TERM
    tenor = parse_tenor(text)
    if not tenor.months and tenor.days < 7:
        raise ValueError(f"'{text}' is too short; periods last at least one week")
    return text.upper()


@lru_cache(maxsize=256)
def _calendar(text: str) -> str:
    return "+".join(split_centres(text))


def _listed(dates: Any) -> Any:
    return re.findall(r"[^\s,;]+", dates) if isinstance(dates, str) else dates


def _rate(rate: float) -> float:
    if abs(rate) > 1:
        raise ValueError(f"{rate:g} would be {100 * rate:g} %, past the limit of 100 %; in XML write 2.5 % as 0.025")
    return rate


Name = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_printable)]
Date = Annotated[dt.date, Field(ge=EARLIEST, le=LATEST)]
Dates = Annotated[tuple[Date, ...], BeforeValidator(_listed), Field(max_length=6000), Kind.DATES]
Lag = Annotated[int, Field(ge=-MAX_LAG, le=MAX_LAG)]
DayNumber = Annotated[int, Field(ge=0, le=MAX_LAG)]
Factor = Annotated[float, Field(ge=-1000, le=1000)]
Money = Annotated[float, Field(ge=-MAX_AMOUNT, le=MAX_AMOUNT), Kind.MONEY]
Size = Annotated[float, Field(gt=0, le=MAX_AMOUNT), Kind.MONEY]
Balance = Annotated[float, Field(ge=0, le=MAX_AMOUNT), Kind.MONEY]
Rate = Annotated[float, AfterValidator(_rate), Kind.PERCENT]
Spread = Annotated[float, AfterValidator(_rate), Kind.BASIS_POINTS]
CurrencyCode = Annotated[str, AfterValidator(_currency), Kind.CURRENCY]
IndexName = Annotated[Name, AfterValidator(str.upper), Kind.INDEX]
CalendarName = Annotated[str, AfterValidator(_calendar), Kind.CALENDAR]
Frequency = Annotated[str, AfterValidator(_frequency), Kind.FREQUENCY]

_PLAIN_KINDS = {str: Kind.TEXT, bool: Kind.FLAG, int: Kind.WHOLE, float: Kind.NUMBER, dt.date: Kind.DATE}


@dataclass(frozen=True)
class FieldSpec:
    name: str
    title: str
    help: str
    kind: Kind
    choices: tuple[str, ...]
    required: bool
    default: Any


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    if get_origin(annotation) is not Literal:
        for argument in get_args(annotation):
            yield from _parts(argument)


@cache
def describe(model: type[Terms]) -> dict[str, FieldSpec]:
    """The fields of a model that hold a single value."""
    specs = {}
    for name, field in model.model_fields.items():
        parts = [*field.metadata, *_parts(field.annotation)]
        types = [part for part in parts if isinstance(part, type)]
        if any(issubclass(part, Terms) for part in types):
            continue
        choices = tuple(choice for part in parts if get_origin(part) is Literal for choice in get_args(part))
        marked = [part for part in parts if isinstance(part, Kind)]
        kind = Kind.CHOICE if choices else marked[0] if marked else _PLAIN_KINDS[types[0]]
        required = field.is_required()
        title = field.title or name.replace("_", " ").capitalize()
        specs[name] = FieldSpec(
            name, title, field.description or "", kind, choices, required, None if required else field.default
        )
    return specs
