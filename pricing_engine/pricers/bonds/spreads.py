"""Bonds in one market: the Z-spread that a price implies, or the price that a spread gives (CNO 2.3.1.2)."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, encode, floats, groups, ints
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.bonds import Debt
from pricing_engine.models.yields import TIMES_A_YEAR
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bonds.coupons import BondCoupons
from pricing_engine.pricers.bonds.curves import TradeCurves
from pricing_engine.pricers.flows import LegLine, Pricing
from pricing_engine.pricers.sensitivities import Sensitivities

_PLAUSIBLE_SPREADS = (-0.03, 0.15)
_SAME_PRICE = 5e-4


class BondBook:
    """What is known of some bonds before any market."""

    def __init__(
        self, bonds: Sequence[Debt], today: int, parameters: Parameters, trades: Sequence[int] | None = None
    ) -> None:
        self.bonds, self.coupons = bonds, BondCoupons(bonds, today, parameters)
        self.lines = [
            LegLine(number, leg.tag.removesuffix("_leg"), leg.direction, leg.currency)
            for number, bond in zip(range(len(bonds)) if trades is None else trades, bonds, strict=True)
            for leg in bond.legs
        ]
        self.frequency = floats(TIMES_A_YEAR[bond.spread_compounding] for bond in bonds)
        self.start = to_days(bond.start_date for bond in bonds)
        lags, days = ints(bond.settlement_days for bond in bonds), np.full(len(bonds), today)
        for centres, rows in groups(*encode(bond.calendar for bond in bonds)):
            days[rows] = calendar(centres).shift(days[rows], lags[rows], "unadjusted")
        days = np.maximum(np.where(lags > 0, np.maximum(days, self.start), days), self.coupons.issue_days)
        self.settlement: Ints = np.where(self.coupons.outstanding(days) > 0, days, today)
        """The day that each price is for. A bond that is repaid before it could settle is priced for today."""


class PricedBonds:
    """Figures by bond are its holder's, on its settlement day. On a moved market each bond keeps its spread."""

    def __init__(self, book: BondBook, pricing: Pricing) -> None:
        self.book, self.pricing, coupons = book, pricing, book.coupons
        self.flows, self._pull_back = coupons.project(pricing)
        bond, settlement = coupons.bond, book.settlement
        self.curves = TradeCurves(pricing, book.lines, coupons.leg, coupons.payment, pricing.counts(coupons.payment))
        self.zeros = self.curves.zero_rates(coupons.leg, coupons.payment, book.frequency[bond])
        self.settlement_zeros = self.curves.zero_rates(coupons.first_leg, settlement, book.frequency)
        self.is_sold: Flags = coupons.payment > settlement[bond]
        """The flows that go to whoever buys the bond today."""
        self.outstanding = coupons.outstanding(settlement)
        self.accrued = coupons.by_bond(coupons.accrued_on(self.flows, settlement)[0], self.is_sold)
        if not pricing.is_scenario:
            pricing.held[book] = self._spreads()
        self.spread: Floats = pricing.held[book]
        self.spread_factors = self.zeros.spread_factors(self.spread[bond])
        self.dirty = self.worth(self.flows.amount, self.spread)

    def worth(self, amounts: Floats, spread: Floats) -> Floats:
        """Of the flows that a buyer gets."""
        coupons, paid = self.book.coupons, self.settlement_zeros
        values = amounts * np.exp(self.zeros.log_factors) * self.zeros.spread_factors(spread[coupons.bond])
        return coupons.by_bond(values, self.is_sold) / (np.exp(paid.log_factors) * paid.spread_factors(spread))

    def per_100(self, amounts: Floats) -> Floats:
        return 100 * amounts / np.where(self.outstanding > 0, self.outstanding, np.nan)

    def pull_back(self, by_amount: Floats, sensitivities: Sensitivities) -> None:
        """Of the flows' amounts, and not of their discounting."""
        self._pull_back(by_amount, sensitivities)

    def pull_back_spread_factors(self, by_log_factor: Floats, sensitivities: Sensitivities) -> None:
        coupons = self.book.coupons
        by_curve = by_log_factor * self.zeros.by_log_factor(self.spread[coupons.bond])
        self.curves.pull_back(coupons.leg, coupons.payment, by_curve, sensitivities)

    def _spreads(self) -> Floats:
        book, coupons, findings = self.book, self.book.coupons, self.pricing.findings
        stated = floats(np.nan if bond.z_spread is None else bond.z_spread for bond in book.bonds)
        prices = np.full(coupons.count, np.nan)
        for number in np.flatnonzero(np.isnan(stated) & (self.outstanding > 0)).tolist():
            prices[number] = self._price(number)
        if np.isnan(prices).all():
            return self._checked(stated)
        sold, every = np.flatnonzero(self.is_sold), np.arange(coupons.count)
        owner = np.append(coupons.bond[sold], every)
        zeros = self.curves.zero_rates(
            coupons.first_leg[owner], np.append(coupons.payment[sold], book.settlement), book.frequency[owner]
        )
        paid = prices / 100 * self.outstanding + self.accrued
        amounts = np.append((coupons.sign[coupons.bond] * self.flows.amount)[sold], -paid)
        implied = zeros.implied_spread(owner, amounts, (coupons.last_payment - book.settlement) / 365)
        riskless = self.per_100(self.worth(self.flows.amount, np.zeros(coupons.count)) - self.accrued)
        for number in np.flatnonzero(np.isnan(implied) & np.isfinite(prices + riskless)).tolist():
            message = (
                f"No Z-spread reaches the clean price of {prices[number]:g}: with none, the price is "
                f"{riskless[number]:.3f}. Check the bond's terms, and that its price is per 100 of the notional."
            )
            findings.fail(coupons.first_leg[[number]], PricingError(Reason.BAD_QUOTE, message))
        early = np.isfinite(prices) & (book.start > book.settlement)
        findings.note(
            coupons.first_leg[early],
            "The bond has not started, and its price is taken as paid on the valuation date. "
            "For a price that is paid at issue, state the settlement days.",
        )
        return self._checked(np.where(np.isnan(stated), implied, stated))

    def _checked(self, spreads: Floats) -> Floats:
        low, high = _PLAUSIBLE_SPREADS
        for number in np.flatnonzero(((spreads < low) | (spreads > high)) & (self.outstanding > 0)).tolist():
            check = "its unit" if self.book.bonds[number].z_spread else "the price, which is per 100, and the coupon"
            note = f"The Z-spread is {10_000 * spreads[number]:,.6g} bp; check {check}."
            self.pricing.findings.note(self.book.coupons.first_leg[[number]], note)
        return spreads

    def _price(self, number: int) -> float:
        """The contract's own or else the market's; NaN, with the bond failed, if there is none."""
        bond, market, findings = self.book.bonds[number], self.pricing.market, self.pricing.findings
        if bond.identifier is None or (bond.clean_price and bond.identifier not in market.bond_prices.prices):
            return bond.clean_price or np.nan
        date, legs = to_date(market.today), self.book.coupons.first_leg[[number]]
        allow_earlier = market.parameters.earlier_quotes == "allow"
        try:
            quoted = market.bond_prices.serving(bond.identifier, date, bond.calendar, allow_earlier=allow_earlier)
        except PricingError as error:
            if not bond.clean_price:
                findings.fail(legs, error)
            return bond.clean_price or np.nan
        if bond.clean_price and abs(quoted.price - bond.clean_price) > _SAME_PRICE:
            findings.note(
                legs, f"The contract's price of {bond.clean_price:g} is used; the market has {quoted.price:g}."
            )
        if not bond.clean_price and quoted.date != date:
            findings.note(legs, f"The price of {quoted.date} serves for {date}, on which the bond's market is closed.")
        return bond.clean_price or quoted.price
