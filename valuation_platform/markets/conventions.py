"""The indices, holidays and tickers that admins add. An edit adds a version, and old runs keep theirs."""

import csv
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from io import StringIO
from typing import Any

from django.db import IntegrityError, transaction
from django.http import HttpRequest
from django.http.response import HttpResponseBase

from pricing_engine.conventions.additions import NO_ADDITIONS, Additions
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.markets import conventions as tables
from pricing_engine.formats.markets.gathering import MarketSheets
from pricing_engine.formats.markets.tickers import shipped_tickers
from valuation_platform.accounts.models import User
from valuation_platform.changes.models import Change, Kind
from valuation_platform.markets.models import Conventions, TickerMap
from valuation_platform.web.records import EditConflictError


def current_conventions() -> Conventions | None:
    return Conventions.objects.order_by("number").last()


def _csv(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> bytes:
    text = StringIO()
    writer = csv.DictWriter(text, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def convention_files(conventions: Conventions | None) -> dict[str, bytes]:
    if conventions is None:
        return {}
    holidays = ({"calendar": centre, "date": date} for centre, date in conventions.holidays)
    return {
        tables.INDEX_FILE: _csv((*tables.INDEX_COLUMNS, *tables.INDEX_OPTIONS), conventions.indices.values()),
        tables.HOLIDAY_FILE: _csv(tables.HOLIDAY_COLUMNS, holidays),
    }


def additions_in(conventions: Conventions | None) -> Additions:
    return _additions(tuple(convention_files(conventions).items())) if conventions else NO_ADDITIONS


@lru_cache(maxsize=8)
def _additions(files: tuple[tuple[str, bytes], ...]) -> Additions:
    return MarketSheets([NamedFile(*file) for file in files]).additions


def middleware(respond: Callable[[HttpRequest], HttpResponseBase]) -> Callable[[HttpRequest], HttpResponseBase]:
    """Pages and the API work under the newest conventions. The health check must answer with no database."""

    def under_conventions(request: HttpRequest) -> HttpResponseBase:
        with additions_in(None if request.path == "/healthz" else current_conventions()).applied():
            return respond(request)

    return under_conventions


def _revise(
    author: User, subject: str, states: tuple[dict[str, str], dict[str, str]], old: Conventions, **new: Any
) -> None:
    if states[0] == states[1]:
        return
    try:
        with transaction.atomic():
            Conventions.objects.create(
                author=author, number=old.number + 1, **{"indices": old.indices, "holidays": old.holidays} | new
            )
            action = "changed" if all(states) else "created" if states[1] else "ended"
            Change.objects.create(
                author=author, kind=Kind.MARKET, subject=subject, action=action, before=states[0], after=states[1]
            )
    except IntegrityError:
        raise EditConflictError("Someone else changed the conventions at the same moment. Save again.") from None


def save_index(terms: tables.IndexTerms, before: tables.IndexTerms | None, author: User) -> None:
    old = current_conventions() or Conventions(number=0)
    was, now = (
        {name: str(each) for name, each in vars(one).items() if each is not None} if one else {}
        for one in (before, terms)
    )
    _revise(
        author,
        f"Index {terms.name}",
        (was, now),
        old,
        indices=old.indices | {terms.name: terms.model_dump(mode="json")},
    )


def set_holiday(centre: str, date: str, is_holiday: bool, author: User) -> None:
    old = current_conventions() or Conventions(number=0)
    others, state = [each for each in old.holidays if each != [centre, date]], {"Calendar": centre, "Date": date}
    states = (state if others != old.holidays else {}, state if is_holiday else {})
    _revise(author, f"Holiday {centre} {date}", states, old, holidays=sorted(others + [[centre, date]] * is_holiday))


def current_tickers() -> NamedFile:
    newest = TickerMap.objects.order_by("pk").last()
    return NamedFile("the ticker map", newest.text.encode()) if newest else shipped_tickers()


@transaction.atomic
def save_tickers(text: str, before: dict[str, str], after: dict[str, str], author: User) -> None:
    """`before` and `after` say what each ticker means."""
    if before != after:
        TickerMap.objects.create(author=author, text=text)
        was, now = (
            {name: each for name, each in own.items() if other.get(name) != each}
            for own, other in ((before, after), (after, before))
        )
        Change.objects.create(
            author=author, kind=Kind.MARKET, subject="Ticker map", action="changed", before=was, after=now
        )
