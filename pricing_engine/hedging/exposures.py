"""A book's values, and its deltas to the par rates of each curve by maturity."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Flags, Floats, encode, flags, floats, ints, sum_by
from pricing_engine.errors import InputError
from pricing_engine.instruments.balances import CashFlowSchedule, Holding
from pricing_engine.instruments.bonds import Bond
from pricing_engine.instruments.callables import CallableBond
from pricing_engine.instruments.trades import InvalidTrade, Trade
from pricing_engine.market.quotes import Instrument
from pricing_engine.market.view import MarketView
from pricing_engine.results import FAILED
from pricing_engine.scenarios.maturities import quote_years
from pricing_engine.tables import Table, stack, texts
from pricing_engine.valuation.books import Valuer
from pricing_engine.valuation.priced import Wanted

_NAMED = 3


class Exposure(NamedTuple):
    """The tables of several parts of a book may be stacked."""

    values: Table
    deltas: Table
    """By index and years, for the assets and for the liabilities."""

    @property
    def failed(self) -> Flags:
        failed: Flags = self.values["status"] == FAILED
        return failed

    def total(self, *, liabilities: bool) -> float:
        return math.fsum(self.values["npv"][(self.values["is_liability"] == liabilities) & ~self.failed])

    def funding_ratio(self) -> float:
        """Derivatives count with the assets, whatever their sign. Raises InputError."""
        refuse_failures(self.values, "A funding ratio needs every trade's value.")
        owed = -self.total(liabilities=True)
        if owed <= 0:
            raise InputError(
                "A funding ratio needs liabilities, and this book owes nothing. Book them as cash flows that the "
                "client pays, or name the trades that are liabilities."
            )
        return self.total(liabilities=False) / owed


def refuse_failures(values: Table, why: str) -> None:
    if len(failed := np.flatnonzero(values["status"] == FAILED)):
        causes = " ".join(f"{values['deal_id'][row]}: {values['message'][row]}" for row in failed[:_NAMED])
        raise InputError(f"{why} {causes}" + f" In all, {len(failed):,} failed." * (len(failed) > _NAMED))


def check_liabilities(named: Collection[str], deal_ids: Iterable[str]) -> None:
    if unknown := sorted({*named} - {*deal_ids}):
        raise InputError(f"The liability '{unknown[0]:.60}' is not the deal ID of a trade in this book.")


def _is_owed(trade: Trade | InvalidTrade) -> bool:
    """Cash flows that the client pays, bonds that it has issued, and holdings of a negative value."""
    match trade.product if isinstance(trade, Trade) else None:
        case CashFlowSchedule(direction="pay"):
            return True
        case Bond() | CallableBond() as bond:
            return bond.carriers[0].direction == "pay"
        case Holding() as holding:
            return holding.stated_value < 0
    return False


def par_rate_deltas(deltas: Table, market: MarketView) -> Table:
    """A basis is one par rate less another, so its delta counts for the first and against the second."""
    quotes = {(q.name, q.instrument, q.start, q.tenor): q for own in market.quoted.values() for q in own.quotes}
    codes, keys = encode(
        zip(*(deltas[name].tolist() for name in ("name", "instrument", "start", "tenor")), strict=True)
    )
    used = [quotes[key] for key in keys]
    years = floats(quote_years(quote, market.today) for quote in used)[codes]
    own = np.flatnonzero(flags(not quote.instrument.is_cross_currency for quote in used)[codes])
    against = np.flatnonzero(flags(quote.instrument is Instrument.BASIS for quote in used)[codes])
    rows = np.append(own, against)
    names = np.append(deltas["name"][own], texts([quote.versus for quote in used])[codes[against]])
    delta = np.append(deltas["delta"][own], -deltas["delta"][against])
    return Table({"deal_id": deltas["deal_id"][rows], "name": names, "years": years[rows], "delta": delta})


def exposure(valuer: Valuer, liabilities: Collection[str] = ()) -> Exposure:
    """`liabilities` are deal IDs. With none named, they are what the client owes outside its derivatives."""
    values, deltas = [], []
    owed = frozenset(liabilities or (trade.deal_id for trade in valuer.trades if _is_owed(trade)))
    for block in valuer.blocks(Wanted(deltas=True, par_rates=False)):
        columns = {name: block.values[name] for name in ("deal_id", "status", "currency", "npv")}
        is_liability = flags(map(owed.__contains__, block.values["deal_id"]))
        values.append(Table(columns | {"is_liability": is_liability, "message": block.values["message"]}))
        with valuer.additions.applied():
            deltas.append(_summed(par_rate_deltas(block.deltas, valuer.calibrator.view), owed))
    return Exposure(stack(values), stack(deltas))


def _summed(deltas: Table, liabilities: frozenset[str]) -> Table:
    codes, keys = encode(zip(deltas["name"].tolist(), deltas["years"].tolist(), strict=True))
    side = ints(map(liabilities.__contains__, deltas["deal_id"]))
    sums: Floats = sum_by(2 * codes + side, deltas["delta"], 2 * len(keys))
    places = {"name": texts([name for name, _ in keys]), "years": floats(years for _, years in keys)}
    return Table(places | {"assets": sums[::2], "liabilities": sums[1::2]})
