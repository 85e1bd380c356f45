"""Overnight coupons against a plain loop over calendar days."""

import datetime as dt
import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.support.markets import SOFR, TODAY, fixing, fixing_rows, flat_rows, make_market
from tests.support.quantlib_twin import CALENDARS, day
from tests.support.trades import D, floating, outcome, swap, valued

ONE_DAY = dt.timedelta(1)
MARKET = make_market(flat_rows(SOFR, 4.0))


def is_open(date):
    return CALENDARS["USGS"].isBusinessDay(day(date))


def step(date, count):
    for _ in range(abs(count)):
        date += ONE_DAY * (1 if count > 0 else -1)
        while not is_open(date):
            date += ONE_DAY * (1 if count > 0 else -1)
    return date


def daily_rate(date):
    days = (step(date, 1) - date).days
    return fixing(SOFR, date) / 100 if date < TODAY else math.expm1(0.04 * days / 365) * 360 / days


def by_hand(start, until, end, method, lookback, shift, lockout):
    if shift:
        start, until, end, lookback = step(start, -lookback), step(until, -lookback), step(end, -lookback), 0
    days_by_business_day = {}
    for offset in range((until - start).days):
        date = start + dt.timedelta(offset)
        governing = date if is_open(date) else step(date, -1)
        days_by_business_day[governing] = days_by_business_day.get(governing, 0) + 1
    locked = step(end, -1 - lockout)
    interest = [
        daily_rate(step(min(date, locked), -lookback)) * days / 360 for date, days in days_by_business_day.items()
    ]
    total = sum(interest) if method == "averaged" else math.prod(1 + each for each in interest) - 1
    return total * 360 / (until - start).days


def sofr_leg(start, end, **terms):
    usual = {"currency": "USD", "index": SOFR, "calendar": "USGS", "frequency": "term"}
    return floating(**usual | terms, start_date=start, end_date=end, business_day_convention="unadjusted")


@given(
    start=st.dates(D(2024, 12, 1), D(2025, 4, 20)),
    length=st.integers(14, 120),
    method=st.sampled_from(["compounded", "averaged"]),
    lookback=st.sampled_from([0, 2, 5]),
    shift=st.booleans(),
    lockout=st.sampled_from([0, 1, 4]),
)
def test_any_period_whether_or_not_its_ends_are_business_days(start, length, method, lookback, shift, lockout):
    end = max(start + dt.timedelta(length), TODAY + ONE_DAY)
    terms = {"overnight_method": method, "lookback_days": lookback, "observation_shift": shift, "lockout_days": lockout}
    valuation = valued(swap(sofr_leg(start, end, spread=0.002, **terms)), MARKET, "USD")
    rate = by_hand(start, end, end, method, lookback, shift, lockout)
    assert valuation.cashflows["amount"] == pytest.approx([1e7 * (rate + 0.002) * (end - start).days / 360], abs=1e-5)
    if start < TODAY - 4 * ONE_DAY:
        so_far = by_hand(start, TODAY, end, method, lookback, shift, lockout)
        assert valuation.total.accrued == pytest.approx(1e7 * (so_far + 0.002) * (TODAY - start).days / 360, abs=1e-5)


def test_no_sofr_is_asked_for_a_good_friday():
    today, good_friday = D(2023, 4, 20), D(2023, 4, 7)
    market = make_market(flat_rows(SOFR), today, [row for row in fixing_rows(today) if row[0] != good_friday])
    for start in (D(2023, 3, 15), good_friday):
        assert outcome(swap(sofr_leg(start, D(2023, 6, 15), calendar="USNY")), market, "USD")["status"] == "ok"


def test_a_gap_in_the_fixings_fails_only_the_periods_that_read_it():
    gap = [D(2025, 1, 7), *(D(2025, 2, day) for day in (3, 4, 5))]
    market = make_market(flat_rows(SOFR, 4.0), fixings=[row for row in fixing_rows(TODAY) if row[0] not in gap])
    early = swap(sofr_leg(D(2025, 1, 2), D(2025, 4, 2)), deal_id="early")
    late = swap(sofr_leg(D(2025, 2, 6), D(2025, 5, 6)), deal_id="late")
    failed, fine = valued([early, late], market, "USD").values
    assert (failed["npv"], failed["reason"]) == (None, "missing_fixing")
    assert "4 USD-SOFR fixings are missing: 2025-01-07, 2025-02-03 to 2025-02-05" in failed["message"]
    assert fine["npv"] == pytest.approx(outcome(late, MARKET, "USD")["npv"], abs=1e-6)


def test_the_rate_keeps_its_own_day_count_on_a_leg_with_another():
    start, end = D(2025, 4, 1), D(2025, 10, 1)
    (flow,) = valued(swap(sofr_leg(start, end, day_count="30/360")), MARKET, "USD").cashflows
    assert flow["amount"] == pytest.approx(1e7 * 0.5 * math.expm1(0.04 * 183 / 365) * 360 / 183)
