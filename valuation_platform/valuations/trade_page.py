"""One trade's stored results, arranged for its page."""

import datetime as dt
import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from portfolios.descriptions import valued_leg_title
from pricing_engine import FloatingLeg, Table
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_day
from pricing_engine.instruments.legs import AnyLeg
from pricing_engine.instruments.products import Legged
from pricing_engine.market.data import fixings_of
from pricing_engine.models.vanilla import Bachelier
from valuation_platform.valuations.bond_figures import BOND_DETAILS, bears_spread
from valuation_platform.valuations.models import Run, TradeResult
from valuation_platform.valuations.risk import ladder, summarise
from valuation_platform.valuations.simulation_figures import SIMULATION_DETAILS, simulation_section
from valuation_platform.valuations.stored_tables import trade_tables
from valuation_platform.web.formats import basis_points, choice_label, figure, money, percent, volatility

_DETAILS: dict[str, tuple[str, Callable[[float], str]]] = {
    "par_rate": ("Par rate: the fixed rate that gives an NPV of zero", percent),
    "par_spread": ("Par spread: the fair margin", basis_points),
    "par_multiplier": ("Fair multiplier", figure),
    "forward": ("Forward rate", percent),
    "strike": ("Strike, net of any spread", percent),
}
_FX_DETAILS = {"near_forward": ("Forward rate, near date", figure), "forward": ("Forward rate", figure)}


def model_rows(result: TradeResult) -> list[dict[str, Any]]:
    """The trade under each option model, also if it failed under the run's own."""
    (models,) = trade_tables(result, "models")
    return [
        row
        | {
            "title": choice_label("volatility_model", row["model"]),
            "shown_volatility": volatility(row["volatility"], row["model"] == "bachelier"),
            "difference": None if row["npv"] is None or result.npv is None else row["npv"] - result.npv,
        }
        for row in models
    ]


def trade_page(result: TradeResult) -> dict[str, Any]:
    """Of a trade that has a value."""
    names = ("legs", "details", "cashflows", "paid_today", "deltas", "leg_deltas", "fx_deltas", "vegas")
    legs, details, flows, paid_today, deltas, leg_deltas, fx_deltas, vegas = trade_tables(result, *names)
    model = next(filter(None, legs["volatility_model"]), "")
    wording = (_FX_DETAILS if "fx" in legs["kind"] else _DETAILS | BOND_DETAILS) | {
        "annuity": ("Annuity", partial(money, currency=legs["currency"][0])),
        "volatility": (f"Volatility ({model})", partial(volatility, is_normal=model == Bachelier().label)),
    }
    risk, shown_legs = summarise(deltas, fx_deltas, vegas), len(legs) if len(legs) > 1 else 0
    return {
        "legs": _legs(result, legs, [*paid_today, *flows]),
        "details": [
            (wording[row["key"]][0], wording[row["key"]][1](row["value"]))
            for row in details
            if row["key"] not in SIMULATION_DETAILS
        ],
        "simulation": simulation_section(result),
        "ladder": ladder(risk, result.run.date, result.currency, leg_deltas, shown_legs),
    }


def _legs(result: TradeResult, legs: Table, flows: list[dict[str, Any]]) -> list[dict[str, Any]]:
    rows = list(legs)
    product = result.version.trade.product
    terms = dict(enumerate(product.legs, 1)) if isinstance(product, Legged) else {}
    for leg in rows:
        own = [flow for flow in flows if flow["leg"] == leg["leg"]]
        leg |= {
            "title": valued_leg_title(product, leg["leg"], leg["kind"], leg["direction"], leg["currency"]),
            "flows": own,
            "bears_spread": bears_spread(product, leg["leg"]),
            "daily_fixings": _daily_fixings(result.run, terms.get(leg["leg"]), own),
            "has_periods": any(flow["start_date"] for flow in own),
            "is_daily": any(flow["first_fixing_date"] != flow["fixing_date"] for flow in own),
            "has_index": any(flow["fixing"] for flow in own),
            "has_volatility": any(flow["volatility"] for flow in own),
            "is_normal": leg["volatility_model"] == Bachelier().label,
            "has_fx_fixings": any(flow["fx_fixing_date"] for flow in own),
        }
    return rows


def _daily_fixings(run: Run, leg: AnyLeg | None, flows: list[dict[str, Any]]) -> list[tuple[dt.date, float]]:
    """The published overnight rates in a leg's unpaid coupons, so that they can be ticked against their source."""
    begun = [flow for flow in flows if flow["fixing"] in ("fixed", "partly_fixed") and flow["fixing_date"]]
    if not begun or not isinstance(leg, FloatingLeg) or not INDICES[leg.index].is_overnight:
        return []
    latest = to_day(run.date) - (run.parameter_version.parameters.valuation_date_fixing == "forecast")
    days = np.arange(to_day(begun[0]["first_fixing_date"]), min(to_day(begun[-1]["fixing_date"]), latest) + 1)
    days = days[calendar(INDICES[leg.index].calendar).is_business[days]]
    rates = fixings_of(run.market_state.market).on(leg.index, days).tolist()
    return [(to_date(day), rate) for day, rate in zip(days.tolist(), rates, strict=True) if not math.isnan(rate)]
