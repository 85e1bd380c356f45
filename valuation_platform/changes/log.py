"""Writes the log, in the transaction of the change itself."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import transaction
from lxml import etree

from valuation_platform.accounts.models import User
from valuation_platform.changes.models import Change

State = dict[str, str]
_WRAPPERS = ("trade_header", "steps")


@contextmanager
def logged(author: User, subject: Any, action: str = "") -> Iterator[None]:
    """Logs what the block does to a row, whose model has a `change_kind` and an `as_logged` that gives its state."""
    with transaction.atomic():
        old = _stored(subject)
        before, client_id = (old.as_logged(), _client_id(old)) if old else ({}, None)
        yield
        new = _stored(subject)
        after = new.as_logged() if new else {}
        if before != after:
            Change.objects.create(
                author=author,
                client_id=client_id or _client_id(new),
                kind=subject.change_kind,
                subject=getattr(new or old, "logged_name", None) or str(new or old),
                action=action or ("changed" if old and new else "created" if new else "ended"),
                before=before,
                after=after,
            )


def _stored(subject: Any) -> Any:
    """A form has changed its instance before it saves it, so the state is read afresh."""
    return subject._meta.default_manager.select_for_update(no_key=True).filter(pk=subject.pk).first()


def _client_id(subject: Any) -> Any:
    path = getattr(subject, "client_path", None)
    return path and subject._meta.default_manager.values_list(path, flat=True).get(pk=subject.pk)


def side_by_side(old: State, new: State) -> list[tuple[str, str, str]]:
    """What differs comes first."""
    before, after = _spelt_out(old), _spelt_out(new)
    rows = [(title, before.get(title, ""), after.get(title, "")) for title in {**after, **before}]
    return sorted(rows, key=lambda row: row[1] == row[2])


def _spelt_out(state: State) -> State:
    plain = {title: state[title] for title in sorted(state) if title != "xml"}
    return plain | dict(_leaves(etree.fromstring(state["xml"].encode()), "")) if "xml" in state else plain


def _leaves(parent: Any, path: str) -> Iterator[tuple[str, str]]:
    seen: Counter[str] = Counter()
    for element in parent:
        seen[element.tag] += 1
        name = element.tag.replace("_", " ")
        if not len(element):
            yield f"{path}{name}".capitalize(), element.text or ""
        elif element.tag in _WRAPPERS:
            yield from _leaves(element, path)
        else:
            number = f" {seen[element.tag]}" if seen[element.tag] > 1 else ""
            yield from _leaves(element, f"{path}{name}{number}: ")
