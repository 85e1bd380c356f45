"""Shipped sets and users' own, found by one key, and saved."""

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction

from pricing_engine import InputError
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.statements import deal_key
from pricing_engine.scenarios.definitions import Scenario
from pricing_engine.scenarios.set_files import ShippedSet, read_scenarios, shipped_sets, write_scenarios
from valuation_platform.accounts.models import User
from valuation_platform.changes.log import logged
from valuation_platform.scenarios.models import ScenarioSet
from valuation_platform.web.records import EditConflictError


def scenarios_in(name: str, table: str) -> list[Scenario]:
    return read_scenarios(NamedFile(name, table.encode()))


class AnySet(NamedTuple):
    key: str
    """A shipped set's name, or the id of a user's."""
    name: str
    origin: str
    table: str
    shipped: ShippedSet | None = None
    own: ScenarioSet | None = None

    @property
    def scenarios(self) -> list[Scenario]:
        return scenarios_in(self.name, self.table)

    @property
    def archived(self) -> bool:
        return bool(self.own and self.own.archived)

    def doubts(self, date: dt.date) -> list[str]:
        return self.shipped.doubts(date) if self.shipped else []


def _of_shipped(each: ShippedSet) -> AnySet:
    period = f"from {each.applies_from}" + f" to {each.applies_until}" * bool(each.applies_until)
    return AnySet(each.name, each.name, f"{each.title}; {each.source}; {period}", each.file.content.decode(), each)


def of_user(own: ScenarioSet) -> AnySet:
    return AnySet(str(own.pk), own.name, f"Version {own.version} of a set that {own.owner} keeps", own.table, own=own)


def all_sets() -> list[AnySet]:
    return [*map(_of_shipped, shipped_sets().values()), *map(of_user, ScenarioSet.objects.select_related("owner"))]


def find_set(key: str) -> AnySet:
    if shipped := shipped_sets().get(key):
        return _of_shipped(shipped)
    if key.isascii() and key.isdigit() and (own := ScenarioSet.objects.filter(pk=int(key[:30])).first()):
        return of_user(own)
    raise InputError(f"There is no set of scenarios '{key:.40}'. Name one of {', '.join(shipped_sets())}, or an id.")


def may_edit(user: User, found: AnySet) -> bool:
    return bool(found.own and (user.is_admin or found.own.owner_id == user.pk))


def editable(user: User, key: str) -> ScenarioSet:
    try:
        found = find_set(key)
    except InputError:
        raise PermissionDenied from None
    if not (found.own and may_edit(user, found)):
        raise PermissionDenied
    return found.own


def save_set(subject: ScenarioSet, name: str, scenarios: Sequence[Scenario], author: User, based_on: int = 0) -> None:
    """`based_on` is the version that was edited. Raises EditConflictError."""
    taken = EditConflictError(f"Another set has the name {name}. Choose another.")
    if name.lower() in shipped_sets():
        raise taken
    if len({deal_key(each.name) for each in scenarios}) < len(scenarios):
        raise EditConflictError("Two scenarios have one name. Give each its own.")
    try:
        with transaction.atomic(), logged(author, subject):
            if subject.pk:
                subject.refresh_from_db()
                if subject.version != based_on:
                    raise EditConflictError(
                        f"Version {subject.version} was saved while you were editing. Look at it in another tab; "
                        "saving again replaces it."
                    )
                subject.version += 1
            subject.name, subject.table = name, write_scenarios(scenarios)
            subject.save()
    except IntegrityError:
        raise taken from None
