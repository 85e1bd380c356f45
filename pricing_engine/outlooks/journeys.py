"""A book carried along one scenario's path: options are decided on their dates, and cash is paid on its own."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np

from pricing_engine.columns import Ints
from pricing_engine.dates.days import to_date
from pricing_engine.instruments.options import Swaption
from pricing_engine.instruments.trades import Trade
from pricing_engine.outlooks.paths import MarketPath
from pricing_engine.outlooks.positions import NEVER, Block, exercised, price, restated
from pricing_engine.progress import counted


class Journey:
    """Each trade is priced only on the days on which something happens to it."""

    def __init__(
        self,
        path: MarketPath,
        trades: Mapping[int, Trade],
        first_payments: Ints,
        exercise_days: Mapping[int, Sequence[int]],
        currency: str,
    ) -> None:
        """`exercise_days` are those before the horizon, for each trade that has any."""
        self._path, self._currency = path, currency
        self.trades = dict(trades)
        """As they stand at the horizon. One that failed on the way is gone."""
        self.cash = np.zeros(len(first_payments))
        """In the reporting currency, at the rate of its day and with no interest."""
        self.exercised: dict[int, dt.date] = {}
        self.failures: dict[int, str] = {}
        self._payments, self._decisions = first_payments.copy(), np.full(len(first_payments), NEVER)
        self._ahead = {place: iter(days) for place, days in exercise_days.items()}
        for place, days in self._ahead.items():
            self._decisions[place] = next(days)

        first, last = path.curves.today.today, path.curves.horizon
        # The cash is what leaves the value: that of the first day or of the last, as the parameters count it.
        left_out = last if path.curves.today.parameters.valuation_date_flows == "include" else first
        for day in counted(range(first, last + 1), last + 1 - first):
            if len(deciding := np.flatnonzero(self._decisions == day)):
                self._decide(deciding, day)
            if len(paying := np.flatnonzero(self._payments == day)):
                self._pay(paying, day, counts=day != left_out)

    def _decide(self, places: Ints, day: int) -> None:
        own, date = {place: self.trades[place] for place in places.tolist()}, to_date(day)
        for block in price(own, self._path.for_decisions(day), self._currency):
            amounts = block.option_amounts().tolist()
            for number, place in enumerate(block.places.tolist()):
                self._decisions[place] = next(self._ahead[place], NEVER)
                if not block.priced.is_valued[number]:
                    self._fail(place, f"Its exercise on {date} cannot be decided. {block.priced.messages[number]}")
                elif _is_exercised(block, own[place], amounts[number], date):
                    self.trades[place], self.exercised[place] = exercised(own[place], date, amounts[number]), date
                    self._decisions[place], self._payments[place] = NEVER, day
                elif _expires(own[place], date):
                    self.trades[place] = restated(own[place], outcome="lapsed")

    def _pay(self, places: Ints, day: int, *, counts: bool) -> None:
        own = {place: self.trades[place] for place in places.tolist()}
        for block in price(own, self._path.for_cash(day), self._currency):
            self._payments[block.places] = block.next_payments()
            if counts:
                self.cash[block.places] += block.priced.paid_today
                for number in np.flatnonzero(~np.isfinite(block.priced.paid_today)).tolist():
                    cause = f"Its cash of {to_date(day)} cannot be worked out. {block.priced.messages[number].strip()}"
                    self._fail(int(block.places[number]), cause)

    def _fail(self, place: int, message: str) -> None:
        self.failures[place], self._payments[place], self._decisions[place] = message, NEVER, NEVER
        del self.trades[place]


def _is_exercised(block: Block, trade: Trade, amount: float, date: dt.date) -> bool:
    """On a date that is today, all of a simulation's paths decide alike."""
    if simulation := block.simulation:
        return simulation.book.right.exercises[0].date == date and bool(simulation.estimate.probabilities[0] > 0.5)
    return isinstance(trade.product, Swaption) and trade.product.sign * amount > 0


def _expires(trade: Trade, date: dt.date) -> bool:
    product = trade.product
    if not isinstance(product, Swaption):
        return False
    return not product.later_exercise_dates or product.exercises[-1].date == date
