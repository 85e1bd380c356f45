import datetime as dt

import numpy as np
import pytest
import QuantLib as ql

from pricing_engine.conventions.currencies import CURRENCIES, Pair
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import CENTRES, calendar
from pricing_engine.dates.days import to_date, to_day, to_days
from tests.support import quantlib_twin as twin
from tests.support.trades import D

DATES = [D(2022, 12, 1) + dt.timedelta(days) for days in range(800)]


@pytest.mark.parametrize("name", ["EUTA", "USGS", "JPTO", "EUTA+GBLO"])
@pytest.mark.parametrize("count", [-5, -1, 0, 2])
def test_business_day_steps_agree_with_quantlib(name, count):
    expected = [twin.calendar(name).advance(twin.day(date), count, ql.Days).to_date() for date in DATES]
    assert list(map(to_date, calendar(name).shift(to_days(DATES), count))) == expected


def test_good_friday_2023_has_no_sofr_though_the_federal_reserve_is_open():
    good_friday = to_day(D(2023, 4, 7))
    assert calendar("USNY").is_business[good_friday]
    assert not calendar("USGS").is_business[good_friday]


@pytest.mark.parametrize("name", sorted({*CENTRES, *(currency.calendar for currency in CURRENCIES.values())}))
def test_every_shipped_calendar_has_holidays(name):
    assert 225 < calendar(name).is_business[to_day(D(2024, 1, 1)) : to_day(D(2025, 1, 1))].sum() < 260


SIX_MONTHS = ql.Period("6M")


@pytest.mark.parametrize(
    ("name", "theirs"),
    {
        "EUR-EURIBOR-1W": ql.Euribor1W(),
        "EUR-EURIBOR-6M": ql.Euribor6M(),
        "USD-LIBOR-6M": ql.Libor("USD", SIX_MONTHS, 2, ql.USDCurrency(), twin.CALENDARS["USNY"], ql.Actual360()),
        "GBP-LIBOR-6M": ql.GBPLibor(SIX_MONTHS),
        "CHF-LIBOR-6M": ql.CHFLibor(SIX_MONTHS),
        "JPY-LIBOR-6M": ql.JPYLibor(SIX_MONTHS),
    }.items(),
)
def test_index_periods_agree_with_quantlib(name, theirs):
    fixings = [date for date in DATES if theirs.isValidFixingDate(twin.day(date))]
    ends = INDICES[name].period_end(INDICES[name].spot(to_days(fixings)))
    assert list(map(to_date, ends)) == [
        theirs.maturityDate(theirs.valueDate(twin.day(date))).to_date() for date in fixings
    ]
    assert twin.DAY_COUNTS[INDICES[name].day_count] == theirs.dayCounter()


@pytest.mark.parametrize(
    ("trade_date", "spot"),
    [
        (D(2025, 7, 3), D(2025, 7, 7)),  # 4 July lies between, and still counts
        (D(2025, 7, 2), D(2025, 7, 7)),  # spot would fall on 4 July
        (D(2025, 4, 17), D(2025, 4, 23)),  # Easter in TARGET
        (D(2022, 12, 31), D(2023, 1, 3)),  # a Saturday
    ],
)
def test_fx_spot_around_holidays(trade_date, spot):
    assert to_date(Pair("EUR", "USD").spot(np.array([to_day(trade_date)]))[0]) == spot
