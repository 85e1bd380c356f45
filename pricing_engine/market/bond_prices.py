"""The clean prices of bonds, by identifier and date."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.errors import PricingError, Reason

BOND = "BOND"
"""The instrument of a row of quotes that holds a bond's price."""


class DatedPrice(NamedTuple):
    date: dt.date
    price: float


@dataclass(frozen=True)
class BondPrices:
    prices: Mapping[str, Mapping[dt.date, float]] = field(default_factory=dict)
    faults: Mapping[str, Mapping[dt.date | None, str]] = field(default_factory=dict)
    """Why a row could not be used. One with no date bears on every date."""

    def serving(self, identifier: str, date: dt.date, centres: str, *, allow_earlier: bool) -> DatedPrice:
        """The price of the date or, if the bond's market is closed then, of its last business day."""
        opened = to_date(calendar(centres).adjust(to_days([date]), "preceding")[0]) if allow_earlier else date
        prices, faults = self.prices.get(identifier, {}), self.faults.get(identifier, {})
        latest = max((day for day in (*prices, *faults) if day and day <= date), default=None)
        found = latest if latest and latest >= opened else None
        if fault := faults.get(found) or faults.get(None):
            raise PricingError(Reason.BAD_QUOTE, f"The price of {identifier} cannot be used. {fault}")
        if found:
            return DatedPrice(found, prices[found])
        similar = get_close_matches(identifier, self.prices, 1, 0.9) if not prices else []
        hint = f" Its last is of {latest}." if latest else f" It has one for {similar[0]}." if similar else ""
        raise PricingError(
            Reason.MISSING_PRICE,
            f"The market of {date} has no price for {identifier}.{hint} "
            f"Add a {BOND} quote, or state a price or a Z-spread in the contract.",
        )

    def last_up_to(self, date: dt.date) -> dict[str, DatedPrice]:
        known = {
            name: [DatedPrice(*each) for each in own.items() if each[0] <= date] for name, own in self.prices.items()
        }
        return {name: max(own) for name, own in known.items() if own}

    def moved(self, quoted: dt.date, date: dt.date) -> "BondPrices":
        """Each bond's last price up to `quoted`, as if it were of `date`."""
        return BondPrices({name: {date: last.price} for name, last in self.last_up_to(quoted).items()})
