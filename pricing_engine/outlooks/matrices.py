"""What one date's market says of an index: its at-the-money swaption volatilities, and its par swap rates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.calibration.volatility.conversion import check_distinct
from pricing_engine.calibration.volatility.cubes import Cube
from pricing_engine.columns import Floats, encode, floats
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.days import to_date
from pricing_engine.dates.tenors import Tenor, parse_tenor
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.quotes import Instrument
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.quotes import AT_THE_MONEY, SurfaceName, VolatilityQuote
from pricing_engine.models.vanilla import Black, Model
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.par_rates import ParRates, quoted_discount_curve, standard_swap

_GRACE_DAYS = 31


def _spelt(tenor: Tenor) -> str:
    if tenor.days:
        return f"{tenor.days}D" if tenor.days % 7 else f"{tenor.days // 7}W"
    return f"{tenor.months}M" if tenor.months % 12 else f"{tenor.months // 12}Y"


class Cell(NamedTuple):
    """A point of the matrix, however its quotes spell it."""

    expiry: Tenor
    tenor: Tenor

    @classmethod
    def of(cls, quote: VolatilityQuote) -> "Cell":
        return cls(parse_tenor(quote.expiry), parse_tenor(quote.tenor))

    @property
    def years(self) -> tuple[float, float]:
        return self.expiry.months / 12 + self.expiry.days / 365, self.tenor.months / 12

    def __str__(self) -> str:
        return f"{_spelt(self.expiry)} into {_spelt(self.tenor)}"


class Unit(NamedTuple):
    """In which a model's volatilities are quoted."""

    name: str
    scale: float

    @classmethod
    def of(cls, model: Model) -> "Unit":
        return cls("percent", 100.0) if isinstance(model, Black) else cls("bp", 10_000.0)


def cube_name(index: Index) -> SurfaceName:
    return SurfaceName(index.name, "swaption")


def cube_of(market: Calibrator, index: Index, model: Model) -> Cube:
    with np.errstate(all="ignore"):
        cube = market.surfaces.calibrate(cube_name(index), model)
    assert isinstance(cube, Cube)
    return cube


def at_the_money(market: Calibrator, index: Index, model: Model) -> dict[Cell, float]:
    """Quotes of another model are converted by price, and a cube with none at the money is read off its smiles."""
    quoted = market.surfaces.quoted[str(cube_name(index))]
    quotes = [quote for quote in quoted.quotes if quote.strike == AT_THE_MONEY]
    if quotes and not quoted.faults and all(quote.model == model for quote in quotes):
        codes, cells = encode(map(Cell.of, quotes))
        if len(cells) < len(quotes):
            check_distinct(quotes, codes)
        return {cell: quote.value for cell, quote in zip(cells, quotes, strict=True)}
    cube = cube_of(market, index, model)
    cell_of = dict(zip(cube.node.tolist(), map(Cell.of, quoted.quotes), strict=True))
    nodes = np.unique(cube.node[[quote.strike == AT_THE_MONEY for quote in quoted.quotes]])
    pairs = zip((nodes if quotes else cube.smile_nodes).tolist(), cube.at_the_money[1].values.tolist(), strict=True)
    found = {cell_of[node]: value for node, value in pairs if np.isfinite(value)}
    if not found:
        raise PricingError(Reason.MODEL, f"None of the {cube_name(index)} can be restated as {model.label}.")
    return found


def for_quotes(market: MarketView) -> MarketView:
    """Quoted instruments know no fixing, and no fallback."""
    choices = {"valuation_date_flows": "include", "ceased_indices": "as_quoted"}
    return replace(market, forecasts_all=True, parameters=market.parameters.model_copy(update=choices))


class SwapRates:
    """The par rates of an index's standard swaps of one day, on any curves of that day."""

    def __init__(self, market: MarketView, index: Index, tenors: Sequence[str]) -> None:
        self._index, self._tenors = index, tenors
        swaps = [standard_swap(index, parse_tenor(tenor), market.today) for tenor in tenors]
        self._rates = ParRates(swaps, market.today, for_quotes(market).parameters)

    def on(self, market: MarketView) -> Floats:
        discount = quoted_discount_curve(market, self._index)
        for name in (self._index.name, discount):
            market.curve(name)
        return self._rates.on(Pricing.of(for_quotes(market)), discount).rates

    def check_reach(self, market: MarketView) -> None:
        """A rate past the curve's last quote would be the extrapolation's, and not the market's."""
        reach = min(day for _, day in market.curve(self._index.name).horizons)
        for tenor, day in zip(self._tenors, self._rates.last_days.tolist(), strict=True):
            if day > reach + _GRACE_DAYS:
                fact = f"The {self._index.name} curve ends on {to_date(reach)}, and has no {tenor} swap rate."
                raise PricingError(Reason.BEYOND_CURVE, f"{fact} Choose shorter tenors, or add quotes.")


def swap_rates(market: MarketView, index: Index, tenors: Sequence[str]) -> Floats:
    """As quoted, which needs no curve, or else as the curve implies them."""
    quoted = market.quoted.get(index.name)
    swaps = [
        (parse_tenor(quote.tenor), quote.value)
        for quote in (quoted.quotes if quoted and not quoted.faults else ())
        if quote.instrument in (Instrument.SWAP, Instrument.OIS) and not quote.start and quote.tenor[:1].isdigit()
    ]
    stated, lengths = dict(swaps), list(map(parse_tenor, tenors))
    if len(stated) == len(swaps) and all(length in stated for length in lengths):
        return floats(map(stated.__getitem__, lengths))
    rates = SwapRates(market, index, tenors)
    rates.check_reach(market)
    return rates.on(market)
