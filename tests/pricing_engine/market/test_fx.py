import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from tests.support.markets import ESTR, SOFR, SONIA, SPOTS, TODAY, Row, all_rows, fx_rows, make_market, rate_rows
from tests.support.trades import D, bullet, details, fixed, floating, forward, npv, outcome, swap, valued

SPOT_DATE = D(2025, 3, 14)
QUOTED_DATES = {"1M": D(2025, 4, 14), "3M": D(2025, 6, 16), "6M": D(2025, 9, 15), "1Y": D(2026, 3, 16)}
OUTRIGHTS = {
    row.tenor: 1.08 + row.quote / 1e4 for row in fx_rows() if (row.name, row.instrument) == ("EUR/USD", "FX_FORWARD")
}


def outright(market, buy, sell, date, **parameters):
    return details(valued(forward(buy, 1, sell, 1, date), market, buy, **parameters))["forward"]


@pytest.mark.parametrize("method", ["curves", "flat", "linear", "cubic"])
def test_quoted_forwards_reprice_under_every_method(market, method):
    for tenor, date in QUOTED_DATES.items():
        assert outright(market, "EUR", "USD", date, fx_forward_method=method) == pytest.approx(
            OUTRIGHTS[tenor], abs=1e-12
        )
    assert outright(market, "USD", "JPY", SPOT_DATE, fx_forward_method=method) == pytest.approx(148.5, abs=1e-10)


def test_interpolated_forwards(market):
    dates, date = [TODAY, SPOT_DATE, *QUOTED_DATES.values()], D(2025, 7, 30)
    rates = [valued(swap(), market, "USD").legs["fx_rate"][0], 1.08, *OUTRIGHTS.values()]
    days = [each.toordinal() for each in dates]
    expected = {
        "flat": OUTRIGHTS["3M"],
        "linear": np.interp(date.toordinal(), days, rates),
        "cubic": CubicSpline(days, rates, bc_type="natural")(date.toordinal()),
    }
    for method, rate in expected.items():
        assert outright(market, "EUR", "USD", date, fx_forward_method=method) == pytest.approx(rate, abs=1e-12)


def test_past_the_last_quoted_forward_the_curves_take_over_and_the_trade_says_so(market):
    distant = forward(date=D(2029, 1, 5))
    row = outcome(distant, market, fx_forward_method="linear")
    assert row["npv"] == pytest.approx(npv(distant, market))
    assert "past the last quote of EUR/USD forwards" in row["message"]


def test_yen_points_are_hundredths(market):
    (points,) = [row.quote for row in fx_rows() if (row.name, row.tenor) == ("USD/JPY", "3M")]
    assert outright(market, "USD", "JPY", D(2025, 6, 16)) == pytest.approx(148.5 + points / 100)


@pytest.mark.parametrize("date", [SPOT_DATE, D(2026, 7, 1), D(2040, 7, 2)])
def test_crosses_are_consistent(market, date):
    through_usd = outright(market, "EUR", "USD", date) * outright(market, "USD", "JPY", date)
    through_gbp = outright(market, "EUR", "GBP", date) * outright(market, "GBP", "JPY", date)
    assert [through_usd, through_gbp] == pytest.approx([outright(market, "EUR", "JPY", date)] * 2, rel=1e-12)


def test_values_in_different_currencies_are_one_rate_apart(market):
    one = forward("GBP", 1e7, "JPY", 1.9e9)
    in_yen = valued(swap(), market, "JPY").legs["fx_rate"][0]
    assert npv(one, market, "JPY") == pytest.approx(npv(one, market, "EUR") * in_yen, rel=1e-10)
    assert npv(swap(), market, "JPY", fx_conversion="spot") == pytest.approx(npv(swap(), market) * 1.08 * 148.5)


@pytest.mark.parametrize("inverted", [("FX_SPOT", "FX_FORWARD", "XCCY_BASIS"), ("FX_SPOT",), ("XCCY_BASIS",)])
def test_a_pair_may_be_quoted_either_way_round(market, inverted):
    def restated(row):
        if row.name != "EUR/USD":
            return row
        if row.instrument == "FX_FORWARD":
            row = row._replace(quote=OUTRIGHTS[row.tenor], unit="price")
        if row.instrument not in inverted:
            return row
        return row._replace(name="USD/EUR", quote=row.quote if row.unit == "bp" else 1 / row.quote)

    other_way = make_market([restated(row) for row in all_rows()])
    for date in (D(2025, 7, 30), D(2033, 1, 5)):
        assert npv(forward(date=date), other_way) == pytest.approx(npv(forward(date=date), market), abs=1e-4)


def euro_market():
    pairs = [("EUR/GBP", 0.84, 90.0), ("EUR/JPY", 160.0, -140.0)]
    rows = [row for row in rate_rows() if row.name != SOFR]
    for pair, spot, points in pairs:
        rows += [Row(pair, "FX_SPOT", "", spot, "price"), Row(pair, "FX_FORWARD", "6M", points, "pips")]
        rows += [Row(pair, "XCCY_BASIS", tenor, 9.0, "bp") for tenor in ("2Y", "10Y")]
    return make_market(rows)


def test_a_market_that_quotes_against_the_euro_only():
    market, date = euro_market(), D(2025, 9, 16)
    assert outright(market, "EUR", "GBP", D(2025, 9, 15)) == pytest.approx(0.849)
    assert outright(market, "GBP", "JPY", date) == pytest.approx(158.6 / outright(market, "EUR", "GBP", date))
    terms = {
        "start_date": SPOT_DATE,
        "end_date": D(2035, 3, 14),
        "frequency": "3M",
        "calendar": "EUTA+GBLO",
        "notional_exchange": "both",
    }
    pounds = floating(**terms, currency="GBP", index=SONIA, day_count="ACT/365F", spread=0.0009, notional=8.4e6)
    assert npv(swap(pounds, floating(**terms, direction="pay", index=ESTR)), market) == pytest.approx(0, abs=1e-4)


def test_a_missing_pair_fails_only_the_trades_that_need_it():
    market = make_market([row for row in all_rows() if row.name != "USD/JPY"])
    fine, failed = valued([forward(), forward("EUR", 1e7, "JPY", 1.6e9, deal_id="F2")], market).values
    assert (fine["status"], failed["status"], failed["reason"]) == ("ok", "failed", "missing_fx")
    assert "Add an FX_SPOT quote for USD/JPY" in failed["message"]


def test_a_spot_rate_alone_converts_values_but_prices_no_forward():
    market = make_market([row for row in all_rows() if row.instrument not in ("FX_FORWARD", "XCCY_BASIS")])
    converted = outcome(swap(), market, "USD")
    assert converted["npv"] == pytest.approx(1.08 * npv(swap(), market), rel=2e-4)
    assert "basis is taken as zero" in converted["message"]
    assert "spot rate for EUR/USD but no curve" in outcome(forward(), market)["message"]

    def factor(currency, date):
        cash = bullet(
            start_date=TODAY, end_date=date, frequency="term", currency=currency, direction="receive", amount=1
        )
        return npv(swap(cash), market, currency)

    date = D(2027, 3, 15)
    parity = (
        SPOTS["EUR/USD"]
        * factor("EUR", date)
        / factor("EUR", SPOT_DATE)
        / factor("USD", date)
        * factor("USD", SPOT_DATE)
    )
    assert outright(market, "EUR", "USD", date, missing_fx_basis="zero") == pytest.approx(parity)


def test_with_no_curve_for_the_reporting_currency_values_convert_at_spot_and_say_so():
    market = make_market([row for row in all_rows() if row.name != SOFR])
    row = outcome(swap(fixed()), market, "USD")
    assert row["npv"] == pytest.approx(1.08 * npv(swap(fixed()), market))
    assert "converts at spot" in row["message"]
