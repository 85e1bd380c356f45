"""Cancellable swaps and callable bonds: the contract as if it ran to its end, and the right to end it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.callables import CallableBond, CancellableSwap, Terminable
from pricing_engine.instruments.exercise import Exercise, PlainLeg, legs_from, reversed_leg
from pricing_engine.instruments.legs import FixedLeg
from pricing_engine.instruments.products import Swap
from pricing_engine.models.yields import ZeroRates
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bermudans.pricer import Bermudans
from pricing_engine.pricers.bermudans.rights import FxModel, NoValueError, Right
from pricing_engine.pricers.bonds.held import as_details, projection_of
from pricing_engine.pricers.bonds.measures import price_figures
from pricing_engine.pricers.bonds.spreads import BondBook, PricedBonds
from pricing_engine.pricers.combination import Combination, Payment, StatedPayments
from pricing_engine.pricers.flows import Detail, FlowKind, Pricing, Projection
from pricing_engine.pricers.legs import Expectation
from pricing_engine.pricers.swaps import SwapPricer
from pricing_engine.progress import part

if TYPE_CHECKING:
    from pricing_engine.pricers.bermudans.simulation import Simulated

_RECENT = dt.timedelta(31)
_SPREAD_ITERATIONS = 12
_LONGEST_STRIDE = 0.03
# Of the notional: when the search for a spread stops, and what it may at worst leave.
_PRICE_TOLERANCE, _WORST_MISS = 1e-5, 2e-4


def _open_exercises(product: Terminable, today: dt.date) -> list[Exercise]:
    return [] if product.call_known_on(today) else [each for each in product.exercises if each.date >= today]


def _notes(product: Terminable, today: dt.date) -> tuple[str, ...]:
    """A contract that is still in the book long after a call date was plainly not called."""
    recent = [each for each in product.exercises if each.date < today < each.start + _RECENT]
    return tuple(f"It is taken as not called for {each.start}. If it was, record the call." for each in recent[-1:])


def _fx_model(swap: CancellableSwap) -> FxModel | None:
    if swap.fx_volatility is None:
        return None
    as_quoted = 1.0 if swap.pair.base == swap.other_leg.currency else -1.0
    by_leg = [as_quoted * (each or 0.0) for each in (swap.first_fx_correlation, swap.second_fx_correlation)]
    own, other = by_leg if swap.legs[0] is swap.fixed_leg else by_leg[::-1]
    return FxModel(swap.fx_volatility, swap.rate_correlation or 0.0, own, other)


def _right_to_cancel(swap: CancellableSwap, today: dt.date) -> Right:
    """The client cancels by taking on the reverse of its legs; the counterparty, by taking on the client's."""
    fixed, other, is_clients = swap.fixed_leg, swap.other_leg, swap.call_right == "client"
    return Right(
        "cancellation_right",
        1.0 if is_clients else -1.0,
        reversed_leg(fixed) if is_clients else fixed,
        reversed_leg(other) if is_clients else other,
        _open_exercises(swap, today),
        _notes(swap, today),
        ends_contract=True,
        fee=swap.call_fee,
        fx=_fx_model(swap),
    )


def _entered(leg: PlainLeg, call: Exercise) -> PlainLeg:
    """What the client has of a leg once a right that stood alone is used."""
    exchange = "both" if leg.notional_exchange in ("final", "both") else "none"
    return reversed_leg(legs_from(leg.model_copy(update={"notional_exchange": exchange}), [call.start])[0])


class _Legs(SwapPricer):
    def explain(self, expected: Expectation, factors: Floats, trade_values: Floats | None) -> list[Detail]:
        """A par rate would change the right's value too."""
        return []


def cancellable_pricer(swaps: Sequence[CancellableSwap], today: int, parameters: Parameters) -> Combination:
    date, running, rights, payments = to_date(today), {}, {}, []
    for trade, swap in enumerate(swaps):
        call, right = swap.call_known_on(date), _right_to_cancel(swap, date)
        if not swap.right_only:
            running[trade] = swap.swap_on(date)
        elif call:
            running[trade] = Swap.model_construct(legs=tuple(_entered(leg, call) for leg in swap.plain_legs))
        if right.exercises:
            rights[trade] = right
        elif call and swap.call_fee:
            day = calendar(right.fixed.calendar).adjust(to_days([call.start]), right.fixed.business_day_convention)
            payments.append(Payment(trade, right.fixed.currency, int(day[0]), -right.sign * swap.call_fee))
        elif trade not in running:
            payments.append(Payment(trade, right.fixed.currency, today, 0.0))
    return Combination(
        [
            _Legs(list(running.values()), today, parameters, running),
            Bermudans(rights, today, parameters),
            StatedPayments(FlowKind.SETTLEMENT, payments, today),
        ]
    )


def _right_to_redeem(bond: CallableBond, today: dt.date) -> Right:
    """By calling, an issuer buys its bond back; by putting, a holder sells it."""
    leg, is_call = bond.fixed_leg, bond.call_right == "issuer"
    fixed: FixedLeg = leg.model_copy(
        update={"direction": "receive" if is_call else "pay", "notional_exchange": "final"}
    )
    return Right(
        "call" if is_call else "put",
        -1.0 if (leg.direction == "receive") == is_call else 1.0,
        fixed,
        None,
        _open_exercises(bond, today),
        _notes(bond, today),
        ends_contract=True,
        call_price=bond.call_price / 100,
        redemption_price=bond.redemption_price / 100,
        index=bond.swap_index,
        hedge_spread=bond.hedge_margin,
    )


class _CallableBonds:
    """The bonds' own flows, at the spreads that their prices imply once the rights are counted."""

    def __init__(
        self, bonds: Sequence[CallableBond], rights: Mapping[int, Right], today: int, parameters: Parameters
    ) -> None:
        self._book = BondBook([bond.bond_on(to_date(today)) for bond in bonds], today, parameters)
        self.legs, self._trades = self._book.lines, list(rights)
        self.rights = Bermudans(rights, today, parameters, self._value)

    def project(self, pricing: Pricing) -> Projection:
        book, priced = self._book, PricedBonds(self._book, pricing)
        if not pricing.is_scenario:
            spreads, pricing.held[self] = priced.spread.copy(), np.zeros(len(book.bonds))
            for place, trade in enumerate(self._trades):
                own = replace(pricing, findings=pricing.findings.renumbered(np.array([trade])))
                if book.bonds[trade].z_spread is None and np.isfinite(spreads[trade]):
                    # Whatever stops this stops the right's own valuation too, and is reported there.
                    with suppress(PricingError, NoValueError), part(0.0, 0.0):
                        spreads[trade], pricing.held[self][trade] = self._implied(
                            priced, trade, self.rights.on(place, own)
                        )
            pricing.held[book] = spreads
            priced = PricedBonds(book, replace(pricing, is_scenario=True))
        self._option_values = values = np.zeros(len(book.bonds))

        def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
            figures = price_figures(priced)
            figures["straight_price"] = figures["clean_price"]
            for name in ("clean_price", "dirty_price", "price_gap"):
                figures[name] = figures[name] + priced.per_100(values * self._to_price(priced, priced.spread))
            return as_details(figures, book.coupons.bond_of_leg)

        return projection_of(priced)._replace(details=details)

    def _to_price(self, priced: PricedBonds, spreads: Floats) -> Floats:
        """From the client's value today to the holder's on the settlement day."""
        settlement = priced.settlement_zeros
        scale: Floats = self._book.coupons.sign / np.exp(settlement.log_factors) / settlement.spread_factors(spreads)
        return scale

    def _at_spread(self, trade: int, right: "Simulated", spread: float, offset: float = 0.0) -> float:
        market, frequency = right.pricing.market, self._book.frequency[trade : trade + 1]

        def credit_risk(days: Ints, log_factors: Floats) -> tuple[Floats, Floats]:
            zeros = ZeroRates(np.maximum(days - market.today - market.days_later, 0) / 365, log_factors, frequency)
            return zeros.spread_factors(np.array([spread])), 1 + zeros.by_log_factor(np.array([spread]))

        return right.value_with(credit_risk, offset)

    def _value(self, trade: int, right: "Simulated") -> None:
        held = right.pricing.held
        self._option_values[trade] = self._at_spread(trade, right, held[self._book][trade], held[self][trade])

    def _implied(self, priced: PricedBonds, trade: int, right: "Simulated") -> tuple[float, float]:
        """The spread, and the value that simulation noise leaves between it and the price."""
        notional, tried = priced.outstanding[trade], dict[float, float]()

        def straight(spread: float) -> float:
            return float(priced.worth(priced.flows.amount, np.full(len(priced.spread), spread))[trade])

        def to_price(spread: float) -> float:
            return float(self._to_price(priced, np.full(len(priced.spread), spread))[trade])

        spread = float(priced.spread[trade])
        slope, last = (straight(spread + 1e-4) - straight(spread)) / 1e-4, None
        for _ in range(_SPREAD_ITERATIONS):
            miss = straight(spread) + self._at_spread(trade, right, spread) * to_price(spread) - priced.dirty[trade]
            tried[spread] = miss
            if abs(miss) < _PRICE_TOLERANCE * notional:
                break
            if last is not None and (secant := (miss - tried[last]) / (spread - last)) < 0:
                slope = secant
            last, spread = spread, spread - float(np.clip(miss / slope, -_LONGEST_STRIDE, _LONGEST_STRIDE))
        spread = min(tried, key=lambda each: abs(tried[each]))
        if abs(tried[spread]) > _WORST_MISS * notional:
            message = (
                "No spread reaches the price once the right is counted. Check it against the call price and dates."
            )
            right.pricing.findings.fail(np.zeros(1, np.int64), PricingError(Reason.BAD_QUOTE, message))
        return spread, -tried[spread] / to_price(spread)


def callable_bond_pricer(bonds: Sequence[CallableBond], today: int, parameters: Parameters) -> Combination:
    rights = {
        trade: right for trade, bond in enumerate(bonds) if (right := _right_to_redeem(bond, to_date(today))).exercises
    }
    straight = _CallableBonds(bonds, rights, today, parameters)
    return Combination([straight, straight.rights])
