"""Newton's method over the nodes of curves that depend on each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pricing_engine.calibration.curve_specs import CurveSpec
from pricing_engine.columns import Floats
from pricing_engine.dates.days import to_date
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.sources import Gradient, Source
from pricing_engine.market.view import MarketView
from pricing_engine.parameters import Interpolation

# Misses are in basis points or pips.
_CONVERGED = 1e-9
_ACCEPTED = 1e-6
_ITERATIONS = 60
_HALVINGS = 25
_WORST_CONDITION = 1e13


@dataclass
class Fit:
    nodes: Floats
    misses: Floats
    _gradient: Callable[[], Gradient]

    @cached_property
    def gradient(self) -> Gradient:
        """Of the misses, to these curves' nodes and to those of the curves that they stand on."""
        return self._gradient()


def solve(specs: Sequence[CurveSpec], market: MarketView) -> dict[str, Fit]:
    """Nodes at which every quote reprices. `market` supplies the curves that are built already."""
    ends = np.cumsum([len(spec.quotes) for spec in specs])[:-1]

    def fit_with(method: Interpolation) -> Callable[[Floats], list[Fit]]:
        def fit(nodes: Floats) -> list[Fit]:
            parts = np.split(nodes, ends)
            trial: dict[str, Source] = {
                spec.name: spec.curve(part, method) for spec, part in zip(specs, parts, strict=True)
            }
            view = replace(market, curve=lambda name: trial.get(name) or market.curve(name))
            return [Fit(part, *spec.misses(view)) for spec, part in zip(specs, parts, strict=True)]

        return fit

    # The log-linear curve is the safe start for the others: the monotone cubic has no derivative where it is flat.
    nodes = np.concatenate([spec.first_guess for spec in specs])
    methods: list[Interpolation] = ["log_linear", market.parameters.interpolation]
    for method in dict.fromkeys(methods):
        fits = _newton(specs, fit_with(method), nodes)
        nodes = np.concatenate([fit.nodes for fit in fits])
    _check(specs, fits)
    return {spec.name: fit for spec, fit in zip(specs, fits, strict=True)}


def jacobian(specs: Sequence[CurveSpec], fits: Sequence[Fit]) -> Floats:
    """The derivative of every miss to every node, both in the order of `specs`."""
    return np.block(
        [[fit.gradient.get(spec.name, np.zeros((len(fit.nodes), len(spec.quotes)))) for spec in specs] for fit in fits]
    )


def _misses(fits: Sequence[Fit]) -> Floats:
    return np.concatenate([fit.misses for fit in fits])


def _newton(specs: Sequence[CurveSpec], fit: Callable[[Floats], list[Fit]], nodes: Floats) -> list[Fit]:
    fits = fit(nodes)
    for _ in range(_ITERATIONS):
        misses = _misses(fits)
        if np.abs(misses).max() < _CONVERGED:
            break
        try:
            step = np.linalg.solve(jacobian(specs, fits), misses)
        except np.linalg.LinAlgError:
            break
        for halving in range(_HALVINGS if np.abs(misses).max() > _ACCEPTED else 1):
            trial_nodes = nodes - step / 2**halving
            trial = fit(trial_nodes)
            if np.linalg.norm(_misses(trial)) < np.linalg.norm(misses):
                nodes, fits = trial_nodes, trial
                break
        else:
            break
    return fits


def _is_singular(matrix: Floats) -> bool:
    scaled = matrix / np.abs(matrix).max(axis=1, keepdims=True)
    return bool(np.isfinite(scaled).all() and np.linalg.cond(scaled) > _WORST_CONDITION)


def _check(specs: Sequence[CurveSpec], fits: Sequence[Fit]) -> None:
    names = " and ".join(spec.name for spec in specs)
    misses = np.nan_to_num(np.abs(_misses(fits)), nan=np.inf)
    if len(specs) > 1 and _is_singular(jacobian(specs, fits)):
        raise PricingError(
            Reason.BAD_QUOTE, f"The quotes of {names} only refer to each other. Quote one of them outright."
        )
    if misses.max() > _ACCEPTED:
        quotes = [(quote, day) for spec in specs for quote, day in zip(spec.quotes, spec.node_days, strict=True)]
        worst = int(misses.argmax())
        quote, day = quotes[worst]
        raise PricingError(
            Reason.BAD_QUOTE,
            f"No {names} curve fits the quote {quote}, which ends on {to_date(day)}: the closest misses it by "
            f"{misses[worst]:.4g} bp. Check that quote, its unit and its neighbours.",
        )
