"""A book valued at the horizon in each macro scenario, and across them (Erkan III.3)."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pricing_engine.columns import Floats, floats, ints
from pricing_engine.dates.days import NO_DAY, to_date, to_datetime64, to_day, to_days
from pricing_engine.instruments.legs import CmsLeg
from pricing_engine.instruments.options import Swaption
from pricing_engine.instruments.trades import InvalidTrade, Trade
from pricing_engine.outlooks.journeys import Journey
from pricing_engine.outlooks.mixtures import OpenRight, drawn_value
from pricing_engine.outlooks.outlook import Outlook
from pricing_engine.outlooks.paths import MarketPath
from pricing_engine.outlooks.positions import NEVER, Block, as_it_stands, at_horizon, price
from pricing_engine.progress import part
from pricing_engine.results import FAILED, MATURED, OK
from pricing_engine.tables import Table, stack, take, texts

_MOST_DECISIONS = 24
# A valuation asks for a past exercise to be recorded. On a scenario's path there is nothing to record.
_ASKS_FOR_A_RECORD = re.compile(r"It is taken as not (exercised|called) .*? If it was, record [a-z ]*\.")


class _Today:
    """Columns by trade. `trades` has those with a value, by their place."""

    def __init__(self, outlook: Outlook, trades: Sequence[Trade | InvalidTrade], currency: str) -> None:
        today, self.currency, self._horizon = outlook.market.view.today, currency, outlook.horizon
        self.deal_ids = texts([trade.deal_id for trade in trades])
        self.npv, self.first_payments = np.full(len(trades), np.nan), np.full(len(trades), NEVER)
        self.messages = [trade.message if isinstance(trade, InvalidTrade) else "" for trade in trades]
        self.trades: dict[int, Trade] = {}
        self.exercise_days: dict[int, list[int]] = {}
        self.remarks: dict[int, str] = {}
        valid = {place: trade for place, trade in enumerate(trades) if isinstance(trade, Trade)}
        for block in price(valid, outlook.market, currency):
            priced, spreads = block.priced, block.detail("z_spread").tolist()
            self.npv[block.places] = np.where(priced.is_valued, priced.npv, np.nan)
            first = np.where(priced.paid_today == 0, block.next_payments(), today)
            self.first_payments[block.places] = np.where(priced.is_valued, first, NEVER)
            for number, place in enumerate(block.places.tolist()):
                self.messages[place] = priced.messages[number]
                if priced.is_valued[number]:
                    self.trades[place] = as_it_stands(valid[place], to_date(today), spreads[number])
                    self._note_exercises(place, block)

    def _note_exercises(self, place: int, block: Block) -> None:
        product, days = self.trades[place].product, []
        if len(block.places) == 1 and (simulation := block.simulation):
            days = to_days(each.date for each in simulation.book.right.exercises).tolist()
        elif isinstance(product, Swaption) and product.outcome is None:
            days = [to_day(product.exercise_date)]
        days = [day for day in days if day < self._horizon]
        if len(days) > _MOST_DECISIONS:
            self.remarks[place] = f"Exercise is weighed on {_MOST_DECISIONS} of its dates before the horizon."
            days = [days[at] for at in np.linspace(0, len(days) - 1, _MOST_DECISIONS).round().astype(np.int64)]
        if days:
            self.exercise_days[place] = days

    def by_benchmarks(self) -> Iterator[tuple[dict[str, CmsLeg], dict[int, Trade]]]:
        """Trades can mean different rates by one constant-maturity name, and then need fixings of their own."""
        groups: dict[frozenset[object], tuple[dict[str, CmsLeg], dict[int, Trade]]] = defaultdict(lambda: ({}, {}))
        for place, trade in self.trades.items():
            legs = [leg for leg in vars(trade.product).get("legs", ()) if isinstance(leg, CmsLeg)]
            benchmarks, own = groups[frozenset(leg.rate_key for leg in legs)]
            benchmarks.update({leg.fixing_name: leg for leg in legs})
            own[place] = trade
        return iter(groups.values())


class _AtHorizon:
    """In one scenario."""

    def __init__(self, outlook: Outlook, number: int, today: _Today) -> None:
        self._name, self._today, count = outlook.scenarios[number].name, today, len(today.npv)
        self.npv, self.cash = np.full((2, count), np.nan)
        self._status, self._messages = texts([FAILED] * count), list(today.messages)
        self.rights: dict[int, OpenRight] = {}
        self._exercised: dict[int, int] = {}
        self.unmoved: list[str] = []
        for benchmarks, trades in today.by_benchmarks():
            self._value(outlook.path(number, benchmarks), trades)

    def _value(self, path: MarketPath, trades: Mapping[int, Trade]) -> None:
        today = self._today
        payments = np.where(np.isin(np.arange(len(self.npv)), list(trades)), today.first_payments, NEVER)
        exercise_days = {place: days for place, days in today.exercise_days.items() if place in trades}
        with part(0.0, 0.6):
            journey = Journey(path, trades, payments, exercise_days, today.currency)
        self._exercised |= {place: to_day(date) for place, date in journey.exercised.items()}
        for place, failure in journey.failures.items():
            self._messages[place] = failure
        market = path.on(path.curves.horizon)
        final = {place: at_horizon(trade, path.curves.today, market.view) for place, trade in journey.trades.items()}
        for block in price({place: trade for place, (trade, _) in final.items()}, market, today.currency):
            priced, places = block.priced, block.places
            self.npv[places] = np.where(priced.is_valued, priced.npv, np.nan)
            self.cash[places] = np.where(priced.is_valued, journey.cash[places], np.nan)
            self._status[places] = texts([FAILED, MATURED, OK])[priced.is_valued * (1 + priced.is_live)]
            for place, said in zip(places.tolist(), priced.messages, strict=True):
                remarks = self._decision(place), today.remarks.get(place), final[place][1]
                self._messages[place] = " ".join(filter(None, [*remarks, _ASKS_FOR_A_RECORD.sub("", said).strip()]))
            if priced.is_valued.all() and (simulation := block.simulation):
                fx_rate = float(priced.present.fx_rate[priced.flows.leg[block.option_rows()[0]]])
                self.rights[int(places[0])] = OpenRight(simulation.estimate, simulation.book.right.sign * fx_rate)
        self.unmoved += path.unmoved()

    def _decision(self, place: int) -> str:
        if place in self._exercised:
            return f"It is exercised on {to_date(self._exercised[place])}, on the scenario's path."
        return "It is not exercised before the horizon, on the scenario's path." * (place in self._today.exercise_days)

    def values(self) -> Table:
        today = self._today
        return Table(
            {
                "scenario": texts([self._name] * len(self.npv)),
                "deal_id": today.deal_ids,
                "status": self._status,
                "npv_today": today.npv,
                "npv": self.npv,
                "cash": self.cash,
                "change": self.npv + self.cash - today.npv,
                "message": texts(self._messages),
            }
        )

    def exercises(self) -> Table:
        """Of rights that the path decided, or that are still open. Times are in years from the horizon."""
        places = ints(sorted({*self._today.exercise_days, *self.rights}))
        places = places[np.isfinite(self.npv[places])]
        figures = np.array([self._exercise_figures(place) for place in places.tolist()]).reshape(-1, 4)
        outcomes = [
            "open" if at in self.rights else "exercised" if at in self._exercised else "lapsed" for at in places
        ]
        names = ("exercise_probability", "expected_exercise_time", "time_if_exercised", "standard_error")
        return Table(
            {
                "scenario": texts([self._name] * len(places)),
                "deal_id": self._today.deal_ids[places],
                "outcome": texts(outcomes),
                "exercised_on": to_datetime64(ints(self._exercised.get(place, NO_DAY) for place in places.tolist())),
            }
            | dict(zip(names, figures.T, strict=True))
        )

    def _exercise_figures(self, place: int) -> list[float]:
        if place not in self.rights:
            return [np.nan] * 4
        right = self.rights[place]
        estimate, chance = right.estimate, right.estimate.probabilities.sum()
        return [chance, estimate.expected_time, estimate.probabilities @ estimate.model.time / chance, right.error]


def value_at_horizon(outlook: Outlook, trades: Sequence[Trade | InvalidTrade], currency: str) -> dict[str, Table]:
    """`values`, `exercises`, `unmoved` and, with probabilities, `weighted`."""
    count, later = len(outlook.scenarios), []
    with np.errstate(all="ignore"):
        with part(0.0, 0.1):
            today = _Today(outlook, trades, currency)
        for number in range(count):
            with part(0.1 + 0.8 * number / count, 0.1 + 0.8 * (number + 1) / count):
                later.append(_AtHorizon(outlook, number, today))
        tables = {
            "values": stack([each.values() for each in later]),
            "exercises": stack([each.exercises() for each in later]),
            "unmoved": Table({"name": texts(sorted({name for each in later for name in each.unmoved}))}),
        }
        if outlook.scenarios[0].probability is not None:
            with part(0.9, 1.0):
                tables["weighted"] = _weighted(outlook, today, later)
    return tables


def _weighted(outlook: Outlook, today: _Today, later: Sequence[_AtHorizon]) -> Table:
    """Of the trades that have a value in every possible scenario. Only a right to exercise has paths to draw."""
    possible = [(each.probability, own) for each, own in zip(outlook.scenarios, later, strict=True) if each.probability]
    chances, outcomes = floats(chance for chance, _ in possible), [own for _, own in possible]
    weighted: Floats = chances @ np.array([each.npv for each in outcomes])
    drawn, (weighted_error, drawn_error) = weighted.copy(), np.zeros((2, len(weighted)))
    for place in sorted({place for each in outcomes for place in each.rights if np.isfinite(weighted[place])}):
        rights = [each.rights.get(place) for each in outcomes]
        value, drawn_error[place] = drawn_value(rights, chances, outlook.market.view.parameters)
        drawn[place] += value - chances @ floats(right.value if right else 0.0 for right in rights)
        # The scenarios share their random numbers, so their errors add up in full.
        weighted_error[place] = chances @ floats(right.error if right else 0.0 for right in rights)
    columns = {
        "deal_id": today.deal_ids,
        "npv_today": today.npv,
        "cash": chances @ np.array([each.cash for each in outcomes]),
        "weighted_npv": weighted,
        "weighted_error": weighted_error,
        "uncertain_npv": drawn,
        "uncertain_error": drawn_error,
    }
    return take(Table(columns), np.flatnonzero(np.isfinite(weighted)))
