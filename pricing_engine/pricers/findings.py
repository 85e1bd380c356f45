"""Failures and notes, gathered leg by leg while the rest of a book goes on."""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

from pricing_engine.columns import Flags, Ints, run_edges
from pricing_engine.dates.days import NO_DAY, to_date
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.sources import Source, Unavailable
from pricing_engine.market.view import MarketView

_EXTRAPOLATION_GRACE_DAYS = 31


class Findings:
    def __init__(self, market: MarketView) -> None:
        self._market = market
        self.failures: dict[int, list[PricingError]] = defaultdict(list)
        self.notes: dict[int, list[str]] = defaultdict(list)
        self.missing_fixings: dict[int, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))

    def fail(self, legs: Ints, error: PricingError) -> None:
        for leg in _distinct(legs):
            self.failures[leg].append(error)

    def note(self, legs: Ints, note: str) -> None:
        for leg in _distinct(legs):
            self.notes[leg].append(note)

    def miss_fixings(self, name: str, legs: Ints, days: Ints) -> None:
        for leg, day in zip(legs.tolist(), days.tolist(), strict=True):
            self.missing_fixings[leg][name].add(day)

    def read(self, look_up: Callable[[], Source], legs: Ints, days: Ints, counted: Flags | None = None) -> Source:
        """The source that some rows need up to `days`. If there is none, the legs of those that count fail."""
        if not len(legs):
            return Unavailable()
        if counted is not None:
            legs, days = legs[counted], days[counted]
        try:
            source = look_up()
        except PricingError as error:
            self.fail(legs, error)
            return Unavailable()
        for note in source.notes:
            self.note(legs, note)
        for name, last_day in source.horizons:
            beyond = legs[days > last_day + _EXTRAPOLATION_GRACE_DAYS]
            fact = f"The trade runs past the last quote of {name} ({to_date(last_day)})"
            if self._market.parameters.extrapolation == "refuse":
                advice = "add longer quotes, or let the parameters allow extrapolation"
                self.fail(beyond, PricingError(Reason.BEYOND_CURVE, f"{fact}: {advice}."))
            else:
                self.note(beyond, f"{fact}: the value leans on extrapolation.")
        return source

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


def _distinct(legs: Ints) -> list[int]:
    distinct: list[int] = np.unique(legs[run_edges(legs)[0]]).tolist()
    return distinct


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
