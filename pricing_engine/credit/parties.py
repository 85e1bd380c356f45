"""The credit of the client and of its counterparties on a valuation date."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.credit.inputs import CreditCurve, serving
from pricing_engine.credit.results import table
from pricing_engine.credit.survival import Survival, survival_of
from pricing_engine.dates.days import to_date, to_datetime64
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.trades import party_key
from pricing_engine.market.view import MarketView
from pricing_engine.tables import Table, stack

CLIENT = ""
"""In place of a counterparty's name, for the client itself."""
_STALE_DAYS = 7


class Party(NamedTuple):
    name: str
    curve: CreditCurve
    survival: Survival

    def notes(self, last_day: int) -> list[str]:
        date, notes = to_date(self.survival.today), []
        if (date - self.curve.date).days > _STALE_DAYS:
            notes.append(f"The credit curve of {self.name} is of {self.curve.date}, well before the valuation date.")
        if last_day > self.survival.days[-1] + 366:
            notes.append(
                f"The credit curve of {self.name} ends at {self.curve.quotes[-1].tenor}, before the trades do: its "
                "last hazard rate continues."
            )
        return notes


class Parties:
    def __init__(self, curves: Mapping[str, Sequence[CreditCurve]], market: MarketView) -> None:
        self._market = market
        self._curves: dict[str, list[CreditCurve]] = {}
        for name, own in curves.items():
            self._curves.setdefault(party_key(name), []).extend(own)
        self._built: dict[str, Party] = {}

    def named(self, name: str) -> Party:
        """Raises PricingError."""
        key, date, title = party_key(name), to_date(self._market.today), name or "the client"
        if key not in self._built:
            if (curve := serving(self._curves.get(key, ()), date)) is None:
                raise PricingError(Reason.MISSING_CURVE, f"Add a credit curve for {title}, dated {date} or earlier.")
            try:
                self._built[key] = Party(title, curve, survival_of(curve, self._market))
            except PricingError as error:
                raise PricingError(error.reason, f"The credit curve of {title} cannot be used. {error}") from None
        return self._built[key]

    def table(self, names: Iterable[str]) -> Table:
        """Of those that have a usable curve. The client's has no name."""
        tables = [table("credit_curves", 0)]
        for name in {party_key(name): name for name in names}.values():
            try:
                _, curve, survival = self.named(name)
            except PricingError:
                continue
            tables.append(
                table(
                    "credit_curves",
                    len(curve.quotes),
                    party=name,
                    quoted_as=curve.quoted_as,
                    tenor=[quote.tenor for quote in curve.quotes],
                    quote_date=curve.date,
                    end_date=to_datetime64(survival.days),
                    quote=[quote.value for quote in curve.quotes],
                    recovery=curve.recovery,
                    hazard_rate=survival.hazards,
                    default_probability=1 - survival.to(survival.days),
                )
            )
        return stack(tables)


def expected_losses(party: Party | None, survivor: Party | None, ends: Ints, *, first_only: bool) -> Floats:
    """By period: the chance that the party defaults in it, times the share that is lost. Defaults are independent."""
    if party is None or (first_only and survivor is None):
        return np.full(len(ends) - 1, np.nan)
    days = np.arange(ends[0], ends[-1] + 1)
    daily = -np.diff(party.survival.to(days))
    if first_only and survivor:
        alive = survivor.survival.to(days)
        daily *= (alive[1:] + alive[:-1]) / 2
    losses: Floats = (1 - party.curve.recovery) * np.add.reduceat(daily, ends[:-1] - ends[0])
    return losses
