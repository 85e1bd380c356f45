"""Sensitivities to nodes, restated as deltas to quotes and to currencies."""

from typing import NamedTuple

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.calibration.solver import jacobian
from pricing_engine.columns import Floats
from pricing_engine.market.fx import FxRates
from pricing_engine.market.quotes import Quote, spot_name
from pricing_engine.market.sources import Gradient
from pricing_engine.market.volatility.quotes import VolatilityQuote

FX_MOVE = 0.01


class ParDeltas(NamedTuple):
    quotes: list[Quote]
    node_days: list[int]
    matrix: Floats
    """A row an owner, a column a quote: the change of value for one basis point or pip, all curves following."""


def par_deltas(calibrator: Calibrator, by_node: Gradient, owner_count: int) -> ParDeltas:
    built = [calibrator.build(name) for name in sorted(calibrator.with_foundations(by_node))]
    if not built:
        return ParDeltas([], [], np.zeros((owner_count, 0)))
    specs = [each.spec for each in built]
    nodes = np.hstack([by_node.get(spec.name, np.zeros((owner_count, len(spec.quotes)))) for spec in specs])
    nodes_by_quote = np.linalg.inv(jacobian(specs, [each.fit for each in built]))
    quotes = [quote for spec in specs for quote in spec.quotes]
    return ParDeltas(quotes, [day for spec in specs for day in spec.node_days.tolist()], nodes @ nodes_by_quote)


class Vegas(NamedTuple):
    quotes: list[VolatilityQuote]
    matrix: Floats
    """A row an owner, a column a quote: the change of value for one step of that quote."""


def take_vegas(calibrator: Calibrator, by_node: Gradient, owner_count: int) -> Vegas:
    """Removes the volatility quotes from `by_node`, which then holds curves only."""
    quoted = calibrator.surfaces.quoted
    names = sorted(name for name in by_node if name in quoted)
    matrix = np.hstack([np.zeros((owner_count, 0)), *map(by_node.pop, names)])
    return Vegas([quote for name in names for quote in quoted[name].quotes], matrix)


def fx_deltas(fx: FxRates, by_node: Gradient, reporting_currency: str) -> dict[str, Floats]:
    """The change of value when one currency gains 1 % on all others, with its forwards and every curve in step."""
    deltas: dict[str, Floats] = {}
    for link in fx.links.values():
        if (by_spot := by_node.get(spot_name(link.pair))) is not None:
            for currency, sign in zip(link.pair, (1.0, -1.0), strict=True):
                deltas[currency] = deltas.get(currency, 0.0) + sign * FX_MOVE * by_spot[:, 0]
    deltas.pop(reporting_currency, None)
    return deltas
