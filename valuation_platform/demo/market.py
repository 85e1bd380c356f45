"""An invented market: smooth curves of a plausible shape. It is no record of any real prices."""

import datetime as dt
import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from pricing_engine.conventions.currencies import Pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_day
from pricing_engine.dates.tenors import parse_tenor
from valuation_platform.demo.bonds import price_quotes

NAME = "Illustrative market (invented)"
DATES = (dt.date(2025, 12, 31), dt.date(2026, 6, 30))
_FIRST_FIXING = dt.date(2024, 12, 2)

_SHORT = ("1M", "3M", "6M", "9M", "1Y", "18M")
_LONG = tuple(f"{years}Y" for years in (2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30, 40))


class _Rates(NamedTuple):
    """In percent: the overnight rate and the long rate on the first date, and their drift a year."""

    short: float
    long: float
    short_drift: float
    long_drift: float


_RATES = {
    "EUR-ESTR": _Rates(1.95, 3.15, -0.3, 0.4),
    "USD-SOFR": _Rates(3.75, 4.25, -0.6, -0.3),
    "GBP-SONIA": _Rates(3.75, 4.5, -0.5, 0.2),
    "CHF-SARON": _Rates(-0.05, 0.95, -0.2, 0.1),
    "JPY-TONA": _Rates(0.7, 2.7, 0.5, 0.4),
}
_OVERNIGHT = {name[:3]: name for name in _RATES}
_EURIBOR_SPREADS = {"EUR-EURIBOR-1M": 0.04, "EUR-EURIBOR-3M": 0.12, "EUR-EURIBOR-6M": 0.21}
# Spot on the first date, its drift a year, and the cross-currency basis in basis points.
_PAIRS = {
    Pair("EUR", "USD"): (1.17, 0.04, -5.0),
    Pair("GBP", "USD"): (1.345, -0.02, 2.0),
    Pair("USD", "CHF"): (0.795, -0.03, -18.0),
    Pair("USD", "JPY"): (156.0, -0.05, -34.0),
}


def _years_on(date: dt.date) -> float:
    return (date - DATES[0]).days / 365


def _years(tenor: str) -> float:
    return parse_tenor(tenor).months / 12


def _par_rate(overnight: str, date: dt.date, years: float) -> float:
    rates = _RATES[overnight]
    short, long = rates.short + rates.short_drift * _years_on(date), rates.long + rates.long_drift * _years_on(date)
    return long + (short - long) * math.exp(-years / 9) - 0.25 * years * math.exp(-years / 1.5)


def _spot(pair: Pair, date: dt.date) -> float:
    level, drift, _ = _PAIRS[pair]
    return level * math.exp(drift * _years_on(date) + 0.008 * math.sin(40 * _years_on(date)))


def _rate_quotes(date: dt.date) -> Iterator[str]:
    for name in _RATES:
        yield f"{name},DEPOSIT,,,ON,{_par_rate(name, date, 0):.4f},percent"
        yield from (
            f"{name},OIS,,,{tenor},{_par_rate(name, date, _years(tenor)):.4f},percent" for tenor in _SHORT + _LONG
        )

    def euribor(name: str, years: float) -> float:
        return _par_rate("EUR-ESTR", date, years) + _EURIBOR_SPREADS[name]

    one, three, six = _EURIBOR_SPREADS
    for name in _EURIBOR_SPREADS:
        yield f"{name},DEPOSIT,,,{name[-2:]},{euribor(name, _years(name[-2:])):.4f},percent"
    for quarter in range(1, 5):
        year, month = divmod(12 * date.year + date.month - 1 + 3 * quarter, 12)
        yield f"{three},FUTURE,,{year}-{month + 1:02},3M,{100 - euribor(three, 0.5 * quarter):.3f},price"
    yield from (f"{six},FRA,,{months}M,6M,{euribor(six, (2 * months + 6) / 12):.4f},percent" for months in (3, 6, 12))
    for tenor in _LONG:
        yield f"{six},SWAP,,,{tenor},{euribor(six, _years(tenor)):.4f},percent"
        yield f"{three},BASIS,{six},,{tenor},{-9 * math.exp(-_years(tenor) / 25):.2f},bp"
        yield f"{one},BASIS,{three},,{tenor},{-8 * math.exp(-_years(tenor) / 25):.2f},bp"


def _fx_quotes(date: dt.date) -> Iterator[str]:
    for pair, (_, _, basis) in _PAIRS.items():
        spot = _spot(pair, date)
        yield f"{pair},FX_SPOT,,,,{spot:.5g},price"
        for tenor in _SHORT[:-1]:
            years, growth = _years(tenor), []
            for currency in pair:
                index = INDICES[_OVERNIGHT[currency]]
                rate = _par_rate(index.name, date, years) + (0 if currency == "USD" else basis / 100)
                growth.append(1 + rate / 100 * years * 365 / index.days_a_year)
            yield f"{pair},FX_FORWARD,,,{tenor},{spot * (growth[1] / growth[0] - 1) / pair.pip:.2f},pips"
        for tenor in _LONG[:-1]:
            yield f"{pair},XCCY_BASIS,,,{tenor},{basis * (1.4 - 0.4 * math.exp(-_years(tenor) / 6)):.2f},bp"


def _fixings() -> Iterator[str]:
    for offset in range((DATES[-1] - _FIRST_FIXING).days + 1):
        date = _FIRST_FIXING + dt.timedelta(offset)
        for name in (*_RATES, *_EURIBOR_SPREADS):
            index = INDICES[name]
            if calendar(index.calendar).is_business[to_day(date)]:
                rate = _par_rate(_OVERNIGHT[index.currency], date, _years(index.tenor or "0M"))
                yield f"{date},{name},{rate + _EURIBOR_SPREADS.get(name, 0):.3f},percent"
        if calendar("EUTA").is_business[to_day(date)]:
            swap_rate = _par_rate("EUR-ESTR", date, 10) + _EURIBOR_SPREADS["EUR-EURIBOR-6M"]
            yield f"{date},EUR-CMS-10Y,{swap_rate:.3f},percent"
            yield f"{date},EUR-TEC-10Y,{swap_rate + 0.55:.3f},percent"
        if date.weekday() < 5:
            yield from (f"{date},{pair},{_spot(pair, date):.5g},price" for pair in _PAIRS)


def _volatility(level: float, date: dt.date, expiry: float, tenor: float, distance: float) -> float:
    """Normal, in basis points, at a strike `distance` percent from the money."""
    hump = 1 + 0.22 * expiry * math.exp(-expiry / 2.5) - 0.008 * expiry - 0.003 * tenor
    smile = 1 + 0.035 * distance + 0.16 * (math.hypot(1, distance / (1 + expiry) ** 0.35) - 1)
    return level * (1 + 0.08 * _years_on(date)) * hump * smile


def _volatility_quotes(date: dt.date) -> Iterator[str]:
    expiries, tenors = (
        ("3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y"),
        ("1Y", "2Y", "5Y", "10Y", "20Y", "30Y"),
    )
    for name, level in (("EUR-EURIBOR-6M", 66.0), ("USD-SOFR", 84.0)):
        for expiry, tenor in product(expiries, tenors):
            has_smile = expiry in ("3M", "1Y", "5Y", "10Y", "20Y") and tenor in ("2Y", "10Y", "30Y")
            for spread in (-200, -100, -50, 0, 50, 100, 200) if has_smile else (0,):
                quote = _volatility(level, date, _years(expiry), _years(tenor), spread / 100)
                yield f"{name},SWAPTION,normal,,{expiry},{tenor},ATM{f'{spread:+}bp' if spread else ''},{quote:.2f},bp"
    for name, level, centre in (("EUR-EURIBOR-3M", 58.0, 2), ("EUR-EURIBOR-6M", 60.0, 2), ("USD-SOFR", 78.0, 3)):
        for expiry, offset in product(expiries[2:-1], (-2, -1, 0, 1, 2, 3)):
            quote = _volatility(level, date, _years(expiry) / 2, 0, offset - 0.4)
            yield f"{name},CAP,normal,,{expiry},,{centre + offset}%,{quote:.2f},bp"


def market_files() -> dict[str, bytes]:
    quotes = [
        f"{date},{row}"
        for date in DATES
        for row in (*_rate_quotes(date), *_fx_quotes(date), *price_quotes(DATES.index(date)))
    ]
    tables = {
        "quotes.csv": ["date,name,instrument,versus,start,tenor,quote,unit", *quotes],
        "fixings.csv": ["date,index,rate,unit", *_fixings()],
        "vols.csv": [
            "date,index,instrument,model,shift,expiry,tenor,strike,quote,unit",
            *(f"{date},{row}" for date in DATES for row in _volatility_quotes(date)),
        ],
    }
    return {name: "".join(f"{row}\n" for row in rows).encode() for name, rows in tables.items()}
