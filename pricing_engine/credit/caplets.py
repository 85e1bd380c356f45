"""Caplets and floorlets on paths. Each rate moves as far as its market price implies, which keeps the smile."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import scipy
from scipy.sparse import csr_array

from pricing_engine.columns import Floats, Ints
from pricing_engine.credit.claims import OnGrid, OnPaths, Parts, When, pieces
from pricing_engine.credit.economy import Economy, Paths
from pricing_engine.credit.exercise import implied_deviations
from pricing_engine.credit.flow_claims import CapletTerms
from pricing_engine.credit.martingales import Exponents, Martingales
from pricing_engine.credit.payments import Payments


def _exchange_option(grown: Floats, struck: Floats, deviation: Floats, side: Floats) -> Floats:
    """Black's formula, for the right to swap one lognormal payment for another."""
    if not deviation.any():
        return np.maximum(side * (grown - struck), 0.0)
    deviation = np.maximum(deviation, 1e-14)
    d = np.log(grown / np.maximum(struck, 1e-300)) / deviation + deviation / 2
    value: Floats = side * (grown * scipy.special.ndtr(side * d) - struck * scipy.special.ndtr(side * (d - deviation)))
    return value


class Caplets:
    def __init__(self, terms: CapletTerms, economy: Economy, trade_count: int) -> None:
        count, self._terms = len(terms.trade), terms
        self.holdings = csr_array((terms.size, (terms.trade, np.arange(count))), (trade_count, count))
        is_growth = ~terms.grown.reads["converted"]
        self._growth = Martingales(economy, Payments(terms.grown.reads[is_growth], np.full(count, 2)))
        self._variances = self._growth.exponents(np.arange(count), int(economy.days[-1])).variances
        usual = np.sqrt(self._variances)
        price = partial(_exchange_option, np.ones(count), terms.strike, side=terms.side)
        self._scale = implied_deviations(price, terms.price, usual) / usual
        reads = terms.grown.reads.copy()
        reads["power"][is_growth] *= np.repeat(self._scale, 2)
        self._sure = Martingales(economy, terms.sure)
        self._grown = Martingales(economy, Payments(reads, terms.grown.counts))
        self._fixed_on = np.max(self._growth.payments.reads["day"].reshape(-1, 2), axis=1)

    def parts(self) -> Parts:
        return Parts(np.arange(len(self._scale)), self._terms.sure.days, self._terms.price)

    def _deviations(self, rows: Ints, day: int) -> Floats:
        """What is still to come."""
        left = np.maximum(self._variances[rows] - self._growth.exponents(rows, day).variances, 0.0)
        deviations: Floats = self._scale[rows] * np.sqrt(left) * (self._fixed_on[rows] > day)
        return deviations

    def _value(self, rows: Ints, grown: Floats, sure: Floats, deviations: Floats) -> Floats:
        terms = self._terms
        return _exchange_option(grown, terms.strike[rows, None] * sure, deviations[:, None], terms.side[rows, None])

    def on_grid(self, when: When) -> Iterator[OnGrid]:
        unpaid = self._terms.sure.days > when.unpaid_after
        for currency, own in self._grown.by_currency(unpaid & self._grown.is_like_a_bond(when.day)):
            for rows in pieces(own):
                grown, sure = (each.on_grid(rows, currency, when.day) for each in (self._grown, self._sure))
                yield OnGrid(currency, rows, self._value(rows, grown, sure, self._deviations(rows, when.day)))

    def on_paths(self, when: When) -> Iterator[OnPaths]:
        begun = (self._terms.sure.days > when.unpaid_after) & ~self._grown.is_like_a_bond(when.day)
        is_fixed = self._fixed_on <= when.day
        for rows in filter(len, (np.flatnonzero(begun & is_fixed), np.flatnonzero(begun & ~is_fixed))):
            grown, sure = (each.exponents(rows, when.day) for each in (self._grown, self._sure))
            values = partial(self._on_paths, rows, grown, sure, self._deviations(rows, when.day))
            yield OnPaths(rows, values, 4 * len(rows))

    def _on_paths(self, rows: Ints, grown: Exponents, sure: Exponents, deviations: Floats, paths: Paths) -> Floats:
        return self._value(rows, grown.values(paths), sure.values(paths), deviations)
