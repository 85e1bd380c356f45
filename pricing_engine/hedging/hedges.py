"""The notionals that remove a book's deltas, bucket by bucket (van Egmond 5.2 and 6.3)."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, flags, floats, sum_by
from pricing_engine.conventions.indices import INDICES, Index, find_index
from pricing_engine.errors import InputError, PricingError
from pricing_engine.hedging.exposures import Exposure
from pricing_engine.hedging.par_swaps import UNIT, ParSwap, par_swaps
from pricing_engine.hedging.terms import STRATEGIES, HedgeTerms, Strategy
from pricing_engine.instruments.trades import Collateral
from pricing_engine.scenarios.maturities import quote_years, tenor_years
from pricing_engine.tables import Table, texts
from pricing_engine.valuation.books import Valuer

# Below this, some mix of the swaps has a fiftieth of their deltas, and notionals would be vast and offsetting.
_SINGULAR = 0.02
_NEGLIGIBLE = 1e-3
_CURVES = ("term", "overnight")
_NO_AGREEMENT = Collateral()


class Hedge(NamedTuple):
    swaps: Table
    ladder: Table
    notes: list[str]


def swaps_in(table: Table) -> list[tuple[ParSwap, float]]:
    """Of a hedge, each with its notional."""
    return [(ParSwap(row["name"], row["tenor"], row["par_rate"]), row["notional"]) for row in table]


def notionals(deltas: Floats, unit_deltas: Floats, labels: Sequence[str]) -> Floats:
    """`unit_deltas` has a row a bucket and a column a swap of notional one. Raises InputError."""
    sizes = np.abs(unit_deltas).sum(axis=0)
    _, strengths, mixes = np.linalg.svd(unit_deltas / np.where(sizes > 0, sizes, 1.0))
    if strengths[-1] < _SINGULAR:
        alike = [label for label, share in zip(labels, np.abs(mixes[-1]), strict=True) if share > 0.2]
        raise InputError(
            f"The hedge is singular: the market's quotes cannot tell apart the deltas of {' and '.join(alike)}. "
            "Choose tenors that are quoted, or fewer of them."
        )
    return np.linalg.solve(unit_deltas, -deltas).astype(np.float64)


class Hedger:
    """The swaps that the strategies may use, priced on one market. Raises InputError."""

    def __init__(self, valuer: Valuer, terms: HedgeTerms, collateral: Collateral = _NO_AGREEMENT) -> None:
        self._valuer, self._terms, self._collateral = valuer, terms, collateral
        self._market = valuer.calibrator.view
        try:
            self._index = find_index(terms.index)
            self._market.curve(terms.index)
        except PricingError as error:
            raise InputError(str(error)) from None
        shortest = min(filter(None, (*terms.tenors, terms.single_tenor)), key=tenor_years)
        if self._index.tenor and tenor_years(shortest) < tenor_years(self._index.tenor):
            raise InputError(f"A swap on {terms.index} lasts at least {self._index.tenor}, so {shortest} is too short.")

    @property
    def _overnight(self) -> Index | None:
        """The second curve, for a hedge on a term index."""
        try:
            return None if self._index.is_overnight else self._market.overnight_index(self._index.currency)
        except PricingError:
            return None

    @property
    def strategies(self) -> list[Strategy]:
        return list(STRATEGIES)[: 4 if self._overnight else 2]

    def _ladder(self, deltas: Table, column: str) -> Floats:
        """A row for the term curves and one for the overnight curves of the currency; a column a bucket."""
        count, indices = len(self._terms.tenors), [INDICES[name] for name in deltas["name"]]
        cell = self._terms.bucket_of(deltas["years"]) + count * flags(index.is_overnight for index in indices)
        is_own = flags(index.currency == self._index.currency for index in indices)
        return sum_by(cell[is_own], deltas[column][is_own], 2 * count).reshape(2, count)

    def _quoted_buckets(self, index: Index) -> list[int]:
        years = floats(quote_years(quote, self._market.today) for quote in self._market.quoted[index.name].quotes)
        return sorted(set(self._terms.bucket_of(years).tolist()))

    def _plan(self, strategy: Strategy, before: Floats) -> tuple[list[ParSwap], Floats]:
        """The swaps, and a row for each sum of the ladder's cells that they bring to zero."""
        terms, count = self._terms, len(self._terms.tenors)
        if strategy == "single":
            tenor = terms.single_tenor or terms.tenors[int(np.abs(before.sum(axis=0)).argmax())]
            return [ParSwap(terms.index, tenor)], np.ones((1, 2 * count))
        if empty := sorted({*range(count)} - {*self._quoted_buckets(self._index)}):
            raise InputError(
                f"The hedge is singular: {terms.index} has no quote in the bucket of {terms.tenors[empty[0]]} "
                f"({terms.spans[empty[0]]}). Drop that tenor, or choose one that is quoted."
            )
        swaps, cells = [ParSwap(terms.index, tenor) for tenor in terms.tenors], np.eye(2 * count)
        if strategy == "buckets":
            return swaps, cells[:count] + cells[count:]
        if not (overnight := self._overnight):
            raise InputError(
                f"A hedge for two curves needs a term index and an overnight curve for {self._index.currency}. "
                f"With {terms.index} in this market, choose buckets."
            )
        # An overnight curve that ends early has all its later deltas on its last quote.
        extra = self._quoted_buckets(overnight) if strategy == "overnight" else []
        swaps += [ParSwap(overnight.name, terms.tenors[bucket]) for bucket in extra]
        return swaps, cells[[*range(count), *(count + bucket for bucket in extra)]]

    def hedge(self, exposure: Exposure, strategy: Strategy) -> Hedge:
        """For a funding ratio, the liabilities' deltas are first scaled by that ratio (equation 29)."""
        terms = self._terms
        assets, liabilities = (self._ladder(exposure.deltas, side) for side in ("assets", "liabilities"))
        before = assets + liabilities * (exposure.funding_ratio() if terms.protect == "funding_ratio" else 1.0)
        wanted, sums = self._plan(strategy, before)
        priced = par_swaps(wanted, self._valuer, self._collateral)
        labels = [swap.label for swap in priced.swaps]
        units = np.column_stack([self._ladder(priced.deltas.for_deal(label), "delta").ravel() for label in labels])
        amounts = np.round(notionals(sums @ before.ravel(), sums @ units / UNIT, labels), 2) + 0.0
        swaps = {
            "name": texts([swap.index_name for swap in priced.swaps]),
            "tenor": texts([swap.tenor for swap in priced.swaps]),
            "notional": amounts,
            "par_rate": floats(swap.rate for swap in priced.swaps),
            "dv01": units.sum(axis=0) * amounts / UNIT,
        }
        added, count = units @ amounts / UNIT, len(terms.tenors)
        ladder = {
            "curves": texts(_CURVES).repeat(count),
            "tenor": texts(terms.tenors * 2),
            "bucket": texts(terms.spans * 2),
            "assets": assets.ravel(),
            "liabilities": liabilities.ravel(),
            "before": before.ravel(),
            "hedge": added,
            "after": before.ravel() + added,
        }
        notes = [f"{label}: {note}" for label, note in priced.notes.items()]
        if strategy == "two_curves" and np.abs(before[1]).sum() > np.abs(before[0]).sum():
            notes.append(
                "Most of the delta is to overnight rates, which the hedge adjusted for two curves leaves open."
            )
        return Hedge(Table(swaps), Table(ladder), notes + self._left_open(exposure, before))

    def _left_open(self, exposure: Exposure, before: Floats) -> list[str]:
        deltas, currency, notes = exposure.deltas, self._index.currency, []
        sizes = np.abs(deltas["assets"] + deltas["liabilities"])
        material = {
            name for name in set(deltas["name"]) if sizes[deltas["name"] == name].sum() > _NEGLIGIBLE * sizes.sum()
        }
        if not before.any():
            notes.append(f"The book has no delta to {currency} rates, so there is nothing to hedge.")
        if others := sorted({name[:3] for name in material} - {currency}):
            notes.append(f"The deltas to {', '.join(others)} rates stay open: hedge each with an index of its own.")
        own = {self._index.name, self._overnight.name if self._overnight else ""}
        if others := sorted(name for name in material - own if name[:3] == currency):
            notes.append(
                f"Swaps on {self._index.name} stand in for {', '.join(others)}: the basis between them stays open."
            )
        return notes
