"""European swaptions before expiry: an annuity times an option on the forward swap rate.

A spread on the floating leg, and any rate steps, go into the strike. An amortising swap takes the volatility of
a plain swap with the same average life.
"""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np

from pricing_engine.columns import Floats, Ints, encode, flags, floats, groups, run_edges, sum_by
from pricing_engine.dates.days import to_days
from pricing_engine.dates.schedules import period_length
from pricing_engine.instruments.options import Swaption
from pricing_engine.market.discounting import DiscountTerms, discounting
from pricing_engine.market.sources import Source
from pricing_engine.market.volatility.quotes import SurfaceName
from pricing_engine.market.volatility.surfaces import Points
from pricing_engine.models.complex_step import Numbers, positive_part, slope
from pricing_engine.models.replication import Options
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.flows import Detail, FlowKind, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.legs import LegPricer
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.smiles import Smiles, read_smiles


class EuropeanSwaptions:
    """Each is one flow on its swap's start date: the option's value, carried forward to that day."""

    def __init__(self, by_trade: Mapping[int, Swaption], today: int, parameters: Parameters) -> None:
        swaptions = list(by_trade.values())
        self.legs = [
            LegLine(trade, "swaption", each.position, each.legs[0].currency) for trade, each in by_trade.items()
        ]
        fixed, floating = [each.fixed_leg for each in swaptions], [each.floating_leg for each in swaptions]
        self.swaps = LegPricer([leg for pair in zip(fixed, floating, strict=True) for leg in pair], today, parameters)
        periods, count = self.swaps.periods, len(swaptions)
        self.owner, self.is_fixed = periods.leg // 2, periods.leg % 2 == 0
        self.accruals = np.abs(self.swaps.notional) * self.swaps.fraction

        self.sign = floats(each.sign for each in swaptions)
        self.side = floats(1.0 if leg.direction == "pay" else -1.0 for leg in fixed)
        self.expiry_days = to_days(each.exercise_date for each in swaptions)
        self.indices = encode(leg.index for leg in floating)
        self.at_par_yield = flags(each.type == "cash_par_yield" for each in swaptions)
        first, last = (np.flatnonzero(edge & self.is_fixed) for edge in run_edges(periods.leg))
        self.start, self.end = np.full((2, count), today)
        self.start[self.owner[first]], self.end[self.owner[last]] = periods.start[first], periods.end[last]
        # A swap that is delivered today is still held tonight; cash that is paid today is not.
        self.payment = np.maximum(self.start, today + flags(each.type == "physical" for each in swaptions))

        self.notional = np.zeros(count)
        np.maximum.at(self.notional, self.owner, np.abs(self.swaps.notional))
        fraction = self.swaps.fraction * self.is_fixed
        share_outstanding = self.total(self.accruals * self.is_fixed) / self.total(fraction) / self.notional
        self.tenor = np.round((self.end - self.start) / 365.25 * 12 * share_outstanding) / 12
        elapsed = np.cumsum(fraction)
        self.years = elapsed - (elapsed - fraction)[np.searchsorted(self.owner, self.owner)]
        self.period = floats(period_length(leg.frequency).months / 12 or 1.0 for leg in fixed)

    def total(self, by_period: Floats) -> Floats:
        return sum_by(self.owner, by_period, len(self.legs))

    def project(self, pricing: Pricing) -> Projection:
        projected = _Projected(self, pricing)
        return Projection(projected.flows, projected.pull_back, projected.details)


class _Projected:
    def __init__(self, book: EuropeanSwaptions, pricing: Pricing) -> None:
        self._book, periods, count = book, book.swaps.periods, len(book.legs)
        self._swaption_of_leg = np.arange(2 * count) // 2
        by_leg = replace(pricing, findings=pricing.findings.renumbered(self._swaption_of_leg))
        self._observed = book.swaps.rates.observe(by_leg, np.ones(len(periods.leg), np.bool_))
        factors, self._settlement_factor = self._discount(pricing)

        self._weights = book.accruals * factors
        self._strike_parts = np.where(book.is_fixed, book.swaps.margin, -book.swaps.margin)
        self._swap_annuity = book.total(self._weights * book.is_fixed)
        self._forward = book.total(self._weights * self._observed.rate) / self._swap_annuity
        self._strike = book.total(self._weights * self._strike_parts) / self._swap_annuity
        self._annuity, self._annuity_by_forward = self._settlement_annuity()

        self._smiles = self._read_smiles(pricing)
        self._price = self._prices()
        self._volatility = np.full(count, np.nan)
        for rows, smiles in self._smiles:
            self._volatility[rows] = smiles.volatility(self._strike[rows, None])[:, 0]
        self.flows = Flows.of(
            FlowKind.OPTION,
            np.arange(count),
            book.payment,
            book.sign * self._annuity * self._price / self._settlement_factor,
            start=book.start,
            end=book.end,
            notional=book.notional,
            index_rate=self._forward,
            volatility=self._volatility,
        )

    def _discount(self, pricing: Pricing) -> tuple[Floats, Floats]:
        book, periods = self._book, self._book.swaps.periods
        factors, at_settlement = np.empty(len(periods.leg)), np.empty(len(book.legs))
        self._curves: list[tuple[Source, Ints, Ints]] = []
        codes, keys = encode((line.currency, pricing.terms[line.trade]) for line in book.legs)
        for key, own in groups(codes, keys):
            rows = np.flatnonzero(codes[book.owner] == codes[own[0]])
            curve = pricing.findings.read(partial(_discount_curve, pricing, *key), own, book.end[own])
            factors[rows], at_settlement[own] = curve.value(periods.payment[rows]), curve.value(book.payment[own])
            self._curves.append((curve, own, rows))
        return factors, at_settlement

    def _settlement_annuity(self) -> tuple[Floats, Floats]:
        """At par yield, the swap rate discounts to the settlement date, and the curve from there to today."""
        book = self._book
        if not book.at_par_yield.any():
            return self._swap_annuity, np.zeros(len(book.legs))
        period = book.period[book.owner]
        growth = 1 + self._forward[book.owner] * period
        terms = book.accruals * book.is_fixed * growth ** (-book.years / period) * self._settlement_factor[book.owner]
        annuity = np.where(book.at_par_yield, book.total(terms), self._swap_annuity)
        return annuity, book.at_par_yield * book.total(-terms * book.years / growth)

    def _read_smiles(self, pricing: Pricing) -> list[tuple[Ints, Smiles]]:
        book, market, found = self._book, pricing.market, []
        codes, indices = book.indices
        expiry = (book.expiry_days - market.today) / 365
        for index, rows in groups(np.where(expiry > 0, codes, -1), indices):
            points = Points(expiry[rows], book.tenor[rows], expiry[rows], self._forward[rows])
            time = np.maximum(expiry[rows] - market.days_later / 365, 0.0)
            if smiles := read_smiles(pricing, (book, index), SurfaceName(index, "swaption"), rows, points, time):
                smiles.check_strikes(self._strike[rows, None], pricing)
                found.append((rows, smiles))
        return found

    def _options(self, rows: Ints, strike: Numbers) -> Options:
        return Options(strike[rows, None], self._book.side[rows, None], np.ones((len(rows), 1)))

    def _prices(self, forward_move: complex = 0.0, strike_move: complex = 0.0) -> Numbers:
        """Per unit of annuity. On its exercise date a swaption is worth its intrinsic value."""
        forward, strike = self._forward + forward_move, self._strike + strike_move
        prices = positive_part(self._book.side * (forward - strike))
        for rows, smiles in self._smiles:
            prices[rows] = smiles.following(forward_move).value(forward[rows], self._options(rows, strike))
        return prices

    def pull_back(self, by_amount: Floats, sensitivities: Sensitivities) -> None:
        book, owner = self._book, self._book.owner
        scale = book.sign * by_amount / self._settlement_factor
        by_price, value = scale * self._annuity, by_amount * self.flows.amount
        by_forward = (
            by_price * slope(lambda move: self._prices(forward_move=move))
            + scale * self._price * self._annuity_by_forward
        )
        by_strike = by_price * slope(lambda move: self._prices(strike_move=move))
        for rows, smiles in self._smiles:
            smiles.pull_back(by_price[rows], self._options(rows, self._strike), sensitivities)

        # The forward, the strike and the swap's annuity are all sums over the periods' discount factors.
        by_annuity = value * ~book.at_par_yield - by_forward * self._forward - by_strike * self._strike
        shares = self._weights / self._swap_annuity[owner]
        by_factor = shares * (
            by_annuity[owner] * book.is_fixed
            + by_forward[owner] * self._observed.rate
            + by_strike[owner] * self._strike_parts
        )
        self._observed.pull_back(shares * by_forward[owner], sensitivities.renumbered(self._swaption_of_leg))
        for curve, own, rows in self._curves:
            sensitivities.add(curve, owner[rows], book.swaps.periods.payment[rows], by_factor[rows])
            sensitivities.add(curve, own, book.payment[own], -(value * ~book.at_par_yield)[own])

    def details(self, factors: Floats, trade_values: Floats | None) -> list[Detail]:
        figures = {
            "forward": self._forward,
            "strike": self._strike,
            "annuity": self._annuity,
            "volatility": self._volatility,
        }
        return [Detail(*each) for each in figures.items()]


def _discount_curve(pricing: Pricing, currency: str, terms: DiscountTerms) -> Source:
    return discounting(pricing.market, pricing.fx, currency, terms).curve
