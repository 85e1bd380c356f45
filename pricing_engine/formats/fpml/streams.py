"""A swap's or a cap's stream as a leg."""

import datetime as dt
from collections import defaultdict
from typing import Any

from pricing_engine.dates.days import to_date
from pricing_engine.dates.schedules import TERM, period_length
from pricing_engine.formats.converted import checked
from pricing_engine.formats.fpml.dates import DAY_COUNTS, business_days, centres_of, period
from pricing_engine.formats.fpml.floating import floating_terms, stub_terms
from pricing_engine.formats.fpml.nodes import Node, TermRefusedError
from pricing_engine.formats.fpml.schedules import StreamDates
from pricing_engine.instruments.legs import AnyLeg, BulletLeg, CmsLeg, FixedLeg, FloatingLeg

_COMPOUNDING = {"None": "none", "Straight": "straight", "Flat": "flat", "SpreadExclusive": "spread_exclusive"}
_EXCHANGES = {(False, False): "none", (True, False): "initial", (False, True): "final", (True, True): "both"}
_STEPPED_RATES = {"spreadSchedule": "spread", "floatingRateMultiplierSchedule": "multiplier"}
STRIKES = {"capRateSchedule": "cap_rate", "floorRateSchedule": "floor_rate"}


def direction(node: Node, party: str) -> str:
    payer, receiver = node["payerPartyReference"].href, node["receiverPartyReference"].href
    if (party == payer) == (party == receiver):
        raise TermRefusedError(node, "is not between the chosen party and another")
    return "pay" if party == payer else "receive"


def buyer_of(strike: Node, stream: Node, usual: str = "") -> str:
    """Payer or Receiver of the stream."""
    strike.pass_over("seller")
    buyer = strike.get("buyer")
    if buyer is None and usual:
        return usual
    if strike["buyer"].href:
        return "Payer" if strike["buyer"].href == stream["payerPartyReference"].href else "Receiver"
    return strike["buyer"].among({"Payer": "Payer", "Receiver": "Receiver"})


class Stream:
    def __init__(self, node: Node, party: str) -> None:
        self._node, self._dates = node, StreamDates(node)
        self._steps: dict[dt.date, dict[str, float]] = defaultdict(dict)
        self.terms: dict[str, Any] = {"direction": direction(node, party), **self._dates.terms}
        self.strikes: dict[str, Node] = {}
        self._model: type[AnyLeg] = BulletLeg
        if known := node.get("calculationPeriodAmount/knownAmountSchedule"):
            self.terms["currency"] = known["currency"].text
            self._stepped(known, "amount")
        else:
            self._calculation(node["calculationPeriodAmount/calculation"])
        self._exchanges()
        if flows := node.get("cashflows"):
            if not flows.is_true("cashflowsMatchParameters"):
                raise TermRefusedError(flows, "are said not to follow from the terms, so the terms cannot be relied on")
            flows.pass_over("*")

    def leg(self) -> AnyLeg:
        steps = [{"date": date, **values} for date, values in self._steps.items()]
        return checked(self._model, self.terms | {"steps": steps}, f"of the {self._model.tag.replace('_', ' ')}")

    def _stepped(self, schedule: Node, term: str) -> None:
        self.terms[term] = schedule["initialValue"].number
        # A step on a period's adjusted start is that period's.
        rolls = dict(
            zip(
                map(to_date, self._dates.periods.start), map(to_date, self._dates.periods.unadjusted_start), strict=True
            )
        )
        for step in schedule.all("step"):
            if term == "multiplier":
                raise TermRefusedError(schedule, "has steps, which are not supported")
            date = step["stepDate"].date
            self._steps[min(date, rolls.get(date, date))][term] = step["stepValue"].number

    def _calculation(self, calculation: Node) -> None:
        if linked := calculation.get("fxLinkedNotionalSchedule"):
            self._resetting_notional(linked)
        else:
            self.terms["currency"] = self._notional(calculation["notionalSchedule"], "notional")
        self.terms["day_count"] = calculation["dayCountFraction"].among(DAY_COUNTS)
        method = found.among(_COMPOUNDING) if (found := calculation.get("compoundingMethod")) else "none"
        self.terms["compounding"] = method if self.terms["payment_frequency"] else "none"
        if fixed := calculation.get("fixedRateSchedule"):
            self._model = FixedLeg
            self._stepped(fixed, "rate")
            self.terms["compounding"] = "none" if self.terms["compounding"] == "none" else "straight"
        elif floating := calculation.get("floatingRateCalculation"):
            self._floating(floating)
        else:
            raise TermRefusedError(next(calculation.unread(), calculation), "is neither a fixed nor a floating rate")
        if stubs := self._node.get("stubCalculationPeriodAmount"):
            self.terms |= stub_terms(stubs, self.terms, self._dates)

    def _floating(self, floating: Node) -> None:
        self.terms |= floating_terms(floating, self._node["resetDates"], self.terms["currency"], self._dates)
        self._model = CmsLeg if "swap_tenor" in self.terms else FloatingLeg
        for name, term in (_STEPPED_RATES | STRIKES).items():
            if schedule := floating.get(name):
                self._stepped(schedule, term)
                self.strikes |= {term: schedule} if name in STRIKES else {}
        if self.strikes:
            if self.terms.get("multiplier", 1) != 1:
                raise TermRefusedError(
                    floating["floatingRateMultiplierSchedule"], "is not supported with a cap or a floor"
                )
            # ISDA's cap and floor rates limit the index, before the spread.
            self.terms["strike_applies_to"] = "index"
        treatment = floating.get("negativeInterestRateTreatment")
        if treatment and treatment.among({"NegativeInterestRateMethod": False, "ZeroInterestRateMethod": True}):
            if self.strikes:
                raise TermRefusedError(treatment, "is a floor, which cannot be valued beside another cap or floor")
            self.terms["floor_rate"] = 0.0

    def _notional(self, schedule: Node, term: str) -> str:
        self._stepped(schedule["notionalStepSchedule"], term)
        if rule := schedule.get("notionalStepParameters"):
            self._notional_rule(rule, term)
        return schedule["notionalStepSchedule/currency"].text

    def _notional_rule(self, rule: Node, term: str) -> None:
        first, last = rule["firstNotionalStepDate"].date, rule["lastNotionalStepDate"].date
        every, each = (sum(period_length(name)) for name in (period(rule["stepFrequency"]), self._dates.frequency))
        if self._steps or self._dates.frequency == TERM or not every or every % each or first not in self._dates.rolls:
            raise TermRefusedError(rule, "must step on the stream's roll dates, with no other steps")
        notional = initial = self.terms[term]
        amount = rule.get("notionalStepAmount")
        for date in [date for date in self._dates.rolls if first <= date <= last][:: every // each]:
            if amount:
                notional += amount.number
            else:
                base = rule["stepRelativeTo"].among({"Initial": initial, "Previous": notional})
                notional += rule["notionalStepRate"].number * base
            self._steps[date][term] = round(notional, 6)

    def _resetting_notional(self, linked: Node) -> None:
        constant = self._notional(linked["constantNotionalScheduleReference"].target, "fx_reset_notional")
        fixing, initial = linked["varyingNotionalFixingDates"], linked.get("initialValue")
        exchange = linked["varyingNotionalInterimExchangePaymentDates"]
        if business_days(exchange):
            raise TermRefusedError(exchange, "lie apart from the coupons, which is not supported")
        for node in (fixing, exchange):
            node.pass_over("businessDayConvention")
        exchange.pass_over("businessCenters", "businessCentersReference")
        self.terms |= {
            "currency": linked["varyingNotionalCurrency"].text,
            # Where the first period resets too, the leg's own notional plays no part.
            "notional": initial.number if initial else self.terms["fx_reset_notional"],
            "fx_reset_first": initial is None,
            "fx_reset_currency": constant,
            "fx_reset_lag": business_days(fixing),
            "fx_reset_calendar": centres_of(fixing) or None,
        }

    def _exchanges(self) -> None:
        if (node := self._node.get("principalExchanges")) is None:
            return
        initial, final, between = (node.is_true(f"{when}Exchange") for when in ("initial", "final", "intermediate"))
        varies = "fx_reset_currency" in self.terms or any("notional" in step for step in self._steps.values())
        if varies and between != final:
            raise TermRefusedError(node, "must have intermediate and final exchanges together, as the notional changes")
        if initial and self._dates.effective != self.terms["start_date"]:
            raise TermRefusedError(node, "has an initial exchange apart from the first period's start")
        self.terms["notional_exchange"] = _EXCHANGES[initial, final]
