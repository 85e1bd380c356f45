from functools import lru_cache

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RegularGridInterpolator

from pricing_engine import Step
from tests.support.markets import E3, E6, ESTR, SOFR, TODAY, Vol, all_rows, cube_rows, flat_vols, option_market
from tests.support.quantlib_twin import SETTLEMENTS, Twin, calendar, day
from tests.support.strategies import directions, months_later, rates
from tests.support.trades import EXPIRY, UNDERLYING, D, details, fixed, floating, npv, outcome, swap, swaption, valued

KINDS = {
    "normal": ({}, 80.0, 0.008, None),
    "black": ({"model": "black", "unit": "percent"}, 28.0, 0.28, 0.0),
    "shifted_black": ({"model": "shifted_black", "unit": "percent", "shift": "2%"}, 16.0, 0.16, 0.02),
}
SMILED = option_market()


@lru_cache
def flat_market(kind):
    options, quote, _, _ = KINDS[kind]
    return option_market(flat_vols(quote, **options) + flat_vols(quote, SOFR, **options))


@pytest.fixture(scope="module")
def twin():
    return Twin(all_rows(), TODAY)


@st.composite
def swaptions(draw):
    start = months_later(TODAY, draw(st.integers(1, 120)), draw(st.integers(1, 28)))
    end = months_later(start, 12 * draw(st.integers(1, 15)), start.day)
    return swaption(
        draw(rates) / 2 + 0.015,
        draw(directions),
        both={"start_date": start, "end_date": end},
        exercise_date=calendar("EUTA").advance(day(start), -2, ql.Days).to_date(),
        position=draw(st.sampled_from(["long", "short"])),
        type=draw(st.sampled_from(list(SETTLEMENTS))),
    )


@pytest.mark.parametrize("kind", KINDS)
@given(one=swaptions())
def test_prices_agree_with_quantlib(twin, kind, one):
    assert npv(one, flat_market(kind)) == pytest.approx(twin.swaption_value(one.product, *KINDS[kind][2:]), abs=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_an_overnight_swaption_with_a_spread(twin, kind):
    terms = UNDERLYING | {"currency": "USD", "calendar": "USGS", "frequency": "1Y", "day_count": "ACT/360"}
    one = swaption(legs=(fixed(**terms, rate=0.045), floating(**terms, index=SOFR, spread=0.002)))
    assert npv(one, flat_market(kind), "USD") == pytest.approx(
        twin.swaption_value(one.product, *KINDS[kind][2:]), abs=0.01
    )


@given(swaptions(), st.sampled_from(["as_quoted", "shifted_black"]))
def test_a_payer_less_a_receiver_is_the_swap(one, model):
    terms = {
        "both": {"start_date": one.product.start_date, "end_date": one.product.outline.end},
        "exercise_date": one.product.exercise_date,
    }
    strike = one.product.fixed_leg.rate
    book = [swaption(strike, **terms), swaption(strike, "receive", "O2", **terms, position="short")]
    valuation = valued([*book, swap(*book[0].product.legs)], SMILED, volatility_model=model).values
    for column in ("npv", "dv01", "vega"):
        assert valuation[column][0] + valuation[column][1] == pytest.approx(valuation[column][2], abs=1e-3)


def test_the_volatility_is_at_the_money_plus_the_spread_each_on_its_own_grid(twin):
    quotes = {(row.expiry, row.tenor, row.strike): row.quote / 1e4 for row in cube_rows()}

    def years(expiry):
        return (calendar("EUTA").advance(twin.today, ql.Period(expiry), ql.ModifiedFollowing) - twin.today) / 365

    one = swaption(0.036)
    shown, at = details(valued(one, SMILED)), [(EXPIRY - TODAY).days / 365, 8]
    expiries, tenors = ("3M", "1Y", "3Y", "5Y", "10Y"), (1, 5, 10, 20)
    centre = RegularGridInterpolator(
        [list(map(years, expiries)), tenors], [[quotes[e, f"{t}Y", "ATM"] for t in tenors] for e in expiries]
    )
    expiries, strikes = (
        ("1Y", "5Y", "10Y"),
        {"ATM-150bp": -0.015, "ATM-50bp": -0.005, "ATM": 0, "ATM+50bp": 0.005, "ATM+150bp": 0.015},
    )
    spreads = [[[quotes[e, t, k] - quotes[e, t, "ATM"] for k in strikes] for t in ("5Y", "20Y")] for e in expiries]
    spread = RegularGridInterpolator([list(map(years, expiries)), (5, 20), list(strikes.values())], spreads)
    assert shown["volatility"] == pytest.approx(centre(at)[0] + spread([*at, 0.036 - shown["forward"]])[0], abs=1e-14)
    assert npv(one, SMILED) == pytest.approx(twin.swaption_value(one.product, shown["volatility"], None), abs=0.01)
    underlying = valued(swap(*one.product.legs), SMILED)
    assert shown["forward"] == pytest.approx(details(underlying)["par_rate"], abs=1e-12)
    assert shown["annuity"] == pytest.approx(-underlying.legs["npv"][0] / 0.036)


NODE = {"both": {"start_date": D(2030, 3, 14), "end_date": D(2035, 3, 14)}, "exercise_date": D(2030, 3, 12)}


@pytest.mark.parametrize("interpolation", ["flat", "linear", "cubic"])
@pytest.mark.parametrize("model", ["bachelier", "black", "shifted_black", "sabr"])
def test_quoted_swaptions_reprice_under_every_model(twin, model, interpolation):
    forward = details(valued(swaption(**NODE), SMILED))["forward"]
    for row in (row for row in cube_rows() if (row.expiry, row.tenor) == ("5Y", "5Y")):
        one = swaption(forward + float(row.strike[3:-2] or 0) / 1e4, **NODE)
        ours = npv(one, SMILED, volatility_model=model, volatility_interpolation=interpolation)
        # SABR is exact at the money, and a fit elsewhere.
        error = 1.0 if model == "sabr" and row.strike != "ATM" else 1e-7
        low, high = (twin.swaption_value(one.product, (row.quote + sign * error) / 1e4, None) for sign in (-1, 1))
        assert low < ours < high


def test_absolute_strikes_with_no_at_the_money_quote():
    vols = [Vol(E6, "SWAPTION", "5Y", "5Y", strike, quote) for strike, quote in (("1%", 60), ("2%", 64), ("400bp", 80))]
    for strike, expected in ((0.02, 64), (0.035, 76), (0.043, 80)):
        assert details(valued(swaption(strike, **NODE), option_market(vols)))["volatility"] == pytest.approx(
            expected / 1e4
        )


def test_a_sabr_price_is_blacks_at_quantlibs_sabr_volatility(twin):
    forward, time = details(valued(swaption(**NODE), SMILED))["forward"], (NODE["exercise_date"] - TODAY).days / 365

    def theirs(strike):
        return ql.shiftedSabrVolatility(strike, forward, time, 0.03, 0.5, 0.4, -0.2, 0.03)

    kind = {"model": "shifted_black", "unit": "decimal", "shift": "0.03"}
    vols = [
        Vol(E6, "SWAPTION", "5Y", "5Y", f"ATM{bp:+}bp", theirs(forward + bp / 1e4), **kind)
        for bp in (-200, -80, 0, 80, 200)
    ]
    one = swaption(0.045, **NODE)
    assert npv(one, option_market(vols), volatility_model="sabr") == pytest.approx(
        twin.swaption_value(one.product, theirs(0.045), 0.03), rel=1e-6
    )


def test_black_on_a_negative_forward_fails_with_advice():
    market, soon = option_market(rows=all_rows(-3.0)), {"start_date": D(2025, 9, 15), "end_date": D(2027, 9, 15)}
    one = swaption(0.0, both=soon, exercise_date=D(2025, 9, 11))
    row = outcome(one, market, volatility_model="black")
    assert (row["reason"], "Use a shift that keeps it positive, or the normal model" in row["message"]) == (
        "model",
        True,
    )
    assert [outcome(one, market, volatility_model=model)["status"] for model in ("shifted_black", "bachelier")] == [
        "ok"
    ] * 2


def test_missing_volatilities_fail_by_name_or_borrow_with_a_warning():
    quarterly = swaption(legs=(fixed(**UNDERLYING), floating(**UNDERLYING, index=E3, frequency="3M")))
    row = outcome(quarterly, SMILED)
    assert (row["reason"], "no EUR-EURIBOR-3M swaption volatilities" in row["message"]) == ("missing_volatility", True)
    row = outcome(quarterly, SMILED, missing_volatility="nearest")
    assert (row["status"], "the EUR-EURIBOR-6M swaption volatilities stand in" in row["message"]) == ("ok", True)


def test_a_strike_outside_the_quotes_draws_a_warning():
    assert "outside the quoted strikes" in outcome(swaption(0.06), SMILED)["message"]
    assert outcome(swaption(0.06), SMILED, extrapolation="refuse")["reason"] == "beyond_curve"
    assert outcome(swaption(), SMILED)["message"] == ""


def test_an_amortising_swaption_takes_the_volatility_of_its_average_life():
    halved = {"steps": [Step(date=D(2033, 9, 14), notional=5e6)]}
    market, row = (
        option_market(cube_rows(spreads=())),
        valued(swaption(both=halved), option_market(cube_rows(spreads=()))),
    )
    assert (
        details(row)["volatility"] == details(valued(swaption(both={"end_date": D(2035, 9, 14)}), market))["volatility"]
    )
    assert "same average life" in row.values["message"][0]


def test_an_unpaid_premium_counts_until_it_is_paid(twin):
    def with_premium(date, **terms):
        return npv(swaption(premium=3e5, premium_date=date, **terms), SMILED) - npv(swaption(**terms), SMILED)

    assert with_premium(EXPIRY) == pytest.approx(-3e5 * twin.curve(ESTR).discount(day(EXPIRY)))
    assert with_premium(EXPIRY, position="short") == pytest.approx(-with_premium(EXPIRY))
    assert with_premium(D(2025, 1, 10)) == 0


EXPIRED = {"both": {"start_date": D(2025, 3, 13), "end_date": D(2030, 3, 13)}, "exercise_date": D(2025, 3, 11)}


def test_after_expiry_a_swaption_waits_for_its_outcome(market):
    row = outcome(swaption(**EXPIRED), market)
    assert (row["npv"], row["reason"]) == (None, "exercise_unknown")
    assert row["message"] == "The swaption expired on 2025-03-11. Record whether it was exercised or lapsed."
    assert outcome(swaption(**EXPIRED, outcome="lapsed"), market)["status"] == "matured"


def test_an_exercised_swaption_is_its_swap_or_its_cash(market, twin):
    written = swaption(**EXPIRED, outcome="exercised", position="short")
    assert npv(written, market) == pytest.approx(-sum(map(twin.leg_value, written.product.legs)), abs=0.01)
    in_cash = EXPIRED | {"outcome": "exercised", "type": "cash"}
    assert "Record its settlement amount" in outcome(swaption(**in_cash), market)["message"]
    assert npv(swaption(**in_cash, settlement_amount=5e4), market) == pytest.approx(
        5e4 * twin.curve(ESTR).discount(day(D(2025, 3, 13)))
    )


def test_a_back_dated_valuation_does_not_know_the_outcome():
    assert npv(swaption(outcome="lapsed"), SMILED) == npv(swaption(), SMILED) > 0


@pytest.mark.parametrize("start", [TODAY, D(2025, 3, 14)])
def test_on_its_exercise_date_a_swaption_is_worth_its_intrinsic_value(market, start):
    terms = {"both": {"start_date": start, "end_date": start.replace(year=2030)}, "exercise_date": TODAY}
    underlying = npv(swap(*swaption(0.02, **terms).product.legs), market)
    assert [npv(swaption(0.02, side, **terms), market) for side in ("pay", "receive")] == pytest.approx([underlying, 0])


def test_a_book_of_swaptions_in_every_state_keeps_its_order():
    book = [
        swaption(**EXPIRED, outcome="exercised", deal_id="A", premium=10.0, premium_date=EXPIRY),
        swaption(**EXPIRED, deal_id="B"),
        swaption(deal_id="C", premium=20.0, premium_date=EXPIRY),
    ]
    together = valued(book, SMILED)
    assert [row["npv"] for row in together.values] == pytest.approx([outcome(one, SMILED)["npv"] for one in book])
    assert together.legs["kind"].tolist() == ["fixed", "floating", "premium", "swaption", "premium"]
    assert set(together.vegas["deal_id"]) == {"C"}


def test_the_gap_counts_years_to_the_exercise_date():
    row = outcome(swaption().model_copy(update={"third_party_value": 0.0}), SMILED)
    assert row["gap_bp"] == pytest.approx(np.abs(row["npv"]) / 1e7 / ((EXPIRY - TODAY).days / 365) * 1e4)
