from importlib.resources import files

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree

from pricing_engine import (
    Fra,
    FxSwap,
    InputError,
    InvalidTrade,
    Parameters,
    read_parameters,
    read_portfolio,
    write_parameters,
    write_portfolio,
)  # fmt: skip
from pricing_engine.formats import files as engine_files
from pricing_engine.formats import trade_xml
from pricing_engine.formats.schema import build_schema
from tests.support.markets import E6, TODAY
from tests.support.shared import REFERENCE, needs_reference
from tests.support.strategies import bullet_legs, fixed_legs, overnight_legs, term_legs
from tests.support.trades import D, fixed, forward, swap, trade

XSD = files("pricing_engine.formats").joinpath("pricing.xsd").read_bytes()
SCHEMA = etree.XMLSchema(etree.fromstring(XSD))
PAIR = [swap(deal_id="first"), swap(deal_id="second")]
TEXT = write_portfolio(PAIR).decode()


@given(
    st.lists(
        st.one_of(*(legs(TODAY) for legs in (fixed_legs, term_legs, overnight_legs, bullet_legs))),
        min_size=1,
        max_size=4,
    )
)
def test_swaps_round_trip_and_fit_the_schema(legs):
    book = [
        swap(*legs, deal_id="<Zoë & Co>", third_party_value=-1e-7, trade_date=TODAY, collateral_currency="eur, usd")
    ]
    written = write_portfolio(book)
    SCHEMA.assertValid(etree.fromstring(written))
    assert read_portfolio(written) == book == read_portfolio(trade_xml.join_trades(map(trade_xml.write_trade, book)))


def test_other_products_round_trip_and_fit_the_schema():
    amounts = {"buy_currency": "EUR", "buy_amount": 1, "sell_currency": "USD", "sell_amount": 1.1}
    book = [
        trade(
            Fra(
                position="short",
                currency="EUR",
                notional=1e6,
                index=E6,
                start_date=TODAY,
                end_date=D(2025, 9, 12),
                rate=-0.001,
            )
        ),
        forward(settlement_currency="USD", fixing_date=D(2025, 10, 31)),
        trade(FxSwap(**amounts, near_date=TODAY, far_date=D(2025, 9, 12), far_buy_amount=1.2, far_sell_amount=1), "S"),
        swap(fixed(fx_reset_currency="USD", fx_reset_notional=1e7, fx_reset_lag=0), deal_id="R"),
    ]
    SCHEMA.assertValid(etree.fromstring(write_portfolio(book)))
    assert read_portfolio(write_portfolio(book)) == book


def test_the_shipped_schema_is_current_and_refuses_an_unknown_element():
    assert build_schema() == XSD, "run: make schema"
    assert not SCHEMA.validate(etree.fromstring(TEXT.replace("rate>", "coupon>").encode()))


@needs_reference
@pytest.mark.parametrize("case", ["swaps", "overnight", "negative-rates", "fx", "options"])
def test_reference_portfolios_fit_the_schema(case):
    SCHEMA.assertValid(etree.parse(REFERENCE / case / "portfolio.xml"))


def test_fields_come_in_any_order():
    root = etree.fromstring(TEXT.encode())
    for element in root.iter("trade", "trade_header", "fixed_leg", "floating_leg"):
        element[:] = reversed(element)
    assert read_portfolio(etree.tostring(root)) == PAIR


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-le"),
        TEXT.replace("\n", "\r\n").encode(),
        f"\n\n{TEXT}".encode(),
        TEXT.replace("UTF-8", "windows-1252").replace("<swap>", "<swap><!-- café -->").encode("cp1252"),
        TEXT.replace("<rate>0.025<", "<rate>\n 0.025 <!-- agreed -->\n<")
        .replace("<index>", "<spread/><index>")
        .encode(),
    ],
)
def test_files_as_editors_save_them(saved):
    assert read_portfolio(saved) == PAIR


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("<rate>0.025</rate>", "<rat>0.025</rat>", "line 19: <rat> is not known in <fixed_leg>; did you mean <rate>"),
        ("<rate>0.025</rate>", "", "line 10: rate in <fixed_leg> is required"),
        ("0.025", "2,5%", "line 19: rate in <fixed_leg> '2,5%' is not a number"),
        ("2024-06-17", "17/06/2024", "line 14: start_date in <fixed_leg> '17/06/2024' is not a date"),
        ("<rate>", "<rate>1</rate><rate>", "<rate> appears twice"),
        ("<notional>", "<notional unit='thousands'>", "takes no attribute 'unit'"),
        ("<rate>0.025", "<rate><fixed/>0.025", "should hold a value"),
        ("<swap>", "<swap>callable", "stray text 'callable'"),
        ("<swap>", "<swap><equity_leg/>", "<equity_leg> is not known in <swap>"),
        ("<swap>", "<fra/><swap>", "needs one <trade_header> and one of"),
    ],
)
def test_a_faulty_trade_is_named_and_spares_the_rest(old, new, words):
    faulty, sound = read_portfolio(TEXT.replace(old, new, 1).encode(), name="book.xml")
    assert isinstance(faulty, InvalidTrade)
    assert (faulty.deal_id, sound) == ("first", PAIR[1])
    assert faulty.message.startswith("book.xml, line ")
    assert words in faulty.message


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "the file is empty"),
        ("deal_id,rate", "not well-formed XML"),
        (TEXT.replace("</swap>", "</swop>", 1), "line 32: this is not well-formed XML"),
        (TEXT[:-20], "not well-formed XML"),
        (TEXT.replace("portfolio", "book"), "should start with <portfolio>"),
        (TEXT.replace('version="1"', 'version="2"'), "version '2' is not known"),
        (TEXT.replace("second", "first"), "'first' is also that of line 3"),
        (TEXT.replace("<portfolio", '<!DOCTYPE portfolio [<!ENTITY a "b">]><portfolio'), "DOCTYPE is not allowed"),
        (TEXT.replace("</portfolio>", "<total/></portfolio>"), "holds only <trade> elements"),
    ],
)
def test_an_unusable_file_is_refused(content, words):
    with pytest.raises(InputError, match=words):
        read_portfolio(content.encode())


def test_limits_are_named(monkeypatch):
    monkeypatch.setattr(trade_xml, "MAX_TRADES", 1)
    with pytest.raises(InputError, match="limit of 1 trades"):
        read_portfolio(TEXT.encode())
    monkeypatch.setattr(engine_files, "MAX_FILE_BYTES", 1 << 20)
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_portfolio(b" " * (2 << 20))


@given(st.integers(0, len(TEXT) - 1), st.integers(0, 30), st.binary(max_size=4))
def test_damage_gives_a_message_and_never_a_traceback(place, length, junk):
    content = TEXT.encode()
    try:
        book = read_portfolio(content[:place] + junk + content[place + length :])
    except InputError as error:
        assert str(error).startswith("portfolio.xml")
    else:
        assert all(one.message.startswith("portfolio.xml") for one in book if isinstance(one, InvalidTrade))
        assert len(book) == 2


def test_parameters_round_trip_and_default():
    choices = Parameters(interpolation="log_cubic", futures_volatility=0.006, collateral_order="EUR+USD")
    SCHEMA.assertValid(etree.fromstring(write_parameters(choices)))
    assert read_parameters(write_parameters(choices)) == choices
    assert read_parameters(b"<parameters/>") == Parameters()


def test_a_wrong_parameter_is_named_with_its_line():
    with pytest.raises(
        InputError, match=r"line 2: interpolation in <parameters> 'spline' is not allowed; use 'log_linear'"
    ):
        read_parameters(b"<parameters>\n<interpolation>spline</interpolation></parameters>")
