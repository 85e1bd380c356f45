"""Caps, floors and collars: the options of a leg, without its coupons."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import Floats, flags, sum_by
from pricing_engine.instruments.options import CapFloor
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.combination import Combination
from pricing_engine.pricers.flows import Detail, FlowKind, LegLine
from pricing_engine.pricers.legs import Expectation
from pricing_engine.pricers.optional_coupons import ExpectedCoupons
from pricing_engine.pricers.premiums import premiums
from pricing_engine.pricers.swaps import OptionalExpectation, OptionalLegPricer

_NEWTON_STEPS = 6


class _Caplets(OptionalLegPricer):
    coupon_kind = FlowKind.OPTION

    def __init__(self, caps: Sequence[CapFloor], today: int, parameters: Parameters) -> None:
        legs = [
            cap.legs[0].model_copy(
                update={
                    "cap_rate": cap.cap_rate,
                    "floor_rate": cap.floor_rate,
                    "direction": "receive" if cap.sign > 0 else "pay",
                }
            )
            for cap in caps
        ]
        self._is_collar = flags(cap.kind == "collar" for cap in caps)
        amounts = np.column_stack([np.zeros(len(caps)), np.ones(len(caps)), np.where(self._is_collar, -1.0, 1.0)])
        super().__init__(legs, today, parameters, amounts)
        self.legs = [LegLine(number, cap.kind, cap.position, cap.legs[0].currency) for number, cap in enumerate(caps)]

    def explain(self, expected: Expectation, factors: Floats, trade_values: Floats | None) -> list[Detail]:
        leg, count = self.periods.leg, len(self.legs)
        annuities = np.abs(self.notional) * self.fraction * factors
        annuity, flat = sum_by(leg, annuities, count), np.full(count, np.nan)
        forward = sum_by(leg, np.where(factors == 0, 0.0, annuities * expected.observed.rate), count) / annuity
        for _, group in expected.groups if isinstance(expected, OptionalExpectation) else ():
            flat = np.fmax(flat, _flat_volatility(group, annuities[group.open_rows], count))
        return [
            Detail("forward", forward),
            Detail("annuity", annuity),
            Detail("volatility", np.where(self._is_collar, np.nan, flat)),
        ]


def _flat_volatility(group: ExpectedCoupons, annuities: Floats, count: int) -> Floats:
    """For each leg, the one volatility that gives its caplets the same time value as their own do."""
    smiles = group.smiles
    if smiles is None:
        return np.full(count, np.nan)
    model, leg, strikes, forward = smiles.surface.model, smiles.legs, group.strikes, smiles.points.forward[:, None]
    # In a book of caps and floors, the column that a leg does not use holds its forward.
    strike = np.where(strikes[:, :1] == forward, strikes[:, -1:], strikes[:, :1])

    def total(figures: Floats) -> Floats:
        return sum_by(leg, annuities * figures[:, 0], count)

    def vegas(volatility: Floats) -> Floats:
        return model.vega(forward, strike, smiles.deviation(volatility)) * np.sqrt(smiles.time)[:, None]

    own = smiles.volatility(strike)
    target, flat = (
        total(model.time_value(forward, strike, smiles.deviation(own))),
        total(vegas(own) * own) / total(vegas(own)),
    )
    for _ in range(_NEWTON_STEPS):
        value = total(model.time_value(forward, strike, smiles.deviation(flat[leg, None])))
        flat += np.log(target / value) * value / total(vegas(flat[leg, None]))
    return flat


def cap_pricer(caps: Sequence[CapFloor], today: int, parameters: Parameters) -> Combination:
    return Combination([_Caplets(caps, today, parameters), premiums(caps, today)])
