"""The notional of each period, and the exchanges of notional."""

import numpy as np

from pricing_engine.columns import Ints, groups, run_edges, to_rows
from pricing_engine.conventions.currencies import Pair
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import NO_DAY
from pricing_engine.dates.schedules import Schedule
from pricing_engine.instruments.legs import AnyLeg
from pricing_engine.pricers.flows import FlowKind, Flows
from pricing_engine.pricers.fx_fixings import FxFixings
from pricing_engine.pricers.leg_styles import LegStyles
from pricing_engine.pricers.steps import SteppedTerms


class Notionals:
    """Over every period of the legs, past ones too. A resetting notional is held in its constant currency."""

    def __init__(self, styles: LegStyles, periods: Schedule, stepped: SteppedTerms, today: int) -> None:
        self._periods = periods
        self.sign = styles.floats(lambda leg: 1.0 if leg.direction == "receive" else -1.0)
        self.amount = stepped.column("notional", periods)
        self._first, self._last = run_edges(periods.leg)
        self._fx_fixing_day = np.full(len(periods.leg), NO_DAY)
        self._pair_codes, self._pairs = styles.encoded(_reset_pair)
        if any(self._pairs):
            self._reset(styles, stepped)
        self._exchange(styles, today)

    def _reset(self, styles: LegStyles, stepped: SteppedTerms) -> None:
        periods = self._periods
        stated_first = styles.flags(lambda leg: not vars(leg).get("fx_reset_first"))[periods.leg] & self._first
        lags = styles.ints(lambda leg: vars(leg).get("fx_reset_lag", 0))
        constant = stepped.column("fx_reset_notional", periods)
        codes, calendars = styles.encoded(
            lambda leg: _reset_pair(leg) and (vars(leg)["fx_reset_calendar"] or leg.calendar)
        )
        for name, rows in groups(np.where(stated_first, -1, codes[periods.leg]), calendars):
            if name is not None:
                lag = lags[periods.leg[rows]]
                self._fx_fixing_day[rows] = calendar(name).shift(periods.start[rows], lag, "preceding")
                self.amount[rows] = constant[rows]

    def _exchange(self, styles: LegStyles, today: int) -> None:
        """The receiver of the coupons lends each period's notional, and is repaid it at the period's end."""
        periods = self._periods
        initial = to_rows(styles.flags(lambda leg: leg.notional_exchange in ("initial", "both")), periods.leg)
        opening = np.flatnonzero(initial & self._first)
        final = to_rows(styles.flags(lambda leg: leg.notional_exchange in ("final", "both")), periods.leg)
        closing = np.flatnonzero(final)
        in_advance = styles.flags(lambda leg: leg.payment_timing == "in_advance")[periods.leg[closing]]
        at_end = periods.paid_on(closing, periods.end[closing])
        closing_day = np.where(in_advance, at_end, periods.payment[closing])

        # What is repaid and lent again on one day is netted, unless an FX fixing sets either amount.
        renewed = ~self._last[closing]
        following = closing + renewed
        netted = renewed & (self._fx_fixing_day[following] == NO_DAY)
        apart = renewed & ~netted
        source = np.concatenate([opening, closing, following[apart]])
        amount = np.concatenate(
            [
                -self.amount[opening],
                self.amount[closing] - netted * self.amount[following],
                -self.amount[following[apart]],
            ]
        )
        opening_day = periods.paid_on(opening, periods.start[opening], lagged=False)
        day = np.concatenate([opening_day, closing_day, closing_day[apart]])
        kept = (day >= today) & (amount != 0)
        self._exchange_source, self.exchange_day = source[kept], day[kept]
        self.exchange_leg = periods.leg[self._exchange_source]
        self._exchange_amount = amount[kept] * self.sign[self.exchange_leg]

    def exchanges(self) -> Flows:
        return Flows.of(FlowKind.NOTIONAL, self.exchange_leg, self.exchange_day, self._exchange_amount)

    def fx_fixings(self, coupon_rows: Ints) -> FxFixings:
        """For the flows of these periods, followed by the exchanges."""
        if not any(self._pairs):
            return FxFixings(coupon_rows[:0], [], coupon_rows[:0])
        source = np.concatenate([coupon_rows, self._exchange_source])
        days = self._fx_fixing_day[source]
        return FxFixings(np.where(days == NO_DAY, -1, self._pair_codes[self._periods.leg[source]]), self._pairs, days)


def _reset_pair(leg: AnyLeg) -> Pair | None:
    constant = vars(leg).get("fx_reset_currency")
    return Pair(constant, leg.currency) if constant else None
