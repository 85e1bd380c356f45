"""Exchange rates for any delivery date, between any two currencies that quoted pairs connect.

The pairs form a tree that grows from USD, or from EUR in a market without USD. A pair's curve discounts
its outer currency under collateral in the inner one, so the forward rate of the pair moves like that
curve over the inner currency's overnight curve.
"""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.conventions.currencies import CURRENCIES, Pair, parse_pair
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.fx_interpolation import InterpolatedForwards
from pricing_engine.market.quotes import Instrument, Quote, spot_name
from pricing_engine.market.sources import OnDay, Product, Source
from pricing_engine.market.view import MarketView

_HUBS = tuple(dict.fromkeys(("USD", "EUR", *CURRENCIES)))


class Link(NamedTuple):
    """A quoted pair. Its rates are prices of the outer currency in the inner one."""

    outer: str
    inner: str

    @property
    def pair(self) -> Pair:
        return Pair(self.outer, self.inner).conventional

    @property
    def spot_power(self) -> int:
        """1 if the conventional spot rate is the price of the outer currency, -1 if it is the inverse."""
        return 1 if self.pair.base == self.outer else -1


class FxRates:
    def __init__(self, market: MarketView) -> None:
        self._market = market
        self.links = _link_pairs(frozenset(market.quoted))
        """Each currency's pair towards the centre of the tree."""

    def link(self, pair: Pair) -> Link:
        for link in self.links.values():
            if link.pair == pair.conventional:
                return link
        if spot_name(pair) not in self._market.quoted:
            raise PricingError(Reason.MISSING_FX, f"{pair} has no spot rate. Add its FX_SPOT quote.")
        raise PricingError(Reason.MISSING_FX, f"{pair} is a cross of other quoted pairs, so its quotes are not used.")

    def spot_day(self, pair: Pair) -> int:
        return int(pair.spot(np.array([self._market.today]))[0])

    def delivery_day(self, quote: Quote) -> int:
        """When a quoted forward delivers: from spot, on both calendars, with month ends kept."""
        spot = np.array([self.spot_day(quote.pair)])
        return int(calendar(quote.pair.calendar).add_tenor(spot, parse_tenor(quote.tenor), keep_month_end=True)[0])

    def spot(self, currency: str, into: str) -> Source:
        return Product((self._spot(link), power) for link, power in self._path(currency, into))

    def forward(self, currency: str, into: str, *, interpolate: bool = False) -> Source:
        """The price of one currency in another, by delivery day."""
        carry = self._quoted_carry if interpolate else self._carry
        return Product((self._forward(link, carry(link)), power) for link, power in self._path(currency, into))

    def growth(self, currency: str, into: str, *, interpolate: bool = False) -> Source:
        """The forward rate over the rate for delivery today."""
        carry = self._quoted_carry if interpolate else self._carry
        return Product((carry(link), power) for link, power in self._path(currency, into))

    def today(self, currency: str, into: str) -> Source:
        """The rate for delivery on the valuation date: spot, carried back along the best curves there are."""
        path = self._path(currency, into)
        rate = Product((self._forward(link, self._carry_to_spot(link)), power) for link, power in path)
        return OnDay(rate, self._market.today)

    def published(self, currency: str, into: str, days: Ints) -> Floats:
        """Fixings of the pair either way round, or crossed through USD or EUR; NaN where there is none."""
        rates = self._published_directly(currency, into, days)
        for hub in _HUBS[:2]:
            crossed = self._published_directly(currency, hub, days) * self._published_directly(hub, into, days)
            rates = np.where(np.isnan(rates), crossed, rates)
        return rates

    def _published_directly(self, currency: str, into: str, days: Ints) -> Floats:
        rates = self._market.fixings.on(f"{currency}/{into}", days)
        return np.where(np.isnan(rates), 1 / self._market.fixings.on(f"{into}/{currency}", days), rates)

    def _inwards(self, currency: str) -> Iterator[Link]:
        while link := self.links.get(currency):
            yield link
            currency = link.inner

    def _path(self, currency: str, into: str) -> list[tuple[Link, int]]:
        up, down = list(self._inwards(currency)), list(self._inwards(into))
        if (up[-1].inner if up else currency) != (down[-1].inner if down else into):
            raise self._missing_pair(currency, into)
        return [(link, 1) for link in up if link not in down] + [(link, -1) for link in down if link not in up]

    def _missing_pair(self, currency: str, into: str) -> PricingError:
        wanted = Pair(currency, into).conventional
        if unknown := [code for code in wanted if code not in CURRENCIES]:
            advice = f"{unknown[0]} is not a known currency."
        else:
            linked = {code for link in self.links.values() for code in link}
            hub = next((code for code in _HUBS if code in linked), None)
            pairs = [Pair(code, hub).conventional for code in wanted if code not in linked] if hub else []
            advice = f"Add an FX_SPOT quote for {' and '.join(map(str, pairs or [wanted]))}."
        return PricingError(
            Reason.MISSING_FX, f"The market of {to_date(self._market.today)} has no {wanted} rate. {advice}"
        )

    def _spot(self, link: Link) -> Source:
        return Product([(self._market.curve(spot_name(link.pair)), link.spot_power)])

    def _forward(self, link: Link, carry: Source) -> Source:
        return Product([(self._spot(link), 1), (carry, 1), (OnDay(carry, self.spot_day(link.pair)), -1)])

    def _overnight(self, currency: str) -> Source:
        return self._market.curve(self._market.overnight_index(currency).name)

    def _carry(self, link: Link) -> Source:
        market, name = self._market, str(link.pair)
        if name in market.quoted:
            return Product([(market.curve(name), 1), (self._overnight(link.inner), -1)])
        if market.parameters.missing_fx_basis == "zero":
            return self._carry_without_basis(link)
        raise PricingError(
            Reason.MISSING_FX,
            f"The market of {to_date(market.today)} has a spot rate for {name} but no curve. Add its FX_FORWARD "
            "or XCCY_BASIS quotes, or set the parameter missing_fx_basis to zero.",
        )

    def _carry_without_basis(self, link: Link) -> Source:
        note = f"{link.pair} has no forward or basis quotes: its basis is taken as zero."
        return Product([(self._overnight(link.outer), 1), (self._overnight(link.inner), -1)], [note])

    def _carry_to_spot(self, link: Link) -> Source:
        """Two days' carry is too small to fail a trade for; a faulty quote still does."""
        try:
            return self._carry(link)
        except PricingError as error:
            if error.reason is Reason.BAD_QUOTE:
                raise
        with suppress(PricingError):
            return self._carry_without_basis(link)
        return Product([], [f"{link.pair} converts at spot: the market has no curves to carry it to today."])

    def _quoted_carry(self, link: Link) -> Source:
        carry, method = self._carry(link), self._market.parameters.fx_forward_method
        quoted = self._market.quoted.get(str(link.pair))
        forwards = [quote for quote in quoted.quotes if quote.instrument is Instrument.FX_FORWARD] if quoted else []
        if method == "curves":
            return carry
        if not forwards:
            return Product([(carry, 1)], [f"{link.pair} has no quoted forwards to interpolate: its curves are used."])
        days = np.unique([self._market.today, self.spot_day(link.pair), *map(self.delivery_day, forwards)])
        # Interpolate the rate the way round that it is quoted.
        power = 1 if forwards[0].pair.base == link.outer else -1
        return Product([(InterpolatedForwards(str(link.pair), Product([(carry, power)]), days, method), power)])


@lru_cache(maxsize=64)
def _link_pairs(quoted: frozenset[str]) -> Mapping[str, Link]:
    spots = [parse_pair(name.removesuffix(" spot")) for name in quoted if name.endswith(" spot")]
    pairs = {pair for pair in spots if pair}
    links: dict[str, Link] = {}
    reached: set[str] = set()
    for root in _HUBS:
        frontier = [] if root in reached else [root]
        reached.add(root)
        for inner in frontier:
            for outer in _HUBS:
                if outer not in reached and Pair(outer, inner).conventional in pairs:
                    links[outer] = Link(outer, inner)
                    reached.add(outer)
                    frontier.append(outer)
    return links
