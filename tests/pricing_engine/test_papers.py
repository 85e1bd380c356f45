"""Published figures: the CNO's note on swaps, van Egmond's thesis and Bonnerre's report.

The papers count whole years, so these tests use an index that is 30/360 on a calendar with no closed day.
"""

import dataclasses
import datetime as dt
import math

import numpy as np
import pytest
from scipy.interpolate import CubicHermiteSpline
from scipy.optimize import brentq

from pricing_engine import Fra, Parameters
from pricing_engine.calibration.report import report_curves
from pricing_engine.conventions import indices
from pricing_engine.dates import calendars
from pricing_engine.dates.days import DAY_COUNT
from pricing_engine.valuation.gaps import gap_in_basis_points
from tests.support.bonds import bond, coupons, schedule
from tests.support.markets import E6, ESTR, Row, flat_rows, make_market
from tests.support.trades import D, bullet, details, fixed, floating, npv, swap, trade, valued

CURVE_A = [1.47, 1.768, 2.209, 2.606, 2.9188, 3.1705, 3.3683, 3.528, 3.6595, 3.7698]
CURVE_B = [1.8875, 2.113, 2.3285, 2.545, 2.737, 2.8885, 3.0233, 3.1335, 3.225, 3.3168, 3.3968]
START = D(2009, 6, 1)


@pytest.fixture
def textbook(monkeypatch):
    """Makes a market from annual par rates."""
    open_days = calendars._open_days
    monkeypatch.setitem(calendars.CENTRES, "OPEN", calendars.Centre("OPEN", "Every day", "", ""))
    monkeypatch.setattr(
        calendars, "_open_days", lambda code: np.ones(DAY_COUNT, bool) if code == "OPEN" else open_days(code)
    )
    plain = {"calendar": "OPEN", "value_calendar": "OPEN", "spot_lag": 0, "payment_lag": 0, "fixed_day_count": "30/360"}
    monkeypatch.setitem(indices.SHIPPED, ESTR, dataclasses.replace(indices.INDICES[ESTR], **plain))
    return lambda rates, date=START: make_market(
        [Row(ESTR, "OIS", f"{n}Y", rate) for n, rate in enumerate(rates, 1)], date, []
    )


def years(first, last):
    return {
        "start_date": D(2009 + first, 6, 1),
        "end_date": D(2009 + last, 6, 1),
        "calendar": "OPEN",
        "frequency": "1Y",
    }


def paid_in(year):
    return swap(bullet(**years(year - 1, year), direction="receive", amount=1.0))


def annual_swap(first, last, rate):
    terms = years(first, last) | {"notional": 100.0}
    return swap(fixed(**terms, direction="receive", rate=rate), floating(**terms, direction="pay", index=ESTR))


def test_cno_fra_settlement():
    start, today = D(2009, 3, 2), D(2009, 2, 27)
    fra = Fra(
        position="long", currency="EUR", notional=1e8, index=E6, start_date=start, end_date=D(2009, 9, 2), rate=0.0376
    )
    (flow,) = valued(trade(fra), make_market(flat_rows(), today, [(D(2009, 2, 26), E6, 3.32)])).cashflows
    assert ((flow["end_date"] - start).days, flow["payment_date"]) == (184, start)
    assert flow["amount"] == pytest.approx(-221_136.45, abs=0.005)


def test_cno_forward_between_two_deposits():
    today, middle, end = D(2010, 1, 7), D(2010, 7, 12), D(2011, 1, 13)
    rows = [*flat_rows(), Row(E6, "DEPOSIT", "182D", 4.0), Row(E6, "DEPOSIT", "367D", 4.0)]
    fra = Fra(position="long", currency="EUR", notional=1.0, index=E6, start_date=middle, end_date=end, rate=0.0)
    forward = details(valued(trade(fra), make_market(rows, today, []), term_rate_period="accrual"))["forward"]
    assert forward == pytest.approx(0.039207, abs=5e-7)


def test_cno_discount_factor_and_forward_swap(textbook):
    assert npv(paid_in(10), textbook(CURVE_A)) == pytest.approx(0.6826, abs=5e-5)
    assert details(valued(annual_swap(5, 10, 0.0), textbook(CURVE_B)))["par_rate"] == pytest.approx(0.04009, abs=5e-6)


@pytest.mark.parametrize(("coupon", "price"), [(0.02, 85.099), (0.06, 118.778)])
def test_cno_bond_prices(textbook, coupon, price):
    found = details(valued(bond(coupons(**years(0, 10), rate=coupon), z_spread=0.0), textbook(CURVE_A)))
    assert found["clean_price"] == pytest.approx(price, abs=5e-4)


def test_cno_spreads_of_a_bond(textbook):
    leg = coupons(**years(0, 10), rate=0.02)
    raised = details(valued(bond(leg, z_spread=0.0), textbook([rate + 0.3 for rate in CURVE_A])))
    assert (raised["clean_price"], 100 * raised["yield"]) == pytest.approx((82.837, 4.130), abs=5e-4)
    found = details(valued(bond(leg, clean_price=83.270), textbook(CURVE_A)))
    assert found["yield"] == pytest.approx(0.04070, abs=5e-6)
    assert found["swap_spread"] == pytest.approx(0.0030, abs=5e-6)


def test_cno_z_spread():
    """A spread runs in ACT/365F time, so each of the paper's years has 365 days here."""
    factors = []
    for rate in CURVE_A:
        factors.append((100 - rate * sum(factors)) / (100 + rate))
    rows = [Row(ESTR, "DISCOUNT_FACTOR", f"{365 * n}D", factor, "price") for n, factor in enumerate(factors, 1)]
    life = {"start_date": START, "end_date": START + dt.timedelta(3650), "frequency": "365D", "day_count": "ACT/365F"}
    found = details(valued(bond(coupons(**life, rate=0.02), clean_price=83.270), make_market(rows, START, [])))
    assert 1e4 * found["z_spread"] == pytest.approx(24.99, abs=0.005)


def cubic(tenors, rates):
    return CubicHermiteSpline(tenors, rates, np.gradient(rates, tenors, edge_order=2))


def test_cno_broken_date(textbook):
    """The paper states that day's par rate and not its cubic, so the 11-year rate is set to give it."""
    last = brentq(lambda rate: cubic(range(1, 12), [*CURVE_B[:10], rate])(10 + 319 / 365) - 3.3822208, 3, 4)
    market, one = textbook([*CURVE_B[:10], last], D(2011, 5, 31)), schedule((D(2022, 4, 15), 1.0), direction="receive")
    assert npv(one, market, interpolation="cno") == pytest.approx(0.6906696, abs=5e-8)


def test_cno_curve_fills_missing_years_with_cubic_par_rates(textbook):
    quoted = [1, 2, 3, 5, 7, 10]
    rates = [CURVE_A[year - 1] for year in quoted]
    market = make_market([Row(ESTR, "OIS", f"{n}Y", rate) for n, rate in zip(quoted, rates, strict=True)], START, [])
    (report,) = report_curves(market, START, Parameters(interpolation="cno"))
    assert [100 * line.par_rate for line in report.swap_rates] == pytest.approx(cubic(quoted, rates)(range(1, 11)))


def test_cno_table_of_par_zero_and_forward_rates(textbook):
    a, b = (report_curves(textbook(curve), START, Parameters())[0].swap_rates for curve in (CURVE_A, CURVE_B))
    assert [100 * line.par_rate for line in a] == pytest.approx(CURVE_A)
    assert a[9].discount_factor == pytest.approx(0.6826, abs=5e-5)
    assert (1 + a[9].zero_rate) ** (3652 / 3650) - 1 == pytest.approx(0.038924, abs=1e-6)
    assert b[4].forward_rates[2:] == [pytest.approx(0.04009, abs=5e-6), None]


def test_van_egmond_deltas(textbook):
    def by_rate(product):
        found = {row["tenor"]: row["delta"] for row in valued(product, textbook([4.0, 5.0])).deltas}
        return [found.get(tenor, 0.0) for tenor in ("1Y", "2Y")]

    assert np.array([by_rate(paid_in(1)), by_rate(paid_in(2))]) * 1e4 == pytest.approx(
        np.array([[-0.9246, 0], [0.0440, -1.7792]]), abs=5e-5
    )
    assert by_rate(annual_swap(0, 2, 0.05)) == pytest.approx([0, -0.01868], abs=5e-6)


@pytest.mark.parametrize(
    ("gap", "notional", "days", "figure"), [(166, 45_176_194, 88, 0.0367), (463, 5e7, 567, 0.0596)]
)
def test_bonnerre_gaps(gap, notional, days, figure):
    assert gap_in_basis_points(gap, notional, START, START + dt.timedelta(days)) == pytest.approx(figure, abs=5e-5)


def test_erkan_accreting_notional(textbook):
    leg = fixed(
        **years(0, 30), direction="receive", notional=4e7, rate=0.04, payment_frequency="term", compounding="straight"
    )
    assert 4e7 + math.fsum(valued(swap(leg), textbook(CURVE_A)).cashflows["amount"]) == pytest.approx(
        129_735_900.40, abs=0.005
    )
