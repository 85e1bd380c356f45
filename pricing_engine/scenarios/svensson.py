"""Nelson-Siegel-Svensson curves of zero rates (Svensson, 1994): a level, a slope and two humps."""

from itertools import product
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats

# In years. The two decays stay apart: where they meet, the humps cancel and their sizes mean nothing.
_FIRST_DECAYS, _SECOND_DECAYS = (0.25, 4.0), (6.0, 30.0)
_STARTS = 7


class SvenssonFit(NamedTuple):
    decays: Floats
    betas: Floats
    """A column for each curve: level, slope, and the two humps."""
    errors: Floats
    """The root mean square miss of each."""


def loadings(years: Floats, decays: Floats) -> Floats:
    """A row a maturity; times the betas, it gives the zero rate."""
    scaled = np.maximum(years, 1e-9)[:, None] / decays
    slopes = -np.expm1(-scaled) / scaled
    return np.column_stack([np.ones(len(years)), slopes[:, 0], slopes - np.exp(-scaled)])


def fit_betas(years: Floats, rates: Floats, decays: Floats) -> SvenssonFit:
    """`rates` has a row a maturity and a column a curve."""
    design = loadings(years, decays)
    betas = np.linalg.lstsq(design, rates)[0].astype(np.float64)
    return SvenssonFit(decays, betas, np.sqrt(((design @ betas - rates) ** 2).mean(axis=0)))


def fit_decays(years: Floats, rates: Floats) -> Floats:
    """One pair for all the curves, so that their betas can be compared."""
    from scipy.optimize import least_squares  # noqa: PLC0415 - slow to import, and seldom needed

    def misses(decays: Floats) -> Floats:
        """In basis points."""
        return 1e4 * (loadings(years, decays) @ fit_betas(years, rates, decays).betas - rates).ravel()

    starts = np.array(list(product(np.geomspace(*_FIRST_DECAYS, _STARTS), np.geomspace(*_SECOND_DECAYS, _STARTS))))
    best = min(starts, key=lambda decays: float(np.linalg.norm(misses(decays))))
    lowest, highest = zip(_FIRST_DECAYS, _SECOND_DECAYS, strict=True)
    found: Floats = least_squares(misses, best, bounds=(lowest, highest)).x
    return found
