"""One volatility quote, and the surface that it belongs to."""

import datetime as dt
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from pricing_engine.market.quotes import BASIS_POINT
from pricing_engine.models.vanilla import Black, Model

Family = Literal["swaption", "cap"]
VOLATILITY_POINT = 0.01


class SurfaceName(NamedTuple):
    index_name: str
    family: Family

    def __str__(self) -> str:
        return f"{self.index_name} {self.family} volatilities"


class Strike(NamedTuple):
    value: float
    is_relative: bool
    """Whether the value is a distance from the at-the-money rate."""


AT_THE_MONEY = Strike(0.0, True)


@dataclass(frozen=True)
class VolatilityQuote:
    date: dt.date
    index: str
    instrument: Literal["SWAPTION", "CAP", "FLOOR"]
    model: Model | None
    """None for a premium, which is a share of the notional."""
    expiry: str
    tenor: str
    strike_text: str
    strike: Strike
    value: float
    origin: str = field(compare=False)

    @property
    def curve(self) -> str:
        return str(SurfaceName(self.index, "swaption" if self.instrument == "SWAPTION" else "cap"))

    @property
    def step(self) -> float:
        """The move that a vega stands for. A premium's is that of its flat normal volatility."""
        return VOLATILITY_POINT if isinstance(self.model, Black) else BASIS_POINT

    def __str__(self) -> str:
        place = " ".join(filter(None, (self.index, self.instrument, self.expiry, self.tenor, self.strike_text)))
        return f"{place} ({self.origin})"
