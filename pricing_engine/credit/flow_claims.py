"""Restates the pricers' flows as payments and caplets. Their values today stay the pricers' own."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, groups, run_edges, sum_by
from pricing_engine.conventions.indices import INDICES
from pricing_engine.credit.payments import Currencies, Owed, Payments, bond_reads
from pricing_engine.dates.calendars import calendar
from pricing_engine.instruments.legs import AnyLeg
from pricing_engine.pricers.compounding import Compounder
from pricing_engine.pricers.flows import Fixing, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.swaps import OptionalLegPricer

UnitValues = Callable[[Projection, Sequence[LegLine]], Floats]
"""What one unit of each flow is worth today; zero for a flow that does not count."""


class ValuedFlows:
    def __init__(
        self, flows: Flows, units: Floats, lines: Sequence[LegLine], set_in: Sequence[str], today: int
    ) -> None:
        """`set_in` has, for each leg, the currency that an FX fixing converts its amounts from."""
        self.flows, self.units, self.today = flows, units, today
        self.trade: Ints = np.array([line.trade for line in lines], np.int64)[flows.leg]
        self.currency: Currencies = np.array([line.currency for line in lines], "U3")[flows.leg]
        self._set_in: Currencies = np.array(set_in, "U3")[flows.leg]

    def counted(self, among: Flags | None = None) -> Ints:
        return np.flatnonzero(self.units != 0 if among is None else (self.units[: len(among)] != 0) & among)

    def payments(self, rows: Ints) -> Payments:
        """As they would be if no interest rate set them."""
        ahead = np.flatnonzero(self.flows.fx_fixing_day[rows] > self.today)
        days = self.flows.fx_fixing_day[rows[ahead]]
        above, below = (
            bond_reads(own[rows[ahead]], days, days, converted=True) for own in (self._set_in, self.currency)
        )
        return Payments.sure(self.currency[rows], self.flows.payment[rows]).times_ratio(ahead, above, below)

    def owed(self, rows: Ints, amounts: Floats | None = None, payments: Payments | None = None) -> Owed:
        value = self.units[rows] * (self.flows.amount[rows] if amounts is None else amounts)
        return Owed(self.payments(rows) if payments is None else payments, self.trade[rows], value)


class IndexPeriods:
    """The stretch of the curve that sets each flow's rate. The rate moves by `slope` times the change of its growth."""

    def __init__(self, valued: ValuedFlows, indices: tuple[Ints, list[str | None]], is_averaged: Flags) -> None:
        """`indices` and `is_averaged` are by leg."""
        flows, today = valued.flows, valued.today
        self._valued = valued
        self.is_open: Flags = (
            np.isin(flows.fixing, (Fixing.FORECAST, Fixing.PARTLY_FIXED)) & (flows.fixing_day > today)
        ) & (valued.units != 0)
        self._is_daily = flows.first_fixing_day < flows.fixing_day
        self._start, self._end = np.zeros((2, len(flows.leg)), np.int64)
        self.slope = np.zeros(len(flows.leg))
        for name, rows in groups(np.where(self.is_open, indices[0][flows.leg], -1), indices[1]):
            index, fixing, is_daily = INDICES[name or ""], flows.fixing_day[rows], self._is_daily[rows]
            start = np.where(is_daily, flows.first_fixing_day[rows], index.spot(fixing))
            end = np.where(is_daily, calendar(index.calendar).shift(fixing, 1), index.period_end(start))
            self._start[rows], self._end[rows] = np.maximum(start, today), end
            self.slope[rows] = (
                index.days_a_year / (end - start) + flows.index_rate[rows] * ~is_averaged[flows.leg[rows]]
            )

    def grown(self, payments: Payments, places: Ints, rows: Ints, power: Floats | float = 1.0) -> Payments:
        """The payments at `places` times the growth over the periods of the flows in `rows`."""
        valued = self._valued
        above, below = (
            bond_reads(
                valued.currency[rows], np.where(self._is_daily[rows], day, valued.flows.fixing_day[rows]), day, power
            )
            for day in (self._start[rows], self._end[rows])
        )
        return payments.times_ratio(places, above, below)


def fra_payments(valued: ValuedFlows, periods: IndexPeriods, is_long: Flags) -> Owed:
    """The settlement is the notional less a sum that the fixing discounts."""
    flows, rows = valued.flows, np.flatnonzero(periods.is_open)
    fraction = flows.year_fraction[rows]
    power = -fraction * periods.slope[rows] / (1 + fraction * flows.index_rate[rows])
    notional = np.where(is_long[flows.leg[rows]], 1.0, -1.0) * flows.notional[rows]
    discounted = periods.grown(valued.payments(rows), np.arange(len(rows)), rows, power)
    return Owed.joined(
        [
            valued.owed(valued.counted(~periods.is_open)),
            valued.owed(rows, notional),
            valued.owed(rows, flows.amount[rows] - notional, discounted),
        ]
    )


class CapletTerms(NamedTuple):
    """Options to exchange `strike` sure payments for one that has grown; or the other way round, if `side` is -1."""

    sure: Payments
    grown: Payments
    strike: Floats
    side: Floats
    price: Floats
    trade: Ints
    size: Floats
    """The value today of the grown payments that the trade's options are on."""

    @classmethod
    def joined(cls, parts: Sequence["CapletTerms"]) -> "CapletTerms":
        sure, grown, *columns = zip(*parts, strict=True)
        return cls(Payments.joined(sure), Payments.joined(grown), *map(np.concatenate, columns))


class LegClaims:
    """Legs without their caps and floors or, with `held`, only those."""

    def __init__(
        self,
        legs: Sequence[AnyLeg],
        trades: Sequence[int],
        pricing: Pricing,
        unit_values: UnitValues,
        held: Floats | None = None,
    ) -> None:
        market = pricing.market
        held = np.tile([1.0, 0.0, 0.0], (len(legs), 1)) if held is None else held
        self._pricer = pricer = OptionalLegPricer(legs, market.today, market.parameters, held)
        projection, styles = pricer.project(pricing), pricer.styles
        lines = [LegLine(trade, leg.tag, leg.direction, leg.currency) for trade, leg in zip(trades, legs, strict=True)]
        set_in = [getattr(leg, "fx_reset_currency", None) or "" for leg in legs]
        self.valued = ValuedFlows(projection.flows, unit_values(projection, lines), lines, set_in, market.today)
        self._periods = IndexPeriods(
            self.valued,
            styles.encoded(lambda leg: getattr(leg, "index", None)),
            styles.flags(lambda leg: getattr(leg, "overnight_method", None) == "averaged"),
        )
        # The coupons come first among the flows, in the order of the pricer's periods.
        flows, count = projection.flows, len(pricer.fraction)
        self._is_open = self._periods.is_open[:count] & (pricer.gearing != 0) & (pricer.notional * pricer.fraction != 0)
        self._notional = np.sign(pricer.notional) * flows.notional[:count]
        self._index_part = flows.rate[:count] - pricer.margin

    def owed(self) -> Owed:
        """A payment is a sure amount, plus one that grows with the index over each period that compounds into it."""
        pricer, valued, rows = self._pricer, self.valued, np.flatnonzero(self._is_open)
        flows, methods = valued.flows, pricer.styles.encoded(lambda leg: getattr(leg, "compounding", "none"))
        interest = Compounder(methods, pricer.periods).interest(
            self._notional, pricer.fraction, self._index_part, pricer.margin
        )
        by_growth = interest.by_index[rows] * pricer.gearing[rows] * self._periods.slope[rows]
        compounds = np.array([method != "none" for method in methods[1]], np.bool_)[methods[0][flows.leg[rows]]]
        opens = ~compounds | run_edges(flows.leg[rows])[0] | run_edges(flows.payment[rows])[0]
        place, leading = np.cumsum(opens) - 1, rows[opens]
        amount = sum_by(place, np.abs(by_growth), len(leading)) / np.bincount(place) * np.sign(by_growth[opens])
        grown = self._periods.grown(valued.payments(leading), place, rows, by_growth / amount[place])
        sure, counted = flows.amount.copy(), valued.counted()
        sure[leading] -= amount
        return Owed.joined([valued.owed(counted, sure[counted]), valued.owed(leading, amount, grown)])

    def fixed_options(self) -> Owed:
        return self.valued.owed(self.valued.counted(~self._is_open))

    def caplets(self, coupons: "LegClaims") -> Iterator[CapletTerms]:
        """These legs hold caps or floors, not both. `coupons` has the same legs' expected rates."""
        pricer, valued, periods = self._pricer, self.valued, self._periods
        for group in pricer.optional:
            for wing in group.payoffs.wings(np.zeros((len(group.rows), 1))):
                kept = self._is_open[group.rows] & (wing.amount[:, 0] != 0)
                rows, (strike, side, held) = group.rows[kept], (column[kept, 0] for column in wing)
                gearing, slope, sure = pricer.gearing[rows], periods.slope[rows], valued.payments(rows)
                amount = self._notional[rows] * pricer.fraction[rows] * held * gearing * side * slope
                yield CapletTerms(
                    sure,
                    periods.grown(sure, np.arange(len(rows)), rows),
                    1 + (strike - coupons._index_part[rows] / gearing) / slope,
                    side,
                    valued.flows.amount[rows] / amount,
                    valued.trade[rows],
                    amount * valued.units[rows],
                )
