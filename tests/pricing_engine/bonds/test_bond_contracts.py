"""Asset swaps, bond forwards, cash-flow schedules and holdings; and the risk and the audit of all of them."""

import datetime as dt
import math

import numpy as np
import pytest
from pydantic import ValidationError

from pricing_engine import Parameters, Step, value
from pricing_engine.audit.maturities import maturity_table
from pricing_engine.audit.moves import Held, Mover
from pricing_engine.valuation.comparisons import Comparer
from pricing_engine.valuation.needs import needs_of
from tests.support.bonds import ISIN, asset_swap, bond, bond_forward, coupons, holding, schedule
from tests.support.markets import (
    E3,
    E6,
    ESTR,
    TODAY,
    Row,
    all_rows,
    fixing_rows,
    flat_factor,
    flat_rows,
    make_market,
    option_market,
    rate_rows,
)
from tests.support.trades import D, bullet, cms, details, floating, npv, numbered, outcome, swap, valued

FIXINGS = fixing_rows(TODAY, 200)
EURO_ROWS = [row for row in rate_rows() if row.name.startswith("EUR")]
FLAT, MARKET = make_market(flat_rows(), fixings=[]), make_market(EURO_ROWS, fixings=FIXINGS)
SPOT, AMORTISING = D(2025, 3, 14), coupons(steps=[Step(date=D(2027, 1, 1), notional=4e6)])
PENSIONS = [(D(2024, 12, 31), 5e5), (D(2025, 12, 31), 1e6), (D(2045, 12, 31), 3e6)]


@pytest.mark.parametrize(
    ("legs", "terms"),
    [
        ([coupons()], {}),
        ([coupons(direction="pay")], {"redemption_price": 103.0}),
        ([coupons(), bullet(direction="receive", frequency="term", amount=1.03e7)], {}),
        ([AMORTISING], {"swap_index": E3}),
        ([floating(index=E3, frequency="3M", spread=0.01)], {"swap_index": ESTR}),
    ],
)
def test_a_new_package_at_its_fair_margin_is_worth_nothing(legs, terms):
    """But for the two days in which the bond earns its spread."""
    terms |= {"swap_start_date": SPOT, "settlement_days": 2}
    found = details(valued(asset_swap(*legs, **terms), MARKET))
    fair = valued(asset_swap(*legs, **terms, swap_margin=found["asset_swap_margin"]), MARKET)
    carry = (1 - (1 + found["z_spread"] / 1.022) ** (2 / 365)) * 1e5 * found["dirty_price"]
    assert fair.total.npv == pytest.approx(carry if legs[0].direction == "receive" else -carry, abs=1)


def test_a_running_package_is_its_bond_and_its_swap():
    paid, received = coupons(direction="pay"), floating(start_date=D(2024, 9, 17), spread=0.005)
    package, parts = valued(asset_swap(), MARKET), valued(numbered([bond(), swap(paid, received)]), MARKET)
    assert package.total == pytest.approx(parts.total)
    assert package.legs["kind"].tolist() == ["fixed", "swapped_coupons", "floating"]
    assert {*details(valued(bond(), MARKET))} - {*details(package)} == {
        "duration",
        "modified_duration",
        "spread_duration",
        "convexity",
    }


def test_the_bank_recovers_the_cost_of_funding_a_price_above_par():
    """Two yearly periods, so that the annuities can be written out."""
    ends = [D(2026, 3, 12), D(2027, 3, 12)]
    leg = coupons(start_date=TODAY, end_date=ends[-1], rate=0.08)
    terms = {"clean_price": 110.0, "swap_index": ESTR, "swap_start_date": TODAY}
    found = details(valued(asset_swap(leg, **terms, bank_funding_spread=0.01), FLAT))
    annuity, funded = (
        sum(365 / 360 * flat_factor(paid, rate) for paid in (D(2026, 3, 13), D(2027, 3, 15))) for rate in (2, 3)
    )
    assert found["asset_swap_margin"] - found["funded_margin"] == pytest.approx(0.1 / funded - 0.1 / annuity)
    assert "funded_margin" not in details(valued(asset_swap(leg, **terms), FLAT))


def test_a_forward_on_the_curve_is_the_price_less_the_coupon_and_the_payment():
    spot = 9.85e6 + 3e5 * 268 / 365
    gain = spot - 3e5 * flat_factor(D(2025, 6, 17)) - (9.8e6 + 3e5 * 85 / 365) * flat_factor(D(2025, 9, 10))
    assert npv(bond_forward(), FLAT) == pytest.approx(gain)
    assert npv(bond_forward(coupons(direction="pay"), position="short"), FLAT) == pytest.approx(-gain)
    dirty = bond_forward(delivery_price=98 + 3 * 85 / 365, delivery_price_basis="dirty")
    assert npv(dirty, FLAT) == pytest.approx(gain)


def test_a_delivered_forward_has_matured_and_a_missing_price_fails_only_its_own():
    book = numbered(
        [bond_forward(delivery_date=D(2025, 1, 6), identifier=ISIN), bond_forward(), bond_forward(identifier=ISIN)]
    )
    assert valued(book, FLAT).values["status"].tolist() == ["matured", "ok", "failed"]
    assert outcome(book[0], FLAT)["status"] == "matured"


def test_a_schedule_is_discounted_with_its_spread():
    valuation = valued(schedule(*PENSIONS), FLAT)
    values = [amount * flat_factor(date) for date, amount in PENSIONS[1:]]
    years = [(date - TODAY).days / 365 for date, _ in PENSIONS[1:]]
    assert valuation.total.npv == pytest.approx(-sum(values))
    assert (details(valuation)["yield"], details(valuation)["duration"]) == pytest.approx(
        (math.expm1(0.02), np.average(years, weights=values))
    )
    loan = schedule(PENSIONS[2], direction="receive", z_spread=0.01)
    assert npv(loan, FLAT) == pytest.approx(3e6 / (math.exp(0.02) + 0.01) ** years[1])
    assert outcome(schedule(PENSIONS[0]), FLAT)["status"] == "matured"


def test_paid_flows_with_minus_signs_are_refused():
    with pytest.raises(ValidationError, match="so they would be received; drop the minus signs"):
        schedule((TODAY, -1.0))


def test_a_holding_moves_with_its_currency_alone():
    book = numbered([holding(), holding(currency="USD", stated_value=-1.08e6, stated_on=D(2024, 12, 31))])
    valuation = value(book, make_market(all_rows(), fixings=[]), currency="EUR", greeks=True, cashflows=True)
    euros, dollars = valuation.values
    assert [euros[name] for name in ("status", "npv", "dv01", "theta", "message")] == ["ok", 1.5e6, 0, 0, ""]
    assert dollars["npv"] == pytest.approx(-1e6, rel=2e-4)
    assert dollars["message"] == "Its value is stated as of 2024-12-31, not the valuation date."
    assert valuation.fx_deltas["delta"].tolist() == pytest.approx([dollars["npv"] / 100])
    assert not maturity_table(valuation).any()
    assert outcome(book[1], FLAT)["reason"] == "missing_fx"


def risky_book(**quote):
    floater = floating(spread=-0.024)
    return numbered(
        [
            bond(**quote, settlement_days=2),
            bond(AMORTISING, **quote, spread_compounding="semiannual", header={"discount_tenor": "6M"}),
            bond(floater, **quote),
            asset_swap(**quote),
            asset_swap(floater, **quote, swap_index=E3, swap_start_date=SPOT),
            bond_forward(**quote, settlement_days=2),
            bond_forward(floater, **quote, position="short", delivery_date=D(2026, 2, 10)),
            schedule(*PENSIONS, z_spread=0.02),
        ]
    )


def moved(basis_points, only=None):
    return [
        row._replace(quote=row.quote + basis_points * (1 if row.unit == "bp" else 0.01))
        if row == only or (only is None and row.instrument != "BASIS")
        else row
        for row in EURO_ROWS
    ]


def test_deltas_agree_with_bumping_each_quote():
    book = risky_book(z_spread=0.015)
    deltas = valued(book, MARKET).deltas
    for row in (row for row in EURO_ROWS if row.tenor in ("ON", "6M", "1Y", "5Y", "20Y")):
        up, down = (value(book, make_market(moved(size, row), fixings=FIXINGS)).values["npv"] for size in (0.01, -0.01))
        own = {
            each["deal_id"]: each["delta"]
            for each in deltas
            if (each["name"], each["instrument"], each["start"], each["tenor"]) == (*row[:2], row.start, row.tenor)
        }
        assert [own.get(one.deal_id, 0) for one in book] == pytest.approx((up - down) / 0.02, abs=2e-3)


def test_a_bond_quoted_by_price_keeps_its_spread_in_every_greek():
    market = option_market(rows=EURO_ROWS, fixings=FIXINGS)
    by_price = [*risky_book(clean_price=96.0)[:-1], bond(cms(), clean_price=96.0, settlement_days=2)]
    first = value(by_price, market, greeks=True)
    spreads = [row["value"] for row in first.details if row["key"] == "z_spread"]
    by_spread = [
        one.model_copy(update={"product": one.product.model_copy(update={"clean_price": None, "z_spread": spread})})
        for one, spread in zip(by_price, spreads, strict=True)
    ]
    second = value(by_spread, market, greeks=True)
    for name in ("npv", "dv01", "vega", "gamma", "theta"):
        assert first.values[name] == pytest.approx(second.values[name], abs=1e-4)
    assert first.values["dv01"][0] < -5000


def test_theta_is_a_day_of_yield_and_for_a_forward_that_less_a_day_of_repo():
    held, forward = value(numbered([bond(), bond_forward(repo_rate=0.03)]), FLAT, greeks=True).values
    growth = math.exp(0.02) + details(valued(bond(), FLAT))["z_spread"]
    assert held["theta"] == pytest.approx(held["npv"] * (growth ** (1 / 365) - 1))
    assert forward["theta"] == pytest.approx(held["theta"] - held["npv"] * 0.03 / 360, abs=10)


def test_a_stated_repo_rate_moves_with_the_curve():
    on_curve = valued(bond_forward(), MARKET)
    stated = valued(bond_forward(repo_rate=details(on_curve)["repo_rate"]), MARKET)
    assert stated.values["dv01"] == pytest.approx(on_curve.values["dv01"], rel=1e-4)


def test_the_market_check_asks_for_a_price_and_the_curves_up_to_maturity():
    book = numbered([bond_forward(identifier=ISIN), asset_swap(), holding(currency="GBP")])
    needs = needs_of(book, make_market([Row(ESTR, "OIS", "1Y", 2.0)], fixings=FIXINGS), TODAY, "EUR", Parameters())
    asked = {(row["name"], row["instrument"], row.get("tenor")) for row in needs.quotes}
    assert {(ISIN, "BOND", None), (ESTR, "OIS", "7Y"), (E6, "SWAP", "7Y"), ("GBP/USD", "FX_SPOT", None)} <= asked


def test_a_move_puts_a_market_price_with_the_rates_and_leaves_no_residual():
    later = TODAY + dt.timedelta(110)
    before, after = (
        Comparer(make_market([*EURO_ROWS, Row(ISIN, "BOND", "", price, "price")], date), date, "EUR", Parameters())
        for date, price in ((TODAY, 97.0), (later, 99.0))
    )
    book = numbered([bond(identifier=ISIN), asset_swap(identifier=ISIN), bond_forward(identifier=ISIN), holding()])
    held = (
        {one.deal_id: Held(one, own) for one, own in zip(book, side.value(book).values["npv"], strict=True)}
        for side in (before, after)
    )
    moves = Mover(before, after).explain(*held)
    assert moves["residual"] == pytest.approx(0, abs=1e-4)
    assert [moves[cause][0] for cause in ("cash", "time", "rates")] == pytest.approx([-3e5, 3e5 * 110 / 365, 2e5])
