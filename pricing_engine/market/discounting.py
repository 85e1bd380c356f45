"""The curve that discounts a flow, which follows from the trade's collateral."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.errors import PricingError
from pricing_engine.instruments.trades import UNCOLLATERALISED
from pricing_engine.market.fx import FxRates
from pricing_engine.market.sources import Gradient, Product, Source, SpreadDiscount
from pricing_engine.market.view import MarketView


class DiscountTerms(NamedTuple):
    """All that a trade says about its discounting."""

    currencies: tuple[str, ...]
    discount_tenor: str = "OIS"
    collateral_currency: str | None = None
    collateral_spread: float | None = None
    interpolates_forwards: bool = False


class Discounting(NamedTuple):
    curve: Source
    label: str


def discounting(market: MarketView, fx: FxRates, currency: str, terms: DiscountTerms) -> Discounting:
    """A flow in X, funded on a curve of currency C, is discounted by that curve times the growth of X against C."""
    parameters = market.parameters
    spread = terms.collateral_spread or 0.0
    if terms.collateral_currency == UNCOLLATERALISED:
        spread += parameters.funding_spread
    names, notes = _funding_curves(market, terms)
    options = [
        Product([(market.curve(name), 1), (fx.growth(currency, name[:3], interpolate=terms.interpolates_forwards), 1)])
        for name in names
    ]
    curve = options[0] if len(options) == 1 else Cheapest(options, market.today)
    label = names[0] if len(names) == 1 else f"cheapest of {', '.join(names)}"
    if any(name[:3] != currency for name in names):
        label += f", swapped into {currency}"
    if spread:
        label += f" {10_000 * spread:+g} bp"
    return Discounting(Product([(curve, 1), (SpreadDiscount(spread, market.today), 1)], notes), label)


def _funding_curves(market: MarketView, terms: DiscountTerms) -> tuple[list[str], list[str]]:
    """The names of the curves that collateral earns, or that fund the trade; and any note."""
    parameters = market.parameters
    unsecured = terms.collateral_currency == UNCOLLATERALISED
    stated = terms.collateral_currency.split("+") if terms.collateral_currency and not unsecured else []
    order = [*parameters.collateral_order.split("+"), *sorted(terms.currencies)]
    candidates = stated or sorted(terms.currencies, key=order.index)

    notes: list[str] = []
    if parameters.discounting != "OIS":
        if terms.discount_tenor != "OIS":
            return [_first_term_curve(market, candidates, terms.discount_tenor)], notes
        if parameters.discounting == "term" or (unsecured and parameters.funding_curve == "term"):
            with suppress(PricingError):
                return [_first_term_curve(market, candidates, None)], notes
            notes.append(f"The market has no term-rate curve for {' or '.join(candidates)}: overnight rates discount.")
    return [market.overnight_index(currency).name for currency in stated or candidates[:1]], notes


def _first_term_curve(market: MarketView, currencies: Iterable[str], tenor: str | None) -> str:
    errors = []
    for currency in currencies:
        try:
            return market.term_index(currency, tenor).name
        except PricingError as error:
            errors.append(error)
    raise errors[0]


class Cheapest(Source):
    """Each day earns the highest of the collaterals' forward rates. The option to switch has no time value here."""

    def __init__(self, options: Sequence[Source], today: int) -> None:
        self._options, self._today = options, today
        self._inherit(options)

    def _daily(self, days: Ints) -> tuple[Ints, Floats]:
        every_day = np.arange(self._today, max(days.max(initial=0), self._today + 1) + 1)
        return every_day, np.diff([option.log_value(every_day) for option in self._options])

    def log_value(self, days: Ints) -> Floats:
        _, steps = self._daily(days)
        return np.append(0.0, np.cumsum(steps.min(axis=0)))[np.maximum(days - self._today, 0)]

    def gradient(self, days: Ints, /) -> Gradient:
        every_day, steps = self._daily(days)
        chosen = steps.argmin(axis=0)
        total: Gradient = {}
        for number, option in enumerate(self._options):
            for name, matrix in option.gradient(every_day).items():
                daily = np.diff(matrix, axis=0, prepend=matrix[:1])
                daily[1:][chosen != number] = 0
                total[name] = total.get(name, 0.0) + np.cumsum(daily, axis=0)[days - self._today]
        return total
