"""Failures and notes, gathered leg by leg while the rest of a book goes on."""

from collections import defaultdict
from collections.abc import Callable
from copy import copy
from typing import TypeVar

import numpy as np

from pricing_engine.columns import Flags, Ints, run_edges
from pricing_engine.dates.days import NO_DAY, to_date
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.sources import Later, Source, Unavailable
from pricing_engine.market.view import MarketView
from pricing_engine.tables import Table

Found = TypeVar("Found")
_EXTRAPOLATION_GRACE_DAYS = 31


class Findings:
    def __init__(self, market: MarketView) -> None:
        self._market = market
        self.failures: dict[int, list[PricingError]] = defaultdict(list)
        self.notes: dict[int, list[str]] = defaultdict(list)
        self.missing_fixings: dict[int, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        self.models: dict[int, str] = {}
        self.extrapolated: set[int] = set()
        self.exhibits: dict[str, dict[int, Table]] = defaultdict(dict)
        self._numbers: Ints | None = None

    def renumbered(self, numbers: Ints) -> "Findings":
        """For a part of a book whose legs have these numbers in the whole."""
        part = copy(self)
        part._numbers = self._in_whole(numbers)
        return part

    def _in_whole(self, legs: Ints) -> Ints:
        return legs if self._numbers is None else self._numbers[legs]

    def _distinct(self, legs: Ints) -> list[int]:
        return sorted(set(self._in_whole(legs[run_edges(legs)[0]]).tolist()))

    def fail(self, legs: Ints, error: PricingError) -> None:
        for leg in self._distinct(legs):
            self.failures[leg].append(error)

    def note(self, legs: Ints, note: str) -> None:
        for leg in self._distinct(legs):
            self.notes[leg].append(note)

    def name_model(self, legs: Ints, label: str) -> None:
        self.models.update(dict.fromkeys(self._distinct(legs), label))

    def exhibit(self, name: str, legs: Ints, table: Table) -> None:
        """A leg's rows in one of the tables of `EXHIBITS`."""
        self.exhibits[name].update(dict.fromkeys(self._distinct(legs), table))

    def miss_fixings(self, name: str, legs: Ints, days: Ints) -> None:
        for leg, day in zip(self._in_whole(legs).tolist(), days.tolist(), strict=True):
            self.missing_fixings[leg][name].add(day)

    def extrapolate(self, legs: Ints, fact: str) -> None:
        self.extrapolated.update(self._distinct(legs))
        if self._market.parameters.extrapolation == "refuse":
            advice = "add quotes that reach it, or let the parameters allow extrapolation"
            self.fail(legs, PricingError(Reason.BEYOND_CURVE, f"{fact}: {advice}."))
        else:
            self.note(legs, f"{fact}: the value leans on extrapolation.")

    def attempt(self, look_up: Callable[[], Found], legs: Ints) -> Found | None:
        """What these legs need or, with them failed, None."""
        try:
            return look_up()
        except PricingError as error:
            self.fail(legs, error)
            return None

    def read(self, look_up: Callable[[], Source], legs: Ints, days: Ints, counted: Flags | None = None) -> Source:
        """The source that some rows need up to `days`. If there is none, the legs of those that count fail."""
        if not len(legs):
            return Unavailable()
        if counted is not None:
            legs, days = legs[counted], days[counted]
        source = self.attempt(look_up, legs)
        if source is None:
            return Unavailable()
        for note in source.notes:
            self.note(legs, note)
        for name, last_day in source.horizons:
            beyond = legs[days > last_day + _EXTRAPOLATION_GRACE_DAYS]
            self.extrapolate(beyond, f"The trade runs past the last quote of {name} ({to_date(last_day)})")
        return Later(source, self._market.days_later) if self._market.days_later else source

    def verdict(self, legs: range) -> tuple[Reason | None, str]:
        """Why the trade that has these legs failed, if it did, and all that there is to say about it."""
        missing: dict[str, set[int]] = defaultdict(set)
        for leg in legs:
            for name, days in self.missing_fixings.get(leg, {}).items():
                missing[name] |= days
        errors = [error for leg in legs for error in self.failures.get(leg, ())]
        errors += [self._missing(name, days) for name, days in missing.items()]
        texts = map(str, errors) if errors else (note for leg in legs for note in self.notes.get(leg, ()))
        return errors[0].reason if errors else None, " ".join(dict.fromkeys(texts))

    def legs_mentioned(self) -> list[int]:
        return [*self.failures, *self.notes, *self.missing_fixings]

    def _missing(self, name: str, days: set[int]) -> PricingError:
        faults = [fault for day, fault in self._market.fixings.faults.get(name, {}).items() if day in {*days, NO_DAY}]
        if len(days) == 1:
            message = f"The {name} fixing of {to_date(min(days))} is missing. Add it to the market's fixings."
        else:
            dates = ", ".join(_spans(sorted(days)))
            message = f"{len(days)} {name} fixings are missing: {dates}. Add them to the market's fixings."
        return PricingError(Reason.MISSING_FIXING, " ".join([message, *faults[:3]]))


def _spans(days: list[int]) -> list[str]:
    """Dates one by one, and from three consecutive weekdays as a range."""
    runs: list[list[int]] = []
    for day in days:
        if runs and np.busday_count(to_date(runs[-1][-1]), to_date(day)) <= 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    return [
        f"{to_date(run[0])} to {to_date(run[-1])}" if len(run) > 2 else ", ".join(str(to_date(day)) for day in run)
        for run in runs
    ]
