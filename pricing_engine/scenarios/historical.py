"""The move between two past markets, applied to another (Erkan III.1).

Zero rates move by their change at each maturity, and exchange rates and volatilities in proportion.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Floats, Ints, encode, floats, sum_by
from pricing_engine.conventions.currencies import parse_pair
from pricing_engine.dates.days import to_date
from pricing_engine.errors import PricingError
from pricing_engine.market.curves import SpotRate
from pricing_engine.market.fx import FxRates
from pricing_engine.market.sources import Later, Product, Source
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.grids import ExpiryTenorGrid
from pricing_engine.market.volatility.quotes import AT_THE_MONEY, VolatilityQuote
from pricing_engine.scenarios.maturities import tenor_years
from pricing_engine.scenarios.moves import Move, unmovable
from pricing_engine.scenarios.svensson import SvenssonFit, fit_betas, fit_decays, loadings

_SHORTFALL_DAYS = 366
_FITTED_YEARS = np.array([1 / 12, 0.25, 0.5, 0.75, 1, 1.5, *range(2, 11), 12, 15, 20, 25, 30, 40, 50, 60])
_FEWEST_YEARS = 5


@contextmanager
def _from_history(name: str) -> Iterator[None]:
    try:
        yield
    except PricingError as error:
        raise unmovable(f"The history cannot give the move of {name}. {error}") from None


def _reach(curve: Source, market: MarketView) -> int:
    """In days."""
    return min(day for _, day in curve.horizons) - market.today


class HistoricalMove(Move):
    def __init__(self, earlier: Calibrator, later: Calibrator, *, moves_volatilities: bool = True) -> None:
        self._ends, self._moves_volatilities = (earlier, later), moves_volatilities
        self.dates = [to_date(end.view.today) for end in self._ends]
        self.name = " to ".join(map(str, self.dates))
        self.factors: dict[str, Source] = {}
        """Of the curves and spot rates that were read."""

    def factor(self, name: str, market: MarketView) -> Source:
        self.factors[name] = self._factor(name, market)
        return self.factors[name]

    def _factor(self, name: str, market: MarketView) -> Source:
        with _from_history(self.name):
            if name.endswith(" spot") and (pair := parse_pair(name.removesuffix(" spot"))):
                spots = [FxRates(end.view).spot(*pair) for end in self._ends]
                first, last = (float(spot.log_value(np.array([market.today]))[0]) for spot in spots)
                return SpotRate(name, last - first)
            change = self._change(name, market)
            change.horizons, change.notes = (), tuple(dict.fromkeys(self._doubts(name, market)))
            return change

    def _curves(self, name: str, market: MarketView) -> list[Source]:
        """Each as if it stood on this market's date."""
        pair = parse_pair(name)
        if pair and any(FxRates(end.view).link(pair) != FxRates(market).link(pair) for end in self._ends):
            raise unmovable(f"Its markets link {pair} to the other currencies in another way.")
        return [Later(end.view.curve(name), market.today - end.view.today) for end in self._ends]

    def _change(self, name: str, market: MarketView) -> Source:
        return Product(zip(self._curves(name, market), (-1, 1), strict=True))

    def _doubts(self, name: str, market: MarketView) -> Iterator[str]:
        for end in self._ends:
            curve = end.view.curve(name)
            yield from curve.notes
            if (reach := _reach(curve, end.view)) + _SHORTFALL_DAYS < _reach(market.curve(name), market):
                yield f"In the history, {name} ends at {reach / 365.25:.0f} years: its move beyond is extrapolated."

    def volatilities(self, quotes: Sequence[VolatilityQuote]) -> Sequence[float] | None:
        """A quote that the history has too moves as it did; any other as the level at its expiry and tenor did."""
        if not self._moves_volatilities:
            return None
        first, last = (self._past_volatilities(end, quotes) for end in self._ends)
        ratios = {key: last[key] / first[key] for key in first if key in last}
        if not ratios:
            raise unmovable(f"The markets of {self.name} have no quote of them in common.")
        levels = _levels(ratios, quotes)
        return [quote.value * ratios.get(_key(quote), level) for quote, level in zip(quotes, levels, strict=True)]

    def _past_volatilities(self, end: Calibrator, quotes: Sequence[VolatilityQuote]) -> dict["_Key", float]:
        date, quoted = to_date(end.view.today), end.surfaces.quoted.get(quotes[0].curve)
        advice = "Add them, or leave volatilities unmoved."
        if quoted is None:
            raise unmovable(f"The market of {date}, in the history, has none. {advice}")
        if quoted.faults:
            raise unmovable(quoted.faults[0])
        models = {quote.model for quote in (*quotes, *quoted.quotes)}
        if len(models) > 1 or None in models:
            raise unmovable(f"They move only if {date} and today quote volatilities, in one model. {advice}")
        return {_key(quote): quote.value for quote in quoted.quotes}


_Key = tuple[float, float, object]


def _key(quote: VolatilityQuote) -> _Key:
    is_swaption = quote.instrument == "SWAPTION"
    return tenor_years(quote.expiry), tenor_years(quote.tenor) if is_swaption else 0.0, quote.strike


def _levels(ratios: dict[_Key, float], quotes: Sequence[VolatilityQuote]) -> list[float]:
    """From the at-the-money quotes or, with none, from each expiry and tenor's average."""
    keys = sorted([key for key in ratios if key[2] == AT_THE_MONEY] or ratios, key=lambda key: key[:2])
    codes, nodes = encode(key[:2] for key in keys)
    means = sum_by(codes, floats(map(ratios.__getitem__, keys)), len(nodes)) / np.bincount(codes)
    expiry, tenor = np.array([_key(quote)[:2] for quote in quotes]).T
    grid = ExpiryTenorGrid(floats(node[0] for node in nodes), floats(node[1] for node in nodes), "linear")
    levels: list[float] = grid.locate(expiry, tenor).of(means).tolist()
    return levels


class SvenssonMove(HistoricalMove):
    """Each curve moves by the change of its fitted parameters.

    All of a currency's curves share their decays, on both dates: the fit then adds no move of the basis.
    """

    def __init__(self, earlier: Calibrator, later: Calibrator, *, moves_volatilities: bool = True) -> None:
        super().__init__(earlier, later, moves_volatilities=moves_volatilities)
        self.fits: dict[str, SvenssonFit] = {}
        """Of the curves that were read."""
        self._shapes: dict[str, tuple[Floats, Floats]] = {}

    def _zero_rates(self, name: str, market: MarketView, years: Floats) -> Floats:
        days = np.round(365 * years).astype(np.int64)
        return np.column_stack([-curve.log_value(market.today + days) / years for curve in self._curves(name, market)])

    def _shape(self, currency: str, market: MarketView, first_read: str) -> tuple[Floats, Floats]:
        """The maturities and the decays, from the currency's curve that reaches furthest on both dates."""
        if currency not in self._shapes:
            reaches = {}
            for name in [own for own in market.quoted if own.startswith(f"{currency}-")] or [first_read]:
                with suppress(PricingError):
                    reaches[name] = min(_reach(end.view.curve(name), end.view) for end in self._ends)
            longest = max(sorted(reaches), key=reaches.__getitem__, default=first_read)
            days = np.round(365 * _FITTED_YEARS)
            years = days[days <= reaches.get(longest, 0) + 7] / 365
            if years.max(initial=0) < _FEWEST_YEARS:
                raise unmovable(f"A Svensson fit needs {currency} curves of {_FEWEST_YEARS} years or more.")
            self._shapes[currency] = years, fit_decays(years, self._zero_rates(longest, market, years))
        return self._shapes[currency]

    def _change(self, name: str, market: MarketView) -> Source:
        self._curves(name, market)
        pair = parse_pair(name)
        years, decays = self._shape(FxRates(market).link(pair).outer if pair else name[:3], market, name)
        fit = self.fits[name] = fit_betas(years, self._zero_rates(name, market, years), decays)
        return _FittedChange(market.today, fit, float(years[-1]))


class _FittedChange(Source):
    """Past the last maturity that was fitted, the change of the zero rate stays level."""

    def __init__(self, today: int, fit: SvenssonFit, longest: float) -> None:
        self._today, self._fit, self._longest = today, fit, longest

    def log_value(self, days: Ints) -> Floats:
        years, (earlier, later) = (days - self._today) / 365, self._fit.betas.T
        change: Floats = loadings(np.minimum(years, self._longest), self._fit.decays) @ (later - earlier)
        return -change * years
