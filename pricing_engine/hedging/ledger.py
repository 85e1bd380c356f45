"""A book from one date to the next: what it is then worth, and the cash that it paid and received on the way."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pricing_engine.columns import Floats, Ints, floats, ints, sum_by
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import NO_DAY, to_date
from pricing_engine.errors import InputError
from pricing_engine.instruments.trades import Trade
from pricing_engine.market.view import MarketView
from pricing_engine.pricers.flows import Pricer, PricerType, Pricing
from pricing_engine.pricers.fx_checks import ExchangeRates
from pricing_engine.pricers.present_values import PresentValues
from pricing_engine.valuation.books import BLOCK_SIZE
from pricing_engine.valuation.priced import PRICERS, discount_terms


def overnight_growth(market: MarketView, currency: str, days: Ints, since: int) -> Floats:
    """What one unit, paid in on each of these days from `since`, has grown to at the overnight fixings."""
    index = market.overnight_index(currency)
    open_days = calendar(index.calendar)
    resets = open_days.business_days[open_days.rank_on_or_before[since] : open_days.rank_on_or_after[market.today] + 1]
    rates = market.fixings.on(index.name, resets[:-1])
    if len(missing := resets[:-1][np.isnan(rates)]):
        more = f", and {len(missing) - 1} more up to {to_date(missing[-1])}" * (len(missing) > 1)
        raise InputError(f"The cash account lacks the {index.name} fixing of {to_date(missing[0])}{more}.")
    account = np.append(1.0, np.cumprod(1 + rates * np.diff(resets) / index.days_a_year))
    growth: Floats = np.interp(market.today, resets, account) / np.interp(days, resets, account)
    return growth


class Ledger:
    """Each method takes markets of one date, and gives a row for each with a column a trade. Raises InputError."""

    def __init__(self, trades: Sequence[Trade], currency: str) -> None:
        self._trades, self._currency = trades, currency
        self.notes: dict[str, str] = {}
        """By deal ID: the trades whose value leant on extrapolation."""

    def _blocks(self, market: MarketView, today: int) -> Iterator[tuple[list[int], Pricer]]:
        alike: dict[PricerType, list[int]] = defaultdict(list)
        for place, trade in enumerate(self._trades):
            alike[PRICERS[type(trade.product)]].append(place)
        for pricer_type, places in alike.items():
            for first in range(0, len(places), BLOCK_SIZE):
                own = places[first : first + BLOCK_SIZE]
                yield own, pricer_type([self._trades[place].product for place in own], today, market.parameters)

    def _pricing(self, market: MarketView, places: Sequence[int]) -> Pricing:
        return Pricing.of(market, [discount_terms(self._trades[place]) for place in places])

    def values(self, markets: Sequence[MarketView]) -> Floats:
        found = np.zeros((len(markets), len(self._trades)))
        for places, pricer in self._blocks(markets[0], markets[0].today):
            owner = ints(leg.trade for leg in pricer.legs)
            for row, market in enumerate(markets):
                pricing = self._pricing(market, places)
                present = PresentValues(pricer.project(pricing), pricer.legs, self._currency, pricing)
                found[row, places] = npv = sum_by(owner, present.reported(present.npv), len(places))
                findings, unvalued = pricing.findings, np.flatnonzero(~np.isfinite(npv)).tolist()
                for number in sorted({*owner[ints(findings.legs_mentioned())].tolist(), *unvalued}):
                    legs, deal_id = (
                        range(*np.searchsorted(owner, [number, number + 1])),
                        self._trades[places[number]].deal_id,
                    )
                    reason, message = findings.verdict(legs)
                    if reason or number in unvalued:
                        raise _refusal(market, row, f"{deal_id} has no value. {message}")
                    if findings.extrapolated.intersection(legs):
                        self.notes.setdefault(deal_id, f"{deal_id} on {to_date(market.today)}: {message}")
        return found

    def cash(self, markets: Sequence[MarketView], since: int) -> Floats:
        """With its interest. A flow in another currency is converted on the markets' date."""
        found = np.zeros((len(markets), len(self._trades)))
        for places, pricer in self._blocks(markets[0], since):
            owner = ints(leg.trade for leg in pricer.legs)
            for row, market in enumerate(markets):
                pricing = self._pricing(market, places)
                flows, rates = pricer.project(pricing).flows, ExchangeRates(pricing)
                was_counted = Pricing.of(replace(market, today=since)).counts(flows.payment)
                paid = np.flatnonzero(was_counted & ~pricing.counts(flows.payment))
                if not len(paid):
                    break
                legs, days = flows.leg[paid], flows.payment[paid]
                amounts = flows.amount[paid] * floats(
                    rates.rate(pricer.legs[leg].currency, self._currency) for leg in legs
                )
                for unknown in paid[~np.isfinite(amounts)][:1]:
                    deal_id, fixed = self._trades[places[owner[flows.leg[unknown]]]].deal_id, flows.fixing_day[unknown]
                    needed = "an exchange rate" if fixed == NO_DAY else f"a fixing, up to that of {to_date(fixed)}"
                    cause = f"what {deal_id} paid on {to_date(flows.payment[unknown])} is unknown: it lacks {needed}."
                    raise _refusal(market, row, cause)
                grown = amounts * overnight_growth(market, self._currency, days, since)
                found[row, places] = sum_by(owner[legs], grown, len(places))
        return found


def _refusal(market: MarketView, row: int, cause: str) -> InputError:
    return InputError(f"On {to_date(market.today)}{', in the mirrored history' * bool(row)}, {cause}")
