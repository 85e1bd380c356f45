"""A market moved to one that never was, of the same date and with the same fixings."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.calibration.volatility.builder import SurfaceBuilder
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.data import Quoted
from pricing_engine.market.sources import Product, Source
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.quotes import VolatilityQuote


def unmovable(message: str) -> PricingError:
    """For what a move cannot say. It counts as a bad quote, the one reason that no pricer works around."""
    return PricingError(Reason.BAD_QUOTE, message)


class Move(ABC):
    """First the quotes move and the curves are built again, then the curves move, and last the volatilities."""

    name: str

    def requoted(self, calibrator: Calibrator) -> Calibrator:
        return calibrator

    @abstractmethod
    def factor(self, name: str, market: MarketView) -> Source:
        """What multiplies one curve or spot rate of the market. Raises PricingError."""

    def volatilities(self, quotes: Sequence[VolatilityQuote]) -> Sequence[float] | None:
        """The moved quotes of one surface, or None if they stay. Raises PricingError."""
        return None


class MovedMarket:
    """Each curve moves when it is first read, so a gap in the move fails only the trades that it touches."""

    def __init__(self, calibrator: Calibrator, move: Move) -> None:
        self._calibrator, self._move = move.requoted(calibrator), move
        self._curves: dict[str, Source] = {}
        self.notes: list[str] = []
        """What there is to say about the move of the curves that were read."""
        self.view = replace(self._calibrator.view, curve=self._curve, surface=lambda name: self._surfaces.surface(name))  # noqa: PLW0108 - built when first needed

    def _curve(self, name: str) -> Source:
        if name not in self._curves:
            market = self._calibrator.view
            unmoved, factor = market.curve(name), self._move.factor(name, market)
            self._curves[name] = Product([(unmoved, 1), (factor, 1)])
            self._curves[name].notes = unmoved.notes
            self.notes += [note for note in factor.notes if note not in self.notes]
        return self._curves[name]

    @cached_property
    def _surfaces(self) -> SurfaceBuilder:
        surfaces = self._calibrator.surfaces
        return surfaces.moved(self._curve, {name: self._moved(quoted) for name, quoted in surfaces.quoted.items()})

    def _moved(self, quoted: Quoted[VolatilityQuote]) -> Quoted[VolatilityQuote]:
        try:
            values = None if quoted.faults else self._move.volatilities(quoted.quotes)
        except PricingError as error:
            return replace(quoted, faults=[str(error)])
        if values is None:
            return quoted
        quotes = [replace(quote, value=value) for quote, value in zip(quoted.quotes, values, strict=True)]
        faults = [f"The scenario takes {quote} to zero or below." for quote in quotes if quote.value <= 0]
        return replace(quoted, quotes=quotes, faults=faults[:1])
