"""The areas of the site: the menu, the first breadcrumb, and the page of the manual that Help opens."""

from typing import NamedTuple


class Area(NamedTuple):
    title: str
    route: str
    right: str
    """The attribute of a user that opens it."""
    paths: str
    """The first parts of its pages' addresses, separated by spaces."""
    manual: str


_CLIENTS = "clients portfolios contracts agreements checks credit-curves netting-sets"
MENU = (
    Area("Home", "home", "is_active", "", "first-valuation.md"),
    Area("Clients", "clients", "is_active", _CLIENTS, "first-valuation.md"),
    Area("Runs", "runs", "is_active", "runs results findings moves studies", "first-valuation.md#reading-a-run"),
    Area("Markets", "markets", "sees_markets", "markets", "market-data.md"),
    Area("Parameters", "parameter-sets", "sees_markets", "parameters", "method.md#parameters"),
    Area("Scenarios", "scenario-sets", "sees_markets", "scenarios", "scenarios.md#your-own-sets"),
    Area("Tolerances", "tolerances", "sees_markets", "tolerances", "audit.md#against-the-bank"),
    Area("Change log", "changes", "sees_markets", "changes", "audit.md#the-change-log"),
    Area("Users", "users", "is_admin", "users", "first-valuation.md#roles"),
    Area("Status", "status", "is_admin", "status", "operations.md#status"),
)


def area_of(path: str) -> Area | None:
    first = path.split("/")[1]
    return next((area for area in MENU if first in area.paths.split(" ")), None)
