import datetime as dt

import pytest
import QuantLib as ql

from pricing_engine import FxSwap, Step
from tests.support.markets import ESTR, SOFR, TODAY, all_rows, fixing, make_market
from tests.support.quantlib_twin import Twin, calendar, day, handle, schedule
from tests.support.trades import DELIVERY, D, details, fixed, floating, forward, npv, outcome, swap, trade, valued


@pytest.fixture
def twin():
    return Twin(all_rows(), TODAY)


def forward_rate(twin, currency, into, date):
    one, other = (twin.in_usd(code) * twin.under_usd(code).discount(day(date)) for code in (currency, into))
    return one / other


@pytest.mark.parametrize(
    ("buy", "sell", "rate", "collateral"),
    [("EUR", "USD", 1.1, "USD"), ("USD", "JPY", 145, "USD"), ("GBP", "JPY", 190, "GBP")],
)
@pytest.mark.parametrize("date", [D(2025, 3, 13), DELIVERY, D(2033, 7, 1)])
def test_forwards_agree_with_quantlibs_curves(market, twin, buy, sell, rate, collateral, date):
    valuation = valued(forward(buy, 1e7, sell, 1e7 * rate, date), market, sell)
    outright = forward_rate(twin, buy, sell, date)
    assert valuation.total.npv == pytest.approx(
        1e7 * (outright - rate) * twin.discount(sell, collateral, day(date)), abs=0.05
    )
    assert details(valuation) == pytest.approx({"forward": outright}, rel=1e-10)
    assert valuation.legs["currency"].tolist() == [buy, sell]


def test_an_fx_swap_is_two_forwards(market):
    near, amounts = (
        D(2025, 4, 4),
        {"buy_currency": "EUR", "buy_amount": 1e7, "sell_currency": "USD", "sell_amount": 1.08e7},
    )
    both = trade(FxSwap(**amounts, near_date=near, far_date=DELIVERY, far_buy_amount=1.1e7, far_sell_amount=1e7))
    first, second = forward(sold=1.08e7, date=near), forward("USD", 1.1e7, "EUR", 1e7)
    assert npv(both, market) == pytest.approx(npv(first, market) + npv(second, market), abs=1e-6)
    expected = {"near_forward": details(valued(first, market))["forward"], **details(valued(second, market))}
    assert details(valued(both, market)) == pytest.approx(expected)


@pytest.mark.parametrize("paid_in", ["USD", "JPY"])
def test_a_non_deliverable_forward_that_fixes_at_spot_equals_the_deliverable_one(market, paid_in):
    terms = {"buy": "USD", "sell": "JPY", "sold": 1.45e9, "date": D(2025, 11, 7)}
    valuation = valued(forward(**terms, settlement_currency=paid_in, fixing_date=D(2025, 11, 5)), market)
    assert valuation.total.npv == pytest.approx(npv(forward(**terms), market), abs=1e-6)
    assert set(valuation.cashflows["currency"]) == {paid_in}


def test_a_fixed_non_deliverable_forward_pays_the_difference_at_its_fixing(market, twin):
    fixed_on, paid_on = D(2025, 3, 11), D(2025, 3, 13)
    ndf = forward("USD", 1e7, "JPY", 1.45e9, paid_on, settlement_currency="USD", fixing_date=fixed_on)
    cash = 1e7 - 1.45e9 / fixing("USD/JPY", fixed_on)
    assert npv(ndf, market, "USD") == pytest.approx(cash * twin.curve(SOFR).discount(day(paid_on)))
    row = outcome(ndf, make_market(fixings=[]))
    assert (row["reason"], "USD/JPY fixing of 2025-03-11 is missing" in row["message"]) == ("missing_fixing", True)


def test_a_cross_fixing_goes_through_usd(market):
    fixed_on = D(2025, 3, 11)
    ndf = forward("EUR", 1e7, "JPY", 1.6e9, D(2025, 3, 13), settlement_currency="EUR", fixing_date=fixed_on)
    assert valued(ndf, market).cashflows["fx_rate"][1] == pytest.approx(
        fixing("EUR/USD", fixed_on) * fixing("USD/JPY", fixed_on)
    )


def basis_swap(start, end, **usd_terms):
    terms = {
        "start_date": start,
        "end_date": end,
        "frequency": "3M",
        "calendar": "EUTA+USGS",
        "notional_exchange": "both",
    }
    euros = floating(**terms, direction="pay", index=ESTR, spread=-0.001)
    return euros, floating(**terms | {"notional": 1.07e7} | usd_terms, currency="USD", index=SOFR, spread=0.004)


RESETTING = {"fx_reset_currency": "EUR", "fx_reset_notional": 1e7}


@pytest.mark.parametrize("start", [D(2025, 6, 10), D(2024, 7, 22)])
def test_a_resetting_swap_agrees_with_quantlib(market, twin, start):
    euros, dollars = basis_swap(start, start.replace(year=2030), **RESETTING, fx_reset_first=True)
    theirs = ql.MtMCrossCurrencyBasisSwap(
        ql.MtMCrossCurrencyBasisSwap.PayFxBaseCurrency,
        *(1e7, ql.EURCurrency(), schedule(euros), twin.index(ESTR), -0.001, 1.0),
        *(1.07e7, ql.USDCurrency(), schedule(dollars), twin.index(SOFR), 0.004, 1.0),
        *(False, 2, calendar("EUTA+USGS")),
    )
    curves = (ql.USDCurrency(), twin.curve(SOFR), ql.EURCurrency(), twin.under_usd("EUR"))
    theirs.setPricingEngine(
        ql.DiscountingMtMCrossCurrencyBasisSwapEngine(
            *curves, handle(twin.in_usd("EUR")), False, twin.today, twin.today, twin.today
        )
    )
    manager = ql.ExchangeRateManager.instance()
    for back in range(1, 120):
        date = TODAY - dt.timedelta(back)
        manager.add(ql.ExchangeRate(ql.EURCurrency(), ql.USDCurrency(), fixing("EUR/USD", date)), day(date), day(date))
    try:
        assert npv(swap(euros, dollars), market, "USD") == pytest.approx(theirs.NPV(), abs=0.01)
    finally:
        manager.clear()


def test_a_resetting_leg_worked_by_hand(market, twin):
    dates = [D(2024, 8, 12), D(2025, 2, 12), D(2025, 8, 12), D(2026, 2, 12)]
    leg = fixed(
        **RESETTING,
        start_date=dates[0], end_date=dates[-1], frequency="6M", direction="receive", currency="USD", notional=1.07e7,
        rate=0.04, notional_exchange="both", fx_reset_lag=-5, steps=[Step(date=dates[2], fx_reset_notional=6e6)],
    )  # fmt: skip
    current = 1e7 * fixing("EUR/USD", D(2025, 2, 5))
    last = 6e6 * forward_rate(twin, "EUR", "USD", D(2025, 8, 7))
    factors = [twin.curve(SOFR).discount(day(date)) for date in dates[2:]]
    row = outcome(swap(leg), market, "USD")
    assert row["npv"] == pytest.approx((current * 1.02 - last) * factors[0] + last * 1.02 * factors[1], abs=1e-3)
    assert row["accrued"] == pytest.approx(current * 0.04 / 12)


def test_the_first_period_of_a_resetting_leg_has_its_stated_notional(market):
    _, dollars = basis_swap(D(2025, 6, 10), D(2026, 6, 10), **RESETTING)
    first, second = [row for row in valued(swap(dollars), market).cashflows if row["kind"] == "coupon"][:2]
    assert (first["notional"], first["fx_fixing_date"]) == (1.07e7, None)
    assert (second["notional"], second["fx_fixing_date"]) == (pytest.approx(1e7 * second["fx_rate"]), D(2025, 9, 8))


@pytest.mark.parametrize("terms", [{}, RESETTING])
def test_leg_order_changes_nothing(market, terms):
    legs = basis_swap(D(2024, 7, 22), D(2031, 7, 22), **terms)
    for parameters in ({}, {"fx_conversion": "spot"}):
        one, other = (valued(swap(*order), market, "JPY", **parameters) for order in (legs, legs[::-1]))
        assert list(one.total) == pytest.approx(list(other.total), rel=1e-10)
        assert one.deltas["delta"] == pytest.approx(other.deltas["delta"], abs=1e-4)


@pytest.mark.parametrize(
    ("sell", "sold", "doubt"),
    [
        ("JPY", 1e7 / 148, "inverted"),
        ("GBP", 1.29e7, "inverted"),
        ("JPY", 1.48e7, "wrongly scaled"),
        ("EUR", 9e7, "wrongly scaled"),
    ],
)
def test_an_implausible_rate_draws_a_warning(market, sell, sold, doubt):
    row = outcome(forward("USD", 1e7, sell, sold), market)
    assert (row["status"], f"looks {doubt}" in row["message"]) == ("ok", True)


def test_a_rate_that_has_only_drifted_draws_none(market):
    assert outcome(forward("USD", 1e7, "JPY", 1.05e9), market)["message"] == ""
