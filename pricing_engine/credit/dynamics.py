"""Gathers a netting set's model from the market and the stated assumptions, and names all that is missing."""

from collections.abc import Mapping, Sequence
from itertools import combinations

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Floats
from pricing_engine.conventions.currencies import Pair
from pricing_engine.credit.economy import Dynamics
from pricing_engine.credit.hull_white import Fit, calibrated, cube_index, stated
from pricing_engine.credit.inputs import Assumptions, conventional
from pricing_engine.dates.days import to_date
from pricing_engine.errors import PricingError, Reason


def based(currencies: Sequence[str], reporting: str) -> list[str]:
    """The base first: the reporting currency if the trades have it, so that no exchange rate is needed in vain."""
    ordered = sorted(set(currencies))
    base = next(code for code in (reporting, "USD", "EUR", *ordered) if code in ordered)
    return [base, *(code for code in ordered if code != base)]


def factors_of(currencies: Sequence[str]) -> list[str]:
    """Each currency's rates, then the price of each other currency in the base."""
    return [*currencies, *(str(Pair(code, currencies[0])) for code in currencies[1:])]


def dynamics_of(
    horizons: Mapping[str, int], uses: Mapping[str, int], calibrator: Calibrator, assumptions: Assumptions
) -> tuple[Dynamics, dict[str, Fit]]:
    """`horizons` has the last day of each currency, the base first; `uses` counts the legs on each index."""
    fits, missing = {}, []
    for currency, horizon in horizons.items():
        try:
            fits[currency] = _fit(currency, horizon, uses, calibrator, assumptions)
        except PricingError as error:
            missing.append(str(error))
    factors = factors_of(list(horizons))
    volatilities = {conventional(row.pair)[0]: row.volatility for row in assumptions.fx_volatilities}
    pairs = [conventional(factor)[0] for factor in factors[len(horizons) :]]
    if lacking := [pair for pair in pairs if pair not in volatilities]:
        missing.append(f"State the FX volatility of {', '.join(lacking)}.")
    try:
        correlations = _correlations(factors, assumptions)
    except PricingError as error:
        missing.append(str(error))
    if missing:
        raise PricingError(Reason.MISSING_VOLATILITY, " ".join(missing))
    rates = {currency: fit.model for currency, fit in fits.items()}
    return Dynamics(rates, [volatilities[pair] for pair in pairs], correlations), fits


def _fit(currency: str, horizon: int, uses: Mapping[str, int], calibrator: Calibrator, assumptions: Assumptions) -> Fit:
    market = calibrator.view
    for row in assumptions.rate_volatilities:
        if row.currency == currency:
            return stated(currency, row.volatility, assumptions.mean_reversion, market.today, horizon)
    if (index := cube_index(calibrator.surfaces.quoted, currency, uses)) is None:
        raise PricingError(
            Reason.MISSING_VOLATILITY,
            f"The market of {to_date(market.today)} has no swaption volatilities for {currency}: add them to it, or "
            f"state a rate volatility for {currency}.",
        )
    return calibrated(index, market, horizon, assumptions.mean_reversion)


def _correlations(factors: Sequence[str], assumptions: Assumptions) -> Floats:
    given = {row.factors: row.as_named for row in assumptions.correlations}
    matrix, lacking = np.eye(len(factors)), []
    named = [conventional(factor) for factor in factors]
    for (one, (first, sign)), (other, (second, its_sign)) in combinations(enumerate(named), 2):
        correlation = given.get(tuple(sorted((first, second))), assumptions.other_correlations)
        if correlation is None:
            lacking.append(f"{first} with {second}")
        else:
            matrix[one, other] = matrix[other, one] = correlation * sign * its_sign
    if lacking:
        raise PricingError(Reason.MODEL, f"State the correlation of {'; '.join(lacking)}.")
    if np.linalg.eigvalsh(matrix)[0] < -1e-10:
        names = ", ".join(name for name, _ in named)
        raise PricingError(
            Reason.MODEL, f"The correlations of {names} cannot all hold at once. Bring some nearer to zero."
        )
    return matrix
