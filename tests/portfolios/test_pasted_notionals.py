import pytest

from portfolios.booking.pasted_notionals import read_pasted
from tests.support.trades import D


@pytest.mark.parametrize(
    "line",
    [
        "2026-06-17,7500000.5",
        '"2026-06-17","7,500,000.50"',
        '"2026-06-17"\t"7500000.5"',
        "2026-06-17 7,500,000.50",
        "17.06.2026;7.500.000,50",
        "17 June 2026   7 500 000,50 €",
        "17-Jun-26\t7'500'000.50",
        '6/17/2026,"7,500,000.50"',
    ],
)
def test_pasted_rows_as_people_have_them(line):
    assert read_pasted(f"Date  Notional\r\n\r\n{line}\r\n", None) == {D(2026, 6, 17): 7_500_000.5}


@pytest.mark.parametrize(
    "table",
    [
        "No\tFrom\tTo\tNotional\tRate\n1\t17/06/2025\t17/06/2026\t9000000\t3%\n2\t17/06/2026\t17/06/2027\t7500000\t3%",
        "1\t17/06/2025\t17/06/2026\t9000000\n2\t17/06/2026\t17/06/2027\t7500000",
        "\tStart\tNotional\na\t2025-06-17\t9000000\nb\t2026-06-17\t7500000",
        "Notional;Start date\n9.000.000,00;17.06.2025\n7.500.000,00;17.06.2026",
        "Date\tRepayment\tOutstanding\n2025-06-17\t\t9000000\n2026-06-17\t1500000\t7500000\nTotal\t1500000\t",
        "Date\tNotional\tNotional reduction\n2025-06-17\t9000000\t0\n2026-06-17\t7500000\t1500000",
        "Start,Opening balance,Closing balance\n2025-06-17,9000000,7500000\n2026-06-17,7500000,0",
        "Payment date,Opening balance,Closing balance\n2025-06-17,9900000,9000000\n2026-06-17,9000000,7500000",
        'From,Notional,Interest\n2025-06-17,"9,000,000","1,250"\n2026-06-17,"7,500,000","1,100"',
        "| From | Notional |\n|---|---|\n| 17 June 2025 | EUR 9,000,000 |\n| 17 June 2026 | EUR 7,500,000 |",
        "From (and including)  To (but excluding)  Notional\n17 Jun 2025  17 Jun 2026  9 000 000\n"
        "17 Jun 2026  17 Jun 2027  7 500 000",
        "From\tNotional (EUR m)\n2025-06-17\t9\n2026-06-17\t7.5",
        "From\tLeg 1 notional ('000)\n2025-06-17\t9000\n2026-06-17\t7500",
        "In millions of euros\nDate\tNotional\n2025-06-17\t9\n2026-06-17\t7.5",
        "Date (dd/mm/yyyy) Notional\n17/06/2025 9000000\n17/06/2026 7500000",
        "Datum\tRestschuld\n17.06.2025\t9.000.000\n17.06.2026\t7.500.000",
    ],
)
def test_whole_tables_as_confirmations_print_them(table):
    assert read_pasted(table, None) == {D(2025, 6, 17): 9e6, D(2026, 6, 17): 7.5e6}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("Date\tPrincipal repayment\n2026-06-17\t1500000", "'principal repayment' is not the notional outstanding"),
        ("Date Repayment\n2026-06-17 1500000", "is not the notional outstanding"),
        ("End date\tNotional\n2026-06-17\t9000000", "may not be those that hold from 'end date'"),
        ("Payment date\tNotional\n2026-06-17\t9000000", "may not be those that hold from 'payment date'"),
        ("From\tClosing balance\n2026-06-17\t9000000", "may not be those that hold from 'from'"),
        ("From\tEUR notional\tUSD notional\n2026-06-17\t9000000\t9900000", "both 'eur notional' and 'usd notional'"),
        ("From  Notional  Repayment\n2026-06-17  1500000", "do not line up with the headings"),
        ("2026-06-17\t2027-06-17\t9000000\t1500000", "line 1: .* paste their headings too"),
        ("From\tNotional (m)\n2026-06-17\t7,500", "Write the notionals in full"),
    ],
)
def test_a_table_that_may_mean_something_else_is_refused(table, words):
    with pytest.raises(ValueError, match=words):
        read_pasted(table, None)
