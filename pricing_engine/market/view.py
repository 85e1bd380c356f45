"""The market of one valuation date, as pricers see it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints
from pricing_engine.conventions.indices import Index, indices_of
from pricing_engine.dates.days import to_date
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.bond_prices import BondPrices
from pricing_engine.market.data import Quoted
from pricing_engine.market.fixings import Fixings
from pricing_engine.market.quotes import Quote
from pricing_engine.market.sources import Source
from pricing_engine.market.volatility.quotes import SurfaceName
from pricing_engine.market.volatility.surfaces import Surface
from pricing_engine.parameters import Parameters


@dataclass(frozen=True)
class MarketView:
    today: int
    parameters: Parameters
    quoted: Mapping[str, Quoted[Quote]]
    fixings: Fixings
    curve: Callable[[str], Source]
    surface: Callable[[SurfaceName], Surface]
    """Curves and volatilities by name, built when they are first asked for. Both raise PricingError."""
    days_later: int = 0
    """For theta: pricers read every curve as it will stand this many days on, if it keeps its shape."""
    forecasts_all: bool = False
    """For quotes: on a weekend, a swap from spot has a first fixing that lies in the past."""
    bond_prices: BondPrices = field(default_factory=BondPrices)

    def overnight_index(self, currency: str) -> Index:
        """The newer of the currency's overnight indices that the market quotes."""
        candidates = [index for index in indices_of(currency) if index.is_overnight]
        return self._first_quoted(candidates, f"overnight curve for {currency}")

    def term_index(self, currency: str, tenor: str | None = None) -> Index:
        """The currency's quoted index of a tenor or, with none given, of its standard tenor if that is quoted."""
        candidates = [index for index in indices_of(currency) if index.tenor and tenor in (None, index.tenor)]
        candidates.sort(key=lambda index: (not index.is_standard_tenor, index.tenor != "3M"))
        return self._first_quoted(candidates, f"{tenor or 'term-rate'} curve for {currency}")

    def _first_quoted(self, candidates: list[Index], wanted: str) -> Index:
        for index in candidates:
            if index.name in self.quoted:
                return index
        advice = f"Add quotes for {candidates[0].name}." if candidates else "No such index is known."
        raise PricingError(Reason.MISSING_CURVE, f"The market of {to_date(self.today)} has no {wanted}. {advice}")

    def known(self, days: Ints, published: Floats) -> Flags:
        """Which fixings are history: all before today, and today's if it is there. Later ones are never read."""
        if self.forecasts_all:
            return np.zeros(len(days), np.bool_)
        use_today = self.parameters.valuation_date_fixing == "use"
        known: Flags = (days < self.today) | ((days == self.today) & ~np.isnan(published) & use_today)
        return known
