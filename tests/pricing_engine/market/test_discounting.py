import datetime as dt
import math

import pytest

from pricing_engine.instruments.trades import Collateral
from tests.support.markets import E3, E6, ESTR, TODAY, Row, all_rows, make_market
from tests.support.quantlib_twin import Twin, day
from tests.support.trades import D, bullet, details, forward, npv, outcome, swap, valued

DATE = D(2032, 5, 14)
YEARS = (DATE - TODAY).days / 365


def one_unit(currency="EUR", **header):
    terms = {"start_date": TODAY, "end_date": DATE, "frequency": "term", "direction": "receive", "amount": 1.0}
    return swap(bullet(**terms, currency=currency), **header)


@pytest.fixture
def twin():
    return Twin(all_rows(), TODAY)


@pytest.mark.parametrize("collateral", ["EUR", "USD", "GBP", "JPY"])
def test_cash_collateral_in_any_currency(market, twin, collateral):
    expected = twin.discount("EUR", collateral, day(DATE))
    assert npv(one_unit(collateral_currency=collateral), market) == pytest.approx(expected, abs=1e-10)


def test_a_repo_spread_is_added_to_the_zero_rate(market, twin):
    expected = twin.curve(ESTR).discount(day(DATE)) * math.exp(-0.0015 * YEARS)
    valuation = valued(one_unit(collateral_spread=0.0015), market)
    assert valuation.total.npv == pytest.approx(expected, abs=1e-10)
    assert valuation.legs["discount_curve"][0] == "EUR-ESTR +15 bp"


def test_the_cheapest_collateral_is_chosen_day_by_day():
    """The basis changes sign along the curve, so neither currency is cheapest throughout."""
    basis = {"2Y": -20, "3Y": -20, "5Y": 0, "7Y": 10}
    rows = [row for row in all_rows() if (row.name, row.instrument) != ("EUR/USD", "XCCY_BASIS")]
    rows += [Row("EUR/USD", "XCCY_BASIS", tenor, quote, "bp") for tenor, quote in (basis | {"10Y": 15}).items()]
    twin, market, expected = Twin(rows, TODAY), make_market(rows), 1.0
    for offset in range((DATE - TODAY).days):
        start, end = (day(TODAY + dt.timedelta(offset + extra)) for extra in (0, 1))
        expected *= min(twin.discount("EUR", code, end) / twin.discount("EUR", code, start) for code in ("EUR", "USD"))
    cheapest = npv(one_unit(collateral_currency="EUR+USD"), market)
    assert cheapest == pytest.approx(expected, abs=1e-10)
    assert cheapest < min(npv(one_unit(collateral_currency=code), market) for code in ("EUR", "USD")) - 1e-3


def test_an_uncollateralised_trade_is_discounted_at_its_funding_rate(market, twin):
    unsecured = one_unit(collateral_currency="none")
    assert npv(unsecured, market) == pytest.approx(twin.curve(E6).discount(day(DATE)), abs=1e-10)
    expected = twin.curve(ESTR).discount(day(DATE)) * math.exp(-0.01 * YEARS)
    assert npv(unsecured, market, funding_curve="OIS", funding_spread=0.01) == pytest.approx(expected, abs=1e-10)
    assert "no term-rate curve for USD" in outcome(one_unit("USD", collateral_currency="none"), market)["message"]


def test_the_parameter_overrides_each_trades_discounting(market, twin):
    def factor(name):
        return pytest.approx(twin.curve(name).discount(day(DATE)), abs=1e-10)

    assert npv(one_unit(discount_tenor="3M"), market) == factor(E3)
    assert npv(one_unit(discount_tenor="3M"), market, discounting="OIS") == factor(ESTR)
    assert npv(one_unit(), market, discounting="term") == factor(E6)


@pytest.mark.parametrize(
    "header", [{"collateral_currency": "JPY"}, {"collateral_currency": "EUR+USD"}, {"discount_tenor": "3M"}]
)
def test_the_forward_rate_does_not_depend_on_the_collateral(market, header):
    assert details(valued(forward(header=header), market)) == pytest.approx(
        details(valued(forward(), market)), rel=1e-12
    )


def test_the_order_of_collateral_currencies_is_a_parameter(market):
    in_euros = npv(forward(header={"collateral_currency": "EUR"}), market)
    assert npv(forward(), market, collateral_order="EUR+USD") == in_euros != npv(forward(), market)


def test_a_trades_own_terms_override_the_agreement():
    agreement = Collateral(collateral_currency="USD", collateral_spread=0.001)
    assert one_unit().under(agreement) == one_unit(collateral_currency="USD", collateral_spread=0.001)
    assert one_unit(collateral_spread=0).under(agreement) == one_unit(collateral_currency="USD", collateral_spread=0)
    for own in (one_unit(collateral_currency="GBP"), one_unit(discount_tenor="6M")):
        assert own.under(agreement) == own


def test_the_newer_overnight_index_discounts():
    eonia = [Row("EUR-EONIA", "ZERO", "30Y", 5.0)]
    assert npv(one_unit(), make_market(eonia)) == pytest.approx(math.exp(-0.05 * YEARS))
    assert npv(one_unit(), make_market([*eonia, Row(ESTR, "ZERO", "30Y", -1.0)])) == pytest.approx(
        math.exp(0.01 * YEARS)
    )
