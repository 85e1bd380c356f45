"""A client's spreadsheet, and the trades that it stands for."""

from pricing_engine import Fra, Step
from tests.support.markets import E3, E6, ESTR
from tests.support.saving import Percent
from tests.support.trades import D, cap, fixed, floating, forward, swap, swaption, trade

START, END = D(2024, 6, 17), D(2031, 6, 17)
HEADER = ["Trade ID", "Type", "Counterparty", "Pay/Receive", "Buy/Sell", "CCY", "Nominal", "Effective date", "Maturity"]
HEADER += [
    "Fixed rate",
    "Index",
    "Spread (bp)",
    "Frequency",
    "Day count",
    "Calendar",
    "Expiry",
    "Currency pair",
    "Forward rate",
]
ROWS = [
    [
        "Société-1",
        "IRS",
        "Bank",
        "Payer",
        "",
        "EUR",
        1e7,
        START,
        END,
        Percent(0.025),
        "Euribor 6M",
        -12.5,
        "Annual",
        "30E/360",
        "TARGET",
        "",
        "",
        "",
    ],
    [
        "007",
        "Swap",
        "Bank",
        "Receiver",
        "",
        "EUR",
        "10m",
        START,
        END,
        Percent(-0.001),
        "EUR003M",
        "",
        "Semi-annual",
        "Act/360",
        "",
        "",
        "",
        "",
    ],
    ["#3", "OIS", "Bank", "Pay", "", "", 1e7, START, END, Percent(0.025), "€STR", "n/a", "", "", "", "", "", ""],
    [
        "F",
        "FRA",
        "Bank",
        "Payer",
        "",
        "EUR",
        1e7,
        D(2025, 9, 15),
        D(2026, 3, 16),
        Percent(0.025),
        "6M EURIBOR",
        "",
        "",
        "Act/360",
        "",
        "",
        "",
        "",
    ],
    [
        "O1",
        "Swaption",
        "Bank",
        "Payer",
        "Bought",
        "EUR",
        1e7,
        D(2029, 9, 14),
        D(2037, 9, 14),
        Percent(0.03),
        E6,
        "",
        "",
        "",
        "",
        D(2029, 9, 12),
        "",
        "",
    ],
    ["C1", "Cap", "Bank", "", "Sold", "EUR", 1e7, START, END, Percent(0.035), "EURIBOR6M", "", "", "", "", "", "", ""],
    ["F1", "FX Forward", "Bank", "", "Buy", "EUR", 1e7, "", D(2025, 11, 4), "", "", "", "", "", "", "", "EUR/USD", 1.1],
]
SCHEDULE = [["Trade ID", "Date", "Outstanding"], ["Société-1", D(2027, 6, 17), 6e6], ["Société-1", D(2029, 6, 18), 2e6]]
SHEETS = {"Trades": [HEADER, *ROWS], "Amortisation": SCHEDULE}

_STEPS = {"steps": [Step(date=D(2027, 6, 17), notional=6e6), Step(date=D(2029, 6, 17), notional=2e6)]}
_OVERNIGHT = {"frequency": "1Y", "day_count": "ACT/360", "payment_lag": 1}
_FRA = {"currency": "EUR", "notional": 1e7, "start_date": D(2025, 9, 15), "end_date": D(2026, 3, 16)}
TRADES = [
    swap(fixed(**_STEPS), floating(spread=-0.00125, **_STEPS), deal_id="Société-1"),
    swap(
        fixed(direction="receive", rate=-0.001, frequency="6M", day_count="ACT/360"),
        floating(direction="pay", index=E3, frequency="3M"),
        deal_id="007",
    ),
    swap(fixed(**_OVERNIGHT), floating(index=ESTR, **_OVERNIGHT), deal_id="#3"),
    trade(Fra(position="long", index=E6, rate=0.025, **_FRA), "F"),
    swaption(),
    cap(position="short", cap_rate=0.035),
    forward(),
]
