"""An invented history of euro rates with a crisis in it. Its dates are real, and nothing else about it is."""

import datetime as dt
import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_day, to_days

NAME = "Crisis history (invented)"
OVERNIGHT, TERM = "EUR-ESTR", "EUR-EURIBOR-6M"
_FIRST, _MONTHS = dt.date(2021, 12, 31), 36
_NEXT_FIRSTS = to_days(dt.date(2022 + month // 12, month % 12 + 1, 1) for month in range(_MONTHS + 1))
DATES = tuple(map(to_date, calendar("EUTA").adjust(_NEXT_FIRSTS - 1, "preceding").tolist()))
"""Each month's last business day."""
_YEARS = (1, 2, 3, 5, 7, 10, 15, 20, 30, 40, 50)
_EXPIRIES, _TENORS = (1, 2, 5, 10, 20), (2, 5, 10, 20, 30)

# In percent, at these months from the start: calm, a squeeze, a collapse that is worst at the long end, and a recovery.
_TURNS = (0, 10, 15, 18, 24, 36)
_SHORT = (3.9, 4.2, 3.6, 1.7, 0.8, 1.1)
_LONG = (4.7, 4.9, 4.1, 3.0, 3.7, 3.5)
_FAR_DIP = (0.1, 0.2, 0.5, 1.2, 0.6, 0.4)
_BASIS = (0.1, 0.45, 1.0, 1.3, 0.6, 0.35)


class _State(NamedTuple):
    short: float
    long: float
    far_dip: float
    basis: float

    def overnight(self, years: float) -> float:
        return (
            self.long
            + (self.short - self.long) * math.exp(-years / 4)
            - self.far_dip * -math.expm1(-((years / 40) ** 2))
        )

    def term(self, years: float) -> float:
        return self.overnight(years) + self.basis * (0.15 + 0.85 * math.exp(-years / 5))


def _noise(months: float, seed: float) -> float:
    """Irregular, and the same on every machine."""
    return sum(math.sin(speed * months * (1 + seed / 7) + seed) for speed in (0.9, 1.7, 2.9)) / 3


def _state(date: dt.date) -> _State:
    months = (date - _FIRST).days / 30.44
    levels = (float(np.interp(months, _TURNS, path)) for path in (_SHORT, _LONG, _FAR_DIP, _BASIS))
    sizes = (0.1, 0.2, 0.1, 0.03)
    return _State(
        *(level + size * _noise(months, seed) for seed, (level, size) in enumerate(zip(levels, sizes, strict=True)))
    )


def _quotes(date: dt.date) -> Iterator[str]:
    state = _state(date)
    yield f"{date},{OVERNIGHT},DEPOSIT,ON,{state.overnight(0):.4f},percent"
    yield from (f"{date},{OVERNIGHT},OIS,{years}Y,{state.overnight(years):.4f},percent" for years in _YEARS)
    yield f"{date},{TERM},DEPOSIT,6M,{state.term(0.5):.4f},percent"
    yield from (f"{date},{TERM},SWAP,{years}Y,{state.term(years):.4f},percent" for years in _YEARS)


def _volatilities(date: dt.date) -> Iterator[str]:
    """At the money and normal. They rise as long rates fall, and the short ones as the curve steepens."""
    state, months = _state(date), (date - _FIRST).days / 30.44
    fall, slope = 4.7 - state.term(10), state.term(10) - state.term(2)
    for expiry, tenor in product(_EXPIRIES, _TENORS):
        level = 68 - 0.7 * expiry - 0.2 * tenor + 18 * fall * math.exp(-expiry / 12) + 9 * slope * math.exp(-tenor / 6)
        level += _noise(months, expiry + tenor / 3)
        yield f"{date},{TERM},SWAPTION,normal,{expiry}Y,{tenor}Y,ATM,{level:.2f},bp"


def _fixings() -> Iterator[str]:
    days = np.arange(to_day(_FIRST) - 200, to_day(DATES[-1]) + 1)
    for date in map(to_date, days[calendar("EUTA").is_business[days]].tolist()):
        state = _state(date)
        yield f"{date},{OVERNIGHT},{state.overnight(0):.3f},percent"
        yield f"{date},{TERM},{state.term(0.5):.3f},percent"


def history_files() -> dict[str, bytes]:
    tables = {
        "quotes.csv": ["date,name,instrument,tenor,quote,unit", *(row for date in DATES for row in _quotes(date))],
        "fixings.csv": ["date,index,rate,unit", *_fixings()],
        "vols.csv": [
            "date,index,instrument,model,expiry,tenor,strike,quote,unit",
            *(row for date in DATES for row in _volatilities(date)),
        ],
    }
    return {name: "".join(f"{row}\n" for row in rows).encode() for name, rows in tables.items()}
