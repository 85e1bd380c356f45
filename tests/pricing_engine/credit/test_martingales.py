"""The mean discounted value on each date is what the pricers give, today, for the flows that are left."""

import numpy as np
import pytest

from pricing_engine import Fra, FxSwap, Step, value
from tests.support.credit import FOREIGN, adjusted, only_set
from tests.support.markets import E3, E6, ESTR, SOFR, TODAY, TONA, cap_rows, cube_rows, option_market
from tests.support.trades import D, bullet, cap, fixed, floating, forward, swap, swaption, trade

OVERNIGHT = {"index": ESTR, "frequency": "1Y", "payment_lag": 1}
EXCHANGED = {"notional_exchange": "both", "frequency": "6M", "calendar": "EUTA+USGS", "end_date": D(2029, 6, 18)}
DOLLARS = EXCHANGED | {"currency": "USD", "index": SOFR, "notional": 1.08e7}
AMORTISING = {"steps": [Step(date=D(2025 + year, 6, 17), notional=1e7 - 1.5e6 * year) for year in range(1, 6)]}
PERIOD = {"currency": "EUR", "notional": 1e8, "index": E6, "start_date": D(2026, 9, 15), "end_date": D(2027, 3, 15)}
EXCHANGE = {"buy_currency": "EUR", "buy_amount": 1e7, "sell_currency": "USD", "sell_amount": 1.08e7}
FAR = {"far_date": D(2027, 3, 15), "far_buy_amount": 1.12e7, "far_sell_amount": 1e7}
SOON = {"start_date": D(2025, 3, 14), "end_date": D(2028, 3, 14)}
PRODUCTS = {
    "seasoned swap": swap(),
    "amortising swap with a fee": swap(fixed(**AMORTISING), floating(**AMORTISING), bullet()),
    "geared swap in arrears": swap(fixed(), floating(reset_timing="in_arrears", leverage=-1.5, spread=-0.04)),
    "stub between tenors": swap(fixed(), floating(start_date=D(2026, 2, 2), stub_tenors="3M+6M")),
    "zero-coupon swap": swap(
        fixed(payment_frequency="term", compounding="straight"),
        floating(payment_frequency="term", compounding="flat", spread=0.002),
    ),
    "overnight swap": swap(fixed(), floating(**OVERNIGHT)),
    "lookback and lockout": swap(fixed(), floating(**OVERNIGHT, lookback_days=5, lockout_days=2)),
    "averaged overnight": swap(fixed(), floating(**OVERNIGHT, overnight_method="averaged")),
    "FRA": trade(Fra(position="short", rate=0.021, **PERIOD)),
    "FX forward": forward(date=D(2028, 3, 15), sold=1.15e7),
    "cross of two foreign currencies": forward("USD", 1e7, "JPY", 1.35e9, D(2028, 3, 15)),
    "FX swap": trade(FxSwap(**EXCHANGE, near_date=D(2025, 9, 15), **FAR)),
    "non-deliverable forward": forward(date=D(2026, 6, 17), settlement_currency="USD", fixing_date=D(2026, 3, 16)),
    "cross-currency swap": swap(fixed(**EXCHANGED), floating(**DOLLARS)),
    "three currencies": swap(
        fixed(**EXCHANGED),
        floating(**DOLLARS),
        floating(**EXCHANGED | {"currency": "JPY", "index": TONA, "notional": 1e9, "notional_exchange": "none"}),
    ),
    "resetting notional": swap(
        floating(**EXCHANGED, index=E3, direction="pay"),
        floating(**DOLLARS, fx_reset_currency="EUR", fx_reset_notional=1e7),
    ),
    "cap with a premium": cap(cap_rate=0.03, premium=1e5, premium_date=D(2026, 1, 15)),
    "sold collar": cap(floating(**AMORTISING), cap_rate=0.035, floor_rate=0.015, position="short"),
    "overnight floor": cap(floating(**OVERNIGHT), floor_rate=0.02),
    "cap in arrears": cap(floating(reset_timing="in_arrears"), cap_rate=0.02),
    "capped inverse floater": swap(fixed(), floating(multiplier=-1.0, spread=0.05, cap_rate=0.035, floor_rate=0.0)),
    "cash swaption": swaption(type="cash"),
    "sold swaption at par yield": swaption(0.02, "receive", type="cash_par_yield", position="short"),
    "exercised swaption": swaption(both=SOON, exercise_date=TODAY, outcome="exercised", position="short"),
}


@pytest.fixture(scope="module")
def market():
    return option_market(cube_rows() + cap_rows() + cap_rows(ESTR))


def reported_flows(valuation):
    rates = {leg["leg"]: leg["fx_rate"] for leg in valuation.legs}
    flows = valuation.cashflows
    return flows["payment_date"], flows["amount"] * flows["discount_factor"] * [rates[leg] for leg in flows["leg"]]


def assert_within_error(exposures, expected):
    """Four standard errors, over dates that are far from independent; and the errors must be small enough to tell."""
    errors, size = (
        exposures["mean_value_error"],
        exposures["discounted_exposure"] + exposures["discounted_negative_exposure"],
    )
    assert np.all(np.abs(exposures["mean_value"] - expected) <= 4 * errors + 1e-5 * size.max())
    assert errors.max() < 0.04 * size.max()


@pytest.mark.parametrize("name", PRODUCTS)
def test_discounted_values_are_martingales(name, market):
    tables = adjusted(PRODUCTS[name], market, **FOREIGN, paths=3000)
    assert [row["message"] for row in tables["trades"]] == [""]
    assert "strays" not in only_set(tables)["notes"]
    paid, values = reported_flows(value([PRODUCTS[name]], market, currency="EUR", cashflows=True))
    exposures = tables["exposures"]
    left = np.array([values[paid > date].sum() for date in exposures["date"]])
    assert exposures["forward_value"] == pytest.approx(left, abs=1e-4)
    assert_within_error(exposures, left)


@pytest.mark.parametrize(("strike", "direction"), [(0.03, "pay"), (0.045, "pay"), (0.015, "receive")])
def test_a_physical_swaption_keeps_its_value_through_exercise(strike, direction, market):
    option = swaption(strike, direction)
    exposures = adjusted(option, market, paths=20_000)["exposures"]
    assert_within_error(exposures, exposures["forward_value"])
    before_first_coupon = exposures["date"] < np.datetime64("2030-03-14")
    assert exposures["forward_value"][before_first_coupon] == pytest.approx(value([option], market).total.npv)
    # The option is never a debt; the swap that it becomes can be.
    is_option = exposures["date"] < np.datetime64("2029-09-12")
    owing = exposures["discounted_negative_exposure"]
    assert owing[is_option].max() < 1e-4 * owing[~is_option].max()
    assert exposures["period_end"][-1] == np.datetime64("2037-09-14")
