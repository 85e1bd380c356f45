"""The short cuts that large books take give what each trade gives alone."""

import numpy as np
import pytest

from pricing_engine import InvalidTrade, Parameters, Step, read_portfolio, value, write_portfolio
from pricing_engine.formats.result_csv import to_csv
from pricing_engine.formats.trade_xml import join_trades, write_trade
from pricing_engine.instruments.cautions import cautions
from pricing_engine.tables import Table
from tests.support.markets import option_market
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
        (">Bank<", ">Bänk&#160;<"),
        (">2031-", ">2021-"),
        ("<rate>", '<rate unit="%">'),
        ("</rate>", "</rate>stray"),
        ("</rate>", "</rate><rate>0.01</rate>"),
    ],
)
def test_a_swap_reads_after_one_of_the_same_layout_as_it_does_alone(old, new):
    first, second = (write_trade(one) for one in numbered([swap(), swap()]))
    assert old in second
    (alone,) = read_portfolio(join_trades(["\n" * first.count("\n"), second.replace(old, new)]))
    assert read_portfolio(join_trades([first, second.replace(old, new)]))[1] == alone
    assert isinstance(alone, InvalidTrade) or alone != swap(deal_id="1")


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
