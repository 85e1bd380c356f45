"""Par asset-swap packages: a bond, and a swap of all that it pays beyond its notional (CNO 2.3.2)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.dates.days import to_days
from pricing_engine.instruments.bonds import AssetSwap
from pricing_engine.instruments.products import Swap
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bonds.coupons import rows_of
from pricing_engine.pricers.bonds.held import as_details, projection_of, underlying_figures
from pricing_engine.pricers.bonds.spreads import BondBook, PricedBonds
from pricing_engine.pricers.combination import Combination, Payment, StatedPayments
from pricing_engine.pricers.flows import Detail, FlowKind, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.legs import Expectation
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.swaps import SwapPricer


class _BondAndItsCoupons:
    """Each trade has its bond's legs, and then one that hands their coupons to the bank, free of the issuer's risk."""

    def __init__(self, packages: Sequence[AssetSwap], today: int, parameters: Parameters) -> None:
        self.book = book = BondBook(packages, today, parameters)
        coupons, start = book.coupons, to_days(package.swap_start_date for package in packages)
        self.legs = book.lines + [
            LegLine(number, "swapped_coupons", "pay" if sign > 0 else "receive", package.currency)
            for number, (package, sign) in enumerate(zip(packages, coupons.sign, strict=True))
        ]
        self._owned = np.flatnonzero(coupons.payment > start[coupons.bond])
        self._owner = np.append(coupons.bond_of_leg, np.arange(len(packages)))
        self._to_swap = len(book.lines) + coupons.bond_of_leg
        # Whatever is repaid above par goes to the bank too.
        bond, leg, day, amount = coupons.repayments
        kept = np.array([package.principal.redemption is not None for package in packages], np.bool_)[bond]
        premium = np.array([package.redemption_price / 100 - 1 for package in packages])[bond]
        amount = amount * np.where(kept, 1.0, -premium)
        rows = np.flatnonzero((day > start[bond]) & (amount != 0))
        self._principal = Flows.of(FlowKind.NOTIONAL, self._to_swap[leg[rows]], day[rows], amount[rows])

    def project(self, pricing: Pricing) -> Projection:
        priced = PricedBonds(self.book, pricing)
        bonds, owned = projection_of(priced), self._owned
        swapped = owned[bonds.flows.kind[owned] != FlowKind.NOTIONAL]
        handed = rows_of(bonds.flows, swapped)
        handed = replace(handed, leg=self._to_swap[handed.leg], amount=-handed.amount, accrued=-handed.accrued)
        flows = Flows.join([rows_of(bonds.flows, owned), handed, self._principal])

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            by_owned, by_swapped = np.zeros((2, len(bonds.flows.leg)))
            by_owned[owned], by_swapped[swapped] = by_amount[: len(owned)], by_amount[len(owned) :][: len(swapped)]
            bonds.pull_back(by_owned, sensitivities)
            priced.pull_back(-by_swapped, sensitivities.renumbered(self._to_swap))

        def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
            return as_details(underlying_figures(priced, in_full=trade_values is not None), self._owner)

        spread_factors = np.append(priced.spread_factors[owned], np.ones(len(flows.leg) - len(owned)))
        return Projection(flows, pull_back, details, spread_factors)


class _FloatingLegs(SwapPricer):
    def explain(self, expected: Expectation, factors: Floats, trade_values: Floats | None) -> list[Detail]:
        """No spread makes a package that has been paid for worth zero."""
        return []


def asset_swap_pricer(packages: Sequence[AssetSwap], today: int, parameters: Parameters) -> Combination:
    bonds = _BondAndItsCoupons(packages, today, parameters)
    swaps = [Swap.model_construct(legs=(package.floating_leg,)) for package in packages]
    start, coupons = to_days(package.swap_start_date for package in packages), bonds.book.coupons
    costs = -coupons.sign * coupons.outstanding(start)
    purchases = [
        Payment(number, packages[number].currency, int(start[number]), costs[number])
        for number in np.flatnonzero(start >= today).tolist()
    ]
    return Combination(
        [bonds, _FloatingLegs(swaps, today, parameters), StatedPayments(FlowKind.SETTLEMENT, purchases, today)]
    )
