"""Each kind of FpML product, from one party's side."""

import datetime as dt
from collections.abc import Callable
from typing import Any

from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.dates.schedules import TERM
from pricing_engine.formats.converted import checked
from pricing_engine.formats.fpml.dates import DAY_COUNTS, adjusted, adjustment_in, business_days, centres_of
from pricing_engine.formats.fpml.floating import named_index, reset_lag
from pricing_engine.formats.fpml.nodes import Node, TermRefusedError
from pricing_engine.formats.fpml.streams import Stream, buyer_of, direction
from pricing_engine.instruments.legs import AnyLeg, BulletLeg
from pricing_engine.instruments.options import CapFloor, Swaption
from pricing_engine.instruments.products import Fra, FxForward, FxSwap, Product, Swap

_CASH_METHODS = {
    "collateralizedCashPriceMethod": "cash",
    "cashPriceMethod": "cash",
    "parYieldCurveUnadjustedMethod": "cash_par_yield",
}
# A cash settlement is valued as paid on the swap's start, and may lie this near it.
_NEAR_THE_START = dt.timedelta(days=7)


def _payment(node: Node) -> tuple[str, float, dt.date]:
    date = adjusted(stated) if (stated := node.get("paymentDate")) else node["adjustedPaymentDate"].date
    return node["paymentAmount/currency"].text, node["paymentAmount/amount"].number, date


def _fee(node: Node, party: str) -> BulletLeg:
    currency, amount, date = _payment(node)
    # The date is adjusted already, so the calendar plays no part.
    once = {"frequency": TERM, "calendar": "EUTA", "business_day_convention": "unadjusted"}
    dates = {"start_date": date - dt.timedelta(1), "end_date": date}
    return checked(
        BulletLeg, {"direction": direction(node, party), "currency": currency, "amount": amount} | dates | once
    )


def _swap_leg(node: Node, party: str) -> AnyLeg:
    stream = Stream(node, party)
    for term, strike in stream.strikes.items():
        usual = "Payer" if term == "cap_rate" else "Receiver"
        if buyer_of(strike, node, usual) != usual:
            raise TermRefusedError(
                strike, f"is not bought by the stream's {usual.lower()}, so it does not limit the coupon"
            )
    return stream.leg()


def _swap(node: Node, party: str) -> Swap:
    legs = [_swap_leg(stream, party) for stream in node.all("swapStream")]
    return checked(Swap, {"legs": legs + [_fee(fee, party) for fee in node.all("additionalPayment")]})


def _position(node: Node, party: str) -> str:
    buyer, seller = node["buyerPartyReference"].href, node["sellerPartyReference"].href
    if (party == buyer) == (party == seller):
        raise TermRefusedError(node, "is not between the chosen party and another")
    return "long" if party == buyer else "short"


def _premium(node: Node, party: str, position: str, currency: str) -> dict[str, Any]:
    if (premium := node.get("premium")) is None:
        return {}
    paid_in, amount, date = _payment(premium)
    if amount and ((direction(premium, party) == "pay") != (position == "long") or paid_in != currency):
        raise TermRefusedError(premium, f"must be paid by the buyer, in {currency}")
    premium.pass_over("payerPartyReference", "receiverPartyReference")
    return {"premium": amount, "premium_date": date}


def _exercise_dates(exercise: Node) -> list[dt.date]:
    if exercise.name == "europeanExercise":
        return [adjusted(exercise["expirationDate/adjustableDate"])]
    listed = exercise["bermudaExerciseDates/adjustableDates"]
    return [adjustment_in(listed).of(each.date) for each in listed.all("unadjustedDate") or [listed["unadjustedDate"]]]


def _date_after(node: Node, date: dt.date) -> dt.date:
    """The first date of a list, or one that is counted from `date`."""
    if listed := node.get("adjustableDates"):
        return adjustment_in(listed).of(min((each.date for each in listed.all("unadjustedDate")), default=date))
    offset = node.get("relativeDate") or node["relativeDates"]
    offset.pass_over("businessDayConvention")
    return to_date(calendar(centres_of(offset) or "EUTA").shift(to_days([date]), business_days(offset))[0])


def _settlement(node: Node, currency: str, expiry: dt.date, start: dt.date) -> str:
    node.pass_over("physicalSettlement")
    if (cash := node.get("cashSettlement")) is None:
        return "physical"
    if (paid := cash.get("cashSettlementPaymentDate")) and abs(_date_after(paid, expiry) - start) > _NEAR_THE_START:
        raise TermRefusedError(paid, "lies more than a week from the swap's start, which is not supported")
    for name, kind in _CASH_METHODS.items():
        if method := cash.get(name):
            if method.text_of("cashSettlementCurrency", currency) != currency:
                raise TermRefusedError(method, f"settles in another currency than {currency}")
            return kind
    raise TermRefusedError(next(cash.unread(), cash), f"is not supported; the methods are {', '.join(_CASH_METHODS)}")


def _swaption(node: Node, party: str) -> Swaption:
    if node.is_true("swaptionStraddle"):
        raise TermRefusedError(node["swaptionStraddle"], "is true; book a payer and a receiver swaption")
    position, swap = _position(node, party), _swap(node["swap"], node["buyerPartyReference"].href)
    exercise = node.get("europeanExercise") or node.get("bermudaExercise")
    if exercise is None:
        raise TermRefusedError(node.get("americanExercise") or node, "is neither European nor Bermudan")
    first, *later = _exercise_dates(exercise)
    effective = exercise.get("relevantUnderlyingDate")
    if effective and _date_after(effective, first) > swap.start_date + _NEAR_THE_START and not later:
        raise TermRefusedError(effective, "lies after the swap's start, which is not supported")
    currency = swap.legs[0].currency
    terms = {"legs": swap.legs, "position": position, "exercise_date": first, "later_exercise_dates": later}
    terms["type"] = _settlement(node, currency, first, swap.start_date)
    return checked(Swaption, terms | _premium(node, party, position, currency))


def _cap_floor(node: Node, party: str) -> CapFloor:
    own = node["capFloorStream"]
    stream = Stream(own, party)
    side = "Payer" if stream.terms["direction"] == "pay" else "Receiver"
    bought = {
        term: buyer_of(strike, own, "Receiver" * (len(stream.strikes) == 1)) == side
        for term, strike in stream.strikes.items()
    }
    if not bought or len(set(bought.values())) < len(bought):
        raise TermRefusedError(own, "must hold a cap, a floor, or a cap bought against a floor sold")
    position = "long" if bought.get("cap_rate", bought.get("floor_rate")) else "short"
    strikes = {term: stream.terms.pop(term) for term in bought}
    leg = stream.leg()
    return checked(
        CapFloor, {"legs": [leg], "position": position} | strikes | _premium(node, party, position, leg.currency)
    )


def _fra(node: Node, party: str) -> Fra:
    currency, start = node["notional/currency"].text, node["adjustedEffectiveDate"].date
    terms = {
        "position": _position(node, party),
        "currency": currency,
        "notional": node["notional/amount"].number,
        "index": named_index(node, currency),
        "start_date": start,
        "end_date": node["adjustedTerminationDate"].date,
        "rate": node["fixedRate"].number,
    }
    fra = checked(Fra, terms)
    node["fraDiscounting"].among({"ISDA": True})
    node.pass_over("calculationPeriodNumberOfDays")
    # A FRA has no terms of its own for these: it follows its index.
    index, dates = INDICES.get(fra.index), to_days([start, fra.end_date])
    lag, day_count = reset_lag(node["fixingDateOffset"], index, dates[:1]), node["dayCountFraction"].among(DAY_COUNTS)
    departures = {
        "paymentDate": adjusted(node["paymentDate"]) != start,
        "fixingDateOffset": index and lag != -index.spot_lag,
        "dayCountFraction": index and day_count != index.day_count,
        "adjustedEffectiveDate": index and not calendar(index.value_calendar).is_business[dates[0]],
        "adjustedTerminationDate": index and not calendar(index.value_calendar).is_business[dates[1]],
    }
    for name in filter(departures.get, departures):
        raise TermRefusedError(node[name], f"departs from the conventions of a FRA on {fra.index}")
    return fra


def _exchange(node: Node, party: str) -> dict[str, Any]:
    terms: dict[str, Any] = {}
    for payment in (node["exchangedCurrency1"], node["exchangedCurrency2"]):
        side = "sell" if direction(payment, party) == "pay" else "buy"
        terms[f"{side}_currency"] = payment["paymentAmount/currency"].text
        terms[f"{side}_amount"] = payment["paymentAmount/amount"].number
    if len(terms) < 4:
        raise TermRefusedError(node, "has both currencies paid by one party")
    node.pass_over("exchangeRate")
    return terms


def _fx_forward(node: Node, party: str) -> FxForward:
    terms = _exchange(node, party) | {"settlement_date": node["valueDate"].date}
    if cash := node.get("nonDeliverableSettlement"):
        if fixing := cash.get("fixing"):
            fixing.pass_over("quotedCurrencyPair")
            date = fixing["fixingDate"].date
        else:
            date = adjusted(cash["rateSourceFixing/fixingDate"])
        terms |= {"settlement_currency": cash["settlementCurrency"].text, "fixing_date": date}
    return checked(FxForward, terms)


def _fx_swap(node: Node, party: str) -> FxSwap:
    legs = node["nearLeg"], node["farLeg"]
    near, far = (_exchange(leg, party) for leg in legs)
    if (near["buy_currency"], near["sell_currency"]) != (far["sell_currency"], far["buy_currency"]):
        raise TermRefusedError(legs[1], "does not reverse the near leg")
    for leg in legs:
        leg.pass_over("tradeIdentifierReference")
    dates = {"near_date": legs[0]["valueDate"].date, "far_date": legs[1]["valueDate"].date}
    return checked(FxSwap, near | dates | {f"far_{name}": far[name] for name in ("buy_amount", "sell_amount")})


READERS: dict[str, Callable[[Node, str], Product]] = {
    "swap": _swap,
    "fra": _fra,
    "swaption": _swaption,
    "capFloor": _cap_floor,
    "fxSingleLeg": _fx_forward,
    "fxSwap": _fx_swap,
}
