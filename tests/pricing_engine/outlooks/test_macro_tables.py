"""The table in which macro scenarios are typed."""

import pytest

from pricing_engine import InputError
from pricing_engine.formats.files import NamedFile
from pricing_engine.outlooks.macro import EXAMPLES
from pricing_engine.outlooks.macro_tables import COLUMNS, macro_rows, read_macro_scenarios


def read(*rows, header="scenario,probability_percent,tenor,rate_percent,change_bp"):
    return read_macro_scenarios(NamedFile("table", "\n".join([header, *rows]).encode()))


def test_the_examples_read_back():
    assert read(*(",".join(row[name] for name in COLUMNS) for row in macro_rows(EXAMPLES))) == EXAMPLES


def test_units_and_decimal_commas_are_read():
    up, down = read(
        "Up;60 %;2 years;3,5;", "Down;40;5y;;-0,5%", "Up;60;10Y;410bp;", header="Name;Probability;Tenor;Rate;Change"
    )
    assert (up.probability, [(point.tenor, point.rate) for point in up.points]) == (
        0.6,
        [("2Y", 0.035), ("10Y", 0.041)],
    )
    assert (down.points[0].rate, down.points[0].change) == (None, -0.005)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (["A,,5Y,2,10"], "line 2: give either a rate or a change"),
        (["A,,5Y,,"], "line 2: give either a rate or a change"),
        (["A,,5Y,250,"], "250 % is past the limit"),
        (["A,,5Y,2,", "A,,60M,3,"], "line 3: 60M is given twice"),
        (["A,,5Y,2,", ",,10Y,3,"], "line 3: the scenario's name is missing"),
        (["A,,soon,2,"], "'soon' is not a tenor"),
        (["A,,5Y,two,"], "'two' is not a number"),
        (["A,50,5Y,2,", "A,40,10Y,3,"], "another probability"),
        (["A,150,5Y,2,", "B,-50,5Y,3,"], "from 0 to 100 %"),
        (["A,0.5,5Y,2,", "B,0.5,5Y,3,"], "add up to 1 %"),
        (["A,100,5Y,2,", "B,,5Y,3,"], "B has no probability"),
        (["A,,5Y,2,", "a,,5Y,3,"], "two scenarios have one name"),
        ([], "this one has 0"),
    ],
)
def test_a_faulty_table_is_refused_by_line(rows, cause):
    with pytest.raises(InputError, match=cause):
        read(*rows)
