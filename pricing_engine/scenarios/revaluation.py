"""A book whose schedules are built once, and then valued in any number of moved markets."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints, ints, sum_by
from pricing_engine.instruments.trades import InvalidTrade, Trade
from pricing_engine.market.view import MarketView
from pricing_engine.pricers.flows import PricerType
from pricing_engine.pricers.present_values import PresentValues
from pricing_engine.results import FAILED, MATURED, OK
from pricing_engine.scenarios.linear_swaps import LinearSwaps, Trial, may_be_linear
from pricing_engine.scenarios.moves import Move, MovedMarket
from pricing_engine.tables import texts
from pricing_engine.valuation.books import BLOCK_SIZE, Valuer
from pricing_engine.valuation.priced import PRICERS, PricedTrades, Wanted

# Plain swaps share their dates, so the more of them in one matrix, the less work each is.
_LINEAR_BLOCK_SIZE = 10_000
_NOT_FINITE = "The value in this scenario is not a finite number."


class Outcome(NamedTuple):
    """A book in one scenario."""

    npv: Floats
    """NaN for a trade that has none."""
    messages: dict[int, str]
    """By trade: why it fails in this scenario alone, or a doubt that the valuation itself did not raise."""
    notes: list[str]


class _Repriced:
    """Trades of one product, through their own pricer."""

    def __init__(self, priced: PricedTrades, places: Ints) -> None:
        self.places, self._currency, self._said = places, priced.currency, priced.messages
        self._pricer, self._pricing, self._is_valued = priced.pricer, priced.pricing, priced.is_valued
        self._trade_of_leg, self._first_leg = priced.trade_of_leg, priced.first_leg

    def value(self, market: MarketView) -> tuple[Floats, dict[int, str]]:
        pricing, messages = self._pricing.moved_to(market, keeps_volatilities=False), {}
        present = PresentValues(self._pricer.project(pricing), self._pricer.legs, self._currency, pricing)
        npv = sum_by(self._trade_of_leg, present.reported(present.npv), len(self.places))
        npv[~np.isfinite(npv)] = np.nan
        for number in np.flatnonzero(np.isnan(npv) & self._is_valued).tolist():
            messages[int(self.places[number])] = _NOT_FINITE
        findings = pricing.findings
        for number in set(self._trade_of_leg[ints(findings.legs_mentioned())].tolist()):
            legs, place, said = (
                range(*self._first_leg[number : number + 2]),
                int(self.places[number]),
                self._said[number],
            )
            reason, cause = findings.verdict(legs)
            new = dict.fromkeys(note for leg in legs for note in findings.notes.get(leg, ()) if note not in said)
            if reason and self._is_valued[number]:
                npv[number], messages[place] = np.nan, cause
            elif new and self._is_valued[number]:
                messages.setdefault(place, " ".join([said, *new]).strip())
        return npv, messages


class _Plain:
    """Swaps through their matrix. Their pricer is built again only to name the cause when some have no value."""

    def __init__(self, book: "Revaluer", priced: PricedTrades, places: Ints) -> None:
        self._book, self._swaps = book, LinearSwaps(priced)
        trial = MovedMarket(book.calibrator, Trial()).view
        agrees = self._swaps.agrees(trial, _Repriced(priced, places).value(trial)[0])
        self._rows = np.flatnonzero(agrees & priced.is_valued)
        self.places, self.others = places[self._rows], places[~agrees & priced.is_valued]
        self._rounding = (priced.npv - self._swaps.values(book.calibrator.view))[self._rows]

    @cached_property
    def _repriced(self) -> _Repriced:
        return _Repriced(self._book.price(self.places), self.places)

    def value(self, market: MarketView) -> tuple[Floats, dict[int, str]]:
        npv = self._swaps.values(market)[self._rows] + self._rounding
        return (npv, {}) if np.isfinite(npv).all() else self._repriced.value(market)


class Revaluer:
    """`npv`, `status` and `messages` are those of the unmoved market, by trade."""

    def __init__(self, valuer: Valuer) -> None:
        self._trades, self._additions = valuer.trades, valuer.additions
        self.calibrator, self.currency = valuer.calibrator, valuer.currency
        self.deal_ids = texts([trade.deal_id for trade in self._trades])
        self.npv, self.status = np.full(len(self._trades), np.nan), texts([FAILED] * len(self._trades))
        self.messages = texts([trade.message if isinstance(trade, InvalidTrade) else "" for trade in self._trades])
        self._parts: list[_Plain | _Repriced] = []
        with np.errstate(all="ignore"), self._additions.applied():
            for is_plain, places in self._blocks():
                self._add(places, is_plain=is_plain)

    def _blocks(self) -> Iterator[tuple[bool, Ints]]:
        alike: dict[tuple[PricerType, bool], list[int]] = defaultdict(list)
        for place, trade in enumerate(self._trades):
            if isinstance(trade, Trade):
                alike[PRICERS[type(trade.product)], may_be_linear(trade)].append(place)
        for (_, is_plain), places in alike.items():
            size = _LINEAR_BLOCK_SIZE if is_plain else BLOCK_SIZE
            for first in range(0, len(places), size):
                yield is_plain, ints(places[first : first + size])

    def price(self, places: Ints) -> PricedTrades:
        trades = [trade for place in places.tolist() if isinstance(trade := self._trades[place], Trade)]
        pricer = PRICERS[type(trades[0].product)]
        return PricedTrades(pricer, trades, self.calibrator, self.currency, Wanted(par_rates=False))

    def _add(self, places: Ints, *, is_plain: bool) -> None:
        priced = self.price(places)
        self.npv[places], self.messages[places] = np.where(priced.is_valued, priced.npv, np.nan), priced.messages
        self.status[places] = np.where(priced.is_valued, np.where(priced.is_live, OK, MATURED), FAILED).tolist()
        if not is_plain:
            self._parts.append(_Repriced(priced, places))
            return
        self._parts.append(plain := _Plain(self, priced, places))
        if len(plain.others):
            self._parts.append(_Repriced(self.price(plain.others), plain.others))

    def under(self, move: Move) -> Outcome:
        npv, messages = np.full(len(self.npv), np.nan), dict[int, str]()
        with np.errstate(all="ignore"), self._additions.applied():
            moved = MovedMarket(self.calibrator, move)
            for part in self._parts:
                npv[part.places], said = part.value(moved.view)
                messages |= said
        return Outcome(np.where(np.isnan(self.npv), np.nan, npv), messages, moved.notes)
