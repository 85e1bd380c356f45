"""One market quote, and the curve that it belongs to."""

import datetime as dt
from dataclasses import dataclass, field
from enum import StrEnum

from pricing_engine.conventions.currencies import Pair, parse_pair

BASIS_POINT = 1e-4


class Instrument(StrEnum):
    DEPOSIT = "DEPOSIT"
    FRA = "FRA"
    FUTURE = "FUTURE"
    OIS = "OIS"
    SWAP = "SWAP"
    BASIS = "BASIS"
    ZERO = "ZERO"
    DISCOUNT_FACTOR = "DISCOUNT_FACTOR"
    FX_SPOT = "FX_SPOT"
    FX_FORWARD = "FX_FORWARD"
    XCCY_BASIS = "XCCY_BASIS"
    XCCY_BASIS_RESETTING = "XCCY_BASIS_RESETTING"

    @property
    def is_cross_currency(self) -> bool:
        return self.startswith(("FX_", "XCCY_"))

    @property
    def is_outright_rate(self) -> bool:
        """Whether the quote is a level of interest rates, and so counts in dv01."""
        return not self.is_cross_currency and self is not Instrument.BASIS


def spot_name(pair: Pair) -> str:
    return f"{pair.conventional} spot"


def curve_name(name: str, instrument: str) -> str:
    """A pair has one curve and one spot rate, whichever way round its quotes are written."""
    pair = parse_pair(name)
    if pair is None:
        return name
    return spot_name(pair) if instrument == Instrument.FX_SPOT else str(pair.conventional)


@dataclass(frozen=True)
class Quote:
    date: dt.date
    name: str
    instrument: Instrument
    versus: str
    start: str
    tenor: str
    value: float
    """A rate as a decimal; a price, a discount factor or a number of pips as written."""
    unit: str
    origin: str = field(compare=False)
    """The file and line, for messages."""

    @property
    def curve(self) -> str:
        return curve_name(self.name, self.instrument)

    @property
    def pair(self) -> Pair:
        return Pair(self.name[:3], self.name[-3:])

    @property
    def label(self) -> str:
        return " ".join(filter(None, (self.instrument, self.start, self.tenor)))

    def __str__(self) -> str:
        return f"{self.name} {self.label} ({self.origin})"
