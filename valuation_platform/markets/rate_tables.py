"""A snapshot's swap rates and bond prices, as tables."""

from collections.abc import Iterator, Sequence
from typing import Any

from pricing_engine.calibration.swap_rates import FORWARD_YEARS
from pricing_engine.formats.markets.quote_rows import instrument_name
from pricing_engine.formats.markets.standard import QUOTES
from pricing_engine.market.bond_prices import BOND
from valuation_platform.markets.curves import Curve
from valuation_platform.markets.models import Snapshot
from valuation_platform.markets.snapshots import rows_of
from valuation_platform.web.schedules import Column, Schedule, Style

_COLUMNS = [
    Column("Years", Style.WHOLE),
    Column("Maturity", Style.DATE),
    Column("Par rate", Style.PERCENT),
    Column("Discount factor", Style.NUMBER),
    Column("Zero rate", Style.PERCENT),
    *(Column(f"Forward {years}Y swap", Style.PERCENT) for years in FORWARD_YEARS),
]


def _rows(curve: Curve) -> Iterator[list[Any]]:
    for line in curve["swap_rates"]:
        spot = (line[name] for name in ("years", "maturity", "par_rate", "discount_factor", "zero_rate"))
        yield [*spot, *line["forward_rates"]]


def swap_rate_tables(curves: Sequence[Curve]) -> list[Schedule]:
    return [Schedule(curve["name"], _COLUMNS, _rows(curve)) for curve in curves if curve["swap_rates"]]


def all_swap_rates(curves: Sequence[Curve]) -> Schedule:
    rows = ([curve["name"], *row] for curve in curves for row in _rows(curve))
    return Schedule("Swap rates", [Column("Index"), *_COLUMNS], rows)


def bond_price_table(snapshot: Snapshot) -> Schedule:
    """As they were read, so a faulty row shows too."""
    rows = [row for row in rows_of(snapshot)[QUOTES] if instrument_name(row["instrument"]) == BOND]
    columns = [Column("Identifier"), Column("Clean price, per 100", Style.NUMBER)]
    return Schedule("Bond prices", columns, sorted((row["name"], row["quote"]) for row in rows))
