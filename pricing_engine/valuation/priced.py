"""Prices the trades of one product, and decides which of them have a value."""

from collections.abc import Sequence
from operator import attrgetter, not_
from typing import NamedTuple

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Flags, Floats, Styles, flags, ints, sum_by
from pricing_engine.dates.days import to_date
from pricing_engine.errors import Reason
from pricing_engine.instruments.balances import CashFlowSchedule, Holding
from pricing_engine.instruments.bonds import AssetSwap, Bond, BondForward
from pricing_engine.instruments.callables import CallableBond, CancellableSwap
from pricing_engine.instruments.cautions import cautions
from pricing_engine.instruments.options import CapFloor, Swaption
from pricing_engine.instruments.products import Exchange, Fra, FxForward, FxSwap, Product, Swap
from pricing_engine.instruments.trades import Trade
from pricing_engine.market.discounting import DiscountTerms
from pricing_engine.market.view import MarketView
from pricing_engine.pricers.balances import CashFlowPricer, HoldingPricer
from pricing_engine.pricers.bermudans.callables import callable_bond_pricer, cancellable_pricer
from pricing_engine.pricers.bonds.asset_swaps import asset_swap_pricer
from pricing_engine.pricers.bonds.forwards import BondForwardPricer
from pricing_engine.pricers.bonds.held import BondPricer
from pricing_engine.pricers.caps import cap_pricer
from pricing_engine.pricers.flows import LegLines, PricerType, Pricing
from pricing_engine.pricers.fras import FraPricer
from pricing_engine.pricers.fx_checks import ExchangeRates
from pricing_engine.pricers.fx_forwards import FxForwardPricer
from pricing_engine.pricers.present_values import PresentValues
from pricing_engine.pricers.swaps import SwapPricer
from pricing_engine.pricers.swaptions import swaption_pricer
from pricing_engine.risk.greeks import gamma, theta
from pricing_engine.risk.par_deltas import ParDeltas, fx_deltas, par_deltas, take_vegas
from pricing_engine.valuation.screening import unusual_swaps

_PRODUCT, _CURRENCIES = attrgetter("product"), attrgetter("currencies")
_COLLATERAL = attrgetter("discount_tenor", "collateral_currency", "collateral_spread")

PRICERS: dict[type[Product], PricerType] = {
    Swap: SwapPricer,
    Fra: FraPricer,
    FxForward: FxForwardPricer,
    FxSwap: FxForwardPricer,
    Swaption: swaption_pricer,
    CapFloor: cap_pricer,
    Bond: BondPricer,
    CancellableSwap: cancellable_pricer,
    CallableBond: callable_bond_pricer,
    AssetSwap: asset_swap_pricer,
    BondForward: BondForwardPricer,
    CashFlowSchedule: CashFlowPricer,
    Holding: HoldingPricer,
}


class Wanted(NamedTuple):
    """What to work out beside the values."""

    deltas: bool = False
    leg_deltas: bool = False
    greeks: bool = False
    cashflows: bool = False
    par_rates: bool = True


def discount_terms(trade: Trade) -> DiscountTerms:
    return DiscountTerms(
        trade.product.currencies,
        trade.discount_tenor,
        trade.collateral_currency,
        trade.collateral_spread,
        isinstance(trade.product, Exchange),
    )


class PricedTrades:
    def __init__(
        self, pricer_type: PricerType, trades: Sequence[Trade], calibrator: Calibrator, currency: str, wanted: Wanted
    ) -> None:
        self.trades, self.currency = trades, currency
        market = calibrator.view
        products = list(map(_PRODUCT, trades))
        keys = zip(map(type, products), map(_CURRENCIES, products), map(_COLLATERAL, trades), strict=True)
        codes, distinct = Styles(trades, keys).encoded(discount_terms)
        terms = list(map(distinct.__getitem__, codes.tolist()))
        self.pricing = pricing = Pricing.of(market, terms)
        self.exchange_rates = ExchangeRates(pricing)
        self.pricer = pricer = pricer_type(products, market.today, market.parameters)
        self.legs = LegLines.of(pricer.legs)
        self.trade_of_leg = self.legs.trade
        self.first_leg = np.searchsorted(self.trade_of_leg, np.arange(len(trades) + 1))
        projection = pricer.project(pricing)
        self.flows = projection.flows
        self.present = present = PresentValues(projection, self.legs, currency, pricing)
        self.npv = self.by_trade(present.reported(present.npv))
        self.accrued = self.by_trade(present.reported(present.accrued))
        self.paid_today = self.by_trade(present.reported(present.paid_today))
        self.is_live = np.bincount(self.trade_of_leg[present.is_live], minlength=len(trades)) > 0
        trade_values = self.npv[self.trade_of_leg] / present.fx_rate if wanted.par_rates else None
        self.details = projection.details(present.discount_factor, trade_values)

        by_node = present.node_sensitivities() if wanted.deltas else {}
        self.vegas = take_vegas(calibrator, by_node, len(self.legs))
        self.deltas: ParDeltas = par_deltas(calibrator, by_node, len(self.legs))
        self.fx_deltas = fx_deltas(pricing.fx, by_node, currency)
        is_outright = np.array([quote.instrument.is_outright_rate for quote in self.deltas.quotes], np.bool_)
        self.leg_dv01: Floats = self.deltas.matrix @ is_outright if wanted.deltas else np.full(len(self.legs), np.nan)
        self.gamma, self.theta = (
            greek(calibrator, self._revalue, self.npv) if wanted.greeks else np.full(len(trades), np.nan)
            for greek in (gamma, theta)
        )

        self.reasons: list[Reason | None] = [None] * len(trades)
        self.messages = [""] * len(trades)
        self._judge(flags(len(each.currencies) > 1 for each in distinct)[codes])
        self.is_valued = flags(map(not_, self.reasons))

    def by_trade(self, by_leg: Floats) -> Floats:
        """Of a column, or of a matrix with a row a leg."""
        if by_leg.ndim == 1:
            return sum_by(self.trade_of_leg, by_leg, len(self.trades))
        width = by_leg.shape[1]
        cells = self.trade_of_leg[:, None] * width + np.arange(width)
        return sum_by(cells.ravel(), by_leg.ravel(), len(self.trades) * width).reshape(len(self.trades), width)

    def _revalue(self, market: MarketView) -> Floats:
        pricing = self.pricing.moved_to(market)
        present = PresentValues(self.pricer.project(pricing), self.legs, self.currency, pricing)
        return self.by_trade(present.reported(present.npv))

    def remark(self, number: int, remarks: Sequence[str]) -> None:
        if remarks:
            self.messages[number] = " ".join(dict.fromkeys(filter(None, [self.messages[number], *remarks])))

    def _are_unusual(self) -> Flags:
        if type(self.pricer) is SwapPricer:
            return unusual_swaps(self.pricer.styles, self.trade_of_leg, len(self.trades))
        return np.ones(len(self.trades), np.bool_)

    def _judge(self, is_in_several_currencies: Flags) -> None:
        findings, date = self.pricing.findings, to_date(self.pricing.market.today)
        for number in set(self.trade_of_leg[ints(findings.legs_mentioned())].tolist()):
            self.reasons[number], self.messages[number] = findings.verdict(range(*self.first_leg[number : number + 2]))
        is_finite = np.isfinite(self.npv + self.accrued + self.by_trade(self.deltas.matrix.sum(axis=1)))
        is_live, today_unknown = self.is_live, np.isnan(self.paid_today)
        is_later = flags((trade.trade_date or date) > date for trade in self.trades)
        needs_a_look = ~is_finite | today_unknown | is_later | is_in_several_currencies | self._are_unusual()
        for number in np.flatnonzero(needs_a_look).tolist():
            trade = self.trades[number]
            if self.reasons[number] is not None:
                continue
            if not is_finite[number]:
                self.reasons[number] = Reason.NOT_FINITE
                self.messages[number] = "The value is not a finite number. Check the trade's rates and its fixings."
                continue
            remarks = list(cautions(trade)) if is_live[number] else []
            if is_live[number] and is_in_several_currencies[number]:
                remarks += self.exchange_rates.doubts(trade.product)
            if is_later[number]:
                remarks.append(f"The trade date, {trade.trade_date}, is after the valuation date.")
            if today_unknown[number]:
                remarks.append("Cash paid on the valuation date is left out; the market lacks a rate to show it.")
            self.remark(number, remarks)
