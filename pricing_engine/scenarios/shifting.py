"""A stated scenario as a move of the market."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator, Requoted
from pricing_engine.calibration.curve_specs import CurveSpec
from pricing_engine.columns import Floats, Ints, flags, floats
from pricing_engine.conventions.currencies import Pair, parse_pair
from pricing_engine.errors import PricingError
from pricing_engine.market.curves import SpotRate
from pricing_engine.market.fx import FxRates
from pricing_engine.market.quotes import Instrument
from pricing_engine.market.sources import Product, Source
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.quotes import VolatilityQuote
from pricing_engine.models.vanilla import Black
from pricing_engine.scenarios.definitions import SHAPES, Scenario, Shift, ShiftKind
from pricing_engine.scenarios.maturities import quote_years, tenor_years
from pricing_engine.scenarios.moves import Move, unmovable

# The Basel standard's short shock fades, and its long shock builds, over this many years.
_DECAY = 4.0
_BASIS_QUOTES = (Instrument.BASIS, Instrument.XCCY_BASIS, Instrument.XCCY_BASIS_RESETTING)


class Profile:
    """The sum of some lines of shifts, by maturity. A line is straight between its tenors and flat outside them."""

    def __init__(self, lines: Sequence[Sequence[Shift]]) -> None:
        self.is_stated = bool(lines)
        self._parallel, self._short, self._long = (
            sum(each.size for line in lines for each in line if each.tenor == shape) for shape in ("", *SHAPES)
        )
        points = (
            sorted((tenor_years(each.tenor), each.size) for each in line if each.tenor not in ("", *SHAPES))
            for line in lines
        )
        self._points = [np.array(own).T for own in points if own]

    def __call__(self, years: Floats) -> Floats:
        total = np.full(len(years), self._parallel + self._long, np.float64)
        if self._short != self._long:
            total += (self._short - self._long) * np.exp(-years / _DECAY)
        for tenors, sizes in self._points:
            total += np.interp(years, tenors, sizes)
        return total


class Shifted(Move):
    def __init__(self, scenario: Scenario, currency: str) -> None:
        """An FX shift that names no currency moves every other one against `currency`."""
        self.name, self._lines, self._currency = scenario.name, scenario.lines(), currency
        self._kinds = {kind for kind, _, _ in self._lines}

    def _profile(self, targets: Collection[str], kind: ShiftKind, measure: str = "absolute") -> Profile:
        keys = ((kind, target, measure) for target in dict.fromkeys(targets))
        return Profile([self._lines[key] for key in keys if key in self._lines])

    def requoted(self, calibrator: Calibrator) -> Calibrator:
        if not self._kinds & {"quote", "basis"}:
            return calibrator
        return Requoted(calibrator, partial(self._quote_shifts, calibrator.view.today))

    def _quote_shifts(self, today: int, curve: CurveSpec) -> Floats:
        name, quotes, pair = curve.name, curve.quotes, parse_pair(curve.name)
        targets = ("", name, *pair, f"{pair.quote}/{pair.base}") if pair else ("", name, name[:3])
        years = floats(quote_years(quote, today) for quote in quotes)
        outright = self._profile(targets, "quote")(years) * curve.is_outright
        return outright + self._profile(targets, "basis")(years) * flags(
            quote.instrument in _BASIS_QUOTES for quote in quotes
        )

    def factor(self, name: str, market: MarketView) -> Source:
        if pair := parse_pair(name.removesuffix(" spot")):
            if name.endswith(" spot"):
                return SpotRate(name, self._spot_move(pair, market))
            return self._pair_shift(pair, market)
        return self._zero_shift(name, name[:3], market)

    def _pair_shift(self, pair: Pair, market: MarketView) -> Source:
        """A pair's curve discounts its outer currency. It follows that currency's overnight curve: the basis stays."""
        name, currency = str(pair), FxRates(market).link(pair).outer
        has_points = any(quote.instrument is Instrument.FX_FORWARD for quote in market.quoted[name].quotes)
        with suppress(PricingError):
            name = market.overnight_index(currency).name
        shift = self._zero_shift(name, currency, market)
        if has_points and "quote" in self._kinds:
            shift.notes = ("A shift of quotes leaves FX forward points as they are. Under a zero shift they follow.",)
        return shift

    def _zero_shift(self, name: str, currency: str, market: MarketView) -> Source:
        profile = partial(self._profile, ("", currency, name))
        absolute, relative = profile("zero"), profile("zero", "relative")
        if "listed_only" in self._kinds and not (absolute.is_stated or relative.is_stated):
            raise unmovable(f"The set has no shock for {currency}. Copy the set, and add rows for {currency}.")
        least, floor = profile("minimum_rise"), profile("floor")
        curve = market.curve(name) if relative.is_stated or least.is_stated or floor.is_stated else None
        if curve is None and not absolute.is_stated:
            return Product([])
        return _ZeroShift(market.today, curve, absolute, relative, least, floor)

    def _spot_move(self, pair: Pair, market: MarketView) -> float:
        """In logarithms."""

        def gain(target: str) -> float:
            return math.log1p(self._profile([target], "fx", "relative")(np.zeros(1))[0])

        links = FxRates(market).links.values()
        linked, quoted = {code for link in links for code in link}, {link.pair for link in links}
        for kind, target, _ in self._lines:
            named = parse_pair(target) if kind == "fx" else None
            if named and set(named) <= linked and named.conventional not in quoted:
                raise unmovable(
                    f"{named} is a cross of the market's quoted pairs. Shift one of its currencies instead."
                )
        base, quote = (gain(code) + gain("") * (code != self._currency) for code in pair)
        return base - quote + gain(str(pair)) - gain(f"{pair.quote}/{pair.base}")

    def volatilities(self, quotes: Sequence[VolatilityQuote]) -> Sequence[float] | None:
        index = quotes[0].index
        relative, normal, black = (
            self._profile(("", index[:3], index), "volatility", measure)
            for measure in ("relative", "absolute", "points")
        )
        if not (relative.is_stated or normal.is_stated or black.is_stated):
            return None
        is_black = [isinstance(quote.model, Black) for quote in quotes]
        for quote, own in zip(quotes, is_black, strict=True):
            if quote.model is None:
                raise unmovable(f"The quote {quote} is a premium, which a shift of volatility cannot move.")
            if (normal if own else black).is_stated and not (black if own else normal).is_stated:
                unit = "points" if own else "bp"
                raise unmovable(f"They are {quote.model.label} volatilities: give their shift in {unit}, or relative.")
        years = floats(tenor_years(quote.expiry) for quote in quotes)
        values = floats(quote.value for quote in quotes) * (1 + relative(years))
        moved: list[float] = (values + np.where(is_black, black(years), normal(years))).tolist()
        return moved


class _ZeroShift(Source):
    """Absolute shifts add to the continuous rate. Relative ones scale the annual rate, where it is positive."""

    def __init__(
        self, today: int, curve: Source | None, absolute: Profile, relative: Profile, least: Profile, floor: Profile
    ) -> None:
        self._today, self._curve = today, curve
        self._absolute, self._relative, self._least, self._floor = absolute, relative, least, floor

    def log_value(self, days: Ints) -> Floats:
        years = (days - self._today) / 365
        change = self._absolute(years)
        if self._curve is not None:
            rate = -self._curve.log_value(days) / np.where(years == 0, 1.0, years)
            annual = np.expm1(rate)
            rise = np.maximum(annual, 0.0) * self._relative(years)
            if self._least.is_stated:
                rise = np.maximum(rise, self._least(years))
            change += np.log1p(rise / (1 + annual))
            if self._floor.is_stated:
                # A rate that is under the floor already stays where it is.
                change = np.maximum(change, np.minimum(self._floor(years) - rate, 0.0))
        return -change * years
