"""Bonds in trade sheets, their prices in market files, and tables of cash flows."""

import pytest

from pricing_engine import InputError, read_market
from pricing_engine.formats.cash_flow_tables import read_cash_flows
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.trade_files import TradeFiles
from pricing_engine.formats.trade_sheets.writer import write_trade_sheets
from tests.support.bonds import ISIN, asset_swap, bond, bond_forward, coupons, holding, schedule
from tests.support.markets import E3, TODAY, flat_rows, quotes_csv
from tests.support.saving import as_xlsx
from tests.support.trades import D, bullet, cms, fixed, floating, numbered, outcome, swap

USUAL = coupons(payment_convention="following")
HEAD = "Trade ID,Type,Buy/Sell,Ccy,Face value,Issue date,Maturity,Coupon,Frequency,Day count,Price,Index,Margin"
LIFE = "EUR,10m,2024-06-17,2031-06-17"
FLOWS = [(D(2026, 3, 31), 1250.5), (D(2027, 3, 31), -2e6)]


def read(**files):
    return TradeFiles(NamedFile(name.replace("_", "."), content) for name, content in files.items()).read().trades


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (f"Bond,Buy,{LIFE},3%,Annual,Act/Act,98.5,,", bond(USUAL)),
        (f",,{LIFE},3%,Annual,,98.5%,,", bond(USUAL)),
        (
            f"Zero-coupon bond,Sell,{LIFE},,,,98.5,,",
            bond(coupons(payment_convention="following", rate=0, direction="pay")),
        ),
        (f"FRN,,{LIFE},,,,98.5,Euribor 3M,80bp", bond(floating(index=E3, frequency="3M", spread=0.008))),
        (f",Receive,{LIFE},2.5%,,,0.4,Euribor 6M,", None),
    ],
)
def test_a_row_of_a_clients_list(row, expected):
    head = HEAD if expected else HEAD.replace("Buy/Sell", "Side")
    (trade,) = read(bonds_csv=f"{head}\nB,{row}".encode())
    assert trade.product == (expected or swap(fixed(direction="receive"), floating(direction="pay"))).product


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (f"Bond,,{LIFE},3%,,,98.5,,", "frequency of the bond is required"),
        (f"FRN,,{LIFE},3%,Annual,,98.5,,", "index is required for a floating or a CMS bond"),
        (f"Bond,,{LIFE},3%,Annual,,98.5,Euribor 3M,", "rate does not apply to this bond"),
        (f"Zero-coupon bond,,{LIFE},3%,,,98.5,,", "a zero-coupon bond has no coupon"),
        (f"Bond,Lent,{LIFE},3%,Annual,,98.5,,", "'Lent' is not a side"),
        ("Cash flows,Buy,EUR,,,,,,,,,", "its cash flows are required"),
    ],
)
def test_a_row_that_is_not_clear_is_refused(row, message):
    assert message in read(bonds_csv=f"{HEAD}\nB,{row}".encode())[0].message


def test_an_export_reads_back():
    book = [bond(coupons(day_count="ACT/360"), bullet(direction="receive", frequency="term", amount=1e7))]
    book += [bond(cms(), identifier=ISIN, third_party_price=97.125), asset_swap(floating(), bank_funding_spread=0.01)]
    book += [bond_forward(coupons(direction="pay"), repo_rate=0.0), schedule(*FLOWS, (TODAY, 0.0), z_spread=0.01)]
    book = numbered([*book, holding(stated_value=-5.0), holding(asset_class="cash", stated_value=0.0)])
    assert read(trades_xlsx=write_trade_sheets(book)) == book


@pytest.mark.parametrize(
    "prices",
    [
        {"prices.csv": f"ISIN;Date;Clean price\n{ISIN};12.03.2025;97,25\n".encode()},
        {"prices.xlsx": as_xlsx({"Bonds": [["Date", "Identifier", "Bid", "Ask"], [TODAY, ISIN, 97.0, 97.5]]})},
        {"more.csv": f"date,name,instrument,tenor,quote\n{TODAY},{ISIN},bond,,97.25%\n".encode()},
    ],
)
def test_a_table_of_prices_joins_the_quotes(prices):
    market = read_market({"quotes.csv": quotes_csv(flat_rows())} | prices)
    assert (market.warnings, outcome(bond(identifier=ISIN), market)["mtm"]) == ((), pytest.approx(9_725_000))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["2025-03-11,97"], f"has no price for {ISIN}. Its last is of 2025-03-11."),
        (["2025-03-13,97"], f"has no price for {ISIN}. Add a BOND quote"),
        (["2025-03-12,97", "2025-03-12,98"], f"line 3: {ISIN} has another, different price"),
        (["2025-03-12,0"], "line 2: a price must be more than zero"),
    ],
)
def test_a_stale_later_or_faulty_price_fails_its_bond(rows, message):
    prices = "\n".join(["isin,date,price", *(f"{ISIN},{row}" for row in rows)]).encode()
    market = read_market({"quotes.csv": quotes_csv(flat_rows()), "prices.csv": prices})
    assert message in outcome(bond(identifier=ISIN), market)["message"]


@pytest.mark.parametrize(
    "content",
    [
        b"2026-03-31,1250.5\n2027-03-31,-2000000",
        b"31.03.2026\t1.250,50\n31.03.2027\t-2.000.000,00\n\t-1.998.749,50",
        b"03/31/2026;EUR 1,250.50\n03/31/2027;(2m)",
        b"Pensions\n\nYear,Payment date,Amount (EUR k)\n1,31 Mar 2026,1.2505\n2,31 Mar 2027,-2000\nTotal,,-1998.7495",
        as_xlsx({"Notes": [["Made by the actuary"]], "Flows": [["Date", "Cash flow"], *FLOWS]}),
    ],
)
def test_cash_flows_as_people_save_them(content):
    assert [(flow.date, flow.amount) for flow in read_cash_flows(NamedFile("flows", content), "EUR")] == FLOWS


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "needs the columns date and amount"),
        (b"Jahr;Tausend\n2026-03-31;5", "needs the columns date and amount"),
        (b"2026-03-31,1,250.50", "more than two columns"),
        (b"date,amount\n2026,5", "line 2: '2026' is not a date"),
        (b"date,amount\n2026-03-31,5\n,7", "line 3: the date is missing"),
        (b"date,amount (USD)\n2026-03-31,5", "the amount is in USD, and the schedule in EUR"),
        (b"01/02/2026;5", "could be day-month or month-day"),
    ],
)
def test_cash_flows_that_are_not_clear_are_refused(content, message):
    with pytest.raises(InputError, match=message):
        read_cash_flows(NamedFile("flows", content), "EUR")
