"""Shifted SABR, fitted to each smile of a cube or of stripped caplets."""

from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.volatility.grids import Grid
from pricing_engine.market.volatility.surfaces import InterpolatedSurface, SabrNodes, SabrSurface
from pricing_engine.market.volatility.traced import Traced, gathering
from pricing_engine.models import sabr
from pricing_engine.models.vanilla import Black


class MarketSmiles(NamedTuple):
    """In shifted Black terms. The first three have a value a smile; the others a value a quote."""

    forward: Traced
    time: Floats
    at_the_money: Traced
    smile: Ints
    strike: Traced
    quoted: Traced


def fit_surface(
    quoted: InterpolatedSurface, at_the_money: tuple[Grid, Traced], grid: Grid | None, smiles: MarketSmiles, beta: float
) -> SabrSurface:
    assert isinstance(quoted.model, Black)
    shift, count = quoted.model.shift, len(smiles.time)
    if grid is None or np.bincount(smiles.smile, minlength=count).max() < 2:
        raise PricingError(
            Reason.MODEL, f"SABR needs a smile, and the {quoted.name} have none. Add strikes, or use another model."
        )
    forward, strike = smiles.forward.values + shift, smiles.strike.values + shift
    fit = sabr.fit(
        sabr.Smiles(forward, smiles.time, smiles.at_the_money.values, smiles.smile, strike, smiles.quoted.values), beta
    )
    worst = np.zeros(count)
    np.maximum.at(worst, smiles.smile, np.abs(fit.errors) / smiles.at_the_money.values[smiles.smile])

    def parameter(row: int) -> Traced:
        quotes, shape = np.arange(len(smiles.smile)), (count, len(smiles.smile))
        return Traced.derived(
            np.where(np.isfinite(worst), fit.parameters[row], np.nan),
            (fit.by_forward[row], smiles.forward),
            (fit.by_at_the_money[row], smiles.at_the_money),
            (gathering(smiles.smile, quotes, fit.by_strike[row], shape), smiles.strike),
            (gathering(smiles.smile, quotes, fit.by_quoted[row], shape), smiles.quoted),
        )

    return SabrSurface(quoted, at_the_money, SabrNodes(grid, parameter(0), parameter(1), worst), beta)
