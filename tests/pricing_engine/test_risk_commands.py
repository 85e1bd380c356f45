import pytest
from typer.testing import CliRunner

from pricing_engine import value, write_portfolio
from pricing_engine.cli import app
from tests.support.markets import E6, make_market, market_files
from tests.support.scenarios import HEADER
from tests.support.shared import csv_rows
from tests.support.trades import forward, swap, swaption

BOOK = [swap(), forward()]
HEDGE = ("hedge", "--index", E6, "--tenors")


@pytest.fixture
def command(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "market").mkdir()
    for name, content in market_files().items():
        (tmp_path / "market" / name).write_bytes(content)

    def run(name, *options, book=BOOK):
        (tmp_path / "book.xml").write_bytes(write_portfolio(book))
        return CliRunner().invoke(app, [name, "book.xml", "--market", "market", "--out", "out", *options])

    return run


def test_stress_writes_each_trade_in_each_scenario(command, tmp_path):
    done = command(
        "stress", "--scenarios", "irrbb-2016", "--currency", "USD", "--capital", "3e6", "--risk-weighted-assets", "2e7"
    )
    rows, base = csv_rows(tmp_path / "out/scenarios.csv"), value(BOOK, make_market(), currency="USD").values["npv"]
    assert done.exit_code == 0 and list(rows[0])[:4] == ["scenario", "deal_id", "npv", "change"]
    names = ["parallel_up", "parallel_down", "short_up", "short_down", "steepener", "flattener"]
    assert [(row["scenario"], row["deal_id"]) for row in rows] == [
        (name, deal) for name in names for deal in ("T1", "F1")
    ]
    assert [float(row["npv"]) - float(row["change"]) for row in rows] == pytest.approx([*base] * 6)
    change = float(rows[0]["change"]) + float(rows[1]["change"])
    assert float(csv_rows(tmp_path / "out/scenario-totals.csv")[0]["cet1_ratio"]) == pytest.approx((3e6 + change) / 2e7)


def test_stress_takes_a_users_file_and_goes_on_past_a_failed_trade(command, tmp_path):
    (tmp_path / "own.csv").write_text(HEADER + "=cmd,zero,EUR,,50,bp")
    done = command("stress", "--scenarios", "own.csv", book=[swaption(), swap()])
    failed, valued = csv_rows(tmp_path / "out/scenarios.csv")
    assert (
        done.exit_code == 1 and "O1 (failed): " in done.stderr and "The total is incomplete: 1 failed." in done.stdout
    )
    assert (failed["scenario"], failed["npv"], failed["change"]) == ("'=cmd", "", "") and float(valued["change"]) > 0


@pytest.mark.parametrize(("book", "status"), [([swap()], 0), ([swap(), swaption()], 1)])
def test_hedge_receives_fixed_against_a_payer_swap(command, tmp_path, book, status):
    assert command(*HEDGE, "10y, 2Y,5Y", book=book).exit_code == status
    rows = csv_rows(tmp_path / "out/hedge.csv")
    assert list(rows[0])[:3] == ["name", "tenor", "notional"]
    assert [(row["name"], row["tenor"]) for row in rows] == [(E6, "2Y"), (E6, "5Y"), (E6, "10Y")]
    assert float(rows[1]["notional"]) == pytest.approx(1e7 * 6.27 / 5, rel=0.03)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("stress", "--scenarios", "irrbb"), "no shipped set. Those are irrbb-2016, irrbb-2024, solvency2, ifrs7"),
        (("stress", "--scenarios", "book.xml"), "book.xml"),
        (("stress", "--scenarios", "ifrs7", "--capital", "5"), "--risk-weighted-assets is required"),
        ((*HEDGE, "5Y,60M"), "--tenors: 5Y and 60M are the same, which makes the hedge singular"),
        ((*HEDGE, "5"), "--tenors: '5' is not a tenor"),
        ((*HEDGE, ""), "--tenors: name at least one"),
        ((*HEDGE, "2Y,5Y", "--edges", "6Y"), "--edges: 6Y must be at least 2Y and less than 5Y"),
        ((*HEDGE, "5Y", "--liability", "L1"), "'L1' is not the deal ID"),
        (("hedge", "--index", "EURIBOR", "--tenors", "5Y"), "--index: EURIBOR is not a known index"),
    ],
)
def test_unusable_input_is_named_and_nothing_is_written(command, tmp_path, arguments, cause):
    done = command(*arguments)
    assert done.exit_code == 2 and cause in done.stderr and not (tmp_path / "out").exists()
