"""An invented euro market of three curves and 75 quotes, with the fixings of the last thirteen months."""

import datetime as dt
import math

TODAY = dt.date(2026, 6, 30)
OVERNIGHT, THREE, SIX = "EUR-ESTR", "EUR-EURIBOR-3M", "EUR-EURIBOR-6M"
_LONG = (*range(2, 13), 15, 20, 25, 30, 35, 40)
_MONTHS = {
    OVERNIGHT: (*range(1, 13), 15, 18, 21, *(12 * years for years in (*_LONG, 50, 60))),
    THREE: (3, 12, 18, *(12 * years for years in _LONG)),
    SIX: (6, 12, 18, *(12 * years for years in (*_LONG, 50))),
}
_LEVELS = {OVERNIGHT: 2.0, THREE: 2.12, SIX: 2.21}

QUOTES = [
    (
        name,
        "OIS" if name == OVERNIGHT else "SWAP" if place else "DEPOSIT",
        months,
        round(_LEVELS[name] + 0.8 * -math.expm1(-months / 90), 4),
    )
    for name, tenors in _MONTHS.items()
    for place, months in enumerate(tenors)
]
"""Index, instrument, months and percent."""
FIXINGS = [
    (TODAY - dt.timedelta(back), name, round(level + back / 2000, 4))
    for name, level in _LEVELS.items()
    for back in range(1, 400)
]


def files() -> dict[str, bytes]:
    quotes = (
        f"{TODAY},{name},{instrument},{months}M,{percent},percent" for name, instrument, months, percent in QUOTES
    )
    fixings = (f"{date},{name},{percent},percent" for date, name, percent in FIXINGS)
    return {
        "quotes.csv": "\n".join(["date,name,instrument,tenor,quote,unit", *quotes]).encode(),
        "fixings.csv": "\n".join(["date,index,rate,unit", *fixings]).encode(),
    }
