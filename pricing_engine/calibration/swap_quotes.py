"""Quotes that are par rates or par spreads of swaps, priced by the same pricer as trades."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pricing_engine.calibration.quote_models import Implied, QuoteModel, bad_quote
from pricing_engine.columns import floats, ints
from pricing_engine.conventions.currencies import SPOT_LAG
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.instruments.standard_legs import cross_currency_terms, standard_fixed_leg, standard_floating_leg
from pricing_engine.market.fx import FxRates
from pricing_engine.market.quotes import Instrument, Quote
from pricing_engine.market.sources import Gradient
from pricing_engine.market.view import MarketView
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.par_rates import ParRates, UnitSwap, quoted_discount_curve, standard_swap, unit_terms

_SwapsOf = Callable[[Quote], Iterator[tuple[float, UnitSwap]]]
"""A quote is the signed sum of one or two par rates."""


class _ParQuotes(QuoteModel):
    def __init__(self, quotes: Sequence[Quote], market: MarketView, discount: str, swaps_of: _SwapsOf) -> None:
        super().__init__(quotes)
        self._discount = discount
        parts = [(place, *part) for place, quote in enumerate(quotes) for part in _checked(quote, swaps_of)]
        owner, swaps = ints(place for place, _, _ in parts), [swap for _, _, swap in parts]
        self._to_quotes = (np.arange(len(quotes))[:, None] == owner) * floats(sign for _, sign, _ in parts)
        self._rates = ParRates(swaps, market.today, market.parameters)
        self.needs = frozenset({discount, *(swap.floating.index for swap in swaps)})
        self.node_days = self._rates.last_days[np.searchsorted(owner, np.arange(len(quotes)))]

    def implied(self, market: MarketView) -> Implied:
        par = self._rates.on(Pricing.of(market), self._discount)

        def gradient() -> Gradient:
            return {name: self._to_quotes @ matrix for name, matrix in par.gradient(np.arange(len(par.rates))).items()}

        return self._to_quotes @ par.rates, gradient


def _checked(quote: Quote, swaps_of: _SwapsOf) -> Iterator[tuple[float, UnitSwap]]:
    try:
        yield from swaps_of(quote)
    except ValueError:
        raise bad_quote(quote, "describes a swap with no days; check its tenor") from None


class SwapQuotes(_ParQuotes):
    """OIS, swap and basis quotes, discounted on the currency's overnight curve."""

    def __init__(self, quotes: Sequence[Quote], market: MarketView) -> None:
        index = INDICES[quotes[0].name]

        def swaps_of(quote: Quote) -> Iterator[tuple[float, UnitSwap]]:
            yield 1.0, standard_swap(index, parse_tenor(quote.tenor), market.today)
            if quote.instrument is Instrument.BASIS:
                yield -1.0, standard_swap(INDICES[quote.versus], parse_tenor(quote.tenor), market.today)

        discount = quoted_discount_curve(market, index)
        if not INDICES[discount].is_overnight:
            self.notes = (f"The market has no {index.currency} overnight curve: {index.name} discounts its own swaps.",)
        super().__init__(quotes, market, discount, swaps_of)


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

        def swaps_of(quote: Quote) -> Iterator[tuple[float, UnitSwap]]:
            terms = usual | unit_terms(spot, parse_tenor(quote.tenor))
            annuity = standard_fixed_leg(outer, rate=1.0, **terms | {"notional_exchange": "none"})
            yield -1.0, UnitSwap(standard_floating_leg(outer, **terms), annuity)

        super().__init__(quotes, market, quotes[0].curve, swaps_of)
