"""What bonds pay: coupons that are never negative, and the principal."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, expand, flags, floats, ints, run_edges, sum_by
from pricing_engine.dates.days import DAY_COUNT
from pricing_engine.instruments.bonds import Debt
from pricing_engine.instruments.legs import AnyLeg, BulletLeg, CmsLeg, FixedLeg, IndexedLeg
from pricing_engine.instruments.principal import Principal, face_of
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.flows import FlowKind, Flows, Pricing, PullBack
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.swaps import OptionalLegPricer

_FLOORED = (
    "A coupon that would be negative is taken as zero, with no time value. Give the leg a floor rate to value the "
    "floor as an option, or say that coupons can be negative."
)
_NOT_FLOORED = "The bond's legs run side by side, so their sum has no implied floor."
_ODD_DAY_COUNT = "Its fixed coupon counts days as ACT/360, a leg's default, as few bonds do; check the day count."


def rows_of(flows: Flows, rows: Ints) -> Flows:
    return Flows(*(getattr(flows, each.name)[rows] for each in fields(flows)))


class Repayments(NamedTuple):
    """Of notional, signed as the client's. An increase is a repayment the other way."""

    bond: Ints
    leg: Ints
    day: Ints
    amount: Floats


class _Leg(NamedTuple):
    terms: AnyLeg
    is_carrier: bool
    is_floored: bool
    lacks_floor: bool


def _priced_legs(bond: Debt, principal: Principal) -> Iterator[_Leg]:
    """The implied floor of a CMS coupon is an option (CNO 3.4.2). That of other coupons acts on their forecast."""
    stands_alone = len(bond.legs) == len(principal.carriers) + (principal.redemption is not None)
    for number, leg in enumerate(bond.legs):
        terms = leg
        implied = isinstance(leg, IndexedLeg) and not bond.negative_coupons
        if isinstance(leg, IndexedLeg) and leg.strike_applies_to == "coupon":
            implied &= leg.floor_rate is None and all(step.floor_rate is None for step in leg.steps)
            if implied and stands_alone and isinstance(leg, CmsLeg):
                terms = leg.model_copy(update={"floor_rate": 0.0})
        elif isinstance(leg, BulletLeg):
            # A stated amount has no day count of its own, and a yield is not quoted on a year of 360 days.
            day_count = "ACT/365F" if leg.day_count == "ACT/360" else leg.day_count
            terms = leg.model_copy(update={"notional": face_of(leg), "day_count": day_count})
        yield _Leg(terms, number in principal.carriers, implied and stands_alone, implied and not stands_alone)


def _has_odd_day_count(leg: AnyLeg) -> bool:
    return isinstance(leg, FixedLeg) and leg.day_count == "ACT/360"


class BondCoupons:
    """Columns by flow: first the coupons, then the repayments, then what a new issue costs."""

    def __init__(self, bonds: Sequence[Debt], today: int, parameters: Parameters) -> None:
        principals = [bond.principal for bond in bonds]
        legs = [leg for each in zip(bonds, principals, strict=True) for leg in _priced_legs(*each)]
        self.count, self._today = len(bonds), today
        self.bond_of_leg, place = expand(ints(len(bond.legs) for bond in bonds))
        self.first_leg = np.flatnonzero(place == 0)
        carrier = self.first_leg + ints(principal.carriers[0] for principal in principals)
        self.sign = floats(1.0 if leg.terms.direction == "receive" else -1.0 for leg in legs)[carrier]
        self._pricer = pricer = OptionalLegPricer([leg.terms for leg in legs], today, parameters)
        self.periods = periods = pricer.periods
        self.fraction = pricer.fraction
        self._is_floored = flags(leg.is_floored for leg in legs)[periods.leg]
        self._lacks_floor = flags(leg.lacks_floor for leg in legs)[periods.leg]

        carrying = np.flatnonzero(flags(leg.is_carrier for leg in legs)[periods.leg])
        keys = self.bond_of_leg[periods.leg[carrying]] * DAY_COUNT + periods.end[carrying]
        self.carrying = carrying = carrying[np.argsort(keys, kind="stable")]
        """The periods of the legs that carry the principal, in order of bond and date."""
        self.carrying_bond = owner = self.bond_of_leg[periods.leg[carrying]]
        notional = pricer.notional[carrying]
        repaid = notional - np.where(run_edges(owner)[1], 0.0, np.roll(notional, -1))
        rows = carrying[repaid != 0]
        self.repayments = Repayments(owner[repaid != 0], periods.leg[rows], periods.payment[rows], repaid[repaid != 0])

        pays_nothing = flags(isinstance(leg.terms, FixedLeg) for leg in legs)[periods.leg] & (pricer.margin == 0)
        self._coupons = np.flatnonzero(~pays_nothing)
        self._is_odd = flags(_has_odd_day_count(leg.terms) for leg in legs)[periods.leg] & ~pays_nothing
        redeemed_at = floats(
            bond.redemption_price / 100 if principal.redemption is None else 0.0
            for bond, principal in zip(bonds, principals, strict=True)
        )[self.repayments.bond]
        redeemed = np.flatnonzero(redeemed_at)
        is_bought = flags(leg.terms.notional_exchange in ("initial", "both") for leg in legs)
        issued = np.flatnonzero(periods.is_first & np.isin(periods.leg, carrier[is_bought[carrier]]))
        issue_days = periods.paid_on(issued, periods.start[issued], lagged=False)
        issued, issue_days = issued[issue_days >= today], issue_days[issue_days >= today]
        self.issue_days = np.zeros(self.count, np.int64)
        """When a new issue is paid for, if its terms say so and that is still to come."""
        self.issue_days[self.bond_of_leg[periods.leg[issued]]] = issue_days
        self._principal = Flows.of(
            FlowKind.NOTIONAL,
            periods.leg[np.append(rows[redeemed], issued)],
            np.append(self.repayments.day[redeemed], issue_days),
            np.append((self.repayments.amount * redeemed_at)[redeemed], -pricer.notional[issued]),
        )

        self.leg = np.append(periods.leg[self._coupons], self._principal.leg)
        self.bond = self.bond_of_leg[self.leg]
        self.payment = np.append(periods.payment[self._coupons], self._principal.payment)
        last_end = np.zeros(periods.payment_number.max(initial=0) + 1, np.int64)
        np.maximum.at(last_end, periods.payment_number, periods.end)
        self.due = last_end[periods.payment_number[np.concatenate([self._coupons, rows[redeemed], issued])]]
        """The end of the last period that each flow pays for."""
        self.last_payment = np.zeros(self.count, np.int64)
        np.maximum.at(self.last_payment, self.bond, self.payment)

    def project(self, pricing: Pricing) -> tuple[Flows, PullBack]:
        projection, periods, kept = self._pricer.project(pricing), self.periods, self._coupons
        coupons = rows_of(projection.flows, np.arange(len(periods.leg)))
        number, sign = periods.payment_number, self.sign[self.bond_of_leg[periods.leg]]
        floored = self._is_floored & (np.bincount(number, sign * coupons.amount)[number] < 0)
        coupons.amount[floored] = coupons.rate[floored] = 0.0
        coupons.accrued[self._is_floored & (np.bincount(number, sign * coupons.accrued)[number] < 0)] = 0.0
        counted = pricing.counts(periods.payment)
        pricing.findings.note(periods.leg[floored & counted], _FLOORED)
        pricing.findings.note(periods.leg[self._lacks_floor & counted], _NOT_FLOORED)
        pricing.findings.note(periods.leg[self._is_odd & counted], _ODD_DAY_COUNT)

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            by_row = np.zeros(len(projection.flows.leg))
            by_row[kept] = np.where(floored[kept], 0.0, by_amount[: len(kept)])
            projection.pull_back(by_row, sensitivities)

        return Flows.join([rows_of(coupons, kept), self._principal]), pull_back

    def by_bond(self, by_flow: Floats, counted: Flags) -> Floats:
        """Sums, as the bond's holder sees them."""
        return sum_by(self.bond, np.where(counted, self.sign[self.bond] * by_flow, 0.0), self.count)

    def outstanding(self, days: Ints) -> Floats:
        """Each bond's notional after any repayment of its day."""
        bond, _, day, amount = self.repayments
        return sum_by(bond, np.where(day > days[bond], self.sign[bond] * amount, 0.0), self.count)

    def elapsed(self, rows: Ints, days: Ints) -> Floats:
        """The year fraction that each of these periods has run by its day."""
        periods, fractions = self.periods, np.zeros(len(rows))
        begun = np.flatnonzero(periods.start[rows] < days)
        fractions[begun] = periods.select(rows[begun]).year_fractions(np.minimum(days, periods.end[rows])[begun])
        return fractions

    def accrued_on(self, flows: Flows, days: Ints) -> tuple[Floats, Floats]:
        """What each flow has earned by its bond's day, and the share of the rest that it earns from now to then."""
        rows, share = self._coupons, np.zeros(len(flows.leg))
        now, then = (
            self.elapsed(rows, each) for each in (np.full(len(rows), self._today), days[self.bond[: len(rows)]])
        )
        share[: len(rows)] = np.where(then > now, (then - now) / (self.fraction[rows] - now), 0.0)
        share[flows.kind != FlowKind.COUPON] = 0.0
        return flows.accrued + np.where(share > 0, share * (flows.amount - flows.accrued), 0.0), share

    def by_period(self, by_flow: Floats) -> Floats:
        """NaN for a period that pays no coupon."""
        column = np.full(len(self.periods.leg), np.nan)
        column[self._coupons] = by_flow[: len(self._coupons)]
        return column
