import math
import subprocess
import sys

import pytest
from typer.testing import CliRunner

from pricing_engine import Parameters, read_parameters, write_parameters, write_portfolio
from pricing_engine.cli import app
from tests.support.markets import flat_rows, market_files
from tests.support.shared import ROOT, csv_rows
from tests.support.trades import D, bullet, floating, swap

CASH = bullet(start_date=D(2025, 3, 12), end_date=D(2026, 3, 12), frequency="term", amount=1e6)
VALUE = -1e6 * math.exp(-0.02)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "market").mkdir()
    for name, content in market_files(flat_rows()).items():
        (tmp_path / "market" / name).write_bytes(content)

    def run(*options, book=None):
        (tmp_path / "book.xml").write_bytes(write_portfolio(book or [swap(CASH)]))
        return CliRunner().invoke(app, ["value", "book.xml", "--market", "market", *options], catch_exceptions=False)

    return run


def test_the_files_and_their_columns(run, tmp_path):
    assert run("--deltas", "--cashflows", "--out", "out").exit_code == 0
    columns = {
        "values": "deal_id status currency npv accrued mtm dv01 vega third_party_value gap gap_bp message",
        "details": "deal_id key value",
        "cashflows": "deal_id leg kind start_date end_date payment_date currency amount discount_factor",
        "deltas": "deal_id name instrument start tenor delta",
    }
    for name, first in columns.items():
        assert (tmp_path / "out" / f"{name}.csv").read_text().startswith(first.replace(" ", ","))
    (row,) = csv_rows(tmp_path / "out" / "values.csv")
    assert [float(row["npv"]), float(row["dv01"])] == pytest.approx([VALUE, -VALUE / 1e4])


def test_without_out_a_table_is_printed(run):
    result = run()
    assert (result.exit_code, result.stdout.count(f"{VALUE:,.2f}")) == (0, 3)


def test_a_failed_trade_gives_status_1_and_the_rest_are_written(run, tmp_path):
    result = run("--out", "out", book=[swap(floating(), deal_id="bad"), swap(CASH)])
    assert result.exit_code == 1
    assert "The total is incomplete: 1 failed." in result.stdout
    assert "bad (failed): The market of 2025-03-12 has no EUR-EURIBOR-6M curve" in result.stderr
    assert [(row["status"], bool(row["npv"])) for row in csv_rows(tmp_path / "out" / "values.csv")] == [
        ("failed", False),
        ("ok", True),
    ]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--date", "12/03/2025"], "YYYY-MM-DD"),
        (["--date", "2025-03-20"], "no quotes for 2025-03-20"),
        (["--currency", "euro"], "'euro' is not a currency"),
        (["--set", "interpolation=spline"], "--set interpolation: 'spline' is not allowed"),
        (["--set", "speed=high"], "write KEY=VALUE"),
        (["--parameters", "absent.xml"], "absent.xml: the file cannot be read"),
        (["--market", "absent"], "absent: the market folder cannot be read"),
        (["--out", "book.xml"], "cannot be written"),
    ],
)
def test_unusable_input_gives_status_2(run, options, words):
    result = run(*options)
    assert result.exit_code == 2
    assert words in result.stderr


def test_settings_override_the_parameter_file_and_the_choices_are_recorded(run, tmp_path):
    (tmp_path / "choices.xml").write_bytes(
        write_parameters(Parameters(interpolation="log_cubic", extrapolation="refuse"))
    )
    run("--parameters", "choices.xml", "--set", "interpolation=linear_zero", "--out", "out")
    assert read_parameters(tmp_path / "out" / "parameters-used.xml") == Parameters(
        interpolation="linear_zero", extrapolation="refuse"
    )


def test_text_cannot_run_as_a_formula_and_negative_numbers_stay_numbers(run, tmp_path):
    run("--out", "out", book=[swap(CASH, deal_id='=HYPERLINK("x")')])
    (row,) = csv_rows(tmp_path / "out" / "values.csv")
    assert (row["deal_id"], row["npv"][0]) == ('\'=HYPERLINK("x")', "-")


def test_the_engine_runs_without_django():
    check = "import sys, pricing_engine.cli; sys.exit('django' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], cwd=ROOT, check=False).returncode == 0
