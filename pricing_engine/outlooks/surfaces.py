"""Today's swaption cube, scaled so that its at-the-money volatilities become the projected ones."""

from dataclasses import replace

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Floats, floats
from pricing_engine.market.volatility.grids import ExpiryTenorGrid
from pricing_engine.market.volatility.quotes import Strike, VolatilityQuote
from pricing_engine.outlooks.history import MatrixHistory
from pricing_engine.outlooks.matrices import Cell, at_the_money, cube_of


def _read_off(matrix: dict[Cell, float], cells: list[Cell], market: Calibrator) -> Floats:
    """As a cube reads it: flat outside its points."""
    known = sorted(matrix, key=lambda cell: cell.years)
    (expiry, tenor), wanted = (np.array([cell.years for cell in each]).T for each in (known, cells))
    grid = ExpiryTenorGrid(expiry, tenor, market.view.parameters.volatility_interpolation)
    values: Floats = grid.locate(*wanted).of(floats(map(matrix.__getitem__, known)))
    return values


class TodaysCube:
    """In the history's model, with every strike as a distance from the forward: the smile moves with the curve."""

    def __init__(self, market: Calibrator, history: MatrixHistory) -> None:
        """Raises PricingError."""
        self._market, self._cells = market, list(history.cells)
        self.matrix = _read_off(at_the_money(market, history.index, history.model), self._cells, market)
        """At the history's points."""
        cube = cube_of(market, history.index, history.model)
        rows = np.flatnonzero(np.isfinite(cube.volatilities.values)).tolist()
        self._quotes: list[VolatilityQuote] = []
        for row, quote in ((row, cube.surface.quotes[row]) for row in rows):
            forward = 0.0 if quote.strike.is_relative else float(cube.forwards.values[cube.node[row]])
            strike, value = Strike(quote.strike.value - forward, True), float(cube.volatilities.values[row])
            self._quotes.append(replace(quote, model=history.model, strike=strike, value=value))

    def towards(self, projected: Floats, share: float) -> list[VolatilityQuote]:
        """A point outside the history's matrix moves in the same proportion as the nearest one inside."""
        ratios = dict(zip(self._cells, 1 + share * (projected / self.matrix - 1), strict=True))
        scales = _read_off(ratios, list(map(Cell.of, self._quotes)), self._market).tolist()
        return [replace(quote, value=quote.value * scale) for quote, scale in zip(self._quotes, scales, strict=True)]
