"""Invented clients and their trades. Every product and feature has an example here."""

import datetime as dt
from typing import Any, NamedTuple

from pricing_engine import BulletLeg, CapFloor, CmsLeg, FloatingLeg, Fra, FxForward, FxSwap, Step, Swap, Swaption, Trade
from pricing_engine.conventions.indices import INDICES
from pricing_engine.instruments.products import Product
from pricing_engine.instruments.standard_legs import (
    cross_currency_terms,
    standard_cap_leg,
    standard_cms_leg,
    standard_fixed_leg,
    standard_floating_leg,
)
from pricing_engine.instruments.trades import Collateral
from valuation_platform.demo.bonds import bond_trades

E3, E6, ESTR, SOFR = "EUR-EURIBOR-3M", "EUR-EURIBOR-6M", "EUR-ESTR", "USD-SOFR"
SONIA, SARON, TONA = "GBP-SONIA", "CHF-SARON", "JPY-TONA"
BANK_A, BANK_B, BANK_C = "Example Bank A", "Example Bank B", "Example Bank C"
Terms = dict[str, Any]
day = dt.date.fromisoformat
# A swap on a ceased LIBOR, as a client might list it.
LEGACY_SHEET = (
    b"Trade ID;Bank;Pay/Receive;Nominal;Start;Maturity;Fixed rate;Index\n"
    b"LIBOR-1;Example Bank A;Payer;20m;17.05.2019;17.05.2029;2,3%;US0003M\n"
)


class DemoClient(NamedTuple):
    name: str
    currency: str
    agreements: dict[str, Collateral]
    portfolios: dict[str, list[Trade]]


def _life(start: str, end: str, millions: float) -> Terms:
    return {"start_date": day(start), "end_date": day(end), "notional": millions * 1e6}


def _swap(side: str, percent: float, name: str, both: Terms, fixed: Terms | None = None, **floating: Any) -> Swap:
    index, other = INDICES[name], "receive" if side == "pay" else "pay"
    fixed_leg = standard_fixed_leg(index, direction=side, rate=round(percent / 100, 8), **both | (fixed or {}))
    return Swap(legs=(fixed_leg, standard_floating_leg(index, direction=other, **both | floating)))


def _yearly(first: str, name: str, values: list[float]) -> Terms:
    start = day(first)
    return {
        "steps": [
            Step.model_validate({"date": start.replace(year=start.year + n), name: each})
            for n, each in enumerate(values)
        ]
    }


def _trades(client: str, *deals: tuple[str, str, Product] | tuple[str, str, Product, Terms]) -> list[Trade]:
    return [
        Trade(deal_id=deal[0], party_1=client, party_2=deal[1], product=deal[2], **(deal[3] if len(deal) == 4 else {}))
        for deal in deals
    ]


def _exchange(buy: str, bought: float, sell: str, sold: float) -> Terms:
    return {"buy_currency": buy, "buy_amount": bought, "sell_currency": sell, "sell_amount": sold}


def _manufacturer() -> DemoClient:
    name = "Example Manufacturing"
    amortising = _life("2023-06-15", "2033-06-15", 40) | _yearly(
        "2024-06-15", "notional", [4e6 * n for n in range(9, 0, -1)]
    )
    step_up = _yearly("2027-03-17", "rate", [0.025, 0.03, 0.035])
    with_fee = _swap("pay", 2.2, E6, _life("2024-09-02", "2029-09-02", 12))
    fee_dates = {"start_date": day("2024-09-02"), "end_date": day("2029-09-02"), "frequency": "6M", "calendar": "EUTA"}
    fee = BulletLeg.model_validate(fee_dates | {"direction": "pay", "currency": "EUR", "amount": 7500})
    fra = Fra(position="long", currency="EUR", index=E6, rate=0.021, **_life("2026-09-15", "2027-03-15", 25))
    hedges = _trades(
        name,
        (
            "IRS-001",
            BANK_A,
            _swap("pay", 2.35, E6, _life("2024-03-15", "2034-03-15", 25)),
            {"third_party_value": 931_800},
        ),
        ("IRS-002", BANK_A, _swap("pay", 3.05, E3, amortising)),
        ("IRS-003", BANK_B, _swap("pay", 2.0, E3, _life("2025-03-17", "2031-03-17", 15), step_up)),
        ("IRS-004", BANK_B, _swap("pay", 2.6, E6, _life("2026-08-10", "2031-12-15", 18), stub_tenors="3M+6M")),
        ("IRS-005", BANK_C, Swap(legs=(*with_fee.legs, fee)), {"discount_tenor": "6M"}),
        ("IRS-006", BANK_A, _swap("pay", 0.4, E6, _life("2021-03-31", "2026-03-31", 10))),
        ("FRA-001", BANK_B, fra),
    )
    non_deliverable: Terms = {"settlement_currency": "USD", "fixing_date": day("2026-12-14")}
    far: Terms = {"far_date": day("2027-01-15"), "far_buy_amount": 5.07e6, "far_sell_amount": 4.6e6}
    currency_hedges = _trades(
        name,
        ("FWD-001", BANK_A, FxForward(**_exchange("EUR", 10e6, "USD", 11.65e6), settlement_date=day("2026-11-30"))),
        ("FWD-002", BANK_B, FxForward(**_exchange("JPY", 900e6, "EUR", 5.1e6), settlement_date=day("2027-03-31"))),
        (
            "NDF-001",
            BANK_A,
            FxForward(**_exchange("USD", 4e6, "JPY", 604e6), settlement_date=day("2026-12-16"), **non_deliverable),
        ),
        ("FXS-001", BANK_B, FxSwap(**_exchange("CHF", 4.6e6, "EUR", 5e6), near_date=day("2026-07-15"), **far)),
    )
    agreements = {BANK_B: Collateral(collateral_currency="none")}
    return DemoClient(name, "EUR", agreements, {"Loan hedges": hedges, "Currency hedges": currency_hedges})


def _pension_fund() -> DemoClient:
    name = "Example Pension Fund"
    zero_coupon = {"payment_frequency": "term", "compounding": "straight"}
    basis_life = _life("2025-05-20", "2035-05-20", 60)
    basis = (
        standard_floating_leg(INDICES[E3], direction="pay", spread=0.0008, **basis_life),
        standard_floating_leg(INDICES[E6], direction="receive", **basis_life),
    )
    trades = _trades(
        name,
        ("LDI-001", BANK_A, _swap("receive", 2.9, E6, _life("2022-11-07", "2052-11-07", 120))),
        ("LDI-002", BANK_C, _swap("receive", 2.75, ESTR, _life("2025-02-03", "2045-02-03", 80))),
        ("LDI-003", BANK_C, _swap("receive", 3.1, E6, _life("2025-06-10", "2050-06-10", 30), zero_coupon)),
        ("LDI-004", BANK_A, Swap(legs=basis)),
        ("LDI-005", BANK_B, _swap("receive", 4.3, SONIA, _life("2025-04-07", "2055-04-07", 45))),
    )
    agreements = {
        BANK_A: Collateral(collateral_currency="EUR", collateral_spread=0.0008),
        BANK_C: Collateral(collateral_currency="EUR+USD+GBP"),
    }
    return DemoClient(name, "EUR", agreements, {"Liability hedges": trades})


def _cross_currency(paid: str, paid_terms: Terms, received: str, received_terms: Terms) -> Swap:
    shared = cross_currency_terms(INDICES[paid], INDICES[received])
    return Swap(
        legs=tuple(
            standard_fixed_leg(INDICES[name], direction=side, **shared | terms)
            if "rate" in terms
            else standard_floating_leg(INDICES[name], direction=side, frequency="3M", **shared | terms)
            for side, name, terms in (("pay", paid, paid_terms), ("receive", received, received_terms))
        )
    )


def _shipping_line() -> DemoClient:
    name, quarterly = "Example Shipping", {"frequency": "3M"}
    overnight = _trades(
        name,
        (
            "OIS-001",
            BANK_A,
            _swap("pay", 3.6, SOFR, _life("2025-01-21", "2032-01-21", 50) | quarterly, lookback_days=5),
        ),
        (
            "OIS-002",
            BANK_B,
            _swap("pay", 3.9, SONIA, _life("2025-05-12", "2030-05-12", 20), lookback_days=5, observation_shift=True),
        ),
        ("OIS-003", BANK_B, _swap("receive", 0.3, SARON, _life("2025-09-08", "2035-09-08", 15), lockout_days=2)),
        ("OIS-004", BANK_C, _swap("pay", 1.1, TONA, _life("2025-02-17", "2032-02-17", 3000))),
        (
            "OIS-005",
            BANK_A,
            _swap("pay", 3.7, SOFR, _life("2025-10-15", "2028-10-15", 30) | quarterly, overnight_method="averaged"),
        ),
    )
    bond, loan, funding = ("2025-04-15", "2032-04-15"), ("2025-07-10", "2030-07-10"), ("2025-10-20", "2035-10-20")
    yen = _life(*loan, 4000) | {"rate": 0.011} | _yearly("2027-07-10", "notional", [3e9, 2e9, 1e9])
    dollars = _life(*loan, 25) | {"rate": 0.042} | _yearly("2027-07-10", "notional", [18.75e6, 12.5e6, 6.25e6])
    resetting = _life(*funding, 46.4) | {"fx_reset_currency": "EUR", "fx_reset_notional": 40e6}
    cross_currency = _trades(
        name,
        (
            "CCS-001",
            BANK_A,
            _cross_currency(SOFR, _life(*bond, 57) | {"spread": 0.011}, ESTR, _life(*bond, 50) | {"rate": 0.0325}),
        ),
        ("CCS-002", BANK_C, _cross_currency(SOFR, dollars, TONA, yen)),
        ("CCS-003", BANK_A, _cross_currency(SOFR, resetting, ESTR, _life(*funding, 40) | {"spread": -0.0005})),
    )
    agreements = {BANK_B: Collateral(collateral_currency="USD")}
    return DemoClient(name, "USD", agreements, {"Overnight swaps": overnight, "Cross-currency swaps": cross_currency})


def _swaption(swap: Swap, position: str, expiry: str, **terms: Any) -> Swaption:
    return Swaption.model_validate({"legs": swap.legs, "position": position, "exercise_date": day(expiry), **terms})


def _cap(leg: FloatingLeg | CmsLeg, **terms: Any) -> CapFloor:
    return CapFloor(legs=(leg,), position="long", **terms)


def _insurer() -> DemoClient:
    name, euribor, received = "Example Insurer", INDICES[E6], {"direction": "receive"}
    premium = {"premium": 850_000, "premium_date": day("2030-09-16")}
    swaptions = _trades(
        name,
        (
            "SWO-001",
            BANK_A,
            _swaption(
                _swap("receive", 2.75, E6, _life("2030-09-18", "2040-09-18", 50)), "long", "2030-09-16", **premium
            ),
        ),
        (
            "SWO-002",
            BANK_B,
            _swaption(
                _swap("pay", 4.0, E6, _life("2028-03-15", "2048-03-15", 30)),
                "short",
                "2028-03-13",
                type="cash_par_yield",
            ),
        ),
        (
            "SWO-003",
            BANK_A,
            _swaption(
                _swap("pay", 4.1, SOFR, _life("2027-06-16", "2032-06-16", 40)), "long", "2027-06-14", type="cash"
            ),
        ),
        (
            "SWO-004",
            BANK_C,
            _swaption(
                _swap("pay", 2.3, E6, _life("2026-03-18", "2033-03-18", 20)), "long", "2026-03-16", outcome="exercised"
            ),
        ),
    )
    amortising = _life("2025-04-15", "2032-04-15", 35) | _yearly(
        "2027-04-15", "notional", [30e6, 25e6, 20e6, 15e6, 10e6]
    )
    floored = _swap(
        "pay", 3.7, E3, _life("2025-02-10", "2035-02-10", 22), spread=0.012, floor_rate=0.0, strike_applies_to="index"
    )
    caps = _trades(
        name,
        ("CAP-001", BANK_A, _cap(standard_cap_leg(euribor, **received | amortising), cap_rate=0.03)),
        (
            "CAP-002",
            BANK_B,
            _cap(
                standard_cap_leg(INDICES[SOFR], **received | _life("2025-11-17", "2030-11-17", 25)),
                cap_rate=0.045,
                floor_rate=0.025,
            ),
        ),
        ("CAP-003", BANK_C, floored),
        (
            "CAP-004",
            BANK_A,
            _swap("receive", 2.7, E6, _life("2025-05-06", "2035-05-06", 15), reset_timing="in_arrears"),
        ),
    )
    life, ten_years = _life("2025-09-22", "2035-09-22", 30), received | {"swap_tenor": "10Y"}
    funding = standard_floating_leg(euribor, direction="pay", **life)
    tec = {
        "benchmark": "TEC",
        "spread_lock": 0.0055,
        "coupon_formula": "actuarial",
        "frequency": "3M",
        "day_count": "ACT/ACT.ICMA",
    }
    weighted = _life("2027-01-15", "2037-01-15", 100) | {"frequency": "1Y", "duration_rate": 0.04}
    constant_maturity = _trades(
        name,
        ("CMS-001", BANK_B, Swap(legs=(standard_cms_leg(euribor, **ten_years | life, spread=-0.006), funding))),
        ("CMS-002", BANK_C, Swap(legs=(standard_cms_leg(euribor, **ten_years | life | tec, multiplier=0.72), funding))),
        ("CMS-003", BANK_A, _cap(standard_cms_leg(euribor, **ten_years | weighted), cap_rate=0.04)),
    )
    return DemoClient(
        name,
        "EUR",
        {},
        {
            "Swaptions": swaptions,
            "Caps and floors": caps,
            "CMS": constant_maturity,
            "Bonds and annuities": bond_trades(name, BANK_A),
        },
    )


def demo_clients() -> list[DemoClient]:
    return [_manufacturer(), _pension_fund(), _shipping_line(), _insurer()]
