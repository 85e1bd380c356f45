import datetime as dt
import math

import numpy as np
import pytest

from pricing_engine import Bond, Fra, InvalidTrade, Parameters, Step, value
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.scenarios import revaluation
from pricing_engine.scenarios.moves import MovedMarket
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.scenarios.reverse import losing_move
from pricing_engine.scenarios.shifting import Shifted
from pricing_engine.scenarios.stress import Solvency, stress, totals
from pricing_engine.valuation.books import Valuer
from tests.support import markets as m
from tests.support.markets import E3, E6, ESTR, SOFR, TODAY, Row, make_market, option_market
from tests.support.scenarios import read, revaluer, scenario, shipped, under, zero_rates
from tests.support.trades import D, bullet, cap, cms, fixed, floating, forward, numbered, swap, swaption, trade

DOLLARS = {"currency": "USD", "calendar": "USGS", "index": SOFR, "frequency": "3M", "direction": "pay"}
EXCHANGED = {"notional_exchange": "both"}
PLAIN = [
    swap(),
    swap(fixed(steps=[Step(date=D(2027, 6, 17), notional=4e6)]), floating(multiplier=-1.5, spread=0.01, leverage=2)),
    swap(bullet(), floating(index=ESTR, frequency="1Y", payment_lag=2), collateral_currency="EUR+USD"),
    swap(floating(**EXCHANGED), floating(**DOLLARS | EXCHANGED, notional=1.1e7), collateral_spread=0.001),
    swap(fixed(), floating(start_date=D(2024, 8, 1)), discount_tenor="3M"),
    swap(fixed(end_date=D(2025, 1, 17)), floating(end_date=D(2025, 1, 17))),
]
INTRICATE = [
    swap(fixed(), floating(index=ESTR, lookback_days=5)),
    swap(fixed(), floating(index=ESTR, overnight_method="averaged")),
    swap(fixed(), floating(index=E3, frequency="3M", payment_frequency="1Y", compounding="flat")),
    swap(fixed(), floating(steps=[Step(date=D(2027, 6, 17), leverage=1.001)])),
    swap(fixed(), floating(start_date=D(2025, 8, 1), stub_tenors="3M+6M")),
    swap(
        floating(**EXCHANGED),
        floating(**DOLLARS | EXCHANGED, spread=0.001, fx_reset_currency="EUR", fx_reset_notional=1e7),
    ),
]
FRA = Fra(
    position="long",
    currency="EUR",
    notional=1e7,
    index=E6,
    start_date=D(2025, 9, 15),
    end_date=D(2026, 3, 16),
    rate=0.02,
)
OTHERS = [
    swaption(),
    cap(cap_rate=0.03),
    swap(fixed(), cms()),
    swap(fixed(), floating(floor_rate=0.0)),
    trade(FRA),
    forward(),
]
TWISTED = scenario("zero,EUR,short,300,bp", f"zero,{E6},,-40,bp", "zero,USD,,-30,relative", "fx,USD,,12,percent")


@pytest.mark.parametrize(
    ("date", "parameters"), [(TODAY, {}), (D(2025, 3, 15), {"term_rate_period": "accrual", "fx_conversion": "spot"})]
)
def test_the_matrix_takes_plain_swaps_and_gives_what_their_pricer_does(monkeypatch, date, parameters):
    market = make_market(date=date, fixings=m.fixing_rows(date + dt.timedelta(1)))
    book = revaluer(PLAIN + INTRICATE, market, **parameters)
    assert book._parts[0].places.tolist() == list(range(len(PLAIN)))
    monkeypatch.setattr(revaluation, "may_be_linear", lambda trade: False)
    expected = under(TWISTED, PLAIN + INTRICATE, market, **parameters).npv
    assert book.under(Shifted(TWISTED, "EUR")).npv == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("model", ["as_quoted", "shifted_black"])
def test_every_product_is_worth_what_a_valuation_on_the_moved_quotes_gives(model):
    stated = scenario("quote,,,-60,bp", "basis,EUR/USD,,-20,bp", "volatility,,,15,relative")
    rows = [
        row._replace(quote=row.quote - (0.6 if row.unit == "percent" else 20 * (row[:2] == ("EUR/USD", "XCCY_BASIS"))))
        for row in m.all_rows()
    ]
    vols = [row._replace(quote=1.15 * row.quote) for row in m.cube_rows() + m.cap_rows()]
    book, choices = PLAIN + INTRICATE + OTHERS, Parameters(volatility_model=model)
    expected = value(numbered(book), option_market(vols, rows), currency="EUR", parameters=choices).values["npv"]
    assert under(stated, book, option_market(), volatility_model=model).npv == pytest.approx(expected, abs=0.01)


def test_a_scenario_of_no_size_changes_nothing_and_one_scenario_leaves_no_trace_in_the_next():
    market = option_market()
    book = revaluer(PLAIN + OTHERS, market)
    book.under(Shifted(scenario("volatility,,,50,relative", "zero,,,200,bp"), "EUR"))
    assert book.under(Shifted(scenario("zero,,,0,bp"), "EUR")).npv == pytest.approx(book.npv, abs=1e-6)
    assert book.npv == pytest.approx(value(numbered(PLAIN + OTHERS), market, currency="EUR").values["npv"])


def test_a_bond_keeps_its_spread_and_a_bermudan_follows_its_delta():
    bond = trade(Bond(legs=[fixed(direction="receive")], clean_price=96.0))
    book, market = [bond, swaption(later_exercise_dates=[D(2031, 9, 11)])], option_market()
    base = value(numbered(book), market, deltas=True).values
    assert under(scenario("quote,,,1,bp"), book, market).npv - base["npv"] == pytest.approx(base["dv01"], rel=0.02)


def test_futures_and_discount_factors_shift_as_rates():
    rows = [Row(ESTR, "DISCOUNT_FACTOR", "2035-03-10", 0.8, "price"), Row(E3, "FUTURE", "", 97.5, "price", "2025-06")]
    market = make_market(rows)
    base = Calibrator(market, TODAY, Parameters())
    view = MovedMarket(base, Shifted(scenario("quote,,,100,bp"), "EUR")).view
    assert zero_rates(view, ESTR, [10]) == pytest.approx(-math.log(0.8) / 10 + 0.01)
    lower = Calibrator(make_market([rows[1]._replace(quote=96.5)]), TODAY, Parameters()).view
    assert zero_rates(view, E3, [0.5]) == pytest.approx(zero_rates(lower, E3, [0.5]))


@pytest.mark.parametrize(("percent", "expected"), [(2.0, [0.0, -0.005]), (-0.8, [-0.008, -0.008])])
def test_a_floor_stops_a_fall_and_leaves_a_lower_rate_alone(percent, expected):
    market = make_market(m.flat_rows(percent=percent))
    stated = scenario("zero,,1Y,-200,bp", "zero,,10Y,-400,bp", "floor,,,-0.5,percent")
    view = MovedMarket(Calibrator(market, TODAY, Parameters()), Shifted(stated, "EUR")).view
    assert zero_rates(view, ESTR, [1, 10]) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("shift", "dollar", "pound"),
    [
        (",,10", 1.1, 1.1),
        ("USD,,10", 1.1, 1),
        ("EUR,,25", 0.8, 0.8),
        ("EUR/USD,,25", 0.8, 0.8),
        ("USD/GBP,,25", 1, 0.8),
    ],
)
def test_an_fx_shift_scales_what_foreign_amounts_are_worth(shift, dollar, pound):
    book, market = [swap(fixed(currency=code)) for code in ("USD", "GBP", "EUR")], make_market()
    found = under(scenario(f"fx,{shift},percent"), book, market).npv
    assert found / revaluer(book, market).npv == pytest.approx([dollar, pound, 1], rel=1e-12)


def test_a_zero_shift_keeps_the_cross_currency_basis():
    market = make_market()
    base = Calibrator(market, TODAY, Parameters())
    view = MovedMarket(base, Shifted(shipped("solvency2", "up"), "EUR")).view
    before, after = (zero_rates(own, "USD/JPY", [1, 9]) - zero_rates(own, m.TONA, [1, 9]) for own in (base.view, view))
    assert after == pytest.approx(before, abs=1e-14)
    assert zero_rates(view, m.TONA, [9]) - zero_rates(base.view, m.TONA, [9]) == pytest.approx(0.0099, abs=1e-4)


BLACK = m.flat_vols(30.0, model="black", unit="percent")
CANADA = [*m.all_rows(), *m.flat_rows("CAD-CORRA"), Row("USD/CAD", "FX_SPOT", "", 1.4, "price")]


@pytest.mark.parametrize(
    ("stated", "failing", "market", "cause"),
    [
        (
            shipped("irrbb-2024", "short_up"),
            swap(fixed(currency="CAD")),
            lambda: make_market(CANADA),
            "no shock for CAD",
        ),
        (scenario("zero,,,-400,bp"), swaption(), lambda: option_market(BLACK), "cannot value an option on a forward"),
        (scenario("volatility,,,10,bp"), swaption(), lambda: option_market(BLACK), "give their shift in points"),
        (scenario("volatility,,,-90,bp"), swaption(), lambda: option_market(m.flat_vols()), "to zero or below"),
        (scenario("fx,EUR/GBP,,5,percent"), forward(), make_market, "EUR/GBP is a cross"),
    ],
)
def test_a_trade_that_fails_in_one_scenario_is_named_and_left_out_of_that_total_alone(stated, failing, market, cause):
    market = market()
    book = revaluer([swap(), failing], market)
    moves = [Shifted(each, "EUR") for each in (stated, *read("mild,zero,,,1,bp"))]
    trades = stress(book, moves).trades
    assert trades["status"].tolist() == ["ok", "failed", "ok", "ok"]
    assert cause in trades["message"][1] and np.isnan([trades["npv"][1], trades["change"][1]]).all()
    summed = totals(trades, [move.name for move in moves])
    assert summed["failed"].tolist() == [1, 0]
    assert summed["change"] == pytest.approx([trades["change"][0], trades["change"][2:].sum()])
    assert summed["base_npv"] == pytest.approx([book.npv[0], book.npv.sum()])


def test_a_trade_with_no_value_has_none_in_any_scenario():
    market = make_market(fixings=())
    book = Revaluer(Valuer([swap(), InvalidTrade("X", "Unreadable.")], market, None, "EUR", Parameters()))
    trades = stress(book, [Shifted(TWISTED, "EUR")]).trades
    assert trades["status"].tolist() == ["failed", "failed"] and "fixing" in trades["message"][0]
    assert next(iter(totals(trades, ["test"]))) == {
        "scenario": "test",
        "base_npv": None,
        "npv": None,
        "change": None,
        "failed": 2,
    }


PAID_ON = TODAY + dt.timedelta(3650)
ONE_PAYMENT = swap(
    bullet(direction="receive", amount=1e6, frequency="term", end_date=PAID_ON, business_day_convention="unadjusted")
)


def test_the_capital_ratio_takes_the_change_into_income():
    market = make_market(m.flat_rows())
    trades = stress(revaluer([ONE_PAYMENT], market), [Shifted(scenario("zero,,,100,bp"), "EUR")]).trades
    (row,) = totals(trades, ["test"], Solvency(capital=1.2e6, income=1e5, risk_weighted_assets=1e7))
    change = 1e6 * (math.exp(-0.3) - math.exp(-0.2))
    assert (row["cet1_ratio"], row["cet1_change"]) == pytest.approx((0.13 + change / 1e7, change / 1e7))


def test_the_move_that_loses_an_amount():
    market = make_market(m.flat_rows())
    book = revaluer([ONE_PAYMENT], market)
    assert losing_move(book, 1e5, 1).move == pytest.approx(-1e3 * math.log(1 - 0.1 * math.exp(0.2)), abs=1e-5)
    fall = losing_move(book, 1e5, -1)
    assert math.isnan(fall.move) and fall.message == "No fall of up to 1,000 bp loses that much."


def test_the_search_stops_by_name_where_a_trade_has_no_value():
    market = option_market(BLACK)
    found = losing_move(revaluer([swaption()], market), 1e9, -1)
    assert math.isnan(found.move) and "bp, where 0 has no value. The model (Black)" in found.message
