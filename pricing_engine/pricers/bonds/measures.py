"""What is said of a bond beside its value: prices, yield, duration and discount margin."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, encode, flags, floats, groups, sum_by
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.days import DAY_COUNT
from pricing_engine.errors import PricingError
from pricing_engine.instruments.legs import FloatingLeg, IndexedLeg
from pricing_engine.market.sources import Product, Source, SpreadDiscount
from pricing_engine.models.yields import TIMES_A_YEAR, falling_root, yield_figures
from pricing_engine.pricers.bonds.spreads import PricedBonds
from pricing_engine.pricers.flows import Fixing

_SHIFT = 1e-4


class _Clock:
    """The periods that each bond has left after settlement. Yields count time in these, and not to payment dates."""

    def __init__(self, priced: PricedBonds) -> None:
        coupons, settlement = priced.book.coupons, priced.book.settlement
        self.rows, self.bond = coupons.carrying, coupons.carrying_bond
        self.end, start, now = coupons.periods.end[self.rows], coupons.periods.start[self.rows], settlement[self.bond]
        self._column = np.arange(len(self.bond)) - np.searchsorted(self.bond, self.bond)
        is_first = self._column == 0
        self.is_broken: Flags = (start < now) | (is_first & (start > now))
        self.start = np.where(self.is_broken, np.minimum(now, self.end), start)
        waiting = is_first * np.maximum(start - now, 0) / 365
        self.fraction = coupons.fraction[self.rows] - coupons.elapsed(self.rows, now) + waiting
        self._flows = np.flatnonzero(priced.is_sold)
        self.owner, due = coupons.bond[self._flows], coupons.due[self._flows]
        self.amounts = coupons.sign[self.owner] * priced.flows.amount[self._flows]
        last = np.searchsorted(self.bond, self.owner, side="right") - 1
        self._place = np.minimum(np.searchsorted(self.bond * DAY_COUNT + self.end, self.owner * DAY_COUNT + due), last)
        # A leg beside those that carry the principal can pay within one of their periods.
        self._unrun = np.clip((self.end[self._place] - due) / np.maximum(self.end - self.start, 1)[self._place], 0, 1)

    def up_to_flows(self, by_period: Floats) -> Floats:
        """For each flow that a buyer gets, the sum over the periods until it is due."""
        table = np.zeros((self.bond[-1] + 1, self._column.max() + 1))
        table[self.bond, self._column] = by_period
        whole = table.cumsum(axis=1)[self.owner, self._column[self._place]]
        sums: Floats = whole - self._unrun * by_period[self._place]
        return sums


def price_figures(priced: PricedBonds) -> dict[str, Floats]:
    clean = priced.per_100(priced.dirty - priced.accrued)
    return {
        "clean_price": clean,
        "dirty_price": priced.per_100(priced.dirty),
        "accrued_interest": priced.per_100(priced.accrued),
        "outstanding": np.where(priced.outstanding > 0, priced.outstanding, np.nan),
        "price_gap": clean - floats(vars(bond).get("third_party_price") or np.nan for bond in priced.book.bonds),
        "z_spread": np.where(priced.outstanding > 0, priced.spread, np.nan),
    }


def yield_measures(priced: PricedBonds) -> dict[str, Floats]:
    """A bond with coupons still to be fixed yields on their forecasts, and its duration lets them follow the curves."""
    book, coupons, clock = priced.book, priced.book.coupons, _Clock(priced)
    frequency = floats(TIMES_A_YEAR[bond.yield_compounding] for bond in book.bonds)
    found = yield_figures(clock.owner, clock.up_to_flows(clock.fraction), clock.amounts, priced.dirty, frequency)
    is_open = np.isin(priced.flows.fixing, (Fixing.FORECAST, Fixing.PARTLY_FIXED)) & priced.is_sold
    is_floating = np.bincount(coupons.bond[is_open], minlength=coupons.count) > 0
    modified, convexity = found.modified_duration, found.convexity
    if is_floating.any():
        up, down = (_shifted_price(priced, shift) / priced.dirty for shift in (_SHIFT, -_SHIFT))
        modified = np.where(is_floating, (down - up) / (2 * _SHIFT), modified)
        convexity = np.where(is_floating, (down + up - 2) / _SHIFT**2, convexity)
    by_spread = priced.worth(priced.flows.amount * priced.zeros.by_spread(priced.spread[coupons.bond]), priced.spread)
    return {
        "yield": found.rate,
        "discount_margin": _discount_margins(priced, clock),
        "duration": np.where(is_floating, np.nan, found.duration),
        "modified_duration": modified,
        "convexity": convexity,
        "spread_duration": priced.settlement_zeros.by_spread(priced.spread) - by_spread / priced.dirty,
    }


def _shifted_price(priced: PricedBonds, shift: float) -> Floats:
    """With every index's continuous zero rates moved."""
    market = priced.pricing.market

    def curve(name: str) -> Source:
        return Product([(market.curve(name), 1), (SpreadDiscount(shift, market.today), int(name in INDICES))])

    return PricedBonds(priced.book, priced.pricing.moved_to(replace(market, curve=curve))).dirty


def _discount_margins(priced: PricedBonds, clock: _Clock) -> Floats:
    """Each period is discounted at its index rate plus the margin, as simple interest."""
    book, coupons = priced.book, priced.book.coupons
    names = [next((leg.index for leg in bond.legs if isinstance(leg, IndexedLeg)), None) for bond in book.bonds]
    if not any(names):
        return np.full(coupons.count, np.nan)
    is_floating = flags(isinstance(leg, FloatingLeg) for bond in book.bonds for leg in bond.legs)
    own = np.where(is_floating[coupons.periods.leg], coupons.by_period(priced.flows.index_rate), np.nan)[clock.rows]
    own, forecast = own * clock.fraction, _index_interest(priced, names, clock.bond, clock.start, clock.end)
    # What is left of a running period earns today's rate for that time, and not the rate that was fixed for it.
    interest = np.where(np.isnan(own) | (clock.is_broken & ~np.isnan(forecast)), forecast, own)

    def miss(margin: Floats) -> Floats:
        logs = np.log(np.maximum(1 + interest + margin[clock.bond] * clock.fraction, 1e-3))
        return sum_by(clock.owner, clock.amounts * np.exp(-clock.up_to_flows(logs)), coupons.count) - priced.dirty

    return falling_root(miss, (coupons.last_payment - book.settlement) / 365)


def _index_interest(priced: PricedBonds, names: list[str | None], bond: Ints, start: Ints, end: Ints) -> Floats:
    interest, (codes, keys) = np.full(len(bond), np.nan), encode(names)
    for name, rows in groups(codes[bond], keys):
        if name:
            with suppress(PricingError):
                curve = priced.pricing.market.curve(name)
                interest[rows] = np.expm1(curve.log_value(start[rows]) - curve.log_value(end[rows]))
    return interest
