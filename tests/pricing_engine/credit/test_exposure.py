"""Exposures that arithmetic gives, in a model without mean reversion, where a rate's variance is sigma^2 x time."""

import numpy as np
import pytest
from scipy.stats import norm

from pricing_engine import value
from pricing_engine.credit.parties import CLIENT
from tests.support.credit import FOREIGN, adjusted, credit_curve, defaulting_on, exposure_on, netting_set, only_set
from tests.support.markets import E3, E6, ESTR, SOFR, TODAY, flat_factor, flat_rows, make_market
from tests.support.trades import D, bullet, fixed, floating, forward, npv, swap

SIGMA, FX = 0.01, 0.1
EURO = {"rate_volatilities": [{"currency": "EUR", "volatility": SIGMA}]}
STILL_RATES = {
    "rate_volatilities": [{"currency": code, "volatility": 0.0001} for code in ("EUR", "USD")],
    "fx_volatilities": [{"pair": "USD/EUR", "volatility": FX}],
    "other_correlations": 0,
}


@pytest.fixture(scope="module")
def flat():
    return make_market([row for name in (ESTR, E3, E6) for row in flat_rows(name)])


def years(date):
    return (date - TODAY).days / 365


def black(received, paid, variance):
    d = np.log(received / paid) / np.sqrt(variance) + np.sqrt(variance) / 2
    return received * norm.cdf(d) - paid * norm.cdf(d - np.sqrt(variance))


def assert_near(found, expected):
    figure, error = found
    assert abs(figure - expected) < 3 * error < 0.04 * expected


def leg_values(deal, market, currency="EUR"):
    legs = value([deal], market, currency=currency).legs
    return np.abs(legs["npv"] * legs["fx_rate"])


def test_an_overnight_rate_accrues_along_the_path(flat):
    start, date, end = D(2025, 6, 16), D(2027, 3, 15), D(2027, 6, 16)
    period = {"start_date": start, "end_date": end, "frequency": "term", "day_count": "ACT/360"}
    deal = swap(fixed(**period, rate=0.02), floating(**period, index=ESTR))
    s, t, e = map(years, (start, date, end))
    variance = SIGMA**2 * ((e - s) ** 2 * s + ((e - s) ** 3 - (e - t) ** 3) / 3)
    repaid = 1e7 * (1 + 0.02 * (end - start).days / 360) * flat_factor(end)
    assert_near(
        exposure_on(date, deal, flat, paths=20_000, **EURO)[0], black(1e7 * flat_factor(start), repaid, variance)
    )


def test_compounded_fixings_are_all_kept_until_they_are_paid(flat):
    life = {"start_date": D(2025, 6, 17), "end_date": D(2030, 6, 17), "payment_frequency": "term"}
    deal = swap(fixed(**life, rate=0.021), floating(**life, compounding="straight"))
    flows = value([deal], flat, cashflows=True).cashflows
    fixings = np.array(
        [
            [years(row["fixing_date"]), (row["end_date"] - row["start_date"]).days / 365]
            for row in flows
            if row["fixing_date"]
        ]
    )
    variance = SIGMA**2 * fixings[:, 1] @ np.minimum.outer(fixings[:, 0], fixings[:, 0]) @ fixings[:, 1]
    paid, received = leg_values(deal, flat) + 1e7 * flat_factor(life["end_date"])
    assert_near(exposure_on(D(2030, 6, 3), deal, flat, paths=20_000, **EURO)[0], black(received, paid, variance))


@pytest.mark.parametrize("reporting", ["EUR", "GBP"])
def test_an_fx_forward_is_an_option_on_the_forward_rate_which_both_rates_move(reporting, market):
    date, delivery, euro, dollar = D(2030, 3, 12), D(2040, 3, 12), 0.008, 0.012
    rates, with_euro, with_dollar = 0.3, 0.5, -0.4
    assumptions = {
        "rate_volatilities": [{"currency": "EUR", "volatility": euro}, {"currency": "USD", "volatility": dollar}],
        "fx_volatilities": [{"pair": "EURUSD", "volatility": FX}],
        "correlations": [
            {"first": "usd", "second": "EUR", "correlation": rates},
            {"first": "EUR", "second": "EUR/USD", "correlation": with_euro},
            {"first": "USD/EUR", "second": "USD", "correlation": -with_dollar},
        ],
    }
    t, end = years(date), years(delivery)
    left, left_squared = (end**2 - (end - t) ** 2) / 2, (end**3 - (end - t) ** 3) / 3
    # The forward price of a euro rises with dollar rates and falls with euro rates.
    variance = FX**2 * t + (euro**2 + dollar**2 - 2 * rates * euro * dollar) * left_squared
    variance += 2 * FX * (with_dollar * dollar - with_euro * euro) * left
    deal = forward(sold=1.4e7, date=delivery)
    received, paid = leg_values(deal, market, reporting)
    owed, owing = exposure_on(date, deal, market, reporting=reporting, paths=20_000, **assumptions)
    assert_near(owed, black(received, paid, variance))
    assert_near(owing, black(paid, received, variance))


def test_a_non_deliverable_forward_stops_moving_at_its_fixing(market):
    fixing = D(2025, 9, 15)
    deal = forward(date=D(2026, 9, 15), settlement_currency="USD", fixing_date=fixing)
    owed, _ = exposure_on(D(2026, 9, 1), deal, market, paths=20_000, **STILL_RATES)
    assert_near(owed, black(*leg_values(deal, market), FX**2 * years(fixing)))


def test_a_resetting_notional_leaves_only_the_move_since_its_last_fixing(market):
    life = {"start_date": D(2025, 6, 17), "end_date": D(2028, 6, 19), "frequency": "1Y", "notional_exchange": "both"}
    dollars = {"currency": "USD", "notional": 1.09e7, "fx_reset_currency": "EUR", "fx_reset_notional": 1e7}
    deal = swap(fixed(**life, rate=0.0), fixed(**life | dollars, rate=0.0, direction="receive"))
    date = D(2028, 3, 1)
    flows = [
        row for row in value([deal], market, cashflows=True).cashflows if row["payment_date"] > date and row["amount"]
    ]
    rates = value([deal], market, currency="EUR").legs["fx_rate"]
    paid, received = (
        abs(row["amount"]) * row["discount_factor"] * rate for row, rate in zip(flows, rates, strict=True)
    )
    since = years(date) - years(flows[1]["fx_fixing_date"])
    assert_near(exposure_on(date, deal, market, paths=20_000, **STILL_RATES)[0], black(received, paid, FX**2 * since))


def test_full_collateral_leaves_the_move_over_the_margin_period(market):
    deal, date = forward(sold=1.12e7, date=D(2027, 3, 12)), D(2025, 4, 14)
    terms = netting_set(collateral="both", margin_period=20)
    dollars = leg_values(deal, market)[1]
    for found in exposure_on(date, deal, market, sets=[terms], paths=20_000, **STILL_RATES):
        assert_near(found, black(dollars, dollars, FX**2 * 28 / 365))
    at_once = only_set(adjusted(deal, market, [netting_set(collateral="both", margin_period=0)], **STILL_RATES))
    assert (at_once["cva"], at_once["dva"], at_once["peak_exposure"]) == (0, 0, 0)


def test_a_flow_that_falls_due_in_the_margin_period_is_no_exposure(flat):
    """The client holds collateral for it, and it is closed out with the rest."""
    deal = swap(bullet(direction="receive", amount=1e6))
    owed, owing = exposure_on(D(2026, 6, 12), deal, flat, sets=[netting_set(collateral="both")], **EURO)
    assert 0 < owing[0] < 0.05 * 1e6
    assert owed[0] == pytest.approx(owing[0], rel=0.05)


def test_collateral_protects_only_the_party_that_receives_it(flat):
    figures = {
        who: only_set(adjusted(swap(), flat, [netting_set(collateral=who, margin_period=0)], paths=400, **EURO))
        for who in ("none", "counterparty", "client")
    }
    assert (figures["counterparty"]["cva"], figures["client"]["dva"]) == (0, 0)
    assert figures["counterparty"]["dva"] == pytest.approx(figures["none"]["dva"])
    assert figures["client"]["cva"] == pytest.approx(figures["none"]["cva"])
    assert figures["none"]["cva"] > 0


def test_a_threshold_is_converted_from_its_own_currency(market):
    deal = swap(bullet(direction="receive", amount=1e8))
    terms = netting_set(collateral="both", counterparty_threshold=1.08e6, currency="USD", margin_period=0)
    exposures = adjusted(deal, market, [terms], paths=200, **EURO)["exposures"]
    assert exposures["expected_exposure"] == pytest.approx(1e6, rel=2e-4)


def test_peak_exposure_is_the_quantile_of_the_value(market):
    deal, date = forward(sold=1.12e7, date=D(2027, 3, 12)), D(2026, 3, 12)
    curves = {"Bank": [defaulting_on([date])]}
    exposures = adjusted(deal, market, curves=curves, paths=40_000, confidence=0.9, **STILL_RATES)["exposures"]
    (row,) = (row for row in exposures if row["date"] == date)
    euros, dollars = leg_values(deal, market)
    discount = npv(forward(bought=1.0, sold=1e-9, date=date), market)
    low, high = dollars * np.exp(FX * norm.ppf([0.1, 0.9]) - FX**2 / 2)
    assert row["peak_exposure"] == pytest.approx((euros - low) / discount, rel=0.02)
    assert row["peak_negative_exposure"] == pytest.approx((high - euros) / discount, rel=0.02)
    assert row["expected_exposure"] == pytest.approx(black(euros, dollars, FX**2) / discount, rel=0.02)


@pytest.mark.parametrize("first_only", [False, True])
def test_a_sure_receipt_loses_its_chance_of_default_times_what_is_not_recovered(first_only, flat):
    end, theirs, ours = D(2030, 3, 12), 0.1, 0.3
    deal = swap(bullet(direction="receive", amount=1e6, frequency="term", end_date=end))
    curves = {
        name: [credit_curve({"5Y": chance}, "default_probability", recovery=0.35)]
        for name, chance in (("Bank", theirs), (CLIENT, ours))
    }
    row = only_set(adjusted(deal, flat, curves=curves, first_to_default=first_only, **STILL_RATES))
    both = (1 - theirs) * (1 - ours)
    chance = np.log(1 - theirs) / np.log(both) * (1 - both) if first_only else theirs
    assert row["cva"] == pytest.approx(1e6 * flat_factor(end) * 0.65 * chance, rel=1e-6)
    assert (row["dva"], row["adjusted_value"]) == (0, pytest.approx(1e6 * flat_factor(end) - row["cva"]))


def test_trades_in_one_foreign_currency_need_no_exchange_rate_volatility(market):
    dollars = {"currency": "USD", "calendar": "USGS", "frequency": "1Y"}
    deal = swap(fixed(**dollars, rate=0.04), floating(**dollars, index=SOFR))
    stated = {"rate_volatilities": FOREIGN["rate_volatilities"], "paths": 200}
    in_euros, in_dollars = (only_set(adjusted(deal, market, reporting=code, **stated)) for code in ("EUR", "USD"))
    assert in_dollars["cva"] / in_euros["cva"] == pytest.approx(in_dollars["npv"] / in_euros["npv"])
