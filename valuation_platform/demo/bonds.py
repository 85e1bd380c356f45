"""An invented bond portfolio, with the rest of a balance sheet, and its invented prices."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

from pricing_engine import AssetSwap, Bond, BondForward, CashFlow, CashFlowSchedule, FixedLeg, Holding, Step, Trade
from pricing_engine.conventions.indices import INDICES
from pricing_engine.instruments.products import Product
from pricing_engine.instruments.standard_legs import standard_cms_leg, standard_floating_leg, usual_bond_terms

_GOVERNMENT, _CORPORATE = "EXAMPLE GOV 2.6 2034", "EXAMPLE CORP 6.25 2036"
_PRICES = {_GOVERNMENT: (98.42, 98.15), _CORPORATE: (121.3, 119.85)}
_E3, _E6 = INDICES["EUR-EURIBOR-3M"], INDICES["EUR-EURIBOR-6M"]
day = dt.date.fromisoformat


def price_quotes(place: int) -> Iterator[str]:
    """For the market's first or second date."""
    return (f"{name},BOND,,,,{prices[place]},price" for name, prices in _PRICES.items())


def _life(start: str, end: str, millions: float) -> dict[str, Any]:
    return {"direction": "receive", "start_date": day(start), "end_date": day(end), "notional": millions * 1e6}


def _fixed(rate: float, start: str, end: str, millions: float, **terms: Any) -> tuple[FixedLeg]:
    usual = usual_bond_terms("EUR", day(end)) | {"frequency": "1Y"}
    return (FixedLeg(rate=rate, **usual | _life(start, end, millions) | terms),)


def bond_trades(client: str, bank: str) -> list[Trade]:
    government = _fixed(0.026, "2024-07-05", "2034-08-15", 40, stub="long_front")
    repayments = [Step(date=dt.date(2027 + year, 4, 20), notional=2e6 * (4 - year)) for year in range(4)]
    amortising = _fixed(0.041, "2025-04-20", "2031-04-20", 10, steps=repayments)
    floating = standard_floating_leg(_E3, spread=0.0085, **_life("2025-05-14", "2030-05-14", 15))
    cms = standard_cms_leg(
        _E6, swap_tenor="10Y", spread=-0.0075, floor_rate=0.015, frequency="1Y", **_life("2025-10-06", "2037-10-06", 8)
    )
    package = AssetSwap(
        legs=_fixed(0.0625, "2016-11-24", "2036-11-24", 12),
        identifier=_CORPORATE,
        swap_index=_E3.name,
        swap_margin=0.0112,
        swap_start_date=day("2025-11-24"),
        bank_funding_spread=0.006,
    )
    delivery: dict[str, Any] = {"delivery_date": day("2026-12-10"), "delivery_price": 97.9, "repo_rate": 0.0198}
    annuities = [CashFlow(date=dt.date(2026 + year, 12, 31), amount=round(6e6 * 0.95**year, -3)) for year in range(35)]
    deals: list[tuple[str, str, Product]] = [
        ("BND-001", "Example Republic", Bond(legs=government, identifier=_GOVERNMENT, third_party_price=98.2)),
        ("BND-002", "Example Agency", Bond(legs=_fixed(0.0, "2020-02-10", "2040-02-10", 20), z_spread=0.0045)),
        ("BND-003", "Example Utility", Bond(legs=amortising, clean_price=102.4, settlement_days=2)),
        ("BND-004", bank, Bond(legs=(floating,), clean_price=100.65)),
        ("BND-005", "Example Agency", Bond(legs=(cms,), z_spread=0.005)),
        ("ASW-001", bank, package),
        ("BFW-001", bank, BondForward(legs=government, identifier=_GOVERNMENT, position="long", **delivery)),
        ("ANN-001", "Policyholders", CashFlowSchedule(direction="pay", currency="EUR", flows=tuple(annuities))),
        (
            "EQU-001",
            "Example Fund",
            Holding(asset_class="equity", currency="USD", stated_value=9e6, stated_on=day("2026-06-30")),
        ),
    ]
    return [Trade(deal_id=deal_id, party_1=client, party_2=party, product=product) for deal_id, party, product in deals]
