"""Legs that follow an index's market conventions: those of quoted swaps, and of the short booking forms."""

import datetime as dt
from typing import Any

from pricing_engine.conventions.indices import Index, indices_of
from pricing_engine.instruments.legs import AnyLeg, CmsLeg, FixedLeg, FloatingLeg, IndexedLeg

BOND_DATES = {"day_count": "ACT/ACT.ICMA", "business_day_convention": "unadjusted", "payment_convention": "following"}
"""A fixed bond's coupon is the same whichever day it is paid on."""


def usual_terms(index: Index, model: type[AnyLeg], *, is_cap: bool = False) -> dict[str, Any]:
    """Caps and CMS legs are paid as often as the index, and quarterly on an overnight one."""
    terms = {"currency": index.currency, "calendar": index.value_calendar, "payment_lag": index.payment_lag}
    if not issubclass(model, IndexedLeg):
        return terms | {"frequency": index.fixed_frequency, "day_count": index.fixed_day_count}
    frequency = index.tenor or ("3M" if is_cap or model is CmsLeg else index.fixed_frequency)
    return terms | {"index": index.name, "frequency": frequency, "day_count": index.day_count}


def standard_fixed_leg(index: Index, **terms: Any) -> FixedLeg:
    return FixedLeg(**usual_terms(index, FixedLeg) | terms)


def standard_floating_leg(index: Index, **terms: Any) -> FloatingLeg:
    return FloatingLeg(**usual_terms(index, FloatingLeg) | terms)


def standard_cap_leg(index: Index, **terms: Any) -> FloatingLeg:
    return FloatingLeg(**usual_terms(index, FloatingLeg, is_cap=True) | terms)


def standard_cms_leg(index: Index, **terms: Any) -> CmsLeg:
    return CmsLeg(**usual_terms(index, CmsLeg) | terms)


def usual_bond_terms(currency: str, maturity: dt.date | None) -> dict[str, Any]:
    """Of a fixed leg. A bond that matures on a month's last day pays on the last day of other months too."""
    calendars = [index.value_calendar for index in indices_of(currency)]
    is_last_day = maturity is not None and maturity < dt.date.max and (maturity + dt.timedelta(1)).day == 1
    return {"currency": currency, "end_of_month": is_last_day, **BOND_DATES} | (
        {"calendar": calendars[0]} if calendars else {}
    )


def cross_currency_terms(first: Index, second: Index) -> dict[str, Any]:
    """What both legs of a quoted cross-currency basis swap have in common."""
    centres = dict.fromkeys(f"{first.value_calendar}+{second.value_calendar}".split("+"))
    return {"calendar": "+".join(centres), "payment_lag": 0, "notional_exchange": "both"}
