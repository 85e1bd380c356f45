"""Bond forwards: today's price less the flows before delivery, carried at the repo rate (Rannou A.2)."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pricing_engine.columns import Floats, flags, floats
from pricing_engine.conventions.indices import indices_of
from pricing_engine.dates.days import to_days
from pricing_engine.instruments.bonds import BondForward
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bonds.held import underlying_figures
from pricing_engine.pricers.bonds.spreads import BondBook, PricedBonds
from pricing_engine.pricers.flows import Detail, FlowKind, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.sensitivities import Sensitivities


def _money_market_year(currency: str) -> float:
    return next((index.days_a_year for index in indices_of(currency) if index.is_overnight), 360.0)


class BondForwardPricer:
    """Each trade has two legs, both on the day of delivery: the bond at its forward price, and the agreed payment."""

    def __init__(self, forwards: Sequence[BondForward], today: int, parameters: Parameters) -> None:
        ways = {"long": ("receive", "pay"), "short": ("pay", "receive")}
        self.legs = [
            LegLine(number, kind, way, forward.currency)
            for number, forward in enumerate(forwards)
            for kind, way in zip(("delivered_bond", "agreed_price"), ways[forward.position], strict=True)
        ]
        delivery = to_days(forward.delivery_date for forward in forwards)
        self.trades = trades = np.flatnonzero(delivery >= today)
        live = [forwards[number] for number in trades.tolist()]
        self.book = BondBook(live, today, parameters, trades.tolist())
        self.delivery = delivery[trades]
        self.sign = floats(1.0 if forward.position == "long" else -1.0 for forward in live)
        self.agreed = floats(forward.delivery_price for forward in live)
        self.is_clean = flags(forward.delivery_price_basis == "clean" for forward in live)
        self.repo = floats(np.nan if forward.repo_rate is None else forward.repo_rate for forward in live)
        self.days_a_year = floats(_money_market_year(forward.currency) for forward in live)

    def project(self, pricing: Pricing) -> Projection:
        carried, first = _Carried(self, pricing), 2 * self.trades
        flows = Flows.of(
            FlowKind.SETTLEMENT,
            np.append(first, first + 1),
            np.tile(self.delivery, 2),
            np.append(self.sign * carried.forward, -self.sign * carried.payment),
            notional=np.tile(carried.delivered, 2),
        )

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            by_forward, by_payment = self.sign * by_amount.reshape(2, -1)
            bond_legs = first[self.book.coupons.bond_of_leg]
            carried.pull_back_forward(by_forward, sensitivities.renumbered(bond_legs))
            carried.pull_back_payment(-by_payment, sensitivities.renumbered(bond_legs + 1))

        def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
            found = []
            for key, by_bond in (
                carried.figures() | underlying_figures(carried.priced, in_full=trade_values is not None)
            ).items():
                found.append(Detail(key, np.full(len(self.legs), np.nan)))
                found[-1].by_leg[first] = by_bond
            return found

        return Projection(flows, pull_back, details)


class _Carried:
    """Columns by live forward, as the buyer's. On a moved market a stated repo rate keeps its distance to the curve."""

    def __init__(self, pricer: BondForwardPricer, pricing: Pricing) -> None:
        book, coupons, delivery = pricer.book, pricer.book.coupons, pricer.delivery
        findings = pricing.findings.renumbered(2 * pricer.trades[coupons.bond_of_leg])
        self._pricer, self.priced = pricer, PricedBonds(book, replace(pricing, findings=findings))
        priced, bond, curves = self.priced, coupons.bond, self.priced.curves
        self._start = start = np.minimum(book.settlement, delivery)
        self._bought = curves.zero_rates(coupons.first_leg, start, book.frequency)
        self._is_kept = (coupons.payment > start[bond]) & (coupons.payment <= delivery[bond])
        self._is_delivered = coupons.payment > delivery[bond]

        # A column for each of the bond's flows, followed by one for each delivery.
        owner, days = np.append(bond, np.arange(coupons.count)), np.append(coupons.payment, delivery)
        logs = curves.log_factors(coupons.first_leg[owner], days)
        years = curves.years(days) - curves.years(start)[owner]
        if not pricing.is_scenario:
            stated = np.log1p(pricer.repo[owner] * (days - start[owner]) / pricer.days_a_year[owner])
            gap = (stated + logs - self._bought.log_factors[owner]) / years
            pricing.held[pricer] = np.where(np.isnan(stated) | (years <= 0), 0.0, gap)
        repo_factors, self._to_delivery = np.split(np.exp(logs - pricing.held[pricer] * years), [len(bond)])

        risky = (
            np.exp(priced.zeros.log_factors) * priced.spread_factors / self._bought.spread_factors(priced.spread)[bond]
        )
        self._in_price = np.where(self._is_kept | self._is_delivered, risky, 0.0) / self._to_delivery[bond]
        self._weights = self._in_price - np.where(self._is_kept, repo_factors, 0.0) / self._to_delivery[bond]
        self.forward = coupons.by_bond(priced.flows.amount * self._weights, self._is_kept | self._is_delivered)
        accrued, self._accruing = coupons.accrued_on(priced.flows, delivery)
        self._accrued = coupons.by_bond(accrued, self._is_delivered)
        self.delivered = coupons.outstanding(delivery)
        self.payment = pricer.agreed / 100 * self.delivered + np.where(pricer.is_clean, self._accrued, 0.0)

    def pull_back_forward(self, by_forward: Floats, sensitivities: Sensitivities) -> None:
        priced, coupons = self.priced, self._pricer.book.coupons
        by_flow, amounts = (by_forward * coupons.sign)[coupons.bond], priced.flows.amount
        priced.pull_back(by_flow * self._weights, sensitivities)
        priced.curves.pull_back(coupons.leg, coupons.payment, by_flow * self._weights * amounts, sensitivities)
        priced.pull_back_spread_factors(by_flow * self._in_price * amounts, sensitivities)
        price = by_forward * coupons.by_bond(amounts * self._in_price, self._in_price != 0)
        by_start = -price * self._bought.by_log_factor(priced.spread)
        priced.curves.pull_back(coupons.first_leg, self._start, by_start, sensitivities)
        priced.curves.pull_back(coupons.first_leg, self._pricer.delivery, -by_forward * self.forward, sensitivities)

    def pull_back_payment(self, by_payment: Floats, sensitivities: Sensitivities) -> None:
        coupons = self._pricer.book.coupons
        by_accrued = (by_payment * coupons.sign * self._pricer.is_clean)[coupons.bond] * self._is_delivered
        self.priced.pull_back(by_accrued * self._accruing, sensitivities)

    def figures(self) -> dict[str, Floats]:
        pricer = self._pricer
        growth = np.exp(self._bought.log_factors) / self._to_delivery
        return {
            "forward_price": 100 * (self.forward - self._accrued) / self.delivered,
            "forward_dirty_price": 100 * self.forward / self.delivered,
            "repo_rate": (growth - 1) * pricer.days_a_year / (pricer.delivery - self._start),
        }
