"""Payments in an economy: the deflated value of each, over its value today."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pricing_engine.columns import Flags, Floats, Ints, expand, groups, sum_by
from pricing_engine.credit.economy import Economy, Paths
from pricing_engine.credit.payments import Payments


class Exponents(NamedTuple):
    """Of some payments on one day, as sums over the states of that day and of their fixing days."""

    matrix: csr_array
    variances: Floats

    def values(self, paths: Paths) -> Floats:
        """Axes: payment, path."""
        logs: Floats = self.matrix @ paths.flat
        logs -= self.variances[:, None] / 2
        return np.exp(logs, out=logs)


class Martingales:
    def __init__(self, economy: Economy, payments: Payments, loadings: Floats | None = None) -> None:
        """`loadings` are by read, in place of the model's."""
        self._economy, self.payments, reads = economy, payments, payments.reads
        self._currencies = np.zeros(len(reads), np.int64)
        self.read_loadings = np.zeros(len(reads)) if loadings is None else loadings
        for number, (code, model) in enumerate(zip(economy.currencies, economy.rates, strict=True)):
            own = reads["currency"] == code
            self._currencies[own] = number
            if loadings is None:
                self.read_loadings[own] = model.loadings(reads["maturity"][own])
        self.currency = self._currencies[payments.first]
        self.loading = sum_by(payments.owner, reads["power"] * self.read_loadings, len(payments))
        """Until its first fixing, a payment in one currency moves like a bond with this loading."""
        is_foreign = self._currencies != self.currency[payments.owner]
        self._like_a_bond_until = np.full(len(payments), economy.days[-1])
        np.minimum.at(self._like_a_bond_until, payments.owner, np.where(is_foreign, 0, reads["day"]))

    def is_like_a_bond(self, day: int) -> Flags:
        return self._like_a_bond_until >= day

    def by_currency(self, among: Flags) -> Iterator[tuple[int, Ints]]:
        return groups(np.where(among, self.currency, -1), list(range(len(self._economy.currencies))))

    def on_grid(self, rows: Ints, currency: int, day: int) -> Floats:
        """In units of the numeraire. Axes: payment, state."""
        loading, economy = self.loading[rows, None], self._economy
        logs = -loading * (economy.grid_states(currency, day) + loading * economy.variance(currency, day) / 2)
        values: Floats = np.exp(logs, out=logs)
        return values

    def exponents(self, rows: Ints, days: Ints | int) -> Exponents:
        """A price that was read before the day stays as it was then."""
        economy, counts, chosen = self._economy, self.payments.counts[rows], self.payments.reads_of(rows)
        reads, currency = self.payments.reads[chosen], self._currencies[chosen]
        place = economy.place(np.minimum(reads["day"], np.repeat(np.broadcast_to(days, len(rows)), counts)))
        columns = place[:, None] * economy.size + np.column_stack(economy.columns(currency))
        loads = np.column_stack(
            [-self.read_loadings[chosen], np.ones(len(chosen)), reads["converted"] & (currency > 0)]
        )
        matrix = csr_array(
            ((loads * reads["power"][:, None]).ravel(), columns.ravel(), np.append(0, np.cumsum(3 * counts))),
            (len(rows), len(economy.days) * economy.size),
        )
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return Exponents(matrix, self._variances(matrix))

    def _variances(self, matrix: csr_array) -> Floats:
        """Entries are in order of day, and each shares with all the later ones what had happened by its own."""
        economy, count = self._economy, matrix.shape[0]
        place, state = np.divmod(matrix.indices, economy.size)
        row, _ = expand(np.diff(matrix.indptr).astype(np.int64))
        entries = np.arange(len(row))
        loads = np.zeros((len(row), economy.size))
        loads[entries, state] = matrix.data
        running = np.cumsum(loads, axis=0)
        later = running[matrix.indptr[1:][row] - 1] - running
        shared = np.einsum("ij,ij->i", economy.covariances[place, state], 2 * later + loads)
        return sum_by(row, matrix.data * shared, count)
