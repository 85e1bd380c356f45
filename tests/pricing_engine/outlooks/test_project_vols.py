"""The command, on history folders as people make them."""

import csv
import datetime as dt
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import ndtri
from typer.testing import CliRunner

from pricing_engine import read_market
from pricing_engine.cli import app
from tests.support.markets import E6, SOFR, TODAY, fixing_rows, fixings_csv, quotes_csv, rate_rows
from tests.support.outlooks import CELLS, SLOPES, TENORS, VOLS_HEADER, planted, true_matrix
from tests.support.trades import details, swaption, valued

RATES, SCENARIO = "2Y=2.6%,5Y=2.85%,10Y=3.2%,20Y=3.45%", [2.6, 2.85, 3.2, 3.45]
PAST = planted()


@pytest.fixture
def project(tmp_path):
    def run(files, *options, rates=RATES, index=E6, out="out"):
        (tmp_path / "history").mkdir(exist_ok=True)
        for name, content in files.items():
            (tmp_path / "history" / name).write_bytes(content)
        folders = ["--market", str(tmp_path / "history"), "--out", str(tmp_path / out)]
        result = CliRunner().invoke(app, ["project-vols", *folders, "--index", index, "--rates", rates, *options])
        written = tmp_path / "out" / "vols.csv"
        assert written.exists() == (result.exit_code == 0), (result.output, result.exception)
        result.text = written.read_text() if written.exists() else ""
        result.rows = list(csv.DictReader(result.text.splitlines()))
        result.matrix = np.array([float(row["quote"]) for row in result.rows])
        written.unlink(missing_ok=True)
        return result

    return run


def test_the_projection_is_a_vols_csv_that_values_a_swaption(project):
    extras = [f"{date},{E6},SWAPTION,normal,,1Y,2Y,ATM+50bp,140,bp" for date in PAST.dates]
    extras += [f"{date},{E6},CAP,normal,,5Y,,ATM,30,bp" for date in PAST.dates]
    result = project(PAST.files(vols=[*extras, *reversed(PAST.vol_rows())]))
    assert (result.stderr, result.text.splitlines()[0]) == ("", VOLS_HEADER)
    assert [(row["expiry"], row["tenor"]) for row in result.rows] == [(f"{e}Y", f"{t}Y") for e, t in CELLS]
    assert {(row["date"], row["strike"], row["model"], row["unit"]) for row in result.rows} == {
        (str(TODAY), "ATM", "normal", "bp")
    }
    assert result.matrix == pytest.approx(true_matrix(SCENARIO), abs=0.3)

    files = {"quotes.csv": quotes_csv(rate_rows()), "fixings.csv": fixings_csv(fixing_rows(TODAY, 5))}
    market = read_market(files | {"vols.csv": result.text.encode()})
    five_into_ten = {"start_date": dt.date(2030, 3, 14), "end_date": dt.date(2040, 3, 14)}
    option = swaption(both=five_into_ten, exercise_date=dt.date(2030, 3, 12))
    assert not market.warnings
    assert 1e4 * details(valued(option, market))["volatility"] == pytest.approx(result.matrix[CELLS.index((5, 10))])


@pytest.mark.parametrize("settings", [["method=factor_model", "factors=2"], ["window=60"]])
def test_each_choice_changes_the_projection_and_keeps_it_near_the_truth(project, settings):
    chosen = project(PAST.files(), *(f"--set={each}" for each in [*settings, "interpolation=linear_zero"])).matrix
    assert np.abs(chosen - project(PAST.files()).matrix).max() > 1e-3
    assert chosen == pytest.approx(true_matrix(SCENARIO), abs=1.0)


def test_with_little_noise_the_kalman_prediction_is_an_autoregression_on_the_date_before(project):
    def fitted(inputs, outputs, at):
        design, point = (np.column_stack([np.ones(len(each)), each]) for each in (inputs, at))
        return point @ np.linalg.lstsq(design, outputs)[0]

    past = planted(noise=0.01)
    factors = past.rates @ SLOPES
    expected = fitted(factors[:-1], true_matrix(past.rates[1:]), factors[:-1])
    result = project(past.files(), "--set=denoising=kalman", "--set=factors=2")
    assert result.matrix == pytest.approx(fitted(past.rates[1:], expected, [SCENARIO])[0], abs=0.02)


def test_black_quotes_of_an_overnight_index_stay_black_and_the_rates_may_come_in_any_order_and_unit(project):
    black = replace(PAST, volatilities=PAST.volatilities / 400)
    files = PAST.files(PAST.quote_rows(SOFR, "OIS"), black.vol_rows(SOFR, "shifted_black,2%", "decimal"))
    result = project(files, index="sofr", rates="20y=345bp, 24M=2.6%, 10Y=3.2 %, 5Y=2.85%")
    assert {(row["model"], row["shift"], row["unit"]) for row in result.rows} == {("shifted_black", "2%", "percent")}
    assert result.matrix == pytest.approx(true_matrix(SCENARIO) / 4, abs=0.075)


def test_a_curve_of_zero_rates_implies_swap_rates_at_any_tenor(project):
    """On a flat continuous curve, every yearly swap's par rate is exp(z) - 1, give or take the day count."""
    past = PAST.first(30)
    par = past.rates[:, 2]
    zeros = [
        f"{date},{E6},ZERO,,,{tenor},{np.log1p(rate / 100) * 365 / 365.25:.8f},decimal"
        for date, rate in zip(past.dates, par, strict=True)
        for tenor in ("1Y", "30Y")
    ]
    past = replace(past, volatilities=np.tile(50 + 10 * par[:, None], len(CELLS)))
    assert project(past.files(zeros), rates="7Y=3%").matrix == pytest.approx(np.full(len(CELLS), 80), abs=0.02)
    assert "has no 40Y swap rate" in project(past.files(zeros), rates="7Y=3%,40Y=3%").stderr


def test_earlier_black_quotes_are_converted_to_the_latest_model(project):
    """At the money, Black's price is F (2 N(deviation / 2) - 1), and the normal one deviation / sqrt(2 pi)."""
    past = PAST.first(24)
    flat = replace(past, rates=np.tile(past.rates[:, 2:3], 4))
    normal = replace(flat, volatilities=np.tile(40 + 10 * flat.rates[:, :1], len(CELLS)))
    root = np.sqrt([expiry for expiry, _ in CELLS])
    share = normal.volatilities * root / np.sqrt(2 * np.pi) / (100 * flat.rates[:, :1])
    black = replace(flat, volatilities=200 * ndtri((1 + share) / 2) / root).first(12)
    result = project(flat.files(vols=black.vol_rows(E6, "black,", "percent") + normal.vol_rows()[192:]), rates="10Y=3%")
    assert "are converted by price to the latest model, normal" in result.stderr
    assert result.matrix == pytest.approx(np.full(len(CELLS), 70), abs=0.3)


def test_a_date_ends_the_history(project):
    date = PAST.dates[79]
    spoilt = replace(PAST, volatilities=PAST.volatilities + 30 * (np.arange(120) >= 80)[:, None])
    assert project(spoilt.files(), f"--date={date}").text == project(PAST.first(80).files()).text


def test_gaps_and_slips_are_named_and_the_other_dates_serve(project):
    dates, size = list(map(str, PAST.dates)), len(CELLS)
    vols = PAST.vol_rows()
    vols[30 * size] = vols[30 * size].replace(",bp", "x,bp")
    del vols[20 * size], vols[10 * size : 11 * size]
    vols.append(f"{dates[-1]},{E6},SWAPTION,normal,,30Y,30Y,ATM,50,bp")
    quotes = [row for row in PAST.quote_rows() if not dates[50] <= row[:10] <= dates[55]]
    result = project(PAST.files(quotes, vols))
    for said in (
        f"no {E6} swaption volatilities on {dates[10]}",
        f"incomplete on {dates[20]}, which are left out. {dates[20]} lacks 1Y into 2Y",
        f"{dates[30]} cannot be used. vols.csv",
        "lack 30Y into 30Y",
        f"no quotes of {dates[50]}",
        f"jumps from {dates[49]} to {dates[56]}",
    ):
        assert said in result.stderr
    assert "from 111 dates" in result.stdout
    assert "from 100 dates" in project(PAST.files(quotes, vols), "--set=window=100").stdout
    assert result.matrix == pytest.approx(true_matrix(SCENARIO), abs=0.3)

    slipped = PAST.rates.copy()
    slipped[40, 1] *= 10
    assert f"Check the 5Y swap rate of {dates[40]}" in project(replace(PAST, rates=slipped).files()).stderr


def test_a_scenario_outside_the_history_is_named(project):
    assert "far outside the history" in project(PAST.files(), rates="2Y=9%,5Y=9%,10Y=9%,20Y=9%").stderr
    assert "a shape far outside" in project(PAST.files(), rates="2Y=2%,5Y=3.1%,10Y=2.3%,20Y=3.4%").stderr
    refused = project(PAST.files(), rates="2Y=-6%,5Y=-6%,10Y=-6%,20Y=-6%")
    assert refused.exit_code == 2
    assert "negative or zero projected volatility at 1Y into 2Y (-" in refused.stderr


def test_rates_that_always_moved_together_give_no_wild_slopes(project):
    rates = np.round(PAST.rates[:, 2:3] * [0.9, 0.97, 1, 1.02], 3)
    past = replace(PAST, rates=rates, volatilities=PAST.volatilities - true_matrix(PAST.rates) + true_matrix(rates))
    result = project(past.files(), rates="2Y=2.7%,5Y=3.01%,10Y=2.9%,20Y=3.06%")
    assert "always kept in step" in result.stderr
    assert result.matrix == pytest.approx(true_matrix([2.7, 2.91, 3, 3.06]), abs=0.3)


@pytest.mark.parametrize(
    ("files", "options", "cause"),
    [
        (PAST.first(19).files(), {}, "too short: 19 of its dates"),
        (PAST.files(), {"set": "window=200"}, "the window asks for 200"),
        (PAST.first(24).files(), {"set": "factors=8"}, "need at least 36 dates"),
        (PAST.files(), {"set": "factors=17"}, "16 points"),
        (PAST.files(), {"set": "method=ica"}, "--set method: 'ica' is not allowed"),
        (PAST.files(), {"set": "colour=red"}, "one of method, factors, window, denoising"),
        (PAST.files(), {"rates": "2Y=1.5"}, "'2Y=1.5' cannot be read"),
        (PAST.files(), {"rates": "2Y=1%,24M=2%"}, "24M is given twice"),
        (PAST.files(), {"rates": "soon=1%"}, "'soon' is not a tenor"),
        (PAST.files(), {"rates": ""}, "at least 1"),
        (PAST.files(), {"index": "EUR-LIBRA"}, "--index: EUR-LIBRA is not a known index"),
        (PAST.files(), {"index": SOFR}, f"It has {E6} swaption volatilities"),
        (PAST.files(), {"out": "history"}, "would replace the history"),
        (PAST.files(PAST.quote_rows(SOFR, "OIS")), {}, f"has no {E6} curve"),
        ({"quotes.csv": PAST.files()["quotes.csv"]}, {}, "Add them to vols.csv"),
        (replace(PAST, rates=np.ones((120, len(TENORS)))).files(), {}, "do not move"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_unusable_input_is_refused_by_name(project, files, options, cause):
    settings = [f"--set={options['set']}"] if "set" in options else []
    result = project(files, *settings, **{key: text for key, text in options.items() if key != "set"})
    assert result.exit_code == 2
    assert cause in result.stderr
