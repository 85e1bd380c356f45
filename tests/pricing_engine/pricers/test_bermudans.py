import csv
import datetime as dt
import multiprocessing
import subprocess
import sys

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks import bermudans_gsr
from pricing_engine import Parameters, Swap, write_portfolio
from pricing_engine.cli import app
from pricing_engine.progress import reporting_to
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.valuation.books import Valuer
from tests.support.bermudans import (
    QUICK,
    accreting,
    bermudan,
    europeans,
    figures,
    legs,
    market_at,
    notice,
    price,
    simulate,
)
from tests.support.markets import E6, SOFR, TODAY, Vol, all_rows, cube_rows, flat_vols, option_market
from tests.support.shared import REFERENCE, needs_reference
from tests.support.trades import D, npv, outcome, swap, trade

SMILE = (-150, -50, 50, 150)
PAST = D(2025, 1, 2)
OVERNIGHT = {"currency": "USD", "day_count": "ACT/360", "payment_lag": 2, "other": {"index": SOFR, "frequency": "1Y"}}
SEASONED = {"first": 2024, "last": 2030, "start_date": D(2024, 3, 4), "end_date": D(2030, 3, 4)}
SEASONED["dates"] = [notice(D(year, 3, 4)) for year in range(2024, 2030)]


@pytest.mark.parametrize(
    ("terms", "rates"),
    [
        ({"strike": 0.04}, 0),
        ({"strike": 0.02, "direction": "receive", "other": {"spread": 0.003}}, 0),
        ({"strike": -0.002, "direction": "receive"}, -330),
        ({"strike": 0.045, **OVERNIGHT}, 0),
        ({"terms": {"type": "cash_par_yield"}}, 0),
    ],
)
def test_with_one_date_left_it_is_the_european(terms, rates):
    last, market = notice(D(2030, 3, 16)), market_at(rates, smile=SMILE)
    valuation = simulate(
        [bermudan(2030, 2036, [PAST, last], **terms), europeans(2030, 2036, **terms)[0]],
        market,
        greeks=True,
        pricing_paths=8192,
    )
    simulated, formula = figures(valuation), figures(valuation, "E2030")
    assert abs(simulated["npv"] - formula["npv"]) < 3 * simulated["standard_error"] < 0.01 * formula["npv"]
    assert simulated["upper_bound"] == simulated["npv"]
    # The control variate has no part in this figure.
    assert valuation.exercises["simulated_volatility"][0] == pytest.approx(formula["volatility"], rel=0.01)
    for greek in ("dv01", "vega", "gamma", "theta"):
        assert simulated[greek] == pytest.approx(formula[greek], rel=0.04), greek


@pytest.mark.parametrize(("strike", "direction"), [(0.029, "pay"), (0.045, "pay"), (0.015, "pay"), (0.025, "receive")])
def test_it_lies_between_its_dearest_european_and_their_sum(strike, direction):
    terms = {"strike": strike, "direction": direction}
    valuation = simulate([bermudan(**terms), *europeans(**terms)], market_at(smile=SMILE), upper_bound=False)
    found, each = figures(valuation), valuation.values["npv"][1:]
    assert each.max() + 3 * found["standard_error"] < found["npv"] < each.sum()
    assert valuation.exercises["european"] == pytest.approx(each, rel=1e-9)
    assert "upper_bound" not in found


@pytest.mark.parametrize("factors", [1, 3])
def test_the_bounds_of_a_ten_year_trade_at_the_money_are_within_two_percent(factors):
    par = simulate(trade(Swap(legs=legs())), market_at()).legs["par_rate"][0]
    valuation = simulate(bermudan(strike=par), market_at(smile=SMILE), lmm_factors=factors)
    found, dates = figures(valuation), valuation.exercises
    assert found["lower_bound"] == found["npv"] < found["upper_bound"] < 1.02 * found["npv"] - 2 * found["bound_error"]
    assert (found["message"], dates["probability"].sum()) == ("", pytest.approx(found["exercise_probability"]))
    years = (dates["exercise_date"] - np.datetime64(TODAY)).astype(int) / 365
    expected = dates["probability"] @ years + (1 - found["exercise_probability"]) * years[-1]
    assert found["expected_exercise_time"] == pytest.approx(expected)


def test_on_hull_white_volatilities_it_agrees_with_quantlibs_gsr():
    valuation = bermudans_gsr.ours(bermudans_gsr.hull_white(0.03), Parameters(upper_bound=False))
    theirs = bermudans_gsr.gsr(valuation.exercises["volatility"].tolist(), 0.03, points=32)
    assert figures(valuation)["npv"] == pytest.approx(theirs, rel=0.005)


def test_the_standard_error_is_the_spread_between_seeds():
    found = [price(bermudan(last=2031), seed=seed) for seed in range(12)]
    assert (
        0.4
        < np.std([each["npv"] for each in found], ddof=1) / np.mean([each["standard_error"] for each in found])
        < 1.6
    )


def test_a_sold_one_has_its_bounds_the_other_way_round_and_they_are_in_the_reporting_currency():
    premium = {"premium": 1e5, "premium_date": D(2025, 6, 2)}
    book = [bermudan(terms=premium), bermudan(deal_id="S", terms=premium | {"position": "short"})]
    valuation, in_euros = simulate(book, market_at(), currency="USD"), figures(simulate(book[0], market_at()))
    long, short, rate = figures(valuation), figures(valuation, "S"), valuation.legs["fx_rate"][0]
    assert (short["lower_bound"], short["upper_bound"]) == pytest.approx((-long["upper_bound"], -long["npv"]))
    for name in ("lower_bound", "upper_bound", "standard_error"):
        assert long[name] == pytest.approx(rate * in_euros[name])


def test_deltas_and_vegas_agree_with_moving_the_quotes():
    one, paths = bermudan(2027, 2035, steps=accreting(1e7, -0.08, 2027, 2035)), {"pricing_paths": 16_384}
    found = price(one, greeks=True, **paths)
    up, down, more, less = (
        price(one, market_at(*move), **paths)["npv"] for move in ((20, 0), (-20, 0), (0, 4), (0, -4))
    )
    assert found["dv01"] == pytest.approx((up - down) / 40, rel=0.02)
    assert found["vega"] == pytest.approx((more - less) / 8, rel=0.02)
    assert found["gamma"] == pytest.approx((up + down - 2 * found["npv"]) / 400, rel=0.15)


def test_a_single_quotes_vega_runs_through_the_cascade():
    def market(move):
        rows = cube_rows(spreads=())
        return option_market([row._replace(quote=row.quote + move * (row[2:4] == ("3Y", "1Y"))) for row in rows])

    paths = {"pricing_paths": 32_768, "upper_bound": False}
    vegas = simulate(bermudan(), market(0), deltas=True, **paths).vegas
    (vega,) = vegas["vega"][(vegas["expiry"] == "3Y") & (vegas["tenor"] == "1Y")]
    up, down = (price(bermudan(), market(move), **paths)["npv"] for move in (6, -6))
    assert vega == pytest.approx((up - down) / 12, abs=0.003 * vegas["vega"].sum())


def test_a_changing_notional_is_a_sum_of_plain_swaps():
    """With one factor and a flat curve, a European on the sum is worth the sum of the Europeans."""
    flat = [row._replace(quote=3.0) for row in all_rows() if row.instrument in ("DEPOSIT", "FRA", "OIS", "SWAP")]
    market, dates = (
        option_market(cube_rows(spreads=()), flat + [r for r in all_rows() if r.instrument == "BASIS"]),
        [notice(D(2030, 3, 16))],
    )
    steps = [{"date": D(2035, 3, 16), "notional": 2e7}]
    whole, front = (npv(bermudan(2030, last, dates, strike=0.031), market) for last in (2040, 2035))
    found = price(bermudan(2030, 2040, [PAST, *dates], strike=0.031, steps=steps), market)
    assert found["npv"] == pytest.approx(2 * whole - front, rel=0.005)


def test_dense_dates_make_an_american_and_are_thinned_with_a_note():
    weekly = [D(2026, 3, 12) + dt.timedelta(7 * week) for week in range(208)]
    yearly, american = price(bermudan(last=2030)), price(bermudan(last=2030, dates=weekly), exercise_date_limit=40)
    assert 1.02 * yearly["npv"] < american["npv"] < 1.25 * yearly["npv"]
    assert "enter the swap from spot" in american["message"]
    assert "exercise dates are simulated" in american["message"]
    waiting = simulate(bermudan(last=2030, dates=weekly, terms={"exercise_into": "next_period"}), market_at())
    assert (len(waiting.exercises), figures(waiting)["npv"]) == (4, pytest.approx(yearly["npv"], rel=0.01))


def test_a_trades_result_follows_from_the_seed_alone(monkeypatch):
    def result(book, threads, **options):
        monkeypatch.setenv("PRICING_ENGINE_THREADS", str(threads))
        return figures(simulate(book, market_at(), deltas=True, **options), "B1")

    one = bermudan(last=2031)
    alone = result([one], 1)
    # Deltas pass through one matrix product for the whole block, whose last digit follows its shape.
    summed = {name: pytest.approx(alone[name], rel=1e-13) for name in ("dv01", "vega")}
    assert alone | summed == result([bermudan(deal_id="X", strike=0.02), swap(), one], 3)
    assert alone == result([one], 4)
    assert alone["npv"] != result([one], 1, seed=2)["npv"]


def forked_price(_):
    return price(bermudan(last=2029))["npv"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_it_simulates_after_a_fork():
    here, (ours, theirs) = forked_price(None), multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=lambda: theirs.send(forked_price(None)), daemon=True)
    child.start()
    assert ours.poll(60)
    assert ours.recv() == here


def test_the_engine_loads_numba_only_to_simulate_and_needs_no_cache():
    script = (
        "import sys, pricing_engine.cli.value; assert 'numba' not in sys.modules\n"
        "from numba.core.caching import CacheImpl; CacheImpl._locator_classes = []\n"
        "from pricing_engine.models.lmm import kernels; assert kernels.evolve.stats.cache_path is None"
    )
    subprocess.run([sys.executable, "-c", script], check=True)


def test_progress_rises_to_the_end_and_can_stop_the_work():
    shares = []
    with reporting_to(shares.append):
        simulate([bermudan(last=2029), bermudan(last=2030, deal_id="B2")], market_at(), greeks=True)
    assert (shares == sorted(shares), shares[0] < 0.01, shares[-1]) == (True, True, pytest.approx(1))
    assert np.diff(shares).max() < 0.1
    with reporting_to(lambda share: 1 / 0), pytest.raises(ZeroDivisionError):
        price(bermudan())


def test_a_scenario_is_the_value_on_the_moved_market():
    book = Revaluer(Valuer([bermudan()], market_at(), None, "EUR", Parameters(**QUICK)))
    (part,) = book._parts
    for market in (market_at(), market_at(-150, 20)):
        moved = Valuer([], market, None, "EUR", Parameters(**QUICK)).calibrator.view
        with np.errstate(all="ignore"):
            assert part.value(moved)[0] == pytest.approx([price(bermudan(), market)["npv"]])


def test_past_dates_are_taken_as_not_exercised_until_an_exercise_is_recorded():
    fresh = bermudan(**SEASONED | {"start_date": D(2026, 3, 4), "dates": SEASONED["dates"][2:]})
    seasoned = price(bermudan(**SEASONED))
    assert seasoned["npv"] == pytest.approx(price(fresh)["npv"])
    assert "taken as not exercised on or before 2025-02-28" in seasoned["message"]
    done = {"outcome": "exercised", "exercised_on": D(2025, 2, 28)}
    rest = trade(Swap(legs=legs(start_date=D(2025, 3, 4), end_date=D(2030, 3, 4))))
    assert npv(bermudan(**SEASONED, terms=done), market_at()) == pytest.approx(npv(rest, market_at()))
    assert npv(bermudan(**SEASONED, terms=done | {"position": "short"}), market_at()) == pytest.approx(
        -npv(rest, market_at())
    )
    assert outcome(bermudan(**SEASONED, terms=done | {"type": "cash"}), market_at())["status"] == "matured"
    later = price(bermudan(**SEASONED, terms=done | {"exercised_on": SEASONED["dates"][3]}))
    assert later["npv"] == seasoned["npv"]
    assert (
        "Record on which date" in outcome(bermudan(**SEASONED, terms={"outcome": "exercised"}), market_at())["message"]
    )


def test_after_its_last_date_it_needs_an_outcome():
    over = SEASONED | {"dates": SEASONED["dates"][:2]}
    row = outcome(bermudan(**over), market_at())
    assert (row["reason"], "expired on 2025-02-28" in row["message"]) == ("exercise_unknown", True)
    assert outcome(bermudan(**over, terms={"outcome": "lapsed"}), market_at())["status"] == "matured"


@pytest.mark.parametrize(("strike", "later", "chance"), [(0.0, [D(2026, 3, 12)], 1.0), (0.0, [], 1.0), (0.09, [], 0.0)])
def test_on_an_exercise_date_it_is_worth_at_least_its_swap(strike, later, chance):
    life = {"start_date": D(2025, 3, 14), "end_date": D(2028, 3, 14), "strike": strike}
    found = figures(simulate(bermudan(dates=[PAST, TODAY, *later], **life), market_at(), greeks=True))
    entered = outcome(trade(Swap(legs=legs(**life))), market_at())
    assert (found["npv"], found["dv01"]) == pytest.approx((chance * entered["npv"], chance * entered["dv01"]), rel=1e-6)
    assert (found["exercise_probability"], found["expected_exercise_time"]) == (chance, 0.0)
    assert np.isfinite([found["gamma"], found["theta"]]).all()


def test_a_quote_that_no_model_fits_is_repaired_shown_and_warned_of():
    rows = [
        Vol(E6, "SWAPTION", f"{e}Y", f"{t}Y", "ATM", 40 if (e, t) == (2, 1) else 80)
        for e in (1, 2, 3)
        for t in (1, 2, 3)
    ]
    valuation = simulate(bermudan(2026, 2028), option_market(rows))
    (repaired,) = [row for row in valuation.calibration if row["repair"]]
    # The first year alone gives the rate a variance of 80 bp squared.
    assert (repaired["expiry"], repaired["tenor"]) == ("2Y", "1Y")
    assert repaired["volatility"] + repaired["repair"] == pytest.approx(0.008 / np.sqrt(2), rel=0.01)
    assert "had to raise the EUR-EURIBOR-6M volatility of 2Y into 1Y" in figures(valuation)["message"]
    assert "misses the market's volatility" in figures(valuation)["message"]


def test_the_interpolations_are_compared_on_the_same_paths():
    variants = simulate(bermudan(), market_at(), upper_bound=False).variants
    assert variants["variant"].tolist() == ["endogenous", "linear"]
    assert variants["option_value"].tolist() == pytest.approx(
        [price(bermudan(), lmm_interpolation=method)["npv"] for method in variants["variant"]]
    )
    on_flat = simulate(bermudan(), option_market(flat_vols()), upper_bound=False)
    assert on_flat.variants["option_value"][0] == pytest.approx(on_flat.variants["option_value"][1], rel=0.01)


@pytest.mark.parametrize(
    ("one", "market", "parameters", "reason", "words"),
    [
        (bermudan(), lambda: option_market(cube_rows(SOFR)), {}, "missing_volatility", "no EUR-EURIBOR-6M swaption"),
        (bermudan(other={"index": "EUR-HOUSE"}), market_at, {}, "unknown_index", "EUR-HOUSE is not a known index"),
        (bermudan(), lambda: market_at(-330), {"lmm_shift": 0.001}, "model", "raise the parameter lmm_shift"),
        (bermudan(), lambda: option_market(rows=[r for r in all_rows() if r.name != E6]), {}, "missing_curve", E6),
    ],
)
def test_what_is_missing_fails_that_trade_by_name(one, market, parameters, reason, words):
    other = swap(legs()[0], deal_id="S")
    valuation = simulate([one, other], market(), greeks=True, **parameters)
    failed, valued = valuation.values
    assert (failed["reason"], words in failed["message"], valued["status"]) == (reason, True, "ok"), failed["message"]
    assert not len(valuation.exercises)


@needs_reference
@pytest.mark.parametrize(("year", "strike"), [(2016, 0.002), (2025, 0.024)])
def test_the_command_values_it_with_default_parameters_on_the_reference_markets(tmp_path, year, strike):
    terms = {"first": year + 1, "last": year + 11, "strike": strike, "direction": "receive"}
    (tmp_path / "book.xml").write_bytes(write_portfolio([bermudan(**terms), *europeans(**terms)]))
    (market,) = REFERENCE.glob(f"market-{year}-*")
    result = CliRunner().invoke(
        app, ["value", str(tmp_path / "book.xml"), "--market", str(market), "--out", str(tmp_path)]
    )
    assert result.exit_code == 0, result.output

    def rows(name):
        return list(csv.DictReader((tmp_path / f"{name}.csv").read_text().splitlines()))

    value, *each = (float(row["npv"]) for row in rows("values"))
    found = {row["key"]: float(row["value"]) for row in rows("details") if row["deal_id"] == "B1"}
    assert max(each) < value < found["upper_bound"] < min(1.02 * value, sum(each))
    assert 0 < found["standard_error"] < 0.005 * value
    for row in rows("exercises"):
        assert float(row["simulated_volatility"]) == pytest.approx(float(row["volatility"]), rel=0.02)
