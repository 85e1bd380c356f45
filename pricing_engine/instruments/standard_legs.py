"""Legs that follow an index's market conventions: those of quoted swaps, and of the short booking forms."""

from typing import Any

from pricing_engine.conventions.indices import Index
from pricing_engine.instruments.legs import CmsLeg, FixedLeg, FloatingLeg


def _shared_terms(index: Index) -> dict[str, Any]:
    return {"currency": index.currency, "calendar": index.value_calendar, "payment_lag": index.payment_lag}


def standard_fixed_leg(index: Index, **terms: Any) -> FixedLeg:
    usual = {"frequency": index.fixed_frequency, "day_count": index.fixed_day_count}
    return FixedLeg(**_shared_terms(index) | usual | terms)


def standard_floating_leg(index: Index, **terms: Any) -> FloatingLeg:
    usual = {"index": index.name, "frequency": index.tenor or index.fixed_frequency, "day_count": index.day_count}
    return FloatingLeg(**_shared_terms(index) | usual | terms)


def standard_cap_leg(index: Index, **terms: Any) -> FloatingLeg:
    """Caps on an overnight rate are quarterly."""
    return standard_floating_leg(index, **{"frequency": index.tenor or "3M"} | terms)


def standard_cms_leg(index: Index, **terms: Any) -> CmsLeg:
    """Paid as often as the index, as in a quoted CMS swap."""
    usual = {"index": index.name, "frequency": index.tenor or "3M", "day_count": index.day_count}
    return CmsLeg(**_shared_terms(index) | usual | terms)


def cross_currency_terms(first: Index, second: Index) -> dict[str, Any]:
    """What both legs of a quoted cross-currency basis swap have in common."""
    centres = dict.fromkeys(f"{first.value_calendar}+{second.value_calendar}".split("+"))
    return {"calendar": "+".join(centres), "payment_lag": 0, "notional_exchange": "both"}
