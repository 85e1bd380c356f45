"""Books at a horizon, against arithmetic and against plain valuations on a market that is written out by hand."""

import datetime as dt
import math
from functools import cache

import numpy as np
import pytest
import QuantLib as ql

from pricing_engine import InputError, InvalidTrade, Parameters, value
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.conventions.indices import INDICES
from pricing_engine.outlooks.books import value_at_horizon
from pricing_engine.outlooks.choices import ModelChoices
from pricing_engine.outlooks.macro import EXAMPLES, MacroScenario
from pricing_engine.outlooks.outlook import Outlook
from pricing_engine.outlooks.positions import price
from pricing_engine.outlooks.projection import VolatilityModel
from tests.support import bermudans, bonds
from tests.support import markets as m
from tests.support.markets import E6, ESTR, SOFR, TODAY, Row, Vol
from tests.support.outlooks import CELLS, planted, true_matrix
from tests.support.trades import D, cap, cms, details, fixed, floating, forward, numbered, swap, swaption, valued

HORIZON, TARGET = D(2026, 3, 12), ql.TARGET()
FLAT = [*m.flat_rows(ESTR), *m.flat_rows(E6)]


def scenario(name="Up", probability=None, **points):
    """`y10=0.03` is a rate at ten years."""
    stated = [{"tenor": f"{key[1:]}Y", "rate": rate} for key, rate in points.items()]
    return MacroScenario(name=name, probability=probability, points=stated or [{"tenor": "5Y", "change": 0.0}])


def looked(trades, market, scenarios, model=None, horizon="1Y", currency="EUR", **parameters):
    calibrator = Calibrator(market, TODAY, Parameters(**bermudans.QUICK | parameters))
    outlook = Outlook(calibrator, INDICES[E6], scenarios, horizon, model)
    return value_at_horizon(outlook, numbered(trades), currency) | outlook.tables() | {"notes": outlook.notes}


@cache
def fitted():
    return VolatilityModel.fit(planted(60, noise=0.0).history(), ModelChoices())


def flat_curve(date, rate):
    return ql.YieldTermStructureHandle(ql.FlatForward(ql.Date.from_date(date), rate, ql.Actual365Fixed()))


def quantlib_fixing(name, date, rate):
    """On a flat continuous curve."""
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = day = ql.Date.from_date(date)
        curve = flat_curve(date, rate)
        if "CMS" in name:
            terms = {"fixedLegDayCount": ql.Thirty360(ql.Thirty360.European), "withIndexedCoupons": True}
            return ql.MakeVanillaSwap(
                ql.Period(name.split("-")[2]), ql.Euribor6M(curve), 0.0, ql.Period(0, ql.Days), **terms
            ).fairRate()
        return (ql.Euribor6M if name == E6 else ql.Estr)(curve).fixing(day, True)


def rising(date):
    """From 2 % today to 3 % at the horizon."""
    return 0.02 + 0.01 * (date - TODAY).days / 365


UP = scenario(y10=quantlib_fixing("EUR-CMS-10Y", HORIZON, 0.03))


def test_the_horizon_is_a_plain_valuation_on_the_scenarios_curve_with_the_paths_fixings():
    days = [each.to_date() for each in TARGET.businessDayList(ql.Date.from_date(TODAY), ql.Date.from_date(HORIZON))]
    path = [(date, name, 100 * quantlib_fixing(name, date, rising(date))) for date in days for name in (E6, ESTR)]
    reset = D(2025, 6, 13)
    path.append((reset, "EUR-CMS-10Y", 100 * quantlib_fixing("EUR-CMS-10Y", reset, rising(reset))))
    rows, past = [row._replace(quote=3.0) for row in FLAT], m.fixing_rows(TODAY)
    by_hand = m.option_market(m.flat_vols(), rows, HORIZON, [*past, *path])
    book = [
        swap(),
        swap(fixed(), floating(index=ESTR, frequency="1Y", lookback_days=5)),
        swap(fixed(), cms()),
        cap(cap_rate=0.0275),
        swaption(),
        bonds.bond(z_spread=0.004),
    ]
    # What really happened after today is in the market, and must not be read.
    later = [(date, name, 9.0) for date, name, _ in path if date > TODAY]
    found = looked(book, m.option_market(m.flat_vols(), FLAT, fixings=[*past, *later]), [UP])
    assert found["values"]["npv"] == pytest.approx(value(numbered(book), by_hand).values["npv"], abs=0.01)

    june = 1e7 * m.fixing(E6, D(2024, 12, 13)) / 100 * 182 / 360
    december = 1e7 * quantlib_fixing(E6, reset, rising(reset)) * 183 / 360
    assert found["values"]["cash"][[0, 4, 5]] == pytest.approx([june + december - 250_000, 0, 300_000], abs=0.01)
    assert list(found["unmoved"]["name"]) == [f"{E6} cap volatilities", f"{E6} swaption volatilities"]


@pytest.mark.parametrize("flows", ["exclude", "include"])
def test_with_no_interest_and_no_move_every_linear_trade_keeps_its_value_plus_its_cash(flows):
    rows = [row for name in (ESTR, E6, SOFR) for row in m.flat_rows(name, 0.0)]
    rows += [Row("EUR/USD", "FX_SPOT", "", 1.1, "price"), Row("EUR/USD", "FX_FORWARD", "30Y", 0.0, "pips")]
    on_both_ends = {"start_date": D(2024, 3, 12), "end_date": D(2027, 3, 12)}
    dollars = {"currency": "USD", "notional_exchange": "both", "end_date": D(2025, 12, 17)}
    book = [
        swap(fixed(**on_both_ends, steps=[{"date": TODAY, "rate": 0.04}]), floating(**on_both_ends, spread=0.001)),
        swap(fixed(**dollars), floating(**dollars | {"currency": "EUR"})),
        forward(sold=1.2e7),
        forward(sold=1.2e7, settlement_currency="USD", fixing_date=D(2025, 10, 31)),
        bonds.bond(z_spread=0.0),
        bonds.asset_swap(z_spread=0.0),
        bonds.bond_forward(z_spread=0.0),
        bonds.bond_forward(z_spread=0.0, delivery_date=D(2026, 9, 10), repo_rate=0.0),
        bonds.schedule((TODAY, 1e5), (D(2025, 8, 2), 2e5), (HORIZON, 4e5), (D(2027, 1, 1), 8e5)),
        bonds.holding(currency="USD"),
    ]
    found = looked(book, m.make_market(rows), [scenario()], valuation_date_flows=flows)
    assert found["values"]["change"] == pytest.approx(np.zeros(len(book)), abs=1e-4)
    assert found["values"]["cash"][[2, 8]] == pytest.approx([1e7 - 1.2e7 / 1.1, -6e5 if flows == "exclude" else -3e5])
    assert list(found["values"]["status"][:3]) == ["ok", "matured", "matured"]
    assert list(found["unmoved"]["name"]) == ["EUR/USD spot", "USD curves"]


def test_a_bond_keeps_the_spread_of_todays_price_and_a_repo_rate_follows_the_curve():
    market = m.make_market(FLAT)
    spread = details(valued(bonds.bond(), market))["z_spread"]
    repo = math.expm1(0.02 * 455 / 365) * 360 / 455
    forwards = [bonds.bond_forward(delivery_date=D(2026, 6, 10), repo_rate=rate) for rate in (repo, None)]
    npv = looked([bonds.bond(), *forwards], market, [UP])["values"]["npv"]
    years = np.array([(D(year, 6, 17) - HORIZON).days / 365 for year in range(2026, 2032)])
    assert npv[0] == pytest.approx((math.exp(0.03) + spread) ** -years @ ([3e5] * 5 + [1.03e7]))
    assert npv[1] == pytest.approx(npv[2], abs=0.01)


def test_a_european_that_falls_due_is_decided_by_the_path_and_not_by_a_later_record():
    due = {"both": {"start_date": D(2025, 9, 16), "end_date": D(2030, 9, 16)}, "exercise_date": D(2025, 9, 12)}
    book = [
        swaption(0.024, **due, outcome="lapsed"),
        swaption(0.024, **due, type="cash", position="short"),
        swaption(0.027, **due, outcome="exercised"),
        swap(fixed(**due["both"], rate=0.024), floating(**due["both"])),
    ]
    found = looked(book, m.option_market(rows=FLAT), [UP])
    entered, settled, lapsed, same = found["values"]
    assert list(found["exercises"]["outcome"]) == ["exercised", "exercised", "lapsed"]
    assert "exercised on 2025-09-12, on the scenario's path" in entered["message"]
    assert (entered["npv"], lapsed["npv"], lapsed["cash"], settled["npv"]) == (pytest.approx(same["npv"]), 0, 0, 0)
    rate = rising(due["exercise_date"])
    then = m.make_market([row._replace(quote=100 * rate) for row in FLAT], due["exercise_date"])
    assert settled["cash"] == pytest.approx(-value(book[3:], then).values["npv"][0] * math.exp(rate * 4 / 365))


def test_rights_with_several_dates_are_used_when_that_beats_waiting():
    """At 2.4 % a payer is in the money in September, by too little to give up nine years of choice."""
    dates = [bermudans.notice(D(2025, 9, 16)), *(bermudans.notice(D(year, 9, 16)) for year in range(2026, 2034))]
    life = {"start_date": D(2025, 9, 16), "end_date": D(2034, 9, 16)}
    calls = [D(year, 9, 16) for year in range(2025, 2034)]
    running = life | {"start_date": D(2024, 9, 16)}
    book = [
        bermudans.bermudan(dates=dates, strike=0.024, **life),
        bermudans.bermudan(dates=dates, strike=0.0, **life),
        swap(*bermudans.legs(strike=0.0, **life)),
        bermudans.bermudan(dates=dates, strike=0.0, terms={"type": "cash"}, **life),
        bermudans.cancellable(terms={"call_dates": calls}, strike=0.07, **running),
        bermudans.callable_bond(coupon=0.08, leg=running, call_dates=calls, call_price=101),
    ]
    found = looked(book, m.option_market(m.flat_vols(), FLAT), [UP])
    waiting, entered, same, settled, cancelled, called = found["values"]
    assert quantlib_fixing("EUR-CMS-9Y", dates[0], rising(dates[0])) > 0.0245
    assert list(found["exercises"]["outcome"]) == ["open", *["exercised"] * 4]
    assert "not exercised before the horizon" in waiting["message"] and "record" not in waiting["message"]
    assert entered["npv"] == pytest.approx(same["npv"])
    rate = rising(dates[0])
    then = m.make_market([row._replace(quote=100 * rate) for row in FLAT], dates[0])
    assert settled["cash"] == pytest.approx(value(book[2:3], then).values["npv"][0] * math.exp(rate * 4 / 365))
    assert [(row["status"], row["npv"]) for row in (settled, cancelled, called)] == [("matured", 0)] * 3
    assert called["cash"] == pytest.approx(1.01e7 + 8e5)


def test_options_take_the_projected_matrix_and_todays_smile_in_proportion():
    rates = {"y2": 0.026, "y5": 0.0285, "y10": 0.032, "y20": 0.0345}
    vols = [Vol(E6, "SWAPTION", f"{expiry}Y", f"{tenor}Y", "ATM", 60.0) for expiry, tenor in CELLS]
    vols += [Vol(E6, "SWAPTION", "5Y", "10Y", "5%", 75.0), Vol(E6, "SWAPTION", "20Y", "20Y", "ATM", 30.0)]
    market, option = m.option_market(vols + m.cap_rows()), {"start_date": D(2031, 3, 14), "end_date": D(2041, 3, 14)}
    outlook = Outlook(Calibrator(market, TODAY, Parameters()), INDICES[E6], [scenario(**rates)], "1Y", fitted())
    projected = true_matrix([100 * rate for rate in rates.values()])
    assert outlook.tables()["vols"]["quote"] == pytest.approx(projected, abs=1e-3)
    assert outlook.tables()["curves"]["rate"] == pytest.approx(list(rates.values()))
    assert "misses today's volatilities" in " ".join(outlook.notes)

    def figures(strike):
        trade = swaption(strike, both=option, exercise_date=D(2031, 3, 12))
        (block,) = price({0: trade}, outlook.path(0, {}).on(outlook.horizon), "EUR")
        return block.detail("forward")[0], 1e4 * block.detail("volatility")[0]

    at_the_money, forward_rate = projected[CELLS.index((5, 10))], figures(0.03)[0]
    assert figures(forward_rate)[1] == pytest.approx(at_the_money, abs=1e-3)
    assert figures(forward_rate + 0.03)[1] == pytest.approx(at_the_money * 75 / 60, abs=1e-3)
    (capped,) = value_at_horizon(outlook, [cap(cap_rate=0.03)], "EUR")["values"]
    assert "cap volatilities are not projected, and keep today's quotes" in capped["message"]


def test_what_cannot_be_valued_is_named_and_fails_alone():
    premiums = [Vol(E6, "CAP", "10Y", "", "3%", 400.0, model="premium")]
    book = [swap(), swaption(), cap(cap_rate=0.03), swap(fixed(currency="CHF"))]
    scenarios = [scenario("Calm", 0.9), scenario("Abyss", 0.1, y5=-0.06)]
    outlook = Outlook(
        Calibrator(m.option_market(m.cube_rows() + premiums), TODAY, Parameters()),
        INDICES[E6],
        scenarios,
        "1Y",
        fitted(),
    )
    found = value_at_horizon(outlook, [*numbered(book), InvalidTrade("X", "Unreadable.")], "EUR")
    assert list(found["values"]["status"]) == ["ok", "ok", *["failed"] * 3, "ok", *["failed"] * 4]
    assert np.isnan(found["values"]["npv"][found["values"]["status"] == "failed"]).all()
    for row, cause in ((2, "quoted as premiums"), (3, "CHF"), (4, "Unreadable"), (6, "Abyss has a negative or zero")):
        assert cause in found["values"]["message"][row]
    assert "Abyss is far outside the history" in " ".join(outlook.notes)
    assert list(found["weighted"]["deal_id"]) == ["0"]
    assert set(outlook.tables()["vols"]["scenario"]) == {"Calm"}
    with pytest.raises(InputError, match="No curve has the swap rates of the scenario Up"):
        looked([swap()], m.make_market(), [scenario(y20=0.01, y21=0.25)])


def test_the_weighted_and_the_uncertain_parameters_prices_agree_within_monte_carlo_error():
    early = [bermudans.notice(D(year, 1, 16)) for year in range(2026, 2032)]
    book = [
        bermudans.bermudan(2027, 2037, direction="receive"),
        bermudans.bermudan(dates=early, start_date=D(2026, 1, 16), end_date=D(2032, 1, 16), strike=0.022),
        bermudans.cancellable(terms={"call_right": "counterparty"}),
        bermudans.callable_bond(clean_price=101.0),
        swap(),
    ]
    found = looked(book, m.option_market(), EXAMPLES, fitted(), currency="USD", pricing_paths=32_768)
    weighted, by_scenario = found["weighted"], found["values"]["npv"].reshape(3, -1)
    assert weighted["weighted_npv"] == pytest.approx([0.5, 0.35, 0.15] @ by_scenario)
    gaps = np.abs(weighted["uncertain_npv"] - weighted["weighted_npv"])
    errors = np.hypot(weighted["weighted_error"], weighted["uncertain_error"])
    assert (gaps[:4] < 3 * errors[:4]).all() and (gaps[:4] > 0).all() and gaps[4] == errors[4] == 0
    assert errors[0] < 0.01 * weighted["weighted_npv"][0]
    assert list(found["exercises"].for_deal("1")["outcome"]) == ["open", "open", "exercised"]

    # As in Erkan's figures III.20 and III.21, a receiver is worth most, and used soonest, in deflation.
    central, deflation, crash = found["exercises"].for_deal("0")
    assert by_scenario[1, 0] > by_scenario[0, 0] > by_scenario[2, 0] > 0
    for name in ("expected_exercise_time", "time_if_exercised"):
        assert 1 < deflation[name] < central[name] < crash[name] < 10.01
    last = (bermudans.notice(D(2036, 3, 16)) - HORIZON) / dt.timedelta(365)
    chance = crash["exercise_probability"]
    assert crash["expected_exercise_time"] == pytest.approx(chance * crash["time_if_exercised"] + (1 - chance) * last)
