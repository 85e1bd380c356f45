import pytest
import QuantLib as ql
from hypothesis import assume, given
from hypothesis import strategies as st

from pricing_engine.dates.days import to_date, to_days
from pricing_engine.dates.schedules import build_schedule
from tests.support import quantlib_twin as twin
from tests.support.markets import TODAY
from tests.support.strategies import schedule_terms
from tests.support.trades import D, fixed


def boundaries(leg):
    periods = build_schedule([leg])
    return [to_date(day) for day in [*periods.start, periods.end[-1]]]


@given(schedule_terms(TODAY))
def test_schedules_agree_with_quantlib(terms):
    leg = fixed(**terms)
    assert boundaries(leg) == list(dict.fromkeys(date.to_date() for date in twin.schedule(leg)))


@given(st.lists(schedule_terms(TODAY), min_size=2, max_size=5))
def test_a_leg_has_the_same_dates_alone_and_in_a_book(book):
    legs = [fixed(**terms) for terms in book]
    together = build_schedule(legs)
    for number, leg in enumerate(legs):
        assert together.payment[together.leg == number].tolist() == build_schedule([leg]).payment.tolist()


@given(schedule_terms(TODAY), st.sampled_from(list(twin.DAY_COUNTS)))
def test_year_fractions_agree_with_quantlib(terms, day_count):
    leg = fixed(**terms, day_count=day_count)
    periods = build_schedule([leg])
    if day_count == "ACT/ACT.ICMA" and periods.is_stub.any():
        # QuantLib counts a stub's notional periods from dates that it has adjusted or shortened already.
        assume(leg.business_day_convention == "unadjusted" and max(leg.start_date.day, leg.end_date.day) < 28)
    coupons = [ql.as_coupon(flow) for flow in ql.FixedRateLeg(twin.schedule(leg), twin.DAY_COUNTS[day_count], [1], [1])]
    expected = [coupon.accrualPeriod() for coupon in coupons if coupon.accrualStartDate() < coupon.accrualEndDate()]
    assert periods.year_fractions(periods.end) == pytest.approx(expected, abs=1e-13)


def test_the_month_end_rule_never_moves_a_stated_date():
    leg = fixed(
        start_date=D(2025, 2, 28), end_date=D(2026, 8, 28), frequency="6M", stub="short_back", end_of_month=True
    )
    assert boundaries(leg) == [D(2025, 2, 28), D(2025, 8, 29), D(2026, 2, 27), D(2026, 8, 28)]


def test_a_stub_that_adjustment_empties_is_dropped():
    saturday, monday = D(2025, 3, 15), D(2025, 3, 17)
    assert boundaries(fixed(start_date=saturday, end_date=D(2026, 3, 17))) == [monday, D(2026, 3, 17)]


def test_the_two_thirty_360_rules_differ_on_a_closing_31st():
    dates = {"start_date": D(2025, 1, 15), "end_date": D(2025, 3, 31), "frequency": "term"}
    periods = build_schedule([fixed(**dates, day_count="30/360"), fixed(**dates, day_count="30E/360")])
    assert periods.year_fractions(periods.end) * 360 == pytest.approx([76, 75])


def test_a_long_icma_coupon_splits_into_notional_periods():
    terms = {"frequency": "6M", "stub": "long_front", "business_day_convention": "unadjusted"}
    periods = build_schedule(
        [fixed(start_date=D(2002, 8, 15), end_date=D(2004, 1, 15), day_count="ACT/ACT.ICMA", **terms)]
    )
    assert periods.year_fractions(periods.end) == pytest.approx([153 / 368 + 181 / 362, 0.5])
    assert periods.select([0]).year_fractions(to_days([D(2003, 1, 25)])) == pytest.approx(153 / 368 + 10 / 362)


def test_weekly_periods():
    leg = fixed(start_date=D(2025, 3, 3), end_date=D(2025, 4, 2), frequency="2W", stub="short_back")
    assert boundaries(leg) == [D(2025, 3, 3), D(2025, 3, 17), D(2025, 3, 31), D(2025, 4, 2)]


def test_payments_can_move_while_accrual_dates_stay():
    terms = {"business_day_convention": "unadjusted", "payment_convention": "following"}
    periods = build_schedule([fixed(start_date=D(2024, 3, 15), end_date=D(2025, 3, 15), **terms)])
    assert (to_date(periods.end[0]), to_date(periods.payment[0])) == (D(2025, 3, 15), D(2025, 3, 17))


def test_periods_are_paid_together_counting_from_the_regular_end():
    periods = build_schedule(
        [fixed(start_date=D(2025, 3, 3), end_date=D(2026, 6, 3), frequency="3M", payment_frequency="6M")]
    )
    assert [to_date(day) for day in periods.payment] == [D(2025, 6, 3), *[D(2025, 12, 3)] * 2, *[D(2026, 6, 3)] * 2]
