"""European swaptions on paths: options, then swaps or cash on the paths where they are exercised.

Each one's swap sees rates move as far as its market price implies, which keeps the smile.
"""

from collections.abc import Iterator

import numpy as np
import scipy
from scipy.sparse import csr_array

from pricing_engine.columns import Flags, Floats, Ints, sum_by
from pricing_engine.credit.book import SwaptionTerms
from pricing_engine.credit.claims import OnGrid, OnPaths, Parts, When, pieces
from pricing_engine.credit.economy import GRID, Economy, Paths
from pricing_engine.credit.exercise import Underlyings, implied_deviations
from pricing_engine.credit.martingales import Martingales
from pricing_engine.credit.payments import Payments


class Swaptions:
    def __init__(self, terms: SwaptionTerms, economy: Economy, trade_count: int) -> None:
        count, self._terms, self._economy = len(terms.trade), terms, economy
        self.holdings = csr_array((terms.size, (terms.trade, np.arange(count))), (trade_count, count))
        self._swap, self._values, payments = terms.swaps.trade, terms.swaps.value, terms.swaps.payments
        # A rate that is fixed just before the expiry is taken as fixed on it.
        reads, by_read = payments.reads.copy(), self._swap[payments.owner]
        reads["day"] = np.maximum(reads["day"], terms.expiry[by_read])
        modelled = Martingales(economy, Payments(reads, payments.counts))
        self._currency = np.zeros(count, np.int64)
        self._currency[self._swap] = modelled.currency

        anchor = np.choose(self._currency, [model.loadings(terms.expiry) for model in economy.rates])
        swaps = Underlyings(self._swap, self._values, modelled.loading - anchor[self._swap], terms.side)
        self._variances = economy.variance(self._currency, terms.expiry)
        is_ahead = self._variances > 0
        usual = np.where(is_ahead, np.sqrt(self._variances) * swaps.reach, 1.0)
        deviations = np.where(is_ahead, implied_deviations(swaps.price, terms.price / swaps.gross, usual), usual)
        scale = (deviations / usual)[by_read]
        loadings = anchor[by_read] + scale * (modelled.read_loadings - anchor[by_read])
        self._martingales = Martingales(economy, modelled.payments, loadings)
        at_once = np.where(terms.side * sum_by(self._swap, self._values, count) > 0, -np.inf, np.inf)
        ahead = np.sqrt(self._variances) * swaps.boundary(deviations) - anchor * self._variances
        self._boundary = np.where(is_ahead, ahead, at_once)

    def parts(self) -> Parts:
        swap, variances = self._swap, self._variances[self._swap]
        beyond = -self._terms.side[swap] * (self._boundary[swap] + self._martingales.loading * variances)
        return Parts(swap, self._terms.paid_on, self._values * scipy.special.ndtr(beyond / np.sqrt(variances)))

    def _summing(self, rows: Ints, options: Ints) -> csr_array:
        """Adds payments up into their swaps, which are all among `options`."""
        places = np.searchsorted(options, self._swap[rows])
        return csr_array((self._values[rows], (places, np.arange(len(rows)))), (len(options), len(rows)))

    def on_grid(self, when: When) -> Iterator[OnGrid]:
        martingales, economy, day = self._martingales, self._economy, when.day
        for currency, own in martingales.by_currency(self._terms.expiry[self._swap] > day):
            for rows in pieces(own):
                swap = self._swap[rows]
                left = (self._variances[swap] - economy.variance(currency, day))[:, None]
                at_expiry = economy.grid_states(currency, day) - martingales.loading[rows, None] * left
                beyond = self._terms.side[swap, None] * (at_expiry - self._boundary[swap, None])
                values = martingales.on_grid(rows, currency, day) * scipy.special.ndtr(beyond / np.sqrt(left))
                options = np.unique(swap)
                yield OnGrid(currency, options, self._summing(rows, options) @ values)

    def on_paths(self, when: When) -> Iterator[OnPaths]:
        terms, swap = self._terms, self._swap
        for currency, rows in self._martingales.by_currency(
            (terms.expiry[swap] <= when.day) & (terms.paid_on > when.unpaid_after)
        ):
            yield self._exercised(rows, currency, when.day)

    def _exercised(self, rows: Ints, currency: int, day: int) -> OnPaths:
        """Cash is the swap's value at the expiry, and earns the short rate until it is paid."""
        terms, martingales, swap = self._terms, self._martingales, self._swap[rows]
        options = np.unique(swap)
        is_gridded: Flags = terms.is_physical[swap] & martingales.is_like_a_bond(day)[rows]
        table = np.zeros((len(options), len(GRID)))
        for piece in pieces(rows[is_gridded]):
            table += self._summing(piece, options) @ martingales.on_grid(piece, currency, day)
        others, summing = swap[~is_gridded], self._summing(rows[~is_gridded], options)
        exponents = martingales.exponents(
            rows[~is_gridded], np.where(terms.is_physical[others], day, terms.expiry[others])
        )

        def values(paths: Paths) -> Floats:
            swaps = (paths.interpolation(currency, day) @ table.T).T + summing @ exponents.values(paths)
            beyond = paths.state(currency, terms.expiry[options]) - self._boundary[options, None]
            return np.where(terms.side[options, None] * beyond > 0, swaps, 0.0)

        return OnPaths(options, values, len(others) + 3 * len(options))
