"""The change log's entries about passwords and codes, which have no before and after to show."""

from valuation_platform.accounts.models import User
from valuation_platform.changes.models import Change, Kind


def note(author: User | None, user: User, action: str) -> None:
    Change.objects.create(author=author, kind=Kind.RIGHTS, subject=user.logged_name, action=action, before={}, after={})
