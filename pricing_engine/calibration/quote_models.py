"""What a set of curves implies for each quote, and the derivatives of that to the curves."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence

import numpy as np

from pricing_engine.columns import Floats, Ints, floats
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.quotes import BASIS_POINT, Quote
from pricing_engine.market.sources import Gradient
from pricing_engine.market.view import MarketView

Implied = tuple[Floats, Callable[[], Gradient]]
"""Values, and their gradient on demand: curves that are only read, as in a scenario, need none at their last step."""


def bad_quote(quote: Quote, fault: str) -> PricingError:
    return PricingError(Reason.BAD_QUOTE, f"The quote {quote} {fault}.")


class QuoteModel(ABC):
    """Some quotes of one curve."""

    node_days: Ints
    """Where each quote puts its node: its last payment or the end of its last index period, whichever is later."""
    needs: frozenset[str] = frozenset()
    """The curves that the quotes are priced on, beside their own."""
    notes: tuple[str, ...] = ()

    def __init__(self, quotes: Sequence[Quote]) -> None:
        self.quotes = quotes
        self.targets = floats(quote.value for quote in quotes)
        self.bumps: Floats = np.full(len(quotes), BASIS_POINT)
        """The move of each target that a delta stands for."""

    @abstractmethod
    def implied(self, market: MarketView) -> Implied:
        """The value of each target on these curves, and its gradient."""
