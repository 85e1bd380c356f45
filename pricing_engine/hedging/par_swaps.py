"""The swaps that hedge: those that the market quotes, from spot and at their par rates."""

from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.days import to_day
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.hedging.exposures import par_rate_deltas, refuse_failures
from pricing_engine.instruments.products import Swap
from pricing_engine.instruments.trades import Collateral, Trade
from pricing_engine.pricers.par_rates import standard_swap
from pricing_engine.results import Valuation, join
from pricing_engine.tables import Table
from pricing_engine.valuation.books import Valuer
from pricing_engine.valuation.priced import Wanted

UNIT = 1e8
"""The notional on which a swap is valued, large enough that no delta is lost as rounding."""
_RATE_DIGITS = 12


class ParSwap(NamedTuple):
    index_name: str
    tenor: str
    rate: float = 0.0

    @property
    def label(self) -> str:
        return f"{self.index_name} {self.tenor}"

    def product(self, notional: float, today: int) -> Swap:
        """A positive notional receives the fixed rate."""
        floating, fixed = standard_swap(INDICES[self.index_name], parse_tenor(self.tenor), today)
        sides = ("receive", "pay") if notional > 0 else ("pay", "receive")
        size: dict[str, Any] = {"notional": abs(notional)}
        legs = (
            type(fixed)(**fixed.model_dump(exclude_unset=True) | size | {"direction": sides[0], "rate": self.rate}),
            type(floating)(**floating.model_dump(exclude_unset=True) | size | {"direction": sides[1]}),
        )
        return Swap(legs=legs)

    def unit_trade(self, today: int, collateral: Collateral) -> Trade:
        trade = Trade(deal_id=self.label, party_1="Client", party_2="Bank", product=self.product(UNIT, today))
        return trade.under(collateral)


class ParSwaps(NamedTuple):
    swaps: list[ParSwap]
    deltas: Table
    """Of each, by its label, on a notional of UNIT."""
    notes: dict[str, str]


def value_beside(valuer: Valuer, trades: Sequence[Trade], wanted: Wanted) -> Valuation:
    """Other trades, on the curves that the valuer has built."""
    own = copy(valuer)
    own.trades = trades
    return join(list(own.blocks(wanted)))


def par_swaps(wanted: Sequence[ParSwap], valuer: Valuer, collateral: Collateral) -> ParSwaps:
    """On the valuer's market and in its currency. Raises InputError."""
    today = to_day(valuer.date)

    def valued(swaps: Sequence[ParSwap], figures: Wanted) -> Valuation:
        valuation = value_beside(valuer, [swap.unit_trade(today, collateral) for swap in swaps], figures)
        refuse_failures(valuation.values, "A swap of the hedge cannot be valued.")
        return valuation

    rates = {row["deal_id"]: row["value"] for row in valued(wanted, Wanted()).details if row["key"] == "par_rate"}
    swaps = [swap._replace(rate=round(rates[swap.label], _RATE_DIGITS)) for swap in wanted]
    at_par = valued(swaps, Wanted(deltas=True, par_rates=False))
    notes = {row["deal_id"]: row["message"] for row in at_par.values if row["message"]}
    return ParSwaps(swaps, par_rate_deltas(at_par.deltas, valuer.calibrator.view), notes)
