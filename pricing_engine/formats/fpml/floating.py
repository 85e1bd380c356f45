"""How a stream finds its floating rate, in regular periods and in stubs."""

import re
from typing import Any

import numpy as np

from pricing_engine.columns import Ints
from pricing_engine.conventions.indices import INDICES, Index, indices_of
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.schedules import period_length
from pricing_engine.formats.fpml.dates import adjustment, business_days, centres_of, period
from pricing_engine.formats.fpml.nodes import Node, TermRefusedError
from pricing_engine.formats.fpml.schedules import StreamDates
from pricing_engine.formats.spellings import index_name

_SWAP_RATE = re.compile(r"(?i)swap.?rate|ICE Swap")
_OVERNIGHT_SWAP_RATE = re.compile("(?i)SOFR|SONIA|ESTR|EuroSTR|TONA|SARON")
_RESETS = {"CalculationPeriodStartDate": "in_advance", "CalculationPeriodEndDate": "in_arrears"}
_METHODS = {"Compounding": "compounded", "Averaging": "averaged"}
# Rounding to this many decimals moves a rate by a two-hundredth of a basis point at most.
_FINE_ROUNDING = 6


def named_index(node: Node, currency: str) -> str:
    tenor = node.get("indexTenor")
    name = index_name(node["floatingRateIndex"].text, currency)
    # An overnight index may carry the coupon's length as its tenor.
    if tenor is None or (name in INDICES and INDICES[name].is_overnight and period(tenor)):
        return name
    return index_name(node["floatingRateIndex"].text, currency, period(tenor))


def reset_lag(offset: Node, index: Index | None, reset_days: Ints) -> int:
    """The leg counts days on its index's calendar, so the stated centres must come to the same dates."""
    lag, centres = business_days(offset), centres_of(offset)
    offset.pass_over("businessDayConvention")
    if index and centres:
        stated, own = (calendar(name).shift(reset_days, lag, "preceding") for name in (centres, index.calendar))
        if not np.array_equal(stated, own):
            raise TermRefusedError(offset, f"counts days in {centres}, where {index.name} is fixed in {index.calendar}")
    return lag


def floating_terms(floating: Node, resets: Node, currency: str, dates: StreamDates) -> dict[str, Any]:
    terms: dict[str, Any] = {"index": named_index(floating, currency)}
    if _SWAP_RATE.search(stated := floating["floatingRateIndex"].text):
        on_overnight = bool(_OVERNIGHT_SWAP_RATE.search(stated))
        known = [
            each for each in indices_of(currency) if (each.is_overnight if on_overnight else each.is_standard_tenor)
        ]
        terms = {"index": known[0].name, "swap_tenor": period(floating["indexTenor"])} if known else terms
    if rounding := floating.get("finalRateRounding"):
        rounding.pass_over("roundingDirection")
        if rounding["precision"].whole < _FINE_ROUNDING:
            raise TermRefusedError(rounding, f"to fewer than {_FINE_ROUNDING} decimals is not supported")
    if initial := floating.get("initialRate"):
        terms["initial_rate"] = initial.number
    index = INDICES.get(terms["index"])
    timing = found.among(_RESETS) if (found := resets.get("resetRelativeTo")) else "in_advance"
    is_daily = index.is_overnight if index else floating.get("indexTenor") is None
    if is_daily and "swap_tenor" not in terms:
        return terms | _overnight_terms(floating, resets)

    if period_length(period(resets["resetFrequency"])) != period_length(dates.frequency):
        raise TermRefusedError(resets["resetFrequency"], "is not that of the periods, which is not supported")
    floating.pass_over("averagingMethod")
    days = dates.periods.end if timing == "in_arrears" else dates.periods.start
    moved = adjustment(resets["resetDatesAdjustments"]).of_days(days)
    lag = reset_lag(resets["fixingDates"], index, days)
    fixings = [calendar(index.calendar).shift(each, lag, "preceding") for each in (days, moved)] if index else []
    if fixings and not np.array_equal(fixings[0], fixings[1]):
        raise TermRefusedError(
            resets["resetDatesAdjustments"], "move a fixing away from its period, which is not supported"
        )
    if (first := resets.get("initialFixingDate")) and initial is None and reset_lag(first, index, days[:1]) != lag:
        raise TermRefusedError(first, "differs from the other fixings, and there is no <initialRate>")
    resets.pass_over("initialFixingDate")
    return terms | {"reset_timing": timing, "reset_lag": None if index and lag == -index.spot_lag else lag}


def _overnight_terms(floating: Node, resets: Node) -> dict[str, Any]:
    resets.pass_over("resetFrequency", "resetDatesAdjustments")
    fixing, cut_off = resets["fixingDates"], resets.get("rateCutOffDaysOffset")
    fixing.pass_over("businessDayConvention", "businessCenters", "businessCentersReference")
    terms: dict[str, Any] = {
        "lookback_days": -business_days(fixing),
        "lockout_days": -business_days(cut_off) if cut_off else 0,
    }
    if "COMPOUND" in floating["floatingRateIndex"].text.upper():
        terms["overnight_method"] = "compounded"
        if terms["lookback_days"]:
            raise TermRefusedError(fixing, "has an offset on a compounded rate, which can mean a lookback or a shift")
    elif averaging := floating.get("averagingMethod"):
        terms["overnight_method"] = averaging.among({"Weighted": "averaged"})
    if parameters := floating.get("calculationParameters"):
        terms["overnight_method"] = parameters["calculationMethod"].among(_METHODS)
        parameters.pass_over("applicableBusinessDays")
        for name, term in (
            ("lookback", "lookback_days"),
            ("observationShift", "lookback_days"),
            ("lockout", "lockout_days"),
        ):
            if part := parameters.get(name):
                terms[term] = part["offsetDays"].whole
                terms["observation_shift"] = terms.get("observation_shift") or name == "observationShift"
                if dates := part.get("observationPeriodDates"):
                    dates.among({"Standard": True})
    if "overnight_method" not in terms and index_name(floating["floatingRateIndex"].text) in INDICES:
        raise TermRefusedError(
            floating["floatingRateIndex"], "is an overnight rate that is neither compounded nor averaged"
        )
    return terms


def stub_terms(stubs: Node, leg: dict[str, Any], dates: StreamDates) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    periods = dates.periods
    for name, row in (("initialStub", 0), ("finalStub", -1)):
        if (stub := stubs.get(name)) is None:
            continue
        prefix = "final_stub" if periods.is_final_stub[row] and row else "stub"
        is_stub = periods.is_stub[row] or prefix == "final_stub"
        if rate := stub.get("stubRate"):
            if not is_stub and (row or "index" not in leg):
                raise TermRefusedError(stub, "is stated, but the dates leave no such stub")
            terms[f"{prefix}_rate" if is_stub else "initial_rate"] = rate.number
        elif rates := stub.all("floatingRate"):
            names = {named_index(each, leg["currency"]) for each in rates}
            family = leg.get("index", "").rpartition("-")[0]
            if names != {leg.get("index")}:
                if not is_stub or {each.rpartition("-")[0] for each in names} != {family}:
                    raise TermRefusedError(stub, "is not a stub on another tenor of the stream's own index")
                terms[f"{prefix}_tenors"] = "+".join(sorted(each.rpartition("-")[2] for each in names))
            for spread in filter(None, (each.get("spreadSchedule") for each in rates)):
                if spread["initialValue"].number != leg.get("spread", 0):
                    raise TermRefusedError(spread, "of a stub differs from the stream's, which is not supported")
    return terms
