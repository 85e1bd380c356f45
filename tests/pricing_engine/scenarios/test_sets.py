import datetime as dt
import re

import pytest

from pricing_engine import InputError
from pricing_engine.formats.files import NamedFile
from pricing_engine.scenarios.set_files import read_scenarios, shipped_sets, write_scenarios
from tests.support.scenarios import read, shipped
from tests.support.shared import ROOT


@pytest.mark.parametrize("name", ["irrbb-2016", "irrbb-2024", "solvency2", "ifrs7"])
def test_a_shipped_set_reads_back_as_it_is_written(name):
    scenarios = read_scenarios(shipped_sets()[name].file)
    assert read_scenarios(NamedFile("set.csv", write_scenarios(scenarios).encode())) == scenarios


def test_shipped_figures_that_no_valuation_test_reaches():
    def sizes(set_name, name, target):
        return [
            each.shift for each in shipped(set_name, name).shifts if each.applies_to == target and each.kind == "zero"
        ]

    assert [sizes("irrbb-2016", name, "CHF") for name in ("parallel_up", "steepener")] == [[100], [-0.65 * 150, 90]]
    assert [sizes("irrbb-2024", name, "CHF") for name in ("parallel_up", "flattener")] == [[175], [200, -120]]
    assert sizes("solvency2", "up", "")[7:] == [47, 44, 42, 39, 37, 35, 34, 33, 31, 30, 29, 27, 26, 20]
    assert sizes("solvency2", "down", "")[7:] == [-36, -33, -31, -30, -29, -28, -28, -27, -28, -28, -28, -29, -29, -20]


def test_a_set_says_when_it_does_not_apply():
    doubts = shipped_sets()["solvency2"].doubts
    assert doubts(dt.date(2027, 1, 29)) == [] and "due to be replaced" in doubts(dt.date(2027, 1, 30))[0]
    assert "applies from 2026-01-01" in shipped_sets()["irrbb-2024"].doubts(dt.date(2025, 12, 31))[0]


def test_the_manuals_example_reads():
    example = (ROOT / "docs" / "scenarios.md").read_text().partition("```csv\n")[2].partition("```")[0]
    assert [len(each.shifts) for each in read_scenarios(NamedFile("set.csv", example.encode()))] == [3, 1]


def test_a_table_as_people_type_it():
    text = (
        "Our shocks\n\nName;Type;Curve;Maturity;Shock\nKrise;Zero rate;eur;all;+1,5 %\nkrise\xa0;FX;eurusd;;\u221210%\n"
    )
    expected = read("Krise,zero,EUR,,1.5,percent", "Krise,fx,EUR/USD,,-10,percent")
    assert read_scenarios(NamedFile("set.csv", text.encode("utf-16"))) == expected


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["a,zero,,,100,"], "line 2: unit: the unit of a zero shift must be bp or percent or relative"),
        (["a,zero,,,100,percent"], "100 percent is past the limit; check the unit"),
        (["a,zero,,,1%,bp"], "the shift is in percent, and the unit says bp"),
        (["a,zero,,,,bp"], "the number is missing"),
        (["a,zero,EUR-EURIBOR6M,,1,bp"], "'EUR-EURIBOR6M' is not a known currency, index or pair"),
        (["a,zero,EUR/USD,,1,bp"], "a pair takes only fx and basis shifts"),
        (["a,spread,,,1,bp"], "kind: 'spread' is not allowed"),
        (["a,zero,,5,1,bp"], "'5' is not a tenor"),
        (["a,zero,,10Y,1,bp"], "names only 10Y; add the tenors on either side"),
        (["a,zero,,1Y,1,bp", "a,zero,,12M,2,bp"], "the zero shift of everything is given twice at 1Y"),
        (["a,fx,USD,,-100,percent"], "must be above -100 %"),
        (["a,volatility,,,20,percent"], "must be relative or bp or points"),
        (["a,zero,,,1,bp", ",fx,,,1,percent"], "line 3: the scenario's name is missing"),
        ([], "a set holds from 1 to 1,000 scenarios"),
    ],
)
def test_a_faulty_row_refuses_the_set(rows, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(*rows)


def test_a_column_that_is_not_understood_cannot_widen_a_shift():
    with pytest.raises(InputError, match="the header lacks applies_to"):
        read_scenarios(NamedFile("set.csv", b"scenario,kind,ccy,tenor,shift\na,zero,USD,,1bp"))
