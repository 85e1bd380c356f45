"""Random legs on markets of awkward dates. Values agree to a tenth of a cent on a hundred million."""

from functools import lru_cache
from itertools import pairwise

import pytest
import QuantLib as ql
from hypothesis import assume, given
from hypothesis import strategies as st

from pricing_engine.dates.schedules import build_schedule
from tests.support.markets import E3, E6, ESTR, SOFR, SONIA, TODAY, TONA, all_rows, make_market
from tests.support.quantlib_twin import Twin, schedule
from tests.support.strategies import bullet_legs, fixed_legs, overnight_legs, term_legs
from tests.support.trades import D, details, fixed, floating, swap, valued

CASES = {
    "ordinary": (TODAY, 0.0),
    "negative rates": (D(2024, 9, 10), -2.3),
    "spot on a month end": (D(2025, 2, 26), 0.0),
    "a month end": (D(2025, 4, 30), 0.0),
    "year end": (D(2024, 12, 30), 0.0),
}
CENT = 0.01


@lru_cache(maxsize=1)
def both(case, interpolation="log_linear"):
    today, shift = CASES[case]
    return make_market(all_rows(shift), today), Twin(all_rows(shift), today, interpolation)


@pytest.fixture(autouse=True)
def _fresh_twin():
    both.cache_clear()


def comparable(leg):
    """QuantLib has no steps by date: its lists by period can be matched only if no period is dropped."""
    periods = build_schedule([leg])
    has_no_empty_accrual = periods.year_fractions(periods.end).min() > 0
    return has_no_empty_accrual and len(schedule(leg)) == len(schedule(leg, "unadjusted")) == len(periods.leg) + 1


@pytest.mark.parametrize("case", CASES)
@given(data=st.data())
def test_fixed_term_and_bullet_legs(case, data):
    market, twin = both(case)
    today = CASES[case][0]
    leg = data.draw(st.one_of(fixed_legs(today), term_legs(today), bullet_legs(today)))
    assume(comparable(leg))
    (row,) = valued(swap(leg), market).values
    assert row["npv"] == pytest.approx(twin.leg_value(leg), abs=CENT)
    assert row["accrued"] == pytest.approx(twin.leg_accrued(leg), abs=CENT)
    assert row["mtm"] == pytest.approx(twin.leg_value(leg) - twin.leg_accrued(leg), abs=CENT)


@pytest.mark.parametrize("case", CASES)
@given(data=st.data())
def test_overnight_legs(case, data):
    market, twin = both(case)
    leg = data.draw(overnight_legs(CASES[case][0]))
    periods = build_schedule([leg])
    assume(comparable(leg) and (periods.end - periods.start).min() > 12)
    (row,) = valued(swap(leg), market, leg.currency).values
    assert row["npv"] == pytest.approx(twin.leg_value(leg), abs=CENT)
    if not leg.observation_shift:
        assert row["accrued"] == pytest.approx(twin.leg_accrued(leg), abs=CENT)


@pytest.mark.parametrize("interpolation", ["log_linear", "linear_zero", "log_cubic"])
@pytest.mark.parametrize("case", CASES)
def test_curves_at_and_between_and_past_their_nodes(case, interpolation):
    market, twin = both(case, interpolation)
    today = CASES[case][0]
    tenors = {E3: "3M", E6: "6M"}
    for name in (ESTR, SOFR, SONIA, TONA, E3, E6):
        dates = {"start_date": today, "end_date": D(2060, 1, 5), "frequency": "5W", "currency": name[:3]}
        flows = valued(
            swap(fixed(**dates), discount_tenor=tenors.get(name, "OIS")), market, name[:3], interpolation=interpolation
        )
        expected = [twin.curve(name).discount(ql.Date.from_date(row["payment_date"])) for row in flows.cashflows]
        assert flows.cashflows["discount_factor"] == pytest.approx(expected, abs=1e-9), name


def test_par_rate_and_par_spread():
    market, twin = both("ordinary")
    paid, received = fixed(), floating(spread=0.001)
    theirs = ql.Swap(twin.cashflows(paid), twin.cashflows(received))
    theirs.setPricingEngine(ql.DiscountingSwapEngine(twin.curve(ESTR)))
    ours = details(valued(swap(paid, received), market))
    rate, spread = (own - theirs.NPV() / theirs.legBPS(leg) / 1e4 for leg, own in enumerate([0.025, 0.001]))
    assert ours == pytest.approx({"par_rate": rate, "par_spread": spread}, abs=1e-11)


@pytest.mark.parametrize("stub", ["long_front", "short_back"])
def test_interpolated_stubs(stub):
    market, twin = both("ordinary")
    dates = {"start_date": D(2025, 4, 22), "end_date": D(2027, 9, 2), "frequency": "3M" if "long" in stub else "6M"}
    leg = floating(**dates, stub=stub, stub_tenors="3M+6M")
    selection = ql.StubIndexSelection(ql.StubIndexSelection.Interpolated, [twin.index(E3), twin.index(E6)])
    theirs = ql.IborLeg([1e7], schedule(leg), twin.index(E6), withIndexedCoupons=True, stubIndexSelection=selection)
    assert valued(swap(leg), market).cashflows["amount"] == pytest.approx([flow.amount() for flow in theirs], abs=CENT)


def test_a_compounding_leg():
    market, twin = both("ordinary")
    leg = floating(index=E3, frequency="3M", payment_frequency="1Y", compounding="straight", spread=0.004)
    dates = list(schedule(leg))
    coupons = [ql.IborCoupon(end, 1.0, start, end, 2, twin.index(E3)) for start, end in pairwise(dates)]
    expected = 0.0
    for year in range(7):
        growth = 1.0
        for coupon in coupons[4 * year : 4 * year + 4]:
            growth *= 1 + (twin.index(E3).fixing(coupon.fixingDate()) + 0.004) * coupon.accrualPeriod()
        expected += 1e7 * (growth - 1) * twin.curve(ESTR).discount(dates[4 * year + 4])
    assert valued(swap(leg), market).total.npv == pytest.approx(expected, abs=CENT)


def test_forecasting_over_the_accrual_period_gives_par_coupons():
    today, _ = CASES["ordinary"]
    rows = [row for row in all_rows() if row.name == ESTR or row.instrument in ("DEPOSIT", "FRA")]
    twin, leg = Twin(rows, today), floating(index=E3, frequency="2M", start_date=D(2025, 4, 3), end_date=D(2025, 12, 3))
    theirs = ql.IborLeg([1e7], schedule(leg), twin.index(E3), withIndexedCoupons=False)
    ours = valued(swap(leg), make_market(rows), term_rate_period="accrual").cashflows["amount"]
    assert ours == pytest.approx([flow.amount() for flow in theirs], abs=CENT)
