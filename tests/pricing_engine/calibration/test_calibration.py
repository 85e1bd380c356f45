import datetime as dt
import math
from typing import get_args

import pytest
import QuantLib as ql

from pricing_engine import Fra, InputError, Parameters, read_market
from pricing_engine.calibration.report import report_curves
from pricing_engine.parameters import Interpolation
from tests.support.markets import (
    E3,
    E6,
    ESTR,
    SOFR,
    SONIA,
    TODAY,
    Row,
    all_rows,
    fixing_rows,
    flat_rows,
    make_market,
    quotes_csv,
    rate_rows,
)  # fmt: skip
from tests.support.quantlib_twin import day, handle
from tests.support.trades import D, bullet, details, fixed, floating, npv, outcome, swap, trade, valued

SPOT = D(2025, 3, 14)
INTERPOLATIONS = get_args(Interpolation)


def factor(market, date, **options):
    return npv(
        swap(bullet(start_date=D(2020, 1, 2), end_date=date, frequency="term", direction="receive", amount=1)),
        market,
        **options,
    )


def replaced(rows, name, tenor, **changes):
    return [row._replace(**changes) if (row.name, row.tenor) == (name, tenor) else row for row in rows]


@pytest.mark.parametrize("shift", [0.0, -2.3, 12.0])
@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_every_quote_reprices(interpolation, shift):
    reports = report_curves(make_market(all_rows(shift)), TODAY, Parameters(interpolation=interpolation))
    assert [report.error for report in reports] == [""] * 12
    misses = [line.miss for report in reports for line in report.quotes]
    assert len(misses) == len(all_rows())
    assert max(map(abs, misses)) < 1e-6


@pytest.mark.parametrize("interpolation", INTERPOLATIONS)
def test_quoted_swaps_booked_as_trades_are_worth_nothing(market, interpolation):
    book = []
    for row in all_rows():
        if row.instrument not in ("SWAP", "XCCY_BASIS") or row.name not in (E3, "EUR/USD"):
            continue
        dates = {"start_date": SPOT, "end_date": SPOT.replace(year=2025 + int(row.tenor[:-1]))}
        if row.instrument == "SWAP":
            book.append((fixed(**dates, rate=row.quote / 100), floating(**dates, index=E3, frequency="3M")))
            continue
        dates |= {"frequency": "3M", "calendar": "EUTA+USGS", "notional_exchange": "both"}
        for reset in ({}, {"fx_reset_currency": "EUR", "fx_reset_notional": 1e7}):
            dollars = floating(**dates, **reset, direction="pay", currency="USD", index=SOFR, notional=1.08e7)
            book.append((floating(**dates, index=ESTR, spread=row.quote / 1e4), dollars))
    trades = [swap(*legs, deal_id=str(number)) for number, legs in enumerate(book)]
    assert valued(trades, market, interpolation=interpolation).values["npv"] == pytest.approx([0] * 24, abs=1e-3)


def test_resetting_basis_quotes_give_the_same_curve(market):
    rows = [
        row._replace(instrument="XCCY_BASIS_RESETTING") if row.instrument == "XCCY_BASIS" else row for row in all_rows()
    ]
    one = swap(collateral_currency="USD")
    assert npv(one, make_market(rows)) == npv(one, market)


@pytest.mark.parametrize(("volatility", "mean_reversion"), [(0.0, 0.03), (0.0075, 0.03), (0.012, 0.2)])
def test_futures_are_adjusted_for_convexity_as_in_quantlib(volatility, mean_reversion):
    prices = {"2025-06": 97.7, "2025-09": 97.85, "2027-12": 97.4}
    rows = [*flat_rows(), *(Row(E3, "FUTURE", "3M", price, "price", month) for month, price in prices.items())]
    start, end = D(2027, 12, 15), D(2028, 3, 15)
    bias = ql.HullWhite.convexityBias(
        97.4, (start - TODAY).days / 365, (end - TODAY).days / 365, volatility, mean_reversion
    )
    fra = trade(Fra(position="long", currency="EUR", notional=1, index=E3, start_date=start, end_date=end, rate=0))
    valuation = valued(fra, make_market(rows), futures_volatility=volatility, futures_mean_reversion=mean_reversion)
    assert details(valuation)["forward"] == pytest.approx(0.026 - bias, abs=1e-12)


def test_overnight_futures_agree_with_quantlib():
    rows = [
        Row(ESTR, "DEPOSIT", "ON", 2.2),
        Row(ESTR, "FUTURE", "", 97.9, "price", "2025-06"),
        Row(ESTR, "FUTURE", "3M", 98, "price", "2025-09"),
    ]
    ql.Settings.instance().evaluationDate = day(TODAY)
    ql.IndexManager.instance().clearHistories()
    dates = [day(D(2025, 6, 18)), day(D(2025, 9, 17)), day(D(2025, 12, 17))]
    helpers = [
        ql.OvernightIndexFutureRateHelper(handle(price), *dates[n : n + 2], ql.Estr())
        for n, price in enumerate([97.9, 98])
    ]
    curve = ql.PiecewiseLogLinearDiscount(
        day(TODAY), [ql.DepositRateHelper(0.022, ql.Estr()), *helpers], ql.Actual365Fixed()
    )
    assert factor(make_market(rows), D(2025, 11, 3), futures_volatility=0) == pytest.approx(
        curve.discount(day(D(2025, 11, 3))), abs=1e-11
    )


def test_ready_made_curves():
    market = make_market([Row(ESTR, "ZERO", "1Y", -0.5), Row(ESTR, "DISCOUNT_FACTOR", "2028-03-13", 1.04, "decimal")])
    assert factor(market, D(2026, 3, 12)) == pytest.approx(math.exp(0.005))
    assert factor(market, D(2028, 3, 13)) == pytest.approx(1.04)


def test_curves_that_are_quoted_against_each_other_are_solved_together():
    rows = [row for row in rate_rows() if row.name not in (E3, E6)]
    rows += [Row(E3, "SWAP", "2Y", 2.3), Row(E3, "BASIS", "10Y", -9, "bp", versus=E6)]
    rows += [Row(E6, "BASIS", "2Y", 12, "bp", versus=E3), Row(E6, "SWAP", "10Y", 2.8)]
    for index, year, rate in ((E6, 2027, 0.0242), (E3, 2035, 0.0271)):
        dates = {"start_date": SPOT, "end_date": SPOT.replace(year=year)}
        one = swap(fixed(**dates), floating(**dates, index=index, frequency=index[-2:]))
        assert details(valued(one, make_market(rows)))["par_rate"] == pytest.approx(rate, abs=1e-12)


def test_curves_that_only_refer_to_each_other_are_refused():
    rows = [*flat_rows(), Row(E3, "BASIS", "10Y", -9, "bp", versus=E6), Row(E6, "BASIS", "10Y", 9, "bp", versus=E3)]
    assert "only refer to each other" in outcome(swap(), make_market(rows))["message"]


def test_todays_fixings_do_not_move_a_curve(market):
    loaded = make_market(fixings=[*fixing_rows(TODAY), *((TODAY, name, 9.0) for name in (E3, E6, ESTR, SONIA))])
    pounds = swap(fixed(currency="GBP"), deal_id="GBP")
    assert (
        valued([swap(), pounds], loaded).values["npv"].tolist()
        == valued([swap(), pounds], market).values["npv"].tolist()
    )


def test_two_quotes_on_one_date_are_both_named():
    row = outcome(swap(), make_market([*rate_rows(), Row(E6, "FRA", "6M", 2.2, start="18M")]))
    assert row["reason"] == "bad_quote"
    assert all(
        part in row["message"] for part in ("FRA 18M 6M (quotes.csv, line", "BASIS 2Y (quotes.csv, line", "2027-03-15")
    )
    assert "Remove EUR-EURIBOR-6M FRA 18M" in row["message"]


def test_a_quote_that_no_curve_fits_is_named_and_stops_nothing_else():
    market = make_market(replaced(all_rows(), SONIA, "20Y", quote=45.0))
    euros, pounds = valued([swap(), swap(fixed(currency="GBP"), deal_id="GBP")], market).values
    assert (euros["status"], pounds["reason"]) == ("ok", "bad_quote")
    assert "GBP-SONIA OIS 20Y (quotes.csv, line" in pounds["message"]


def test_a_wild_forward_rate_draws_a_warning_on_every_curve_above_it():
    row = outcome(swap(discount_tenor="6M"), make_market(replaced(rate_rows(), ESTR, "3M", quote=22.0)))
    assert (row["status"], "EUR-ESTR OIS 3M" in row["message"]) == ("ok", True)


def test_a_missing_curve_is_named():
    row = outcome(swap(), make_market([row for row in rate_rows() if row.name != E3]))
    assert (row["reason"], "Add quotes for EUR-EURIBOR-3M" in row["message"]) == ("missing_curve", True)


def test_a_market_with_no_overnight_curve_serves_single_curve_trades_only():
    market, dates = (
        make_market([row for row in rate_rows() if row.name == E3]),
        {"start_date": SPOT, "end_date": D(2030, 3, 14)},
    )
    legs = fixed(**dates), floating(**dates, index=E3, frequency="3M")
    (quote,) = [row.quote for row in rate_rows() if (row.name, row.tenor) == (E3, "5Y")]
    assert details(valued(swap(*legs, discount_tenor="3M"), market))["par_rate"] == pytest.approx(quote / 100)
    assert "no overnight curve for EUR" in outcome(swap(*legs), market)["message"]


def test_on_a_weekend_fridays_quotes_serve_and_spot_is_tuesday():
    friday, saturday = D(2022, 12, 30), D(2022, 12, 31)
    market = make_market(rate_rows(), friday, fixing_rows(saturday))
    dates = {"start_date": D(2023, 1, 3), "end_date": D(2028, 1, 3)}
    one = swap(
        fixed(**dates, day_count="ACT/360", payment_lag=1), floating(**dates, index=ESTR, frequency="1Y", payment_lag=1)
    )
    valuation = valued(one, market, date=saturday)
    (quote,) = [row.quote for row in rate_rows() if (row.name, row.tenor) == (ESTR, "5Y")]
    assert details(valuation)["par_rate"] == pytest.approx(quote / 100, abs=1e-12)
    assert "Quotes of 2022-12-30 serve for 2022-12-31" in valuation.values["message"][0]
    with pytest.raises(InputError, match="no quotes for 2022-12-31"):
        valued(one, market, date=saturday, earlier_quotes="refuse")


def test_every_curve_builds_on_weekends_holidays_and_month_ends():
    rows = [row for row in all_rows() if row.tenor not in ("3Y", "7Y", "15Y", "20Y", "30Y")]
    for first, days in ((D(2022, 12, 22), 14), (D(2024, 3, 27), 7), (D(2025, 4, 26), 11), (D(2025, 7, 2), 4)):
        for date in (first + dt.timedelta(offset) for offset in range(days)):
            reports = report_curves(make_market(rows, date, []), date, Parameters())
            assert [report.error for report in reports] == [""] * 12, date


def test_on_a_weekend_a_swap_from_spot_has_fixed_already_and_the_curve_ignores_that():
    saturday, dates = D(2022, 12, 31), {"start_date": D(2023, 1, 3), "end_date": D(2028, 1, 3)}
    market = make_market(rate_rows(), D(2022, 12, 30), [(D(2022, 12, 30), E3, 2.35)])
    one = swap(fixed(**dates), floating(**dates, index=E3, frequency="3M"))
    (quote,) = [row.quote for row in rate_rows() if (row.name, row.tenor) == (E3, "5Y")]
    assert details(valued(one, market, date=saturday))["par_rate"] == pytest.approx(quote / 100, abs=1e-12)


def test_stale_quotes_never_serve_on_a_business_day():
    with pytest.raises(InputError, match=r"no quotes for 2025-03-13. Its nearest dates are 2025-03-12"):
        valued(swap(), make_market(rate_rows()), date=D(2025, 3, 13))


def test_a_folder_with_a_history_is_read_at_its_latest_date_unless_told():
    earlier = D(2025, 3, 10)
    market = read_market(
        {"quotes.csv": quotes_csv(flat_rows(percent=2.0)) + quotes_csv(flat_rows(percent=3.0), earlier)}
    )
    assert factor(market, D(2026, 3, 12)) == pytest.approx(math.exp(-0.02))
    assert npv(
        swap(bullet(start_date=earlier, end_date=D(2026, 3, 10), frequency="term", amount=-1)), market, date=earlier
    ) == pytest.approx(math.exp(-0.03))


def test_extrapolation_is_flagged_or_refused(market):
    long_dated = swap(fixed(end_date=D(2064, 6, 17)))
    assert "past the last quote of EUR-ESTR" in outcome(long_dated, market)["message"]
    assert outcome(long_dated, market, extrapolation="refuse")["reason"] == "beyond_curve"
