"""Bonds that are held or issued."""

from collections.abc import Mapping, Sequence

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.instruments.bonds import Debt
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bonds.measures import price_figures, yield_measures
from pricing_engine.pricers.bonds.spreads import BondBook, PricedBonds
from pricing_engine.pricers.bonds.swap_spreads import swap_spreads
from pricing_engine.pricers.flows import Detail, Pricing, Projection
from pricing_engine.pricers.sensitivities import Sensitivities


def bond_figures(priced: PricedBonds, *, in_full: bool) -> dict[str, Floats]:
    """By bond. The prices cost nothing; the rest are searched for."""
    figures = price_figures(priced)
    if in_full and priced.is_sold.any():
        figures |= yield_measures(priced)
        figures |= swap_spreads(priced, figures["yield"])
    return figures


def underlying_figures(priced: PricedBonds, *, in_full: bool) -> dict[str, Floats]:
    """For a contract on a bond. The bond's durations are left out, since they would be read as the contract's."""
    figures = bond_figures(priced, in_full=in_full)
    return {key: each for key, each in figures.items() if not key.endswith(("duration", "convexity"))}


def as_details(figures: Mapping[str, Floats], bond_of_leg: Ints) -> list[Detail]:
    return [Detail(key, by_bond[bond_of_leg]) for key, by_bond in figures.items()]


class BondPricer:
    def __init__(
        self, bonds: Sequence[Debt], today: int, parameters: Parameters, trades: Sequence[int] | None = None
    ) -> None:
        self.book = BondBook(bonds, today, parameters, trades)
        self.legs = self.book.lines

    def project(self, pricing: Pricing) -> Projection:
        return projection_of(PricedBonds(self.book, pricing))


def projection_of(priced: PricedBonds) -> Projection:
    def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
        priced.pull_back(by_amount, sensitivities)
        priced.pull_back_spread_factors(np.where(by_amount == 0, 0.0, by_amount * priced.flows.amount), sensitivities)

    def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
        return as_details(bond_figures(priced, in_full=trade_values is not None), priced.book.coupons.bond_of_leg)

    return Projection(priced.flows, pull_back, details, priced.spread_factors)
