"""Quotes that are par rates or par spreads of swaps, priced by the same pricer as trades."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pricing_engine.calibration.quote_models import QuoteModel, bad_quote
from pricing_engine.columns import Floats, floats, ints, sum_by
from pricing_engine.conventions.currencies import SPOT_LAG
from pricing_engine.conventions.indices import INDICES, Index
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import add_months, to_date
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import PricingError
from pricing_engine.instruments.legs import FixedLeg, FloatingLeg
from pricing_engine.instruments.standard_legs import cross_currency_terms, standard_fixed_leg, standard_floating_leg
from pricing_engine.market.fx import FxRates
from pricing_engine.market.quotes import Instrument, Quote
from pricing_engine.market.sources import Gradient
from pricing_engine.market.view import MarketView
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.swaps import LegPricer


class _Ratio(NamedTuple):
    """A floating leg's value over an annuity. A quote is the signed sum of one or two of these."""

    sign: float
    floating: FloatingLeg
    annuity: FixedLeg


_RatiosOf = Callable[[Quote], Iterator[_Ratio]]


class _ParQuotes(QuoteModel):
    def __init__(self, quotes: Sequence[Quote], market: MarketView, discount: str, ratios_of: _RatiosOf) -> None:
        super().__init__(quotes)
        self._discount = discount
        by_quote = [list(_checked(quote, ratios_of)) for quote in quotes]
        ratios = [ratio for own in by_quote for ratio in own]
        self._quote = ints(place for place, own in enumerate(by_quote) for _ in own)
        self._sign = floats(ratio.sign for ratio in ratios)
        legs = [leg for ratio in ratios for leg in (ratio.floating, ratio.annuity)]
        self._pricer = LegPricer(legs, market.today, market.parameters)
        self.needs = frozenset({discount, *(ratio.floating.index for ratio in ratios)})
        last_days = np.zeros(len(ratios), np.int64)
        np.maximum.at(last_days, self._pricer.periods.leg // 2, self._pricer.rates.last_days)
        self.node_days = last_days[np.searchsorted(self._quote, np.arange(len(quotes)))]

    def implied(self, market: MarketView) -> tuple[Floats, Gradient]:
        projection = self._pricer.project(Pricing.of(market))
        flows, curve, leg_count = projection.flows, market.curve(self._discount), 2 * len(self._sign)
        discount_factor = curve.value(flows.payment)
        floating, annuity = sum_by(flows.leg, flows.amount * discount_factor, leg_count).reshape(-1, 2).T
        ratios = self._sign * floating / annuity
        by_amount = np.column_stack([self._sign / annuity, -ratios / annuity]).ravel()[flows.leg] * discount_factor
        sensitivities = Sensitivities(leg_count)
        projection.pull_back(by_amount, sensitivities)
        sensitivities.add(curve, flows.leg, flows.payment, by_amount * flows.amount)
        to_quotes = (np.arange(len(self.quotes))[:, None] == np.repeat(self._quote, 2)).astype(np.float64)
        gradient = {name: to_quotes @ matrix for name, matrix in sensitivities.by_node().items()}
        return sum_by(self._quote, ratios, len(self.quotes)), gradient


def _checked(quote: Quote, ratios_of: _RatiosOf) -> Iterator[_Ratio]:
    try:
        yield from ratios_of(quote)
    except ValueError:
        raise bad_quote(quote, "describes a swap with no days; check its tenor") from None


def _unit_terms(start: int, tenor_text: str, *, month_ends: bool = False) -> dict[str, Any]:
    tenor = parse_tenor(tenor_text)
    month_ends &= tenor.months > 0
    end = add_months(np.array([start]), tenor.months, month_ends)[0] + tenor.days
    dates = {"start_date": to_date(start), "end_date": to_date(end), "end_of_month": month_ends}
    return {"direction": "receive", "notional": 1.0, **dates}


def _par_rate(index: Index, tenor: str, today: int, sign: float = 1.0) -> _Ratio:
    spot = index.spot(np.array([today]))
    month_ends = index.is_overnight and bool(calendar(index.value_calendar).ends_month(spot)[0])
    terms = _unit_terms(int(spot[0]), tenor, month_ends=month_ends)
    return _Ratio(sign, standard_floating_leg(index, **terms), standard_fixed_leg(index, rate=1.0, **terms))


class SwapQuotes(_ParQuotes):
    """OIS, swap and basis quotes, discounted on the currency's overnight curve."""

    def __init__(self, quotes: Sequence[Quote], market: MarketView) -> None:
        index = INDICES[quotes[0].name]

        def ratios_of(quote: Quote) -> Iterator[_Ratio]:
            yield _par_rate(index, quote.tenor, market.today)
            if quote.instrument is Instrument.BASIS:
                yield _par_rate(INDICES[quote.versus], quote.tenor, market.today, -1.0)

        try:
            discount = market.overnight_index(index.currency).name
        except PricingError:
            discount = index.name
            self.notes = (f"The market has no {index.currency} overnight curve: {index.name} discounts its own swaps.",)
        super().__init__(quotes, market, discount, ratios_of)


class CrossCurrencyQuotes(_ParQuotes):
    """The spread at which the outer currency's leg, with its notional exchanges, is worth zero on the pair's curve.

    The other leg earns the rate that discounts it, so each of its periods is worth zero by itself.
    That holds whether its notional is constant or resets, and both kinds of quote give one equation.
    """

    def __init__(self, quotes: Sequence[Quote], market: MarketView) -> None:
        link = FxRates(market).link(quotes[0].pair)
        outer, inner = market.overnight_index(link.outer), market.overnight_index(link.inner)
        usual = cross_currency_terms(outer, inner) | {"frequency": "3M"}
        spot = int(calendar(usual["calendar"]).shift(np.array([market.today]), SPOT_LAG)[0])

        def ratios_of(quote: Quote) -> Iterator[_Ratio]:
            terms = usual | _unit_terms(spot, quote.tenor)
            annuity = standard_fixed_leg(outer, rate=1.0, **terms | {"notional_exchange": "none"})
            yield _Ratio(-1.0, standard_floating_leg(outer, **terms), annuity)

        super().__init__(quotes, market, quotes[0].curve, ratios_of)
