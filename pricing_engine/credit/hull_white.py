"""One currency's Hull-White model, and its calibration to at-the-money swaptions.

It is written as a linear Gauss-Markov model: a state with no drift, on which each bond has a loading.
"""

from collections.abc import Container, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import scipy

from pricing_engine.columns import Floats, Ints, ints, sum_by
from pricing_engine.conventions.indices import Index, indices_of
from pricing_engine.credit.exercise import Underlyings, implied_deviations
from pricing_engine.credit.flow_claims import LegClaims
from pricing_engine.credit.inputs import MAX_MEAN_REVERSION
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import add_months
from pricing_engine.dates.tenors import Tenor
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.quotes import SurfaceName
from pricing_engine.market.volatility.surfaces import Points
from pricing_engine.pricers.flows import LegLine, Pricing, Projection
from pricing_engine.pricers.par_rates import quoted_discount_curve, standard_swap

_EXPIRY_MONTHS = (1, 3, 6, *(12 * years for years in (1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30, 40, 50)))
_SHORTER_TENORS = (1, 2, 5, 10, 20, 30)
_MEAN_REVERSIONS = np.linspace(0.0, MAX_MEAN_REVERSION, 81)
_LOWEST_VOLATILITY = 0.0001
_POOR_FIT = 0.05


def _loadings(mean_reversion: float, years: Floats, horizon: float) -> Floats:
    """Counted from the horizon's, which keeps them exact however strong the mean reversion."""
    left = horizon - years
    loadings: Floats = -np.exp(-mean_reversion * years) * left * scipy.special.exprel(-mean_reversion * left)
    return loadings


def _unit_variances(mean_reversion: float, years: Floats) -> Floats:
    """What a volatility of one adds to the state's variance between one time and the next."""
    lengths = np.diff(years)
    added: Floats = (
        np.exp(2 * mean_reversion * years[:-1]) * lengths * scipy.special.exprel(2 * mean_reversion * lengths)
    )
    return added


@dataclass(frozen=True)
class HullWhite:
    today: int
    horizon: int
    mean_reversion: float
    ends: Ints
    volatilities: Floats
    """Of the short rate. Each holds up to its end, and the last for ever."""

    def loadings(self, days: Ints | Floats) -> Floats:
        """How far the log price of a bond of each maturity falls as the state rises."""
        return _loadings(self.mean_reversion, (days - self.today) / 365, (self.horizon - self.today) / 365)

    def daily_deviations(self, last: int) -> Floats:
        """Of the state's change over each day from today."""
        days = np.arange(self.today, last + 1)
        piece = np.minimum(np.searchsorted(self.ends, days[1:]), len(self.ends) - 1)
        return self.volatilities[piece] * np.sqrt(_unit_variances(self.mean_reversion, (days - self.today) / 365))


class FittedSwaption(NamedTuple):
    """With normal volatilities. The co-terminal ones set the model's volatility, and all of them its mean reversion."""

    expiry: str
    tenor: str
    is_coterminal: bool
    market_volatility: float
    model_volatility: float


class Fit(NamedTuple):
    model: HullWhite
    source: str
    swaptions: Sequence[FittedSwaption] = ()
    notes: Sequence[str] = ()


def stated(currency: str, volatility: float, mean_reversion: float | None, today: int, horizon: int) -> Fit:
    """With no mean reversion, every swaption has about this normal volatility."""
    model = HullWhite(today, horizon, mean_reversion or 0.0, np.array([horizon]), np.array([volatility]))
    return Fit(model, f"A stated volatility for {currency}")


def cube_index(surfaces: Container[str], currency: str, uses: Mapping[str, int]) -> Index | None:
    """Of the currency's indices that have swaption volatilities, the one that the trades use most."""
    quoted = [index for index in indices_of(currency) if str(SurfaceName(index.name, "swaption")) in surfaces]
    return max(quoted, key=lambda index: (uses.get(index.name, 0), index.is_standard_tenor), default=None)


class _Basket:
    """At-the-money payers: for each expiry, the swap that ends at about the horizon, and some shorter ones."""

    def __init__(self, index: Index, market: MarketView, horizon: int) -> None:
        today, self._horizon = market.today, (horizon - market.today) / 365
        all_days = calendar(index.calendar).adjust(
            add_months(np.full(len(_EXPIRY_MONTHS), today), ints(_EXPIRY_MONTHS))
        )
        self.expiry_days = all_days[: max(int((all_days < horizon).sum()), 1)]
        self.times = np.append(0.0, (self.expiry_days - today) / 365)
        longest = np.maximum(np.round((horizon - self.expiry_days) / 365.25), 1).astype(np.int64)
        nodes = [
            (expiry, years)
            for expiry, last in enumerate(longest.tolist())
            for years in sorted({last, *(tenor for tenor in _SHORTER_TENORS if tenor <= max(last, 2))})
        ]
        self.expiry, self.tenor = np.array(nodes).T
        self.is_coterminal = self.tenor == longest[self.expiry]
        self._years = self.times[1:][self.expiry]
        forward = self._decompose(index, market)

        name = SurfaceName(index.name, "swaption")
        surface, points = market.surface(name), Points(self._years, self.tenor.astype(float), self._years, forward)
        deviation = surface.volatility(points, forward[:, None])[:, 0] * np.sqrt(self._years)
        self.price: Floats = self._annuity * surface.model.price(forward, forward, deviation, np.ones(len(nodes)))
        if not (self.price > 0).all():
            raise PricingError(
                Reason.MODEL,
                f"The {name} give no at-the-money price under their model ({surface.label}). Use a shift or the normal "
                f"model, or state a rate volatility for {index.currency}.",
            )
        self.notes = list(surface.notes)
        if surface.extrapolates(points, forward[:, None])[self.is_coterminal].any():
            self.notes.append(f"The trades run past the expiries or tenors of the {name}, which are held flat there.")

    def _decompose(self, index: Index, market: MarketView) -> Floats:
        """Returns the forward rates."""
        market.curve(index.name)
        curve = market.curve(quoted_discount_curve(market, index))

        def unit_values(projection: Projection, lines: Sequence[LegLine]) -> Floats:
            return curve.value(projection.flows.payment)

        days, count = self.expiry_days[self.expiry].tolist(), len(self.expiry)
        swaps = [
            standard_swap(index, Tenor(12 * int(years), 0), day) for day, years in zip(days, self.tenor, strict=True)
        ]
        legs = [leg for swap in swaps for leg in swap]
        owed = LegClaims(legs, range(2 * count), Pricing.of(market), unit_values).owed()
        floating, self._annuity = sum_by(owed.trade, owed.value, 2 * count).reshape(-1, 2).T
        forward: Floats = floating / self._annuity
        self._swap, self._payments = owed.trade // 2, owed.payments
        self._values = owed.value * np.where(owed.trade % 2, -forward[self._swap], 1.0)
        maturities, self._maturity = np.unique(owed.payments.reads["maturity"], return_inverse=True)
        self._maturities = (maturities - market.today) / 365
        return forward

    def _relative_loadings(self, mean_reversion: float) -> Floats:
        payments = self._payments
        by_read = _loadings(mean_reversion, self._maturities, self._horizon)[self._maturity] * payments.reads["power"]
        at_expiry = _loadings(mean_reversion, self._years, self._horizon)
        return sum_by(payments.owner, by_read, len(payments)) - at_expiry[self._swap]

    def attainable(self, mean_reversion: float, variances: Floats) -> tuple[Floats, Floats]:
        """The short rate's volatilities, and the variances that they give: a variance cannot fall."""
        units = _unit_variances(mean_reversion, self.times)
        least = np.cumsum(units) * _LOWEST_VOLATILITY**2
        reached = least + np.maximum.accumulate(np.maximum(variances - least, 0.0))
        return np.sqrt(np.diff(reached, prepend=0.0) / units), reached

    def misfit(self, mean_reversion: float) -> float:
        """With each swap taken as linear in the state."""
        slope = sum_by(self._swap, self._values * self._relative_loadings(mean_reversion), len(self.expiry))
        wanted = 2 * np.pi * (self.price / slope) ** 2
        _, reached = self.attainable(mean_reversion, wanted[self.is_coterminal])
        return float(np.sum(np.log(reached[self.expiry] / wanted) ** 2))

    def underlyings(self, mean_reversion: float) -> Underlyings:
        return Underlyings(self._swap, self._values, self._relative_loadings(mean_reversion), np.ones(len(self.expiry)))

    def normal_volatilities(self, prices: Floats) -> Floats:
        volatilities: Floats = prices / self._annuity * np.sqrt(2 * np.pi / self._years)
        return volatilities


def calibrated(index: Index, market: MarketView, horizon: int, mean_reversion: float | None) -> Fit:
    basket = _Basket(index, market, horizon)
    if mean_reversion is None:
        mean_reversion = float(min(_MEAN_REVERSIONS, key=basket.misfit))
    swaps = basket.underlyings(mean_reversion)
    deviations = implied_deviations(swaps.price, basket.price / swaps.gross, np.ones(len(basket.price)))
    volatilities, variances = basket.attainable(mean_reversion, (deviations / swaps.reach)[basket.is_coterminal] ** 2)
    quoted = basket.normal_volatilities(basket.price)
    fitted = basket.normal_volatilities(swaps.price(np.sqrt(variances[basket.expiry]) * swaps.reach) * swaps.gross)

    name, notes = SurfaceName(index.name, "swaption"), basket.notes
    misses = np.abs(fitted / quoted - 1)
    if (worst := misses[basket.is_coterminal].max()) > _POOR_FIT:
        notes.append(f"Hull-White misses the co-terminal {name} by up to {100 * worst:.0f} % of their level.")
    elif (typical := np.sqrt(np.mean(misses**2))) > 2 * _POOR_FIT:
        notes.append(f"Hull-White misses the shorter {name} by about {100 * typical:.0f} % of their level.")
    expiries = [f"{months}M" if months < 12 else f"{months // 12}Y" for months in _EXPIRY_MONTHS]
    columns = basket.expiry, basket.tenor, basket.is_coterminal, quoted, fitted
    swaptions = [
        FittedSwaption(expiries[expiry], f"{tenor}Y", *rest)
        for expiry, tenor, *rest in zip(*(column.tolist() for column in columns), strict=True)
    ]
    model = HullWhite(market.today, horizon, mean_reversion, basket.expiry_days, volatilities)
    return Fit(model, str(name), swaptions, notes)
