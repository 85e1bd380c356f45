"""The manual's examples run, and it names every public term."""

import re

import pytest
from django.core.management import call_command

import pricing_engine
from pricing_engine import Parameters, Step, Trade, read_market, read_parameters, read_portfolio, value
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.statements import read_statement
from pricing_engine.formats.trade_files import TradeFiles
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.legs import LEG_TYPES
from pricing_engine.instruments.trades import PRODUCT_TYPES
from pricing_engine.results import TABLE_NAMES
from tests.support.shared import ROOT
from valuation_platform.api.terms import TradeTerms, from_json

PAGES = {path.name: path.read_text() for path in (ROOT / "docs").glob("*.md")}
MANUAL = "\n".join(PAGES.values())


def example(page, language):
    return re.search(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)[1]


@pytest.fixture
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call_command("samples", "data/samples")
    return read_market("data/samples/market")


def test_the_python_example_runs(samples, capsys):
    exec(example("python-api.md", "python"), {})
    assert " True\nEUR-ESTR" in capsys.readouterr().out


def test_the_xml_examples_read_and_every_result_column_is_described(samples):
    assert read_parameters(example("method.md", "xml").encode()).interpolation == "log_cubic"
    valuation = value(
        [
            one
            for page in ("trades.md", "options.md", "bonds.md")
            for one in read_portfolio(example(page, "xml").encode())
        ],
        samples,
    )
    assert valuation.values["status"].tolist() == ["ok"] * 4
    columns = {column for name in TABLE_NAMES for column in getattr(valuation, name).columns}
    assert {name for name in columns if f"`{name}`" not in PAGES["command-line.md"] + PAGES["bermudans.md"]} == set()


def test_every_term_parameter_and_public_name_is_described():
    models = [Trade, Step, Parameters, *LEG_TYPES.values(), *PRODUCT_TYPES.values()]
    names = {name for model in models for name in describe(model)} | {
        *LEG_TYPES,
        *PRODUCT_TYPES,
        *pricing_engine.__all__,
    }
    assert {name for name in names if not re.search(rf"`{name}\b", MANUAL)} == set()


def test_the_statement_and_json_examples_read():
    assert read_statement(NamedFile("bank.csv", example("audit.md", "csv").encode()))[1] == (
        "IRS-002",
        -612450.1,
        "USD",
    )
    assert from_json(TradeTerms.model_validate_json(example("rest-api.md", "json"))).product.sell_amount == 1_170_000


def test_the_sheet_example_reads():
    (trade,) = TradeFiles([NamedFile("deals.csv", example("importing.md", "csv").encode())]).read().trades
    assert (trade.party_2, trade.product.legs[0].rate) == ("Example Bank", 0.025)
