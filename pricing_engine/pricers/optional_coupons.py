"""Coupons whose expected rate depends on volatility: capped, floored, on a swap rate, or reset in arrears."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.instruments.legs import CmsLeg, IndexedLeg
from pricing_engine.market.volatility.quotes import SurfaceName
from pricing_engine.market.volatility.surfaces import Points
from pricing_engine.models.complex_step import Numbers, slope
from pricing_engine.models.replication import Options
from pricing_engine.models.vanilla import Black
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.floating_rates import variance_times
from pricing_engine.pricers.flows import Fixing, Pricing
from pricing_engine.pricers.payoffs import Payoffs, Replication
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.smiles import Smiles, read_smiles
from pricing_engine.pricers.term_rates import Observed

_LOWEST_NORMAL_RATE = -0.25
_REPLICATED_AT_ONCE = 400
_NO_CONVEXITY = "A rate that resets in arrears is valued at its forward: there are no usable {} for its convexity."


class OptionalCoupons:
    """Rows of a leg pricer that share an index and a kind of rate."""

    def __init__(
        self,
        index: Index,
        terms: IndexedLeg,
        rows: Ints,
        legs: Ints,
        fixing_days: tuple[Ints, Ints],
        payoffs: Payoffs,
        parameters: Parameters,
    ) -> None:
        self.rows, self.legs, self.payoffs, self.fixing_days = rows, legs, payoffs, fixing_days
        self.is_cms = isinstance(terms, CmsLeg)
        self.surface_name = SurfaceName(index.name, "swaption" if self.is_cms else "cap")
        if isinstance(terms, CmsLeg):
            self.tenor, self.fraction = (
                parse_tenor(terms.swap_tenor).months / 12,
                parse_tenor(index.fixed_frequency).months / 12,
            )
            self.has_convexity = parameters.cms_convexity == "replication"
        else:
            months, days = parse_tenor(index.tenor or "3M")
            self.tenor = self.fraction = (365.25 * months / 12 + days) / index.days_a_year
            in_arrears = terms.reset_timing == "in_arrears" and not index.is_overnight
            self.has_convexity = in_arrears and parameters.in_arrears_convexity == "replication"


class ExpectedCoupons:
    """In one market. Rows whose rate is still open are priced on their smiles; the others pay on their fixing."""

    def __init__(self, coupons: OptionalCoupons, observed: Observed, pricing: Pricing) -> None:
        self._coupons, self._pricing, payoffs = coupons, pricing, coupons.payoffs
        self._index = observed.rate[coupons.rows][:, None]
        today, (first, last) = pricing.market.today, coupons.fixing_days
        has_wings: Flags = ~(np.isnan(payoffs.cap) & np.isnan(payoffs.floor))[:, 0]
        is_open = np.isin(observed.fixing[coupons.rows], (Fixing.FORECAST, Fixing.PARTLY_FIXED)) & (last > today)
        self._open = rows = np.flatnonzero(is_open & (has_wings | coupons.has_convexity))
        self.smiles: Smiles | None = None
        if not len(rows):
            return
        legs, forward = coupons.legs[rows], self._index[rows, 0] - payoffs.lock
        points = Points(
            (last[rows] - today) / 365,
            np.full(len(rows), coupons.tenor),
            variance_times(first[rows], last[rows], today),
            forward,
        )
        time = variance_times(first[rows], last[rows], today + pricing.market.days_later)
        needing = has_wings[rows] | coupons.is_cms
        self.smiles = read_smiles(pricing, coupons, coupons.surface_name, legs, points, time, legs[needing])
        if self.smiles:
            self.smiles.check_strikes(self.strikes, pricing)
            if coupons.is_cms and coupons.has_convexity and not self.smiles.surface.has_smile:
                pricing.findings.note(
                    legs, f"The {coupons.surface_name} have no smile, which understates CMS convexity."
                )
        else:
            pricing.findings.note(legs[~needing], _NO_CONVEXITY.format(coupons.surface_name))

    @property
    def open_rows(self) -> Ints:
        return self._coupons.rows[self._open]

    @property
    def strikes(self) -> Floats:
        """Of the open rows, on the surface's own rate: each wing's, or with none the forward."""
        payoffs, forward = self._coupons.payoffs.select(self._open), self._index[self._open]
        return np.hstack([wing.strike for wing in payoffs.wings(forward)] or [forward]) - payoffs.lock

    def _batches(self) -> Iterator[tuple[Ints, Smiles]]:
        size = _REPLICATED_AT_ONCE if self._coupons.has_convexity else 100 * _REPLICATED_AT_ONCE
        if smiles := self.smiles:
            for first in range(0, len(self._open), size):
                yield self._open[first : first + size], smiles.select(slice(first, first + size))

    def _portfolio(self, payoffs: Payoffs, forward: Numbers, smiles: Smiles) -> tuple[Numbers, Options]:
        coupons, model = self._coupons, smiles.surface.model
        if coupons.has_convexity:
            lowest = -model.shift if isinstance(model, Black) else _LOWEST_NORMAL_RATE
            highest = self._pricing.market.parameters.replication_limit
            swap = Replication(
                coupons.tenor / coupons.fraction, coupons.fraction, smiles.points.time[:, None], lowest, highest
            )
            sure, parts = payoffs.replicated(forward, smiles.points.forward[:, None] + payoffs.lock, swap)
        else:
            sure, parts = payoffs.without_convexity(forward)
        parts = parts or [Options(forward, *np.zeros((2, *forward.shape)))]
        strike, side, amount = (np.hstack(columns) for columns in zip(*parts, strict=True))
        return sure[:, 0], Options(strike - payoffs.lock, side, amount)

    def _rates(self, payoffs: Payoffs, move: complex = 0.0) -> Numbers:
        index = self._index + move
        rates = payoffs.at(index)[:, 0]
        for rows, held in self._batches():
            smiles = held.following(move)
            sure, options = self._portfolio(payoffs.select(rows), index[rows], smiles)
            rates[rows] = sure + smiles.value(index[rows, 0] - payoffs.lock, options)
        return rates

    def rates(self, gearing: Floats, margin: Floats) -> Floats:
        return self._rates(replace(self._coupons.payoffs, gearing=gearing[:, None], margin=margin[:, None]))

    def by_index(self) -> Floats:
        return slope(lambda move: self._rates(self._coupons.payoffs, move))

    def pull_back_volatilities(self, by_rate: Floats, sensitivities: Sensitivities) -> None:
        for rows, smiles in self._batches():
            _, options = self._portfolio(self._coupons.payoffs.select(rows), self._index[rows], smiles)
            smiles.pull_back(by_rate[rows], options, sensitivities)
