"""Market data as people have it: workbooks, grids, bids and asks, tickers and ORE's files."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pricing_engine import InputError, read_market, read_portfolio, value
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.markets.gathering import MarketSheets
from pricing_engine.formats.markets.standard import write_rows
from pricing_engine.formats.reading import QuestionError
from pricing_engine.formats.trade_files import TradeFiles
from pricing_engine.formats.trade_sheets.writer import write_trade_sheets
from pricing_engine.market.data import fixings_of, quoted_on, volatilities_of
from pricing_engine.market.doubts import fixing_doubts, quote_doubts
from tests.support.markets import E3, E6, ESTR, TODAY, Row, all_rows, flat_rows, make_market, market_files, quotes_csv
from tests.support.reports import workbook
from tests.support.saving import WAYS, Percent, as_xlsx, typed
from tests.support.shared import REFERENCE, csv_rows, market_folder, needs_reference
from tests.support.trades import D

FLAT = {"quotes.csv": quotes_csv(flat_rows(E6))}


def quotes(market, date=TODAY):
    curves = quoted_on(market, date, allow_earlier=False).values()
    return {f"{each.name} {each.label} {each.versus}".strip(): each.value for curve in curves for each in curve.quotes}


def vols(market):
    surfaces = volatilities_of(market).serving(market.dates[-1], allow_earlier=False).values()
    return {(each.expiry, each.tenor, each.strike_text): each.value for surface in surfaces for each in surface.quotes}


def fixings(market):
    return {(name, str(date)): rate for name, series in fixings_of(market).by_name() for date, rate in series}


@needs_reference
@pytest.mark.parametrize("way", WAYS)
def test_the_reference_market_and_a_trade_sheet_give_the_clean_values(way, tmp_path):
    cases, folder = ("swaps", "fx", "options"), market_folder("options")
    book = [trade for case in cases for trade in read_portfolio(REFERENCE / case / "portfolio.xml")[:12]]
    tables = {name: typed((folder / f"{name}.csv").read_bytes()) for name in ("quotes", "fixings", "vols")}
    for name, content in WAYS[way](tables).items():
        (tmp_path / name).write_bytes(content)

    def cell(each):
        if each.is_date and each.value:
            return each.value.date()
        return (
            ""
            if each.value is None
            else Percent(each.value)
            if each.data_type == "n" and "%" in each.number_format
            else each.value
        )

    exported = workbook(write_trade_sheets(book))
    sheets = {title: [list(map(cell, row)) for row in exported[title]] for title in ("Trades", "Steps")}
    trades = TradeFiles(NamedFile(*each) for each in WAYS[way](sheets).items()).read().trades
    market = read_market(next(tmp_path.iterdir()) if way in ("zip", "xlsx") else tmp_path)
    clean = value(book, read_market(folder), currency="EUR").values["npv"].tolist()
    assert (market.warnings, value(trades, market, currency="EUR").values["npv"].tolist()) == ((), clean)
    assert clean[0] == pytest.approx(float(csv_rows(REFERENCE / "swaps" / "values.csv")[0]["npv"]), abs=0.01)


def test_a_cell_shown_as_a_percentage_is_not_read_a_hundred_times_too_small():
    rows = [["Date", "Name", "Instrument", "Start", "Tenor", "Quote", "Unit"]]
    rows += [
        [TODAY, "€STR", "OIS", "", f"{years} Yr", Percent(0.025), unit]
        for years, unit in enumerate(("percent", "decimal", ""), 1)
    ]
    rows += [[TODAY, "Euribor 3M", "FUTURE", D(2025, 6, 1), "", 97.5, "price"]]
    market = read_market({"a.xlsx": as_xlsx({"Rates": rows, "Notes": [["Ask Treasury"]]})})
    assert quotes(market) == {f"{ESTR} OIS {years}Y": 0.025 for years in (1, 2, 3)} | {f"{E3} FUTURE 2025-06": 97.5}
    assert "sheet Notes is no table" in market.warnings[0]


def test_bids_and_asks_give_their_middle():
    rows = [
        "date,name,instrument,tenor,bid,offer,unit",
        *(f"{TODAY},{ESTR},OIS,{each},percent" for each in ("1Y,2.1,2.2", "2Y,2.3,2.2", "3Y,2.1,")),
    ]
    market = read_market({"quotes.csv": "\n".join(rows).encode()})
    assert quotes(market) == pytest.approx({f"{ESTR} OIS 1Y": 0.0215})
    assert ("bid 2.3 is above the ask" in market.warnings[0], "needs an ask" in market.warnings[1]) == (True, True)


GRID = b"Strike;Expiry;1Yr;10Yr\n-0,5;1 Mo;61,5;\n0;1 Mo;60;70\n;5 Yr;65;75\n0,5;1 Mo;62;72\n"


def test_a_volatility_grid_asks_for_what_it_does_not_say():
    files = FLAT | {"swaptions.csv": GRID}
    for answers, option in (({}, f"--grid-index with one of {E6}"), ({"grid_index": E6}, "--grid-model")):
        with pytest.raises(QuestionError, match=option):
            read_market(files, **answers)
    expected = {
        ("1M", "1Y", "ATM-0.5%"): 61.5,
        ("1M", "1Y", "ATM"): 60,
        ("1M", "10Y", "ATM"): 70,
        ("5Y", "1Y", "ATM"): 65,
    }
    expected |= {("5Y", "10Y", "ATM"): 75, ("1M", "1Y", "ATM+0.5%"): 62, ("1M", "10Y", "ATM+0.5%"): 72}
    for model, scale in (("normal", 1e4), ("black", 100)):
        read = vols(read_market(files, grid_index="Euribor 6M", grid_model=model))
        assert read == pytest.approx({key: each / scale for key, each in expected.items()})
    reordered = b"10Yr;1Yr;Source;Expiry;Strike\n70;60;x;1 Mo;0\n;61,5;x;1 Mo;(0,5)\n72;62;x;1 Mo;5E-01"
    assert vols(read_market(FLAT | {"v.csv": reordered}, grid_index=E6, grid_model="black")).items() <= read.items()
    lopsided = read_market(FLAT | {"v.csv": GRID.replace(b"-0,5", b"1")}, grid_index=E6, grid_model="normal")
    assert (vols(lopsided), "could be rates or distances" in lopsided.warnings[0]) == ({}, True)


def test_tickers_go_through_the_map():
    export = (
        b"Security,Date,PX_LAST\nEUR006M Index,2025-03-11,2.4\nEUR006M Index,2025-03-12,2.5\n"
        b"EUSA10 Curncy,2025-03-12,2.7\neusa1 index,2025-03-12,2.3\nEESWE5 Curncy,2025-03-12,2.2\n"
    )
    market = read_market({"export.csv": export})
    assert market.dates == (TODAY,)
    assert quotes(market) == pytest.approx({f"{E6} DEPOSIT 6M": 0.025, f"{E6} SWAP 10Y": 0.027, f"{E6} SWAP 1Y": 0.023})
    assert fixings(market) == pytest.approx({(E6, "2025-03-11"): 0.024, (E6, "2025-03-12"): 0.025})
    assert "not in the ticker map, and are not used: EESWE5 Curncy" in market.warnings[0]
    own = b"ticker,name,instrument,tenor,unit\nEESWE5,ESTR,OIS,5Y,percent"
    assert quotes(read_market({"export.csv": export, "tickers.csv": own}))[f"{ESTR} OIS 5Y"] == pytest.approx(0.022)


ORE = """# Invented quotes under ORE's keys
20250312 MM/RATE/EUR/0D/1D 0.021
20250312 MM/RATE/EUR/2D/6M 0.025
20250312 FRA/RATE/EUR/6M/6M 0.024
20250312 IR_SWAP/RATE/EUR/2D/6M/1Y 0.0245
20250312 IR_SWAP/RATE/EUR/2D/6M/10Y 0.027
20250312 IR_SWAP/RATE/EUR/2D/1D/1Y3M 0.022
20250312 IR_SWAP/RATE/USD/SOFR/0D/1D/5Y 0.04
20250312 BASIS_SWAP/BASIS_SPREAD/6M/3M/EUR/10Y 0.001
20250312 FX/RATE/EUR/USD 1.08
20250312 FXFWD/RATE/EUR/USD/6M 101.5
20250312 SWAPTION/RATE_NVOL/EUR/5Y/10Y/ATM 0.007
20250312 SWAPTION/RATE_NVOL/EUR/5Y/10Y/Smile/-0.005 0.0068
20250312 SWAPTION/RATE_LNVOL/EUR/5Y/10Y/ATM 0.3
20250312 CAPFLOOR/RATE_NVOL/EUR/5Y/6M/0/0/0.015 0.006
20250312 CDS/CREDIT_SPREAD/BANK/SR/USD/1Y 0.01
"""


def test_ores_files():
    history = b"2025-03-11 EUR-EURIBOR-6M 0.024\n2025-03-11 FX-ECB-EUR-USD 1.07\n2025-03-11 USD-FedFunds 0.043\n"
    market = read_market({"market_20250312.txt": ORE.encode(), "fixings_20250312.txt": history})
    assert quotes(market) == {
        "EUR-EONIA DEPOSIT ON": 0.021,
        "EUR-EONIA OIS 1Y3M": 0.022,
        f"{E6} DEPOSIT 6M": 0.025,
        f"{E6} FRA 6M 6M": 0.024,
        f"{E6} SWAP 10Y": 0.027,
        f"{E3} BASIS 10Y {E6}": -0.001,
        "USD-SOFR OIS 5Y": 0.04,
        "EUR/USD FX_SPOT": 1.08,
        "EUR/USD FX_FORWARD 6M": 101.5,
    }
    assert vols(market) == {("5Y", "10Y", "ATM"): 0.007, ("5Y", "10Y", "ATM-50bp"): 0.0068, ("5Y", "", "1.5%"): 0.006}
    assert fixings(market) == {
        (E6, "2025-03-11"): 0.024,
        ("EUR/USD", "2025-03-11"): 1.07,
        ("USD-FEDFUNDS", "2025-03-11"): 0.043,
    }
    assert "3 lines are not used" in market.warnings[0]


def test_the_standard_tables_keep_places_and_faults():
    text = (
        "Date;Name;Instrument;Tenor;Quote;Unit\n12.03.2025;ESTR;OIS;1Y;-0,5;%\n"
        "12.03.2025;SOFR;OIS;1Y;=1.5;%\n12.03.2025;ESTR;OIS;2Y;0,25;%"
    )
    tables = MarketSheets([NamedFile("mine.csv", text.encode())]).gather()
    stored = write_rows("quotes.csv", tables.rows["quotes.csv"])
    market = read_market({"quotes.csv": stored})
    assert (b",'=1.5," in stored, market.warnings) == (True, ("mine.csv, line 3: '=1.5' is not a number.",))
    assert quotes(market) == {f"{ESTR} OIS 1Y": -0.005, f"{ESTR} OIS 2Y": 0.0025}


_SOURCES = [ORE.encode(), GRID, quotes_csv(all_rows()[:30]), b"ticker,date,value\nEUSA10,2025-03-12,2.7\n"]


@given(
    st.sampled_from(_SOURCES),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 9),
            st.sampled_from([b"", b"/", b",", b"\n", b'"', b"9e999", b"\xff", b"-", b"0Y"]),
        ),
        max_size=4,
    ),
)
def test_damaged_market_data_gives_a_market_or_a_message(content, cuts):
    for share, length, stuffing in cuts:
        place = int(share * len(content))
        content = content[:place] + stuffing + content[place + length :]
    try:
        market = read_market(FLAT | {"other.txt": content}, grid_index=E6, grid_model="normal")
    except InputError as error:
        assert "other.txt" in str(error)
    else:
        assert all(
            "other.txt" in doubt or "No rate" in doubt for doubt in (*market.warnings, *quote_doubts(market, TODAY))
        )


def doubts(rows, earlier=None):
    yesterday = D(2025, 3, 11)
    return " ".join(
        quote_doubts(make_market(rows, fixings=[]), TODAY, earlier and (make_market(earlier, yesterday, []), yesterday))
    )


def with_quote(rows, key, change):
    return [row._replace(quote=change(row.quote)) if (row.name, row.tenor) == key else row for row in rows]


def test_checks_on_a_market():
    rates = [row for row in all_rows() if row.name == ESTR]
    before = [row._replace(quote=row.quote + 0.03) for row in rates]
    assert doubts(all_rows()) == doubts(rates, before) == ""
    spot = Row("EUR/USD", "FX_SPOT", "", 1.08, "price")
    cases = {
        "check its unit": doubts(with_quote(rates, (ESTR, "5Y"), lambda quote: 12 * quote)),
        "decimals, marked as percent": doubts([row._replace(quote=row.quote / 100) for row in rates]),
        "quoted again, differently": doubts([*rates, rates[3]._replace(quote=2.0)]),
        f"kinks at {ESTR} OIS 7Y": doubts(with_quote(rates, (ESTR, "7Y"), lambda quote: quote + 0.3)),
        f"{ESTR} has not moved since 2025-03-11": doubts(rates, rates),
        "has not moved since 2025-03-11, while its curve has": doubts(rates, [rates[0], *before[1:]]),
        "has moved by +100 bp since 2025-03-11, and 14 more": doubts(
            rates, [row._replace(quote=row.quote - 1) for row in rates]
        ),
        "has moved from 1.28 to 1.08": doubts([spot], [spot._replace(quote=1.28)]),
    }
    assert [words for words, found in cases.items() if words not in found] == []
    jumping = [(D(2025, 3, 10), E6, 2.4), (D(2025, 3, 11), E6, 0.024)]
    assert (
        fixing_doubts(make_market()),
        "jumps between" in fixing_doubts(read_market(market_files(fixings=jumping)))[0],
    ) == ([], True)


def test_an_answer_that_is_none_of_the_choices_is_refused():
    with pytest.raises(InputError, match="date_order must be day or month"):
        read_market(FLAT, date_order="dmy")
