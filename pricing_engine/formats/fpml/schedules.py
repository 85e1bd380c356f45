"""A stream's dates as a leg's terms. The dates that FpML defines are worked out, and the leg must give the same."""

import datetime as dt
from collections.abc import Iterator
from typing import Any

import numpy as np

from pricing_engine.dates.days import add_months, month_end, to_date, to_days
from pricing_engine.dates.schedules import TERM, build_schedule, period_length, periods_a_payment
from pricing_engine.formats.converted import checked
from pricing_engine.formats.fpml.dates import Adjustment, adjustment, adjustment_in, business_days, period
from pricing_engine.formats.fpml.nodes import Node, TermRefusedError
from pricing_engine.instruments.legs import BulletLeg, check_life

_STUBS = {
    "ShortInitial": "short_front",
    "LongInitial": "long_front",
    "ShortFinal": "short_back",
    "LongFinal": "long_back",
}
_REGULAR = ("firstRegularPeriodStartDate", "lastRegularPeriodEndDate")
_WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")
_TIMINGS = {"CalculationPeriodEndDate": "in_arrears", "CalculationPeriodStartDate": "in_advance"}


class StreamDates:
    def __init__(self, stream: Node) -> None:
        self._node = node = stream["calculationPeriodDates"]
        self._payments = stream["paymentDates"]
        effective = node["effectiveDate"]
        adjustment_in(effective)
        self.effective = effective["unadjustedDate"].date
        first, last = node.get("firstPeriodStartDate") or effective, node["terminationDate"]
        self._start, self._end = first["unadjustedDate"].date, last["unadjustedDate"].date
        if self._end <= self._start:
            raise TermRefusedError(last, "is not after the start")
        check_life(self._start, self._end)
        self._at_start, self._at_end = adjustment_in(first), adjustment_in(last)
        self._between = adjustment(node["calculationPeriodDatesAdjustments"])
        self.frequency = period(node["calculationPeriodFrequency"])
        if self.frequency != TERM and sum(period_length(self.frequency)) == 0:
            raise TermRefusedError(node["calculationPeriodFrequency"], "has no length")
        self._roll = node["calculationPeriodFrequency"].text_of("rollConvention", "NONE")
        self._regular = [found.date if (found := node.get(name)) else None for name in _REGULAR]
        self._stub = found.among(_STUBS) if (found := node.get("stubPeriodType")) else None
        self.rolls = self._unadjusted()
        self.terms = self._terms()
        self.periods = build_schedule([self._leg(self.terms)])
        self._check_payments()

    def _from(self, anchor: dt.date, way: int, limit: dt.date) -> list[dt.date]:
        """Regular dates from the anchor, up to and with the limit."""
        months, days = period_length(self.frequency)
        counts = way * np.arange(abs((limit - anchor).days) // (28 * months + days) + 1)
        dates = add_months(to_days([anchor]).repeat(len(counts)), counts * months) + counts * days
        if months and (self._roll == "EOM" or self._roll.isdecimal()):
            last = month_end(dates)
            wanted = 31 if self._roll == "EOM" else int(self._roll)
            dates = last - np.maximum([to_date(day).day - wanted for day in last], 0)
        elif self._roll not in ("NONE", *_WEEKDAYS):
            raise TermRefusedError(
                self._node["calculationPeriodFrequency/rollConvention"], f"is {self._roll:.20}, which is not supported"
            )
        return sorted(date for date in [anchor, *map(to_date, dates[1:])] if way * (limit - date).days >= 0)

    def _unadjusted(self) -> list[dt.date]:
        if self.frequency == TERM:
            return [self._start, self._end]
        first, last = self._regular[0] or self._start, self._regular[1] or self._end
        if not self._start <= first <= last <= self._end:
            raise TermRefusedError(self._node, "has regular periods outside its life")
        forward = bool(self._regular[0] and not self._regular[1]) or (self._stub or "").endswith("back")
        dates = self._from(first, 1, last) if forward else self._from(last, -1, first)
        if (dates[0], dates[-1]) != (first, last):
            if self._stub is None or all(self._regular):
                raise TermRefusedError(self._node, "leaves an odd period, and does not say where it goes")
            if self._stub.startswith("long") and len(dates) > 1:
                del dates[-1 if forward else 0]
        return sorted({self._start, first, *dates, last, self._end})

    def _candidates(self) -> Iterator[dict[str, Any]]:
        for end_of_month in (self._roll == "EOM", self._roll != "EOM"):
            yield from ({"stub": stub, "end_of_month": end_of_month} for stub in _STUBS.values())
            if len(self.rolls) > 3:
                final = {"last_roll_date": self.rolls[-2], "end_of_month": end_of_month}
                yield from ({"stub": stub, **final} for stub in ("short_front", "long_front"))

    def _leg(self, terms: dict[str, Any]) -> BulletLeg:
        return checked(BulletLeg, {"direction": "pay", "currency": "EUR", "amount": 0, **terms})

    def _terms(self) -> dict[str, Any]:
        paying = adjustment(self._payments["paymentDatesAdjustments"])
        # With no centre at all, no date moves and any calendar serves.
        centres = self._between.centres or self._at_end.centres or paying.centres or "EUTA"
        usual = Adjustment(self._between.convention, centres)
        paid_every, offset = period(self._payments["paymentFrequency"]), self._payments.get("paymentDaysOffset")
        one_each = paid_every == self.frequency or period_length(paid_every) == period_length(self.frequency)
        terms = {
            "start_date": self._start,
            "end_date": self._end,
            "frequency": self.frequency,
            "calendar": centres,
            "business_day_convention": usual.convention,
            "start_convention": None
            if self._at_start.of(self._start) == usual.of(self._start)
            else self._at_start.convention,
            "end_convention": None if self._at_end.of(self._end) == usual.of(self._end) else self._at_end.convention,
            "payment_frequency": None if one_each or len(self.rolls) == 2 else paid_every,
            "payment_convention": None if paying.convention == usual.convention else paying.convention,
            "payment_calendar": paying.centres
            if {*paying.centres.split("+")} not in ({""}, {*centres.split("+")})
            else None,
            "payment_timing": self._payments["payRelativeTo"].among(_TIMINGS),
            "payment_lag": business_days(offset) if offset else 0,
        }
        inner = self._between.of_days(to_days(self.rolls[1:-1])).tolist()
        wanted = sorted({*inner, *to_days([self._at_start.of(self._start), self._at_end.of(self._end)]).tolist()})
        for candidate in self._candidates():
            periods = build_schedule([self._leg(terms | candidate)])
            if [*periods.start.tolist(), periods.end[-1]] == wanted:
                return terms | candidate
        raise TermRefusedError(
            self._node, "gives periods that no leg here can follow; check its roll day and its stubs"
        )

    def _check_payments(self) -> None:
        """These two only say which periods are paid together."""
        closing = np.flatnonzero(np.diff(self.periods.payment_number, append=-1))
        ends = {*self.rolls, *map(to_date, (*self.periods.start, *self.periods.payment))}
        if periods_a_payment(self.frequency, self.terms["payment_frequency"]) > 1:
            ends = {self.rolls[row + 1] for row in closing}
        for name in ("firstPaymentDate", "lastRegularPaymentDate"):
            if (stated := self._payments.get(name)) and stated.date not in ends:
                raise TermRefusedError(stated, "does not fall on the end of a period that is paid")
        first = self._payments.get("firstPaymentDate")
        if first and first.date > max(self.rolls[closing[0] + 1], to_date(self.periods.payment[0])):
            raise TermRefusedError(first, "joins a stub to the next payment, which is not supported")
