"""What exercise gives on each date, as present values on the model's nodes.

A flow between two nodes is shared between them, so that it keeps its value and its duration. A floating coupon is
its value today, plus a bond at its start less one at its end: the basis between index and discount curve is fixed.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, floats, sum_by
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import add_months, to_date, to_days
from pricing_engine.dates.schedules import period_length
from pricing_engine.instruments.exercise import PlainLeg, legs_from, reversed_leg
from pricing_engine.instruments.legs import FloatingLeg, Step
from pricing_engine.instruments.standard_legs import usual_terms
from pricing_engine.market.discounting import DiscountTerms, discounting
from pricing_engine.market.sources import Source
from pricing_engine.models.lmm.swap_rates import RateWeights
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bermudans.rights import Right
from pricing_engine.pricers.bermudans.settlements import settlements_of
from pricing_engine.pricers.flows import Fixing, FlowKind, Flows, Pricing
from pricing_engine.pricers.legs import LegPricer
from pricing_engine.pricers.sensitivities import Sensitivities

CreditRisk = Callable[[Ints, Floats], tuple[Floats, Floats]]
"""From days and their log discount factors: what a spread multiplies each factor by, and the product's elasticity."""
_FIXED, _FLOATING = 0, 1
ONE_LEG = np.zeros(1, np.int64)


class Holdings(NamedTuple):
    """All that the model takes from the curves. Values are in the fixed leg's currency."""

    log_bonds: Floats
    """By currency and node."""
    paid: Floats
    """By exercise, currency and node."""
    deciding: Floats
    annuity: Floats
    """By exercise and node."""
    forward: Floats
    levelling: Floats
    """By exercise and forward rate: what a constant notional would add to the swap rate's weights."""

    def strikes(self, side: float) -> Floats:
        """Of the European on each date. All that is paid in the first currency goes in: spreads, fees and prices."""
        strikes: Floats = self.forward - side * self.paid[:, 0].sum(axis=1) / self.annuity.sum(axis=1)
        return strikes


def yearly_nodes(index: Index, today: int, years: int) -> Ints:
    """The expiry dates of the quoted swaptions."""
    anniversaries = add_months(np.full(years, today), 12 * np.arange(1, years + 1))
    return np.append(today, calendar(index.calendar).adjust(anniversaries, "modified_following"))


def _market_floating_leg(right: Right, index: Index) -> FloatingLeg:
    """What the swaption that is most like the right would exchange for its fixed leg."""
    if isinstance(right.other, FloatingLeg) and right.other.currency == right.fixed.currency:
        return right.other
    fixed = reversed_leg(right.fixed)
    shared = {
        name: getattr(fixed, name) for name in ("direction", "notional", "start_date", "end_date", "end_of_month")
    }
    steps = tuple(Step(date=step.date, notional=step.notional) for step in fixed.steps if step.notional is not None)
    terms: dict[str, Any] = usual_terms(index, FloatingLeg) | shared
    terms |= {"steps": steps, "spread": right.hedge_spread or 0.0}
    return FloatingLeg.model_construct(**terms, reset_lag=None if index.is_overnight else 0)


class Underlyings:
    """Each exercise has a fixed and a floating leg that make its European swaption, and then any legs that it ends."""

    def __init__(self, right: Right, indices: Sequence[Index], today: int, parameters: Parameters) -> None:
        self.right, self.indices, self.count = right, indices, len(right.exercises)
        starts, bare = [each.start for each in right.exercises], {"notional_exchange": "none"}
        legs: list[PlainLeg] = [
            *legs_from(right.fixed.model_copy(update=bare), starts),
            *legs_from(_market_floating_leg(right, indices[0]).model_copy(update=bare), starts),
        ]
        settled = [settlements_of(right, leg) for leg in (right.fixed, right.other) if leg and right.ends_contract]
        legs += [leg for each in settled for leg in each.legs]
        self.pricer = LegPricer(legs, today, parameters)
        self.currencies = [index.currency for index in indices]
        self.currency = np.array([self.currencies.index(leg.currency) for leg in legs])
        self.sign = floats(1.0 if leg.direction == "receive" else -1.0 for leg in legs)
        self.settlements = [
            Flows.of(FlowKind.SETTLEMENT, place * self.count + np.arange(self.count), each.days, each.amounts)
            for place, each in enumerate(settled, 2)
        ]

        periods = self.pricer.periods
        self.exercise_days = to_days(each.date for each in right.exercises)
        self.start_days = periods.start[np.searchsorted(periods.leg, np.arange(self.count))]
        end = periods.end[(periods.leg == 0) & (self.pricer.notional != 0)].max()
        self.tenors: Floats = np.round((end - self.start_days) / 365.25 * 12) / 12
        self.last_day = int(max(periods.payment.max(), periods.end.max()))
        nodes = yearly_nodes(indices[0], today, to_date(self.last_day).year - to_date(today).year + 3)
        # The rate of the period in which the last exercise falls takes its volatility from the one after it.
        reach = max(np.searchsorted(nodes, self.last_day), np.searchsorted(nodes, self.exercise_days[-1]) + 1, 2)
        self.nodes = nodes[: reach + 1]


class _Shares:
    """Puts dated amounts on the nodes of their exercise and currency."""

    def __init__(self, book: Underlyings, exercise: Ints, currency: Ints, days: Ints) -> None:
        nodes, self._shape = book.nodes, (book.count, len(book.currencies), len(book.nodes))
        running = np.maximum(np.searchsorted(nodes, book.exercise_days) - 1, 0)[exercise]
        left = np.clip(np.searchsorted(nodes, days, side="right") - 1, running, len(nodes) - 2)
        self._later = (days - nodes[left]) / np.diff(nodes)[left]
        self._left = np.ravel_multi_index((exercise, currency, left), self._shape)

    def spread(self, amounts: Floats) -> Floats:
        size, later = int(np.prod(self._shape)), amounts * self._later
        return (sum_by(self._left, amounts - later, size) + sum_by(self._left + 1, later, size)).reshape(self._shape)

    def gather(self, by_node: Floats) -> Floats:
        flat = by_node.ravel()
        gathered: Floats = flat[self._left] * (1 - self._later) + flat[self._left + 1] * self._later
        return gathered


class Projected:
    """The underlyings on one market. `pricing` and sensitivities have one leg, the right's."""

    def __init__(self, book: Underlyings, pricing: Pricing, terms: DiscountTerms) -> None:
        self._book, right, findings = book, book.right, pricing.findings
        self._to_right = np.zeros(len(book.sign), np.int64)
        by_leg = replace(pricing, findings=findings.renumbered(self._to_right))
        self._projection = book.pricer.project(by_leg)
        self._flows = flows = Flows.join([self._projection.flows, *book.settlements])
        self._role, self._exercise = np.divmod(flows.leg, book.count)
        self._currency, today, last = (
            book.currency[flows.leg],
            np.array([pricing.market.today]),
            np.array([book.last_day]),
        )

        def curve(currency: str) -> Source:
            return discounting(pricing.market, pricing.fx, currency, terms).curve

        self.curves = [findings.read(partial(curve, each), ONE_LEG, last) for each in book.currencies]
        self._rates = [
            findings.read(partial(pricing.fx.today, each, book.currencies[0]), ONE_LEG, today)
            for each in book.currencies[1:]
        ]
        self._log_factor, self._today = np.empty(len(flows.leg)), today
        for number, source in enumerate(self.curves):
            self._log_factor[self._currency == number] = source.log_value(flows.payment[self._currency == number])
        fx_rates = np.array([1.0, *(rate.value(today)[0] for rate in self._rates)])
        repaid = np.where(flows.kind == FlowKind.NOTIONAL, right.redemption_price, 1.0)
        self._riskless = np.exp(self._log_factor) * fx_rates[self._currency] * repaid

        is_coupon, is_open = flows.kind == FlowKind.COUPON, flows.fixing > Fixing.FIXED
        self._accrual = np.where(is_coupon, flows.notional * flows.year_fraction, 0.0)
        self._index_rate = np.where(self._role == _FLOATING, flows.index_rate, 0.0)
        days_a_year = floats(index.days_a_year for index in book.indices)[self._currency]
        growth = flows.index_rate + days_a_year / np.maximum(flows.end - flows.start, 1)
        self._exposure = np.where(is_open, book.sign[flows.leg] * self._accrual, 0.0)
        self._bonds = np.where(is_open, self._exposure * growth, 0.0)
        self._at_payment, self._at_start, self._at_end = (
            _Shares(book, self._exercise, self._currency, np.where(is_coupon, days, flows.payment))
            for days in (flows.payment, flows.start, flows.end)
        )
        self._is_european: Flags = self._role <= _FLOATING
        self._is_paid: Flags = self._is_european != right.ends_contract

    def _by_exercise(self, by_flow: Floats, role: int) -> Floats:
        return sum_by(self._exercise, np.where(self._role == role, by_flow, 0.0), self._book.count)

    def holdings(self, credit_risk: CreditRisk | None = None) -> Holdings:
        """`pull_back` goes with the latest of these."""
        book, unit, self._elasticity = self._book, self._riskless, np.ones(len(self._riskless))
        if credit_risk:
            survival, self._elasticity = credit_risk(self._flows.payment, self._log_factor)
            unit = unit * survival
        annuity = self._by_exercise(self._accrual * unit, _FIXED)
        self._forward = self._by_exercise(self._accrual * unit * self._index_rate, _FLOATING) / annuity
        scale = self._par_yield_annuities() / annuity if book.right.at_par_yield else np.ones(book.count)
        self._unit, self._annuity = unit * scale[self._exercise], annuity * scale
        paid = self._on_nodes(self._unit * self._is_paid)
        log_bonds = np.array([curve.log_value(book.nodes) for curve in self.curves])
        level = np.where(self._flows.notional > 0, self._riskless / self._flows.notional, 0.0)
        return Holdings(
            log_bonds,
            paid,
            paid if book.right.hedge_spread is None else self._on_nodes(self._riskless * self._is_european),
            self._annuities(self._unit),
            self._forward,
            self._rate_weights(level, log_bonds[0]) - self._rate_weights(self._riskless, log_bonds[0]),
        )

    def _annuities(self, unit: Floats) -> Floats:
        return self._at_payment.spread(self._accrual * unit * (self._role == _FIXED))[:, 0]

    def _rate_weights(self, unit: Floats, log_bonds: Floats) -> Floats:
        """Of the swap rate, whichever way round the holder gets the swap."""
        values = self._book.right.side * self._on_nodes(unit * self._is_european)[:, 0]
        return RateWeights(values, self._annuities(unit), log_bonds, np.diff(self._book.nodes) / 365).weights

    def _on_nodes(self, unit: Floats) -> Floats:
        bonds = self._bonds * unit
        return (
            self._at_payment.spread(self._flows.amount * unit)
            + self._at_start.spread(bonds)
            - self._at_end.spread(bonds)
        )

    def _par_yield_annuities(self) -> Floats:
        """The swap rate discounts to the swap's start, and the curve from there."""
        book, period = self._book, period_length(self._book.right.fixed.frequency).months / 12 or 1.0
        fractions = np.where(self._role == _FIXED, self._flows.year_fraction, 0.0)
        elapsed = np.cumsum(fractions)
        totals = self._by_exercise(fractions, _FIXED)
        years = elapsed - (np.cumsum(totals) - totals)[self._exercise]
        terms = self._accrual * (1 + self._forward[self._exercise] * period) ** (-years / period)
        return self._by_exercise(terms, _FIXED) * self.curves[0].value(book.start_days)

    def pull_back(self, by: Holdings, sensitivities: Sensitivities) -> None:
        """`by.paid` stands for what decides too. The levelling is held: it barely moves with the curves."""
        book, flows, exercise = self._book, self._flows, self._exercise
        by_amount = self._at_payment.gather(by.paid) * self._is_paid
        by_bonds = (self._at_start.gather(by.paid) - self._at_end.gather(by.paid)) * self._is_paid
        by_sum = (by.forward / self._annuity)[exercise]
        by_annuity = self._at_payment.gather(np.broadcast_to(by.annuity[:, None], by.paid.shape))
        by_accrual = (by_annuity - by_sum * self._forward[exercise]) * (
            self._role == _FIXED
        ) + by_sum * self._index_rate
        by_log = self._unit * (by_amount * flows.amount + by_bonds * self._bonds + by_accrual * self._accrual)
        # A plain coupon's amount moves with its index alone, so the rate's derivative travels as the amount's.
        by_rate = np.where(
            self._exposure != 0, by_bonds + by_sum * (self._role == _FLOATING) * book.sign[flows.leg], 0.0
        )
        projected = len(self._projection.flows.leg)
        self._projection.pull_back(
            ((by_amount + by_rate) * self._unit)[:projected], sensitivities.renumbered(self._to_right)
        )
        for number, curve in enumerate(self.curves):
            rows = np.flatnonzero(self._currency == number)
            days = np.append(flows.payment[rows], book.nodes)
            slopes = np.append((by_log * self._elasticity)[rows], by.log_bonds[number])
            sensitivities.add(curve, np.zeros(len(days), np.int64), days, slopes)
        for number, rate in enumerate(self._rates, 1):
            sensitivities.add(rate, ONE_LEG, self._today, by_log[self._currency == number].sum(keepdims=True))
