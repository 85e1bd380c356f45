"""Published values of indices and exchange rates."""

import datetime as dt
from collections.abc import Iterator, Mapping

import numpy as np

from pricing_engine.columns import Floats, Ints, floats, ints
from pricing_engine.dates.days import to_date


class Fixings:
    def __init__(
        self, series: Mapping[str, Mapping[int, float]], faults: Mapping[str, Mapping[int, str]] | None = None
    ) -> None:
        self._series = {
            name: (ints(sorted(rates)), floats(rates[day] for day in sorted(rates)))
            for name, rates in series.items()
            if rates
        }
        self.faults = faults or {}
        """Why a row that might have held a fixing could not be used, by index and day."""

    def on(self, name: str, days: Ints) -> Floats:
        """NaN where there is none."""
        if name not in self._series:
            return np.full(len(days), np.nan)
        dated, rates = self._series[name]
        place = np.minimum(np.searchsorted(dated, days), len(dated) - 1)
        return np.where(dated[place] == days, rates[place], np.nan)

    def by_name(self) -> Iterator[tuple[str, list[tuple[dt.date, float]]]]:
        for name, (days, rates) in self._series.items():
            yield name, list(zip(map(to_date, days.tolist()), rates.tolist(), strict=True))

    def completed_by(self, other: "Fixings") -> "Fixings":
        merged: dict[str, dict[int, float]] = {}
        for source in (other, self):
            for name, (days, rates) in source._series.items():
                merged.setdefault(name, {}).update(zip(days.tolist(), rates.tolist(), strict=True))
        return Fixings(merged)
