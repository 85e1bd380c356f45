"""One right on one market: calibrated, simulated, checked and explained."""

from dataclasses import replace

import numpy as np

from pricing_engine.market.volatility.quotes import SurfaceName
from pricing_engine.market.volatility.surfaces import Points
from pricing_engine.models.lmm.dynamics import Adjoint, Timeline
from pricing_engine.pricers.bermudans.estimates import Estimate
from pricing_engine.pricers.bermudans.model import Inputs, TradeModel
from pricing_engine.pricers.bermudans.quotes import QuotedSwaptions
from pricing_engine.pricers.bermudans.rights import NoValueError
from pricing_engine.pricers.bermudans.switching import with_switching_delta, with_switching_vega
from pricing_engine.pricers.bermudans.underlyings import CreditRisk, Holdings, Projected, Underlyings
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.smiles import read_smiles


class Valued:
    """`pricing` and sensitivities have one leg, the right's. On a moved market, `base` is the valuation itself."""

    def __init__(self, book: Underlyings, projected: Projected, pricing: Pricing, base: "Valued | None" = None) -> None:
        self.book, self.projected, self._pricing, self._base = book, projected, pricing, base
        self.parameters, today = pricing.market.parameters, pricing.market.today
        self._timeline = Timeline.of((book.nodes - today) / 365, (book.exercise_days - today) / 365)
        self._quoted: dict[str, list[QuotedSwaptions]] = {}

    def simulate(self, credit_risk: CreditRisk | None = None) -> float:
        """The value to the holder. What follows explains the latest of these."""
        holdings, base = self.projected.holdings(credit_risk), self._base
        if not all(np.isfinite(column).all() for column in holdings):
            raise NoValueError
        if base and self._pricing.keeps_volatilities:
            elapsed = self._pricing.market.days_later / 365
            return base.estimate.moved_to(replace(base.estimate.model.inputs, holdings=holdings, elapsed=elapsed))
        self.estimate: Estimate = Estimate(TradeModel(self._inputs(holdings)), self.parameters)
        return self.estimate.value

    def _inputs(self, holdings: Holdings) -> Inputs:
        book, pricing = self.book, self._pricing
        time, legs = (book.exercise_days - pricing.market.today) / 365, np.zeros(book.count, np.int64)
        points = Points(time, book.tenors, np.maximum(time, 1 / 365), holdings.forward)
        smiles = read_smiles(pricing, book, SurfaceName(book.indices[0].name, "swaption"), legs, points, time)
        if smiles is None:
            raise NoValueError
        quoted, strikes = self.quoted(self.parameters.lmm_interpolation), holdings.strikes(book.right.side)[:, None]
        if not np.isfinite(smiles.volatility(strikes)).all():
            smiles.check_strikes(strikes, pricing)
            raise NoValueError
        return Inputs(book.right, self._timeline, holdings, quoted, smiles, self.parameters.lmm_shift)

    def quoted(self, method: str) -> list[QuotedSwaptions]:
        if method not in self._quoted:
            book, years = self.book, int(self._timeline.period[-1]) + 1
            self._quoted[method] = [
                QuotedSwaptions(index, book.indices[0], curve, years, len(book.nodes) - 1, method, self._pricing)
                for index, curve in zip(book.indices, self.projected.curves, strict=True)
            ]
        return self._quoted[method]

    def with_interpolation(self, method: str) -> Estimate:
        return Estimate(TradeModel(replace(self.estimate.model.inputs, quoted=self.quoted(method))), self.parameters)

    def pull_back(self, by_value: float, sensitivities: Sensitivities) -> None:
        estimate, is_hedged = self.estimate, self.book.right.hedge_spread is not None
        adjoint = with_switching_vega(estimate) if is_hedged else estimate.adjoint()
        scaled = Adjoint(*(by_value * each for each in adjoint))
        by_holdings = estimate.model.pull_back(scaled, sensitivities)
        if is_hedged:
            by_holdings = with_switching_delta(estimate, by_holdings, by_value)
        self.projected.pull_back(by_holdings, sensitivities)
