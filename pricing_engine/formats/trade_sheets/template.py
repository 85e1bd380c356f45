"""A workbook to fill in, with an invented example of each product."""

import datetime as dt

from pricing_engine.formats.trade_sheets.writer import Cells, write_workbook

_BANK = {"party_2": "Example Bank"}
_LIFE = {"start_date": dt.date(2026, 3, 16), "end_date": dt.date(2031, 3, 16)}
_EUROS = {"currency": "EUR", "notional": 10_000_000, **_LIFE}
_E6, _E3 = "Euribor 6M", "Euribor 3M"
_FIXED = {"direction": "Payer", **_EUROS, "fixed_rate": 0.025, "index": _E6}
_LEGS = {"fixed_frequency": "Annual", "fixed_day_count": "30E/360", "floating_frequency": "Semi-annual"}
_EXCHANGE = {"buy_currency": "EUR", "buy_amount": 1_000_000, "sell_currency": "USD", "sell_amount": 1_170_000}
_FAR = {"far_date": dt.date(2027, 3, 15), "far_buy_amount": 1_180_000, "far_sell_amount": 1_000_000}
_COUPONS = {"position": "Bought", **_EUROS, "rate": 0.03, "frequency": "Annual"}
_BOND = _COUPONS | {"clean_price": 99.25}
_CALLS = "2029-03-16; 2030-03-16"
_LATER = {"start_date": dt.date(2027, 6, 16), "end_date": dt.date(2032, 6, 16)}

_SHEETS: dict[str, list[tuple[str, str, Cells]]] = {
    "Swaps": [
        (
            "SWAP-1",
            "Swap",
            _FIXED | {"spread": 0.001} | _LEGS | {"floating_day_count": "Act/360", "calendar": "TARGET"},
        ),
        ("SWAP-2", "Swap", _FIXED | {"direction": "Receiver", "index": "€STR"}),
        ("FRA-1", "FRA", _FIXED | {"start_date": dt.date(2026, 9, 15), "end_date": dt.date(2027, 3, 15)}),
    ],
    "Two floating legs or currencies": [
        (
            "BASIS-1",
            "Basis swap",
            _LIFE | {"pay_notional": 5e6, "pay_index": _E6, "receive_notional": 5e6, "receive_index": _E3},
        ),
        (
            "CCS-1",
            "Cross-currency swap",
            _LIFE
            | {"pay_currency": "EUR", "pay_notional": 10e6, "pay_rate": 0.024}
            | {"receive_currency": "USD", "receive_notional": 11.7e6, "receive_index": "SOFR", "receive_spread": 0.002},
        ),
    ],
    "Options": [
        (
            "OPT-1",
            "Swaption",
            {
                "position": "Bought",
                "direction": "Payer",
                **_EUROS,
                **_LATER,
                "index": _E6,
                "strike": 0.03,
                "exercise_date": dt.date(2027, 6, 14),
                "type": "Physical",
            },
        ),
        ("CAP-1", "Cap", {"position": "Bought", **_EUROS, "index": _E6, "strike": 0.035}),
        ("COLLAR-1", "Collar", {"position": "Bought", **_EUROS, "index": _E6, "cap_rate": 0.035, "floor_rate": 0.015}),
    ],
    "Callables": [
        ("CAN-1", "Cancellable swap", _FIXED | {"call_right": "counterparty", "call_dates": _CALLS}),
        ("CALL-1", "Callable bond", _COUPONS | {"z_spread": 0.006, "call_dates": _CALLS}),
    ],
    "FX": [
        ("FWD-1", "FX forward", _EXCHANGE | {"settlement_date": dt.date(2026, 12, 15)}),
        ("FXS-1", "FX swap", _EXCHANGE | {"near_date": dt.date(2026, 9, 15)} | _FAR),
    ],
    "Bonds": [
        ("BOND-1", "Bond", _BOND | {"identifier": "XS0000000000"}),
        ("BOND-2", "Bond", {"position": "Bought", **_EUROS, "index": _E3, "spread": 0.008, "z_spread": 0.009}),
        (
            "ASW-1",
            "Asset swap",
            _BOND | {"swap_index": _E3, "swap_margin": 0.007, "swap_start_date": _LIFE["start_date"]},
        ),
        ("BFW-1", "Bond forward", _BOND | {"delivery_date": dt.date(2026, 12, 15), "delivery_price": 99.5}),
    ],
    "Cash flows and holdings": [
        ("LOAN-1", "Cash-flow schedule", {"direction": "Receiver", "currency": "EUR", "z_spread": 0.015}),
        ("EQUITY-1", "Equity", {"currency": "EUR", "stated_value": 2_500_000, "stated_on": dt.date(2026, 6, 30)}),
    ],
}
_STEPS = [
    {"deal_id": "SWAP-1", "date": dt.date(2026 + year, 3, 16), "notional": 2e6 * (5 - year)} for year in range(1, 5)
] + [{"deal_id": "LOAN-1", "date": dt.date(2026 + year, 3, 16), "amount": 275_000} for year in range(1, 5)]


def trade_template() -> bytes:
    sheets = {
        title: [{"deal_id": deal, "product": product, **_BANK, **terms} for deal, product, terms in rows]
        for title, rows in _SHEETS.items()
    }
    return write_workbook(
        {title: (list({name: None for row in rows for name in row}), rows) for title, rows in sheets.items()}, _STEPS
    )
