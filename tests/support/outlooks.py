"""Histories with a planted structure: volatilities that follow swap rates through two factors, under noise."""

import datetime as dt
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from pricing_engine import Parameters, read_market
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.conventions.indices import INDICES
from pricing_engine.outlooks.history import read_history
from tests.support.markets import E6, TODAY

TENORS = ("2Y", "5Y", "10Y", "20Y")
CELLS = list(product((1, 2, 5, 10), (2, 5, 10, 20)))
_EXPIRY, _TENOR = np.array(CELLS).T
# In basis points of volatility, and for rates in percent.
LEVEL = 85 - _EXPIRY - 0.3 * _TENOR
LOADINGS = np.array([np.exp(-_EXPIRY / 15), np.exp(-_TENOR / 5) - 0.3])
SLOPES = np.array([[2.0, -14.0], [3.0, 0.0], [8.0, 4.0], [0.0, 9.0]])
CENTRE = np.array([2.3, 2.5, 2.8, 3.0])
QUOTES_HEADER = "date,name,instrument,versus,start,tenor,quote,unit"
VOLS_HEADER = "date,index,instrument,model,shift,expiry,tenor,strike,quote,unit"


def true_matrix(rates):
    return LEVEL + (np.asarray(rates) - CENTRE) @ SLOPES @ LOADINGS


@dataclass(frozen=True)
class Planted:
    dates: list
    rates: np.ndarray
    volatilities: np.ndarray

    def first(self, count):
        return replace(self, dates=self.dates[:count], rates=self.rates[:count], volatilities=self.volatilities[:count])

    def quote_rows(self, index=E6, instrument="SWAP"):
        return [
            f"{date},{index},{instrument},,,{tenor},{rate:.6f},percent"
            for date, rates in zip(self.dates, self.rates, strict=True)
            for tenor, rate in zip(TENORS, rates, strict=True)
        ]

    def vol_rows(self, index=E6, model="normal,", unit="bp"):
        return [
            f"{date},{index},SWAPTION,{model},{expiry}Y,{tenor}Y,ATM,{quote:.5f},{unit}"
            for date, matrix in zip(self.dates, self.volatilities, strict=True)
            for (expiry, tenor), quote in zip(CELLS, matrix, strict=True)
        ]

    def files(self, quotes=None, vols=None):
        tables = {
            "quotes.csv": [QUOTES_HEADER, *(self.quote_rows() if quotes is None else quotes)],
            "vols.csv": [VOLS_HEADER, *(self.vol_rows() if vols is None else vols)],
        }
        return {name: "".join(f"{row}\n" for row in rows).encode() for name, rows in tables.items()}

    def history(self, quotes=None, vols=None, tenors=TENORS, window=None):
        market = read_market(self.files(quotes, vols))
        markets = (Calibrator(market, date, Parameters()) for date in reversed(market.dates))
        return read_history(markets, INDICES[E6], tenors, window)


def planted(count=120, noise=0.5, step=7, seed=3, last=TODAY):
    """The curve wanders in level, slope and each rate's own way. `noise` is in basis points, by point if need be."""
    random = np.random.default_rng(seed)
    shapes = np.vstack([np.full(4, 0.7), np.linspace(-0.35, 0.35, 4), 0.08 * np.eye(4)])
    state = random.standard_normal((count, len(shapes)))
    for row in range(1, count):
        state[row] = 0.97 * state[row - 1] + np.sqrt(1 - 0.97**2) * state[row]
    rates = np.round(CENTRE + (state - state.mean(axis=0)) @ shapes, 6)
    dates = [last - dt.timedelta(step * back) for back in reversed(range(count))]
    return Planted(dates, rates, true_matrix(rates) + noise * random.standard_normal((count, len(CELLS))))
