"""The prices, yields and spreads of a run's bonds: their wording, and their table in reports."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from pricing_engine import AssetSwap, Bond, CallableBond, CashFlowSchedule
from pricing_engine.instruments.products import Product
from valuation_platform.valuations.models import Run
from valuation_platform.valuations.stored_tables import tables_of
from valuation_platform.web.formats import basis_points, figure, money, percent
from valuation_platform.web.schedules import Column, Schedule, Style

_price, _years = partial(figure, places=4), partial(figure, places=3)
BOND_DETAILS: dict[str, tuple[str, Callable[[float], str]]] = {
    "forward_price": ("Forward price, clean", _price),
    "forward_dirty_price": ("Forward price, with accrued interest", _price),
    "repo_rate": ("Repo rate to delivery", percent),
    "clean_price": ("Clean price, per 100", _price),
    "straight_price": ("Clean price without the right", _price),
    "dirty_price": ("Dirty price, per 100", _price),
    "accrued_interest": ("Accrued interest at settlement, per 100", _price),
    "outstanding": ("Notional outstanding", money),
    "price_gap": ("Our clean price less the third party's", _price),
    "yield": ("Yield", percent),
    "z_spread": ("Z-spread over the discount curve", basis_points),
    "swap_rate": ("Par swap rate to maturity", percent),
    "swap_spread": ("Yield less the par swap rate", basis_points),
    "asset_swap_margin": ("Par asset-swap margin today", basis_points),
    "funded_margin": ("That margin, after the bank's funding cost", basis_points),
    "discount_margin": ("Discount margin", basis_points),
    "duration": ("Macaulay duration, years", _years),
    "modified_duration": ("Modified duration", _years),
    "spread_duration": ("Spread duration", _years),
    "convexity": ("Convexity", _years),
}
_MAIN = {
    "clean_price": Column("Clean price", Style.NUMBER),
    "yield": Column("Yield", Style.PERCENT),
    "z_spread": Column("Z-spread, bp", Style.BASIS_POINTS),
    "asset_swap_margin": Column("Asset swap, bp", Style.BASIS_POINTS),
    "discount_margin": Column("Discount margin, bp", Style.BASIS_POINTS),
    "modified_duration": Column("Modified duration", Style.NUMBER),
    "forward_price": Column("Forward price", Style.NUMBER),
}
_ALL = _MAIN | {
    "outstanding": Column("Outstanding", Style.MONEY),
    "dirty_price": Column("Dirty price", Style.NUMBER),
    "price_gap": Column("Price gap", Style.NUMBER),
    "swap_spread": Column("Over the swap rate, bp", Style.BASIS_POINTS),
    "funded_margin": Column("After funding, bp", Style.BASIS_POINTS),
    "spread_duration": Column("Spread duration", Style.NUMBER),
    "convexity": Column("Convexity", Style.NUMBER),
    "repo_rate": Column("Repo rate", Style.PERCENT),
}


def bears_spread(product: Product, leg: int) -> bool:
    """Whether the leg's discount factors include a Z-spread."""
    if isinstance(product, CashFlowSchedule):
        return bool(product.z_spread)
    return isinstance(product, CallableBond) or (isinstance(product, Bond | AssetSwap) and leg <= len(product.legs))


def _rows(run: Run, columns: dict[str, Column]) -> Iterator[list[Any]]:
    scales = {key: 10_000 if column.style is Style.BASIS_POINTS else 1 for key, column in columns.items()}
    for table in tables_of(run, "details"):
        by_deal: dict[str, dict[str, float]] = defaultdict(dict)
        for deal, key, value in zip(table["deal_id"], table["key"], table["value"].tolist(), strict=True):
            if key in scales:
                by_deal[deal][key] = value * scales[key]
        yield from ([deal, *map(found.get, columns)] for deal, found in by_deal.items())


def bond_table(run: Run, *, in_full: bool) -> Schedule | None:
    """None for a run with no bond and no schedule of cash flows."""
    if not run.results.filter(product__iregex="bond|asset swap|cash-flow", status="ok").exists():
        return None
    columns = _ALL if in_full else _MAIN
    note = "Prices are per 100 of the notional outstanding. Those of an asset swap or a forward are its bond's."
    return Schedule("Bonds and cash-flow schedules", [Column("Deal ID"), *columns.values()], _rows(run, columns), note)
