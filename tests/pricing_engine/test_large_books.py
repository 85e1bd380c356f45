"""The short cuts that large books take give what each trade gives alone."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pricing_engine import FixedLeg, InputError, InvalidTrade, Parameters, Step, read_portfolio, value, write_portfolio
from pricing_engine.dates.schedules import has_stub
from pricing_engine.formats.result_csv import to_csv
from pricing_engine.formats.trade_xml import join_trades, write_trade
from pricing_engine.instruments.cautions import cautions
from pricing_engine.instruments.leg_patterns import is_pattern, leg_like
from pricing_engine.tables import Coded, Table, stack, texts
from tests.support.markets import TODAY, option_market
from tests.support.strategies import fixed_legs, overnight_legs, term_legs
from tests.support.trades import D, fixed, floating, numbered, swap


@pytest.mark.parametrize("interpolation", ["log_linear", "log_cubic"])
def test_a_swap_has_the_same_figures_in_a_large_book_as_alone(market, interpolation):
    ends = [{"end_date": D(2026 + number % 25, 1 + number % 12, 1 + number % 28)} for number in range(900)]
    book = numbered([swap(fixed(**end), floating(**end)) for end in ends])
    options = {"deltas": True, "parameters": Parameters(interpolation=interpolation)}
    whole = value(book, market, **options)
    for one in book[::299]:
        alone = value([one], market, **options)
        for table, column in (("values", "npv"), ("values", "accrued"), ("details", "value"), ("deltas", "delta")):
            assert getattr(whole, table).for_deal(one.deal_id)[column] == pytest.approx(getattr(alone, table)[column])


@pytest.mark.parametrize(
    "legs",
    [
        (fixed(rate=0.26), floating()),
        (fixed(), floating(spread=-0.11)),
        (fixed(), floating(cap_rate=0.3)),
        (fixed(), floating(direction="pay")),
        (fixed(direction="receive"), floating()),
        (fixed(steps=[Step(date=D(2060, 1, 1), rate=0.01)]), floating()),
    ],
)
def test_no_caution_is_lost_among_plain_swaps(legs):
    book = numbered([swap(), swap(*legs), swap()])
    (caution,) = cautions(book[1])
    market = option_market()
    before, own, after = value(book, market).values["message"]
    assert (before, caution in own, after) == ("", True, "")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (">0.025<", ">0.031<"),
        (">0.025<", ">\n 0.031 <"),
        (">0.025<", "><"),
        (">0.025<", ">2.5<"),
        (">0.025<", "><![CDATA[0.031]]><"),
        (">Bank<", ">B &amp; B<"),
        (">Bank<", ">B &amp;amp; &lt;B&gt;<"),
        (">Bank<", ">B > B<"),
        (">Bank<", ">B\r\nB<"),
        (">Bank<", ">B<!-- and -->B<"),
        (">Bank<", ">Bänk&#160;<"),
        (">2031-", ">2021-"),
        (">2031-", ">2131-"),
        (">2031-", ">2033-"),
        (">10000000<", ">-1<"),
        (">10000000<", ">inf<"),
        (">1Y<", ">6M<"),
        (">0.025<", "> <"),
        (">Bank<", "> Other bank <"),
        ("<rate>0.025</rate>", "<rate></rate>0.025"),
        ("<rate>", '<rate unit="%">'),
        ("</rate>", "</rate>stray"),
        ("</rate>", "</rate><rate>0.01</rate>"),
    ],
)
def test_a_swap_reads_after_one_of_the_same_layout_as_it_does_alone(old, new):
    *earlier, last = (write_trade(one) for one in numbered([swap()] * 4))
    assert old in last
    (alone,) = read_portfolio(join_trades([*("\n" * each.count("\n") for each in earlier), last.replace(old, new)]))
    assert read_portfolio(join_trades([*earlier, last.replace(old, new)]))[-1] == alone
    assert isinstance(alone, InvalidTrade) or alone != swap(deal_id="3")


def like_swaps(count=6):
    book = numbered([swap()] * count)
    return book, [write_trade(one) for one in book]


@pytest.mark.parametrize(("opening", "closing"), [("<!--", "-->"), ("<?off ", "?>")])
def test_swaps_that_are_commented_out_stay_out(opening, closing):
    book, xml = like_swaps()
    assert read_portfolio(join_trades([*xml[:3], opening + xml[3], xml[4] + closing, xml[5]])) == [*book[:3], book[5]]


@pytest.mark.parametrize("fault", ["B & B", "B\x01", "B\0", "B]]>", "B\uffff", "B&nbsp;", "B<"])
def test_a_syntax_error_among_like_swaps_names_its_line(fault):
    _, xml = like_swaps()
    # More follows than the parser reads at once.
    content = join_trades([*xml[:4], xml[4].replace(">Bank<", f">{fault}<"), " " * 50_000, xml[5]])
    line = content[: content.index(f">{fault}<".encode())].count(b"\n") + 1
    with pytest.raises(InputError, match=f"line {line}: this is not well-formed"):
        read_portfolio(content)


def test_a_repeated_deal_among_like_swaps_names_both_lines():
    _, xml = like_swaps()
    first, second = (3 + place * (xml[0].count("\n") + 1) for place in (3, 6))
    with pytest.raises(InputError, match=f"line {second}: the deal_id '3' is also that of line {first}"):
        read_portfolio(join_trades([*xml, xml[3]]))


def test_stray_text_among_like_swaps_is_refused():
    _, xml = like_swaps()
    line = 3 + 3 * (xml[0].count("\n") + 1)
    with pytest.raises(InputError, match=f"line {line}: the text 'oops' stands outside"):
        read_portfolio(join_trades([*xml[:4], "oops", *xml[4:]]))


@pytest.mark.parametrize("encoding", ["UTF-8", "ISO-8859-1", "UTF-16"])
def test_like_swaps_follow_the_declared_encoding(encoding):
    # In Latin-1, these two letters are also the UTF-8 of another.
    text = join_trades(like_swaps()[1]).decode().replace("UTF-8", encoding).replace(">Bank<", ">Ã© &amp; Co<")
    assert [trade.party_2 for trade in read_portfolio(text.encode(encoding))] == ["Ã© & Co"] * 6


@given(st.one_of(fixed_legs(TODAY), term_legs(TODAY), overnight_legs(TODAY)), st.integers(-400, 400), st.data())
def test_a_leg_made_after_a_pattern_passes_and_fails_as_if_it_were_validated_whole(pattern, shift, data):
    if data.draw(st.booleans()) and has_stub(pattern):
        pattern = pattern.model_copy(update={"stub_rate": 0.01})
    pattern = pattern.model_copy(update={"steps": ()})
    start = pattern.start_date + dt.timedelta(shift)
    end = start + dt.timedelta(data.draw(st.sampled_from([-1, 0, 1, 2, 365, 730, 1000, 36_600])))
    own = [start, end, data.draw(st.sampled_from([5e6, 0, 1e16])), data.draw(st.sampled_from([0.01, 1.5]))]
    names = ["start_date", "end_date", "notional", "rate" if isinstance(pattern, FixedLeg) else "spread"]
    assume(is_pattern(pattern))
    try:
        whole = type(pattern)(**vars(pattern) | dict(zip(names, own, strict=True)))
    except ValueError:
        with pytest.raises(ValueError):
            leg_like(pattern, list(map(str, own)))
    else:
        assert leg_like(pattern, list(map(str, own))) == whole


def test_the_reporting_currency_is_the_commonest_of_the_whole_book(market, monkeypatch):
    monkeypatch.setattr("pricing_engine.valuation.books.BLOCK_SIZE", 2)
    dollars = swap(fixed(currency="USD"))
    assert value(numbered([dollars, dollars, swap(), swap(), swap()]), market).currency == "EUR"
    assert value(numbered([dollars, dollars, dollars, swap(), swap()]), market).currency == "USD"


def test_a_book_of_several_layouts_reads_back_whole():
    stepped = fixed(steps=[Step(date=D(2027, 6, 17), notional=5e6)])
    book = numbered([swap(), swap(floating(), fixed()), swap(stepped, floating()), swap(fixed(rate=0.01))] * 3)
    assert read_portfolio(write_portfolio(book)) == book


def test_csv_figures_read_back_exactly():
    figures = np.append(np.random.default_rng(1).normal(size=9000) * 10.0 ** np.arange(-15, 15).repeat(300), np.nan)
    dates = np.append(np.datetime64("2025-01-01") + np.arange(9000) % 40, np.datetime64("NaT", "D"))
    _, *rows, absent = to_csv(Table({"figure": figures, "date": dates})).split()
    assert [float(row.split(",")[0]) for row in rows] == figures[:-1].tolist()
    assert ([row.split(",")[1] for row in rows], absent) == (list(map(str, dates[:-1])), ",")


def test_coded_columns_stack_with_each_other_and_with_plain_ones():
    parts = [("AB", [1, 0, 1]), ("", []), ("CA", [0, 1])]
    coded = [Table({"deal": Coded(texts(list(labels)), np.array(codes, int))}) for labels, codes in parts]
    assert "".join(stack(coded)["deal"]) == "BABCA"
    assert "".join(stack([*coded, Table({"deal": texts(["D"])})])["deal"]) == "BABCAD"


def test_coded_columns_are_written_as_plain_ones():
    deals, quotes = np.array([1, 1, 0]), np.array([0, 1, 1])
    table = Table(
        {
            "deal": Coded(texts(["=1+1", 'a "b", c']), deals),
            "name": Coded(texts(["EUR", "-"]), quotes),
            "tenor": Coded(texts(["", "2Y"]), quotes),
            "delta": np.array([-1.5, 2.0, np.nan]),
            "date": Coded(np.array(["2026-01-02", "NaT"], "datetime64[D]"), quotes),
        }
    )
    rows = [
        "deal,name,tenor,delta,date",
        '"a ""b"", c",EUR,,-1.5,2026-01-02',
        '"a ""b"", c",\'-,2Y,2.0,',
        "'=1+1,'-,2Y,,",
    ]
    assert to_csv(table).splitlines() == rows
    assert table["tenor"].tolist() == ["", "2Y", "2Y"]
    assert to_csv(table).splitlines() == rows
