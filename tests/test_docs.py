"""The manual's examples run, and it names every public term."""

import re

import pytest
from django.core.management import call_command
from lxml import html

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
from tests.support.trades import swap
from valuation_platform.api.terms import TradeTerms, from_json
from valuation_platform.manual.pages import NAMES, page
from valuation_platform.studies.kinds import KINDS
from valuation_platform.web.navigation import MENU

PAGES = {path.name: path.read_text() for path in (ROOT / "docs").glob("*.md")}
README = (ROOT / "README.md").read_text()
MANUAL = "\n".join(PAGES.values())


def example(name, language):
    return re.search(rf"```{language}\n(.*?)```", PAGES[name], re.DOTALL)[1]


@pytest.fixture
def samples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call_command("samples", "data/samples")
    return read_market("data/samples/market")


def test_the_python_example_runs(samples, capsys):
    exec(example("api.md", "python"), {})
    assert " True\nEUR-ESTR" in capsys.readouterr().out


def test_the_xml_examples_read_and_every_result_column_is_described(samples):
    assert read_parameters(example("method.md", "xml").encode()).interpolation == "log_cubic"
    valuation = value(
        [
            one
            for name in ("trades.md", "options.md", "bonds.md")
            for one in read_portfolio(example(name, "xml").encode())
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
    assert from_json(TradeTerms.model_validate_json(example("api.md", "json"))).product.sell_amount == 1_170_000


def test_the_sheet_example_reads():
    (trade,) = TradeFiles([NamedFile("deals.csv", example("importing.md", "csv").encode())]).read().trades
    assert (trade.party_2, trade.product.legs[0].rate) == ("Example Bank", 0.025)


def test_help_and_the_readme_list_every_page_and_each_link_leads_somewhere():
    listed = set(re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", README, re.MULTILINE))
    assert {f"{name}.md" for name in NAMES} == listed == set(PAGES)
    trees = {f"{name}.md": html.fromstring(page(name).html) for name in NAMES}
    places = {*trees, *(f"{name}#{anchor}" for name, tree in trees.items() for anchor in tree.xpath("//@id"))}
    links = {name * link.startswith("#") + link for name, tree in trees.items() for link in tree.xpath("//a/@href")}
    links |= {*re.findall(r"\(docs/([^)]*\.md[^)]*)\)", README), *(each.manual for each in (*MENU, *KINDS.values()))}
    for template in (ROOT / "templates").rglob("*.html"):
        links |= set(re.findall(r"{% block manual %}([^{]+)", template.read_text()))
    assert links - places == set()


def test_help_opens_at_the_topic_of_the_page(site):
    site.book(swap())
    (link,) = site.auditor.open(f"/runs/{site.run().pk}/sign-off/").tree.xpath("//a[.='Help']/@href")
    assert link == "/help/audit.md#sign-off"
    assert site.own_user.open(link).tree.get_element_by_id("sign-off").text == "Sign-off"
    assert site.own_user.browser.get("/help/README.md").status_code == 404
