"""One trade's Libor market model: from the curves and volatilities to what is simulated, and back."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.errors import PricingError, Reason
from pricing_engine.models.complex_step import Numbers, positive_part, slope
from pricing_engine.models.lmm import kernels
from pricing_engine.models.lmm.conversion import shifted_deviation
from pricing_engine.models.lmm.dynamics import Adjoint, Dynamics, Timeline
from pricing_engine.models.lmm.matching import Europeans, Matching
from pricing_engine.models.lmm.swap_rates import RateWeights
from pricing_engine.models.replication import Options
from pricing_engine.models.vanilla import Black
from pricing_engine.pricers.bermudans.quotes import QuotedSwaptions
from pricing_engine.pricers.bermudans.rights import FxModel, Right
from pricing_engine.pricers.bermudans.underlyings import Holdings
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.smiles import Smiles

# In standard deviations from the money: about here, a European stops saying anything about volatility.
_FAR = 3.0


@dataclass(frozen=True)
class Inputs:
    right: Right
    timeline: Timeline
    holdings: Holdings
    quoted: Sequence[QuotedSwaptions]
    """By currency."""
    smiles: Smiles
    """Of the Europeans."""
    shift: float
    elapsed: float = 0.0

    def towards(self, other: "Inputs", times: float) -> "Inputs":
        """The move to other inputs, made so many times."""
        pairs = zip(self.holdings, other.holdings, strict=True)
        holdings = Holdings(*(here + times * (there - here) for here, there in pairs))
        return replace(self, holdings=holdings, elapsed=times * other.elapsed)


class TradeModel:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs, timeline, holdings = inputs, inputs.timeline, inputs.holdings
        self._own, self._spans = Black(inputs.shift), np.diff(timeline.nodes)
        self.lengths = timeline.lengths(inputs.elapsed)
        self.time: Floats = np.cumsum(self.lengths)[timeline.exercise_steps]
        self.annuity: Floats = holdings.annuity.sum(axis=1)
        self.strike = holdings.strikes(inputs.right.side)
        self._smiles = replace(inputs.smiles, time=self.time)
        self._carry = np.append(1 - inputs.shift * self._spans, 0.0)
        self._bonds = np.exp(holdings.log_bonds)
        self._state = self._bonds - self._carry * np.roll(self._bonds, -1, axis=1)
        self._shifted_rates = self._state[:, :-1] / self._bonds[:, 1:] / self._spans
        if not (self._shifted_rates > 0).all():
            lowest = 100 * (self._shifted_rates.min() - inputs.shift)
            fact = f"A forward rate of {lowest:.2f} % is lower than the Libor market model reaches"
            raise PricingError(Reason.MODEL, f"{fact}. Check the curve, or raise the parameter lmm_shift.")

        self._rates = RateWeights(holdings.paid[:, 0], holdings.annuity, holdings.log_bonds[0], self._spans)
        self._directions = [each.directions[: len(self._spans)] for each in inputs.quoted]
        self._quoted: Floats = self._smiles.volatility(self.strike[:, None])[:, 0]
        self._europeans = self._targets()
        by_step = [each.volatilities[timeline.period] for each in inputs.quoted]
        self._matching = Matching(by_step[0], self.lengths, self._europeans)
        self.volatilities = [self._matching.volatilities, *by_step[1:]]
        """Normal ones, by currency, step and forward rate."""
        self._own_notional = self._matching.relative_deviations(self._rates.weights[..., None] * self._directions[0])
        self.volatility = self._quoted * self._own_notional
        """Of each European: the quote for a constant notional, times what the model says of the trade's own."""
        self.dynamics = self._dynamics()

    def _targets(self) -> Europeans:
        forward, root, model = self.inputs.holdings.forward, np.sqrt(self.time), self._smiles.surface.model
        self._deviation = shifted_deviation(self._quoted * root, forward, self.strike, model, self._own)
        distance = np.log((self.strike + self._own.shift) / (forward + self._own.shift)) / self._deviation
        sizes = self.annuity * root
        importance = np.nan_to_num(np.exp(-((distance / _FAR) ** 4)) * sizes / sizes.max())
        weights = (self._rates.weights + self.inputs.right.side * self.inputs.holdings.levelling)[
            ..., None
        ] * self._directions[0]
        deviations = self._deviation * (forward + self._own.shift)
        return Europeans(weights, self.inputs.timeline.exercise_steps, deviations, importance * (importance > 1e-6))

    @property
    def out_of_the_money(self) -> Floats:
        """By exercise: 1 where the European is, and -1 where its opposite is."""
        return np.where(self.inputs.right.side * (self.inputs.holdings.forward - self.strike) > 0, -1.0, 1.0)

    @property
    def intrinsic_values(self) -> Floats:
        return positive_part(self.inputs.holdings.paid[:, 0].sum(axis=1))

    def time_values(self) -> Floats:
        """Of the Europeans, by the market's own formula."""
        sides = self.inputs.right.side * self.out_of_the_money
        formula, deviation = self._smiles.surface.model, self.volatility * np.sqrt(self.time)
        prices = formula.price(self.inputs.holdings.forward, self.strike, deviation, sides)
        return np.where(self.time > 0, self.annuity * prices, 0.0)

    def _dynamics(self) -> Dynamics:
        inputs, roots = self.inputs, np.sqrt(self.lengths)
        mixes, fx_mix = _independent_factors(self._directions[0].shape[1], inputs.right.fx)
        self._unit_loadings = roots[:, None, None, None] * np.array(
            [
                own @ mix / rates[:, None]
                for own, mix, rates in zip(self._directions, mixes, self._shifted_rates, strict=True)
            ]
        )
        loadings = self._unit_loadings * np.stack(self.volatilities, axis=1)[..., None]
        loadings = np.ascontiguousarray(np.pad(loadings, ((0, 0), (0, 0), (0, 1), (0, 0))))
        return Dynamics(
            inputs.timeline, self._carry, self._state, loadings, roots[:, None, None] * fx_mix, self._weights()
        )

    def _weights(self) -> Floats:
        holdings, is_hedged = self.inputs.holdings, self.inputs.right.hedge_spread is not None
        dates, *shape = holdings.paid.shape
        weights = np.zeros((dates + 1, kernels.PAID + 2 * is_hedged, *shape))
        weights[1:, kernels.VALUE] = weights[:-1, kernels.NEXT] = holdings.deciding
        weights[:, kernels.ANNUITY, 0] = np.vstack([holdings.annuity[:1], holdings.annuity])
        weights[1:, kernels.FOREIGN, 1:] = holdings.deciding[:, 1:]
        if is_hedged:
            weights[1:, kernels.PAID] = weights[:-1, kernels.PAID_NEXT] = holdings.paid
        return weights / self._bonds

    def pull_back(self, adjoint: Adjoint, sensitivities: Sensitivities) -> Holdings:
        """Records the derivatives to the volatility quotes, and returns those to the holdings."""
        inputs, holdings = self.inputs, self.inputs.holdings
        by_paid = adjoint.by_paid[1:] / self._bonds
        by_log = (adjoint.by_state - np.roll(adjoint.by_state * self._carry, 1, axis=1)) * self._bonds
        by_log -= (by_paid * holdings.paid).sum(axis=0)
        by_volatilities = list((adjoint.by_loadings[:, :, :-1] * self._unit_loadings).sum(axis=3).swapaxes(0, 1))
        by_rates = -(np.array(by_volatilities) * np.array(self.volatilities)).sum(axis=1) / self._shifted_rates
        by_growth = by_rates * np.exp(-np.diff(holdings.log_bonds)) / self._spans
        by_log += np.diff(by_growth, prepend=0.0, append=0.0)

        by_volatilities[0], by_weights, by_targets = self._matching.pull_back(by_volatilities[0])
        by_values, by_annuity, by_own_log = self._rates.pull_back((by_weights * self._directions[0]).sum(axis=2))
        by_forward, by_strike = self._pull_back_targets(by_targets, sensitivities)
        by_paid[:, 0] += by_values - (by_strike * inputs.right.side / self.annuity)[:, None]
        by_annuity += (by_strike * (holdings.forward - self.strike) / self.annuity)[:, None]
        by_log[0] += by_own_log
        for quoted, by_step in zip(inputs.quoted, by_volatilities, strict=True):
            by_year = np.zeros_like(quoted.volatilities)
            np.add.at(by_year, inputs.timeline.period, by_step)
            quoted.pull_back(by_year, sensitivities)
        return Holdings(by_log, by_paid, by_paid, by_annuity, by_forward + by_strike, np.zeros_like(holdings.levelling))

    def _pull_back_targets(self, by_log: Floats, sensitivities: Sensitivities) -> tuple[Floats, Floats]:
        """A target is the deviation at which the model's formula gives the market's price. The smile follows."""
        rows = np.flatnonzero(self._europeans.importance > 0)
        smiles, forward, strike = self._smiles.select(rows), self.inputs.holdings.forward[rows], self.strike[rows]
        deviation, own, market = self._deviation[rows], self._own, smiles.surface.model

        def miss(of_forward: complex = 0.0, of_strike: complex = 0.0) -> Numbers:
            moved = forward + of_forward, strike + of_strike
            quoted = smiles.deviation(smiles.following(of_forward).volatility(moved[1][:, None]))[:, 0]
            return market.time_value(*moved, quoted) - own.time_value(*moved, deviation)

        by_price, by_forward, by_strike = (
            by_log[rows] / deviation / own.vega(forward, strike, deviation),
            *np.zeros((2, len(by_log))),
        )
        if len(rows):
            by_forward[rows] = by_price * slope(lambda move: miss(of_forward=move)) + by_log[rows] / (
                forward + own.shift
            )
            by_strike[rows] = by_price * slope(lambda move: miss(of_strike=move))
            smiles.pull_back(by_price, Options(strike[:, None], *np.ones((2, len(rows), 1))), sensitivities)
        return by_forward, by_strike


def _independent_factors(factors: int, fx: FxModel | None) -> tuple[list[Floats], Floats]:
    """Each currency's factors, and its exchange rate, as sums of independent ones. Only first factors correlate."""
    if fx is None:
        return [np.eye(factors)], np.zeros((1, factors))
    own, other, exchange = np.split(np.eye(2 * factors + 1), [factors, 2 * factors])
    apart = np.sqrt(1 - fx.between_rates**2)
    with_rest = (fx.with_other_rates - fx.between_rates * fx.with_own_rates) / apart if apart else 0.0
    alone = np.sqrt(max(1 - fx.with_own_rates**2 - with_rest**2, 0.0))
    rate = fx.with_own_rates * own[0] + with_rest * other[0] + alone * exchange[0]
    other[0] = fx.between_rates * own[0] + apart * other[0]
    return [own, other], np.array([np.zeros_like(rate), fx.volatility * rate])
