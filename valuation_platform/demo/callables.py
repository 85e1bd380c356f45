"""Invented Bermudans and callables, among them Erkan's two 30-year accreting trades."""

import datetime as dt
from typing import Any

from pricing_engine import CallableBond, CancellableSwap, FixedLeg, Parameters, Step, Swaption, Trade
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.instruments.products import Product
from pricing_engine.instruments.standard_legs import (
    cross_currency_terms,
    standard_fixed_leg,
    standard_floating_leg,
    usual_bond_terms,
)

QUICK = Parameters(learning_paths=2048, pricing_paths=4096, upper_bound_paths=192)
_EURIBOR, _SOFR = INDICES["EUR-EURIBOR-6M"], INDICES["USD-SOFR"]
_ACCRETION = 0.04


def _yearly(first: int, last: int) -> tuple[dt.date, ...]:
    return tuple(dt.date(year, 7, 15) for year in range(first, last))


def _life(first: int, last: int, notional: float, growth: float = 0.0) -> dict[str, Any]:
    years = enumerate(_yearly(first + 1, last), 1) if growth else ()
    steps = [Step(date=date, notional=round(notional * (1 + growth) ** count, 2)) for count, date in years]
    return {"start_date": dt.date(first, 7, 15), "end_date": dt.date(last, 7, 15), "notional": notional, "steps": steps}


def _bermudan(fixed: FixedLeg, life: dict[str, Any], index: str, first_year: int) -> Swaption:
    days, other = calendar(fixed.calendar), "pay" if fixed.direction == "receive" else "receive"
    starts = days.adjust(to_days(_yearly(first_year, fixed.end_date.year)), "modified_following")
    first, *later = map(to_date, days.shift(starts, -2))
    legs = fixed, standard_floating_leg(INDICES[index], direction=other, **life)
    return Swaption(legs=legs, position="long", exercise_date=first, later_exercise_dates=tuple(later))


def accreting_bermudan() -> Swaption:
    """30 years, callable yearly after two, on 40 million dollars that grow at the fixed rate of 4 %."""
    life = _life(2026, 2056, 40e6, _ACCRETION)
    return _bermudan(standard_fixed_leg(_SOFR, direction="receive", rate=_ACCRETION, **life), life, _SOFR.name, 2028)


def _cross_currency() -> CancellableSwap:
    """The issuer of a callable dollar bond has swapped it into euros, and the bank may cancel."""
    both = cross_currency_terms(_SOFR, _EURIBOR)
    dollars, euros = (both | _life(2026, 2056, notional, _ACCRETION) for notional in (40e6, 34.2e6))
    return CancellableSwap(
        legs=(
            standard_fixed_leg(_SOFR, direction="receive", rate=0.045, **dollars),
            standard_floating_leg(_EURIBOR, direction="pay", spread=-0.006, **euros),
        ),
        call_dates=_yearly(2028, 2056),
        call_right="counterparty",
        fx_volatility=0.085,
        rate_correlation=0.55,
        first_fx_correlation=-0.25,
        second_fx_correlation=0.15,
    )


def callable_trades(client: str, bank: str) -> list[Trade]:
    plain, amortising = _life(2027, 2037, 25e6), _life(2026, 2036, 30e6, -0.1)
    coupons = usual_bond_terms("EUR", dt.date(2035, 7, 15)) | _life(2025, 2035, 10e6) | {"frequency": "1Y"}
    products: dict[str, Product] = {
        "BER-001": _bermudan(
            standard_fixed_leg(_EURIBOR, direction="pay", rate=0.03, **plain), plain, _EURIBOR.name, 2027
        ),
        "BER-002": accreting_bermudan(),
        "CAN-001": CancellableSwap(
            legs=(
                standard_fixed_leg(_EURIBOR, direction="pay", rate=0.023, **amortising),
                standard_floating_leg(_EURIBOR, direction="receive", **amortising),
            ),
            call_dates=_yearly(2029, 2036),
            call_right="counterparty",
        ),
        "CAN-002": _cross_currency(),
        "CALL-001": CallableBond(
            legs=(FixedLeg(direction="receive", rate=0.04, **coupons),), call_dates=_yearly(2028, 2035), z_spread=0.009
        ),
    }
    return [Trade(deal_id=deal, party_1=client, party_2=bank, product=product) for deal, product in products.items()]
