"""An invented market that can be dated on any day."""

import datetime as dt
import math
from functools import lru_cache
from typing import NamedTuple

from pricing_engine import read_market
from pricing_engine.market.data import fixings_of
from pricing_engine.market.fixings import Fixings

TODAY = dt.date(2025, 3, 12)
E3, E6, ESTR, SOFR, SONIA, TONA = "EUR-EURIBOR-3M", "EUR-EURIBOR-6M", "EUR-ESTR", "USD-SOFR", "GBP-SONIA", "JPY-TONA"
LEVELS = {ESTR: 2.2, E3: 2.35, E6: 2.5, SOFR: 4.1, SONIA: 4.3, TONA: 0.5}
SPOTS = {"EUR/USD": 1.08, "GBP/USD": 1.29, "USD/JPY": 148.5}
YEARS = {"1W": 0.02, "1M": 1 / 12, "3M": 0.25, "6M": 0.5, "1Y": 1, "18M": 1.5} | {
    f"{years}Y": years for years in (2, 3, 5, 7, 10, 15, 20, 30)
}
LONG = ("2Y", "3Y", "5Y", "7Y", "10Y", "15Y", "20Y", "30Y")


class Row(NamedTuple):
    name: str
    instrument: str
    tenor: str
    quote: float
    unit: str = "percent"
    start: str = ""
    versus: str = ""


def _shape(level, tenor):
    years = YEARS[tenor]
    return round(level - 0.5 * years * math.exp(-years / 1.5) + 0.5 * (1 - math.exp(-years / 8)), 5)


def rate_rows(shift=0.0):
    """A shift of -2.3 gives euro rates that start negative and turn positive."""
    level = {name: value + shift for name, value in LEVELS.items()}
    rows = []
    for name in (ESTR, SOFR, SONIA, TONA):
        rows.append(Row(name, "DEPOSIT", "ON", level[name]))
        rows += [Row(name, "OIS", tenor, _shape(level[name], tenor)) for tenor in YEARS]
    rows.append(Row(E3, "DEPOSIT", "3M", level[E3]))
    rows += [Row(E3, "FRA", "3M", level[E3] - 0.03 * months, start=f"{months}M") for months in (1, 3, 6)]
    rows += [Row(E3, "SWAP", tenor, _shape(level[E3], tenor)) for tenor in LONG]
    rows.append(Row(E6, "DEPOSIT", "6M", level[E6]))
    rows.append(Row(E6, "FRA", "6M", level[E6] - 0.2, start="6M"))
    rows += [Row(E6, "BASIS", tenor, 12 - 0.4 * YEARS[tenor], "bp", versus=E3) for tenor in LONG]
    return rows


def fx_rows():
    rows = []
    for pair, carry, basis in (("EUR/USD", 0.0195, -6), ("GBP/USD", -0.002, 3), ("USD/JPY", -0.039, -35)):
        spot, pip = SPOTS[pair], 0.01 if "JPY" in pair else 0.0001
        rows.append(Row(pair, "FX_SPOT", "", spot, "price"))
        for tenor in ("1M", "3M", "6M", "1Y"):
            rows.append(Row(pair, "FX_FORWARD", tenor, round(spot * math.expm1(carry * YEARS[tenor]) / pip, 3), "pips"))
        rows += [Row(pair, "XCCY_BASIS", tenor, basis - 0.2 * YEARS[tenor], "bp") for tenor in LONG]
    return rows


def all_rows(shift=0.0):
    return rate_rows(shift) + fx_rows()


def fixing(name, date):
    """In percent, or a price for a pair. It jumps from day to day, so that a wrong date shows."""
    wiggle = (date.toordinal() * 37 % 23 - 11) / 100
    return round(SPOTS[name] * (1 + wiggle / 10) if name in SPOTS else LEVELS[name] + wiggle, 4)


@lru_cache
def fixing_rows(today, days_back=760):
    dates = [today - dt.timedelta(back) for back in range(days_back, 0, -1)]
    return tuple((date, name, fixing(name, date)) for name in [*LEVELS, *SPOTS] for date in dates if date.weekday() < 5)


def quotes_csv(rows, date=TODAY):
    lines = [f"{date},{r.name},{r.instrument},{r.versus},{r.start},{r.tenor},{r.quote},{r.unit}\n" for r in rows]
    return "".join(["date,name,instrument,versus,start,tenor,quote,unit\n", *lines]).encode()


def fixings_csv(rows):
    lines = [f"{date},{name},{rate},{'price' if '/' in name else 'percent'}\n" for date, name, rate in rows]
    return "".join(["date,index,rate,unit\n", *lines]).encode()


def market_files(rows=None, date=TODAY, fixings=None):
    return {
        "quotes.csv": quotes_csv(all_rows() if rows is None else rows, date),
        "fixings.csv": fixings_csv(fixing_rows(date) if fixings is None else fixings),
    }


def read_fixings(rows):
    return fixings_of(read_market(market_files(fixings=rows)))


@lru_cache
def _usual_fixings(date):
    return read_fixings(fixing_rows(date))


def make_market(rows=None, date=TODAY, fixings=None, more_files=None):
    """Reading fixings takes longer than most tests, so they may come as `read_fixings` gave them."""
    fixings = _usual_fixings(date) if fixings is None else fixings
    are_read = isinstance(fixings, Fixings)
    market = read_market(market_files(rows, date, () if are_read else fixings) | (more_files or {}))
    if are_read:
        market._fixings = fixings
    return market


def flat_rows(name=ESTR, percent=2.0):
    """Discount factors of exp(-rate x days / 365), for results that can be worked out by hand."""
    return [Row(name, "ZERO", tenor, percent) for tenor in ("1Y", "60Y")]


def flat_factor(date, percent=2.0, today=TODAY):
    return math.exp(-percent / 100 * (date - today).days / 365)


class Vol(NamedTuple):
    index: str
    instrument: str
    expiry: str
    tenor: str
    strike: str
    quote: float
    model: str = "normal"
    unit: str = "bp"
    shift: str = ""


def cube_rows(index=E6, spreads=(-150, -50, 50, 150)):
    """Normal volatilities in basis points, with the smile on a sparser grid than the at-the-money quotes."""

    def level(expiry, tenor):
        return round(62 + 20 * math.exp(-YEARS[expiry] / 6) + 3 * math.log(YEARS[tenor]), 2)

    rows = [
        Vol(index, "SWAPTION", e, t, "ATM", level(e, t))
        for e in ("3M", "1Y", "3Y", "5Y", "10Y")
        for t in ("1Y", "5Y", "10Y", "20Y")
    ]
    return rows + [
        Vol(
            index,
            "SWAPTION",
            e,
            t,
            f"ATM{spread:+}bp",
            round(level(e, t) + 0.02 * spread + 3e-4 * spread**2 / YEARS[e] ** 0.3, 2),
        )
        for e in ("1Y", "5Y", "10Y")
        for t in ("5Y", "20Y")
        for spread in spreads
    ]


def cap_rows(index=E6, strikes=(1.0, 2.0, 3.0, 4.5)):
    return [
        Vol(
            index, "CAP", expiry, "", f"{strike}%", round(60 + 4 * math.log(YEARS[expiry]) + 1.5 * (strike - 2) ** 2, 2)
        )
        for expiry in ("1Y", "3Y", "5Y", "10Y")
        for strike in strikes
    ]


def flat_vols(quote=80.0, index=E6, **kind):
    return [
        Vol(index, "SWAPTION", "30Y", "30Y", "ATM", quote, **kind),
        Vol(index, "CAP", "20Y", "", "2%", quote, **kind),
    ]


def vols_csv(rows, date=TODAY):
    lines = [
        f"{date},{r.index},{r.instrument},{r.model},{r.shift},{r.expiry},{r.tenor},{r.strike},{r.quote},{r.unit}\n"
        for r in rows
    ]
    return "".join(["date,index,instrument,model,shift,expiry,tenor,strike,quote,unit\n", *lines]).encode()


def option_market(vols=None, rows=None, date=TODAY, fixings=None):
    vols = cube_rows() + cap_rows() if vols is None else vols
    return make_market(rows, date, fixings, {"vols.csv": vols_csv(vols, date)})
