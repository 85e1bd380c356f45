"""What every pricer returns: cash flows in columns, and the way back from their amounts to the market."""

from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from enum import IntEnum
from typing import Any, NamedTuple, Protocol, Self

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints, Texts, ints
from pricing_engine.dates.days import NO_DAY
from pricing_engine.market.discounting import DiscountTerms
from pricing_engine.market.fx import FxRates
from pricing_engine.market.view import MarketView
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.findings import Findings
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.tables import texts


class FlowKind(IntEnum):
    COUPON = 0
    NOTIONAL = 1
    BULLET = 2
    SETTLEMENT = 3
    OPTION = 4
    PREMIUM = 5


class Fixing(IntEnum):
    """How much of a flow's rate is history."""

    NONE = 0
    FIXED = 1
    PARTLY_FIXED = 2
    FORECAST = 3


@dataclass
class Flows:
    """One row a flow. Amounts are party_1's, in the leg's currency: received is positive."""

    leg: Ints
    kind: Ints
    payment: Ints
    amount: Floats
    accrued: Floats = field(metadata={"absent": 0.0})
    start: Ints = field(metadata={"absent": NO_DAY})
    end: Ints = field(metadata={"absent": NO_DAY})
    notional: Floats = field(metadata={"absent": np.nan})
    year_fraction: Floats = field(metadata={"absent": np.nan})
    rate: Floats = field(metadata={"absent": np.nan})
    margin: Floats = field(metadata={"absent": np.nan})
    """The stated part of the rate."""
    volatility: Floats = field(metadata={"absent": np.nan})
    index_rate: Floats = field(metadata={"absent": np.nan})
    fixing: Ints = field(metadata={"absent": Fixing.NONE.value})
    fixing_day: Ints = field(metadata={"absent": NO_DAY})
    first_fixing_day: Ints = field(metadata={"absent": NO_DAY})
    fx_rate: Floats = field(metadata={"absent": np.nan})
    fx_fixing_day: Ints = field(metadata={"absent": NO_DAY})

    @classmethod
    def of(cls, kind: FlowKind, leg: Ints, payment: Ints, amount: Floats, **columns: Any) -> Self:
        absent = {
            each.name: np.full(len(leg), each.metadata["absent"])
            for each in fields(cls)
            if each.metadata and each.name not in columns
        }
        return cls(leg, np.full(len(leg), kind.value), payment, amount, **columns, **absent)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        parts = [part for part in parts if len(part.leg)] or parts[:1]
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))


class LegLine(NamedTuple):
    """A line of a trade's valuation: flows in one currency."""

    trade: int
    kind: str
    direction: str
    currency: str


class LegLines(Sequence[LegLine]):
    """The same in columns."""

    def __init__(self, trade: Ints, kind: Texts, direction: Texts, currency: Texts) -> None:
        self.trade, self.kind, self.direction, self.currency = trade, kind, direction, currency

    @classmethod
    def of(cls, lines: Sequence[LegLine]) -> "LegLines":
        if isinstance(lines, LegLines):
            return lines
        trade, *words = list(zip(*lines, strict=True)) or [()] * len(LegLine._fields)
        return cls(ints(trade), *map(texts, words))

    def __len__(self) -> int:
        return len(self.trade)

    def __iter__(self) -> Iterator[LegLine]:
        return map(LegLine, self.trade.tolist(), self.kind, self.direction, self.currency)

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return list(self)[place]
        return LegLine(int(self.trade[place]), self.kind[place], self.direction[place], self.currency[place])


PullBack = Callable[[Floats, Sensitivities], None]
"""Given the derivative of a value to each row's result, records its derivatives to what the rows read."""


class Detail(NamedTuple):
    """A figure that explains some legs, such as a par rate; NaN for the others."""

    key: str
    by_leg: Floats


class Projection(NamedTuple):
    flows: Flows
    pull_back: PullBack
    details: Callable[[Floats, Floats | None], list[Detail]]
    """From each flow's discount factor, and for par rates the value of each leg's trade in the leg's currency."""
    spread_factors: Floats | None = None
    """Multiply the flows' discount factors, as a bond's spread does. `pull_back` records their derivatives."""
    stated_values: Floats | None = None
    """By leg: a value that comes from no flow."""


@dataclass(frozen=True)
class Pricing:
    """The market in which flows are projected, and the place for what goes wrong."""

    market: MarketView
    fx: FxRates
    findings: Findings
    terms: Sequence[DiscountTerms]
    """By trade."""
    held: dict[Hashable, Any]
    """What the valuation itself found: where each group of options stood on its surface, and bonds' spreads."""
    is_scenario: bool = False
    """Whether what the valuation itself implied, such as a bond's spread, is taken from `held`."""
    keeps_volatilities: bool = False
    """Whether options keep the volatilities in `held`, as for gamma, or read those of this market."""

    @classmethod
    def of(cls, market: MarketView, terms: Sequence[DiscountTerms] = ()) -> Self:
        return cls(market, FxRates(market), Findings(market), terms, {})

    def moved_to(self, market: MarketView, *, keeps_volatilities: bool = True) -> "Pricing":
        """Another market of the same date."""
        held = self.held if keeps_volatilities else dict(self.held)
        return Pricing(market, FxRates(market), Findings(market), self.terms, held, True, keeps_volatilities)

    def counts(self, payment: Ints) -> Flags:
        """Which flows are still to be paid, and so part of the value."""
        return payment >= self.market.today + (self.market.parameters.valuation_date_flows == "exclude")


class Pricer(Protocol):
    """Holds the dated schedules of many trades of one product. These outlive a change of market."""

    @property
    def legs(self) -> Sequence[LegLine]: ...

    def project(self, pricing: Pricing) -> Projection: ...


PricerType = Callable[[Sequence[Any], int, Parameters], Pricer]
