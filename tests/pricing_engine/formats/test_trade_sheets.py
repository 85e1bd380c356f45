"""Trade sheets as clients send them, and as we export them."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from typer.testing import CliRunner

from pricing_engine import InputError, InvalidTrade, Trade, read_portfolio, write_portfolio
from pricing_engine.cli import app
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.reading import QuestionError, Reading
from pricing_engine.formats.spellings import index_name
from pricing_engine.formats.trade_files import TradeFiles
from pricing_engine.formats.trade_sheets.template import trade_template
from pricing_engine.formats.trade_sheets.writer import write_trade_sheets
from pricing_engine.instruments.trades import PRODUCT_TYPES
from tests.support import strategies
from tests.support.client_sheet import SHEETS, TRADES
from tests.support.markets import TODAY
from tests.support.saving import WAYS, as_xlsx, as_zip
from tests.support.trades import D, cap, fixed, floating, forward, numbered, swap, swaption
from valuation_platform.demo.books import demo_clients

HEAD = "deal_id,direction,notional,start_date,end_date,rate,index"
ROW = "A,pay,10000000,2024-06-17,2031-06-17,2.5%,Euribor 6M"


def converted(files, **answers):
    files = {"deals.csv": files.encode()} if isinstance(files, str) else files
    return TradeFiles(NamedFile(name, content, Reading(**answers)) for name, content in files.items()).read()


def one(text, **answers):
    (trade,) = converted(text, **answers).trades
    return trade


@pytest.mark.parametrize("way", WAYS)
def test_a_clients_sheet_gives_the_same_trades_however_it_is_saved(way):
    assert converted(WAYS[way](SHEETS)).trades == TRADES


def test_the_template_has_every_product_and_converts():
    trades = converted({"template.xlsx": trade_template()}).trades
    assert {trade.product.tag for trade in trades} == set(PRODUCT_TYPES)
    assert [step.notional for step in trades[0].product.legs[1].steps] == [8e6, 6e6, 4e6, 2e6]


def test_all_products_share_one_sheet():
    trades = converted({"template.xlsx": trade_template()}).trades
    assert converted({"book.xlsx": write_trade_sheets(trades)}).trades == trades


def test_a_forward_may_have_a_delivery_date():
    sheet = b"ID,Type,Buy ccy,Buy amount,Sell ccy,Sell amount,Delivery date\n1,FX forward,EUR,100,USD,110,2027-03-15"
    assert converted({"deals.csv": sheet}).trades[0].product.settlement_date == D(2027, 3, 15)


_LEGS = st.one_of(
    *(
        kind(TODAY)
        for kind in (strategies.fixed_legs, strategies.term_legs, strategies.overnight_legs, strategies.bullet_legs)
    )
)
_RATES, _SIZES = st.floats(-0.05, 0.2), st.floats(0.01, 1e12)
_NAMES = st.sampled_from(["=1+1", "Total", "n/a", "<r>x</r>", "Ünï  cödé 日本", "007", "1e5", "2025-01-02", "# 1"])
_DEMO = [trade for client in demo_clients() for book in client.portfolios.values() for trade in book]
_TRADES = st.one_of(
    st.lists(_LEGS, min_size=1, max_size=3).map(lambda legs: swap(*legs)),
    st.builds(
        swaption,
        _RATES,
        type=st.sampled_from(["cash", "physical"]),
        later_exercise_dates=st.sampled_from([(), (D(2030, 9, 12), D(2031, 9, 12))]),
    ),
    st.builds(
        cap,
        strategies.term_legs(TODAY).filter(lambda leg: leg.compounding == "none" and leg.notional_exchange == "none"),
        floor_rate=_RATES,
    ),
    st.builds(forward, bought=_SIZES, sold=_SIZES),
    st.sampled_from(_DEMO),
)


@settings(max_examples=40)
@given(st.lists(_TRADES, min_size=1, max_size=8), _NAMES)
def test_every_product_goes_through_xml_and_sheets_unchanged(book, name):
    first, *rest = numbered(book)
    book = [first.model_copy(update={"deal_id": name, "party_2": name}), *rest]
    assert read_portfolio(write_portfolio(book)) == book
    assert converted({"export.xlsx": write_trade_sheets(book)}).trades == book


_SAVED = [each for way in ("German", "xlsx", "xls", "ods", "zip") for each in list(WAYS[way](SHEETS).items())[:1]]


@given(
    st.sampled_from(_SAVED),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 30), st.binary(max_size=6)), min_size=1, max_size=4),
)
def test_a_damaged_file_gives_trades_or_a_message(saved, cuts):
    name, content = saved
    for share, length, stuffing in cuts:
        place = int(share * len(content))
        content = content[:place] + stuffing + content[place + length :]
    try:
        assert all(isinstance(trade, Trade) or name in trade.message for trade in converted({name: content}).trades)
    except InputError as error:
        assert str(error).endswith(".")


_ODD = st.sampled_from(
    ["", "0", "-1", "1e999", "9999-12-31", "1950-01-01", "x", "5%", "10m", "leg", "term", "USD", "nan", "1D", "Buy"]
)


@given(st.lists(st.tuples(st.integers(1, 7), st.integers(0, 17), _ODD), max_size=6))
def test_odd_cells_refuse_a_row_or_ask(changes):
    rows = [list(row) for row in SHEETS["Trades"]]
    for line, place, cell in changes:
        rows[line][place] = cell
    try:
        read = converted(WAYS["named months"](SHEETS | {"Trades": rows}))
    except QuestionError as question:
        assert "line" in question.cause
    else:
        assert all(isinstance(trade, Trade) or ", line " in trade.message for trade in read.trades)


@pytest.mark.parametrize(
    ("old", "new", "option", "answer", "leg"),
    [
        ("2024-06-17,2031-06-17", "03/04/2025,03/04/2031", "date_order", "month", {"start_date": D(2025, 3, 4)}),
        ("2.5%", "0.5", "rate_unit", "percent", {"rate": 0.005}),
    ],
)
def test_what_a_sheet_leaves_open_is_asked(old, new, option, answer, leg):
    text = f"{HEAD}\n{ROW}".replace(old, new)
    with pytest.raises(QuestionError, match=f"line 2: .*--{option.replace('_', '-')} with one of"):
        converted(text)
    assert leg.items() <= vars(one(text, **{option: answer}).product.legs[0]).items()


def test_spreads_marks_and_code_pages_are_asked_too():
    with pytest.raises(QuestionError, match=r"spread 0\.25 has no unit"):
        converted(f"{HEAD},margin\n{ROW},0.25")
    assert one(f"{HEAD},margin\n{ROW},0.25", spread_unit="percent").product.legs[1].spread == 0.0025
    doubtful = f"{HEAD}\n{ROW}".replace(",", ";").replace("10000000", "10.000").replace("2.5%", "2%")
    with pytest.raises(QuestionError, match="--decimal-mark"):
        converted(doubtful)
    assert one(doubtful, decimal_mark="comma").product.legs[0].notional == 10_000
    name = "Южный"
    cyrillic = {"a.csv": f"{HEAD}\n{name}{ROW[1:]}".encode("cp1251")}
    with pytest.raises(QuestionError, match="--encoding"):
        converted(cyrillic)
    assert one(cyrillic, encoding="cp1251").deal_id == "Южный"


@pytest.mark.parametrize(
    ("cell", "header"), [("2.5", "rate"), ("0.025", "rate"), ("250", "Rate (bp)"), ("2.5", "Rate in %")]
)
def test_a_rate_takes_its_unit_from_its_header_or_its_size_and_says_so(cell, header):
    read = converted(f"{HEAD}\n{ROW}".replace("2.5%", cell).replace("rate", header))
    assert read.trades[0].product.legs[0].rate == 0.025
    assert any("is read as 2.5 %" in note for note in read.notes) == (header == "rate")


def test_columns_may_differ_in_their_decimal_mark():
    text = f"{HEAD}\n{ROW}".replace(",", ";").replace("10000000", "10.000.000,00")
    assert one(text).product == swap().product


def test_a_header_in_millions_an_unused_column_and_a_repeat():
    read = converted(
        f"{HEAD},Comment\n{ROW},x\n{ROW},y\n,,20000000".replace("notional", "Notional (EUR m)").replace(
            "10000000", "10"
        )
    )
    assert [trade.product for trade in read.trades] == [swap(fixed(), floating()).product]
    assert ("not used: Comment" in read.notes[0], "is taken once" in read.notes[-1]) == (True, True)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{HEAD}\n{ROW}\n{ROW.replace('2.5', '2.6')}", "line 2; deals.csv, line 3: different deals have this ID"),
        (f"{HEAD},buy_amount,product\n{ROW},5,swap", "buy_amount does not apply to this swap"),
        (f"{HEAD},product\n{ROW},cds", "'cds' is not a product"),
        (f"{HEAD}\n{ROW.replace('Euribor 6M', 'Term SOFR 3M')},", "is not known; name it like"),
        (f"{HEAD}\n{ROW.replace('2031-06-17', '2031-02-30')}", "end_date: '2031-02-30' is not a date"),
        (f"{HEAD}\n{ROW.replace('pay', '')}", "direction of the fixed leg is required"),
        (f"{HEAD},ccy\n{ROW.replace('10000000', 'USD 10m')},EUR", "in EUR and USD"),
        (f"{HEAD},cap\n{ROW},0", "may mean no cap"),
        (f"{HEAD},product\n{ROW},Receiver swap", "disagree"),
        (f"{HEAD}\n{ROW.replace('10000000', '10,000,000')}", "more values than the header"),
    ],
)
def test_a_faulty_row_is_refused_with_its_line_and_reason(text, words):
    trade = one(text, rate_unit="percent")
    assert (isinstance(trade, InvalidTrade), "line 2" in trade.message, words in trade.message) == (True, True, True), (
        trade
    )


def test_a_faulty_step_refuses_its_trade_and_a_stray_one_is_named():
    steps = b"deal_id,date,notional\nA,2027-06-17,lots\nB,2027-06-17,5"
    first, stray = converted({"deals.csv": f"{HEAD}\n{ROW}".encode(), "steps.csv": steps}).trades
    assert "its step at steps.csv, line 2 is faulty" in first.message
    assert "steps.csv, line 3: this step is of no deal" in stray.message


@pytest.mark.parametrize(
    "text", ["SOFR 3M", "Term SOFR", "Euribor 6M + 1%", "USD-SOFR Average 30D", "LIBOR 3M", "Euribor"]
)
def test_a_name_that_is_not_quite_an_index_is_not_taken_for_one(text):
    assert isinstance(one(f"{HEAD}\n{ROW.replace('Euribor 6M', text)}"), InvalidTrade)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("US0003M Index", "USD-LIBOR-3M"),
        ("Euribor 1 year", "EUR-EURIBOR-12M"),
        ("SONIO/N", "GBP-SONIA"),
        ("SEK-SWESTR", "SEK-SWESTR"),
        ("Fed Funds", "USD-FEDFUNDS"),
    ],
)
def test_other_names_of_indices(text, name):
    assert index_name(text) == name


def test_files_that_expand_past_the_limits_are_refused():
    far_corner = as_xlsx({"Trades": [[""] * 4100 + ["x"]]})
    formula = as_xlsx({"Trades": [HEAD.split(","), [*ROW.split(",")[:5], "=1+1", "Euribor 6M"]]})
    cases = {
        "limit of 256 MB": as_zip({"a.csv": bytes(257 << 20)}),
        "4,000 columns": far_corner,
        "F2 has no stored result": formula,
    }
    cases["limit of 250,000 rows"] = as_zip({"xl/workbook.xml": b"<row><c><v>1</v></c></row>" * 260_000})
    for words, content in cases.items():
        with pytest.raises(InputError, match=words):
            converted({"file": content})


def test_the_command_converts_names_options_and_maps_columns(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.csv").write_text(
        f"{HEAD}\n{ROW}\nB{ROW[1:]}x".replace("deal_id", "Geschäft").replace("2.5%", "0.5"), "utf-8"
    )

    def convert(*options):
        return CliRunner().invoke(app, ["convert", "a.csv", "--out", "out/book.xml", *options], catch_exceptions=False)

    assert [
        (each.exit_code, words in each.output)
        for each, words in (
            (convert(), "needs a column deal_id"),
            (convert("--column", "Geschäft=deal_id"), "--rate-unit"),
        )
    ] == [(2, True)] * 2
    assert not (tmp_path / "out").exists()
    result = convert("--column", "Geschäft=deal_id", "--rate-unit", "percent", "--party", "Acme")
    assert (result.exit_code, "B (refused): a.csv, line 3" in result.output) == (1, True)
    (trade,) = read_portfolio("out/book.xml")
    assert (trade.party_1, trade.product) == ("Acme", swap(fixed(rate=0.005), floating()).product)
