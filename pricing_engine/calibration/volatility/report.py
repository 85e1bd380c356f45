"""Every volatility surface of a market date, for a person to inspect: its quotes against the fits."""

import datetime as dt
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.calibration.volatility.builder import SurfaceBuilder, quoted_model
from pricing_engine.calibration.volatility.caplets import Caplets
from pricing_engine.calibration.volatility.cubes import Cube
from pricing_engine.columns import Floats
from pricing_engine.errors import PricingError
from pricing_engine.market.data import Market
from pricing_engine.market.volatility.quotes import AT_THE_MONEY, Family, SurfaceName
from pricing_engine.market.volatility.surfaces import Points, SabrSurface
from pricing_engine.models.vanilla import Black, Model, convert
from pricing_engine.parameters import Parameters
from pricing_engine.tables import python_values

_CHART_POINTS = 33
_DENSITY_POINTS = 200


@dataclass(frozen=True)
class SabrFit:
    rho: float
    nu: float
    root_mean_square_error: float | None
    largest_error: float | None
    negative_density_below: float | None
    """The highest strike under the forward at which the density is negative, if there is one."""
    line: list[float | None]


@dataclass(frozen=True)
class SmileReport:
    """Volatilities are of the quotes' own kind. For caps they are those of the stripped caplets."""

    label: str
    forward: float
    strikes: list[float]
    quoted: list[float]
    line_strikes: list[float]
    interpolated: list[float | None]
    sabr: SabrFit | None = None


@dataclass(frozen=True)
class SurfaceReport:
    name: str
    family: Family
    quote_count: int
    error: str = ""
    notes: list[str] = field(default_factory=list)
    model: str = ""
    is_lognormal: bool = False
    rows: list[tuple[str, float]] = field(default_factory=list)
    """Each expiry as it is quoted, and in years."""
    columns: list[tuple[str, list[float | None]]] = field(default_factory=list)
    """At-the-money volatilities by tenor, or caplet volatilities by strike: a value for each row."""
    largest_miss: float | None = None
    """By how much the stripped caplets miss a quoted cap's price, in basis points of notional."""
    smiles: list[SmileReport] = field(default_factory=list)


def report_surfaces(market: Market, date: dt.date, parameters: Parameters) -> list[SurfaceReport]:
    builder, reports = Calibrator(market, date, parameters).surfaces, []
    indices = dict.fromkeys(name.partition(" ")[0] for name in builder.quoted)
    for name in (SurfaceName(index, family) for index in indices for family in get_args(Family)):
        if quoted := builder.quoted.get(str(name)):
            report = SurfaceReport(str(name), name.family, len(quoted.quotes))
            try:
                with np.errstate(all="ignore"):
                    reports.append(_completed(report, name, builder, parameters))
            except PricingError as error:
                reports.append(replace(report, error=str(error)))
    return reports


def _completed(
    report: SurfaceReport, name: SurfaceName, builder: SurfaceBuilder, parameters: Parameters
) -> SurfaceReport:
    quotes = builder.quoted[str(name)].quotes
    built = builder.calibrate(name, quoted_model(quotes) if quotes else None)
    model, smiles, notes = built.surface.model, _smiles(built), []
    if smiles:
        try:
            sabr = builder.calibrate(name, Black(parameters.volatility_shift)).with_sabr()
            smiles = _with_sabr(smiles, built.smile_points(), sabr, model)
        except PricingError as error:
            notes.append(str(error))
    rows, columns = _at_the_money_table(built) if isinstance(built, Cube) else _caplet_table(built)
    miss = 10_000 * float(np.abs(built.misses).max()) if isinstance(built, Caplets) else None
    described = replace(report, notes=notes, model=model.label, is_lognormal=isinstance(model, Black))
    return replace(described, rows=rows, columns=list(columns.items()), largest_miss=miss, smiles=smiles)


_Table = tuple[list[tuple[str, float]], dict[str, list[float | None]]]


def _at_the_money_table(cube: Cube) -> _Table:
    quotes, nodes = cube.surface.quotes, cube.node.tolist()
    expiries = dict(sorted((float(cube.expiry[node]), quote.expiry) for quote, node in zip(quotes, nodes, strict=True)))
    tenors = dict(sorted((float(cube.tenor[node]), quote.tenor) for quote, node in zip(quotes, nodes, strict=True)))
    grid, values = cube.at_the_money
    years = np.array(list(expiries))
    columns = {
        label: python_values(grid.locate(years, np.full(len(years), tenor)).of(values.values))
        for tenor, label in tenors.items()
    }
    return [(label, expiry) for expiry, label in expiries.items()], columns


def _caplet_table(caplets: Caplets) -> _Table:
    caps, points = caplets.caps, caplets.smile_points()
    columns = {}
    for strike, label in sorted({quote.strike: quote.strike_text for quote in caps.quotes}.items()):
        strikes = strike.value + strike.is_relative * caps.at_the_money.values
        columns[label] = python_values(caplets.surface.volatility(points, strikes[:, None])[:, 0])
    return list(zip(caplets.smile_labels(), points.expiry.tolist(), strict=True)), columns


def _smiles(built: Cube | Caplets) -> list[SmileReport]:
    if built.surface.smiles is None:
        return []
    data, points, reports = built.market_smiles(), built.smile_points(), []
    has_centre = isinstance(built, Cube) and any(quote.strike == AT_THE_MONEY for quote in built.surface.quotes)
    for place, label in enumerate(built.smile_labels()):
        own, forward = data.smile == place, float(points.forward[place])
        pairs = list(zip(data.strike.values[own].tolist(), data.quoted.values[own].tolist(), strict=True))
        strikes, quoted = zip(
            *sorted(pairs + [(forward, float(data.at_the_money.values[place]))] * has_centre), strict=True
        )
        line = np.union1d(np.linspace(strikes[0], strikes[-1], _CHART_POINTS).round(10), np.round(strikes, 10))
        interpolated = built.surface.volatility(points.select(np.array([place])), line[None])[0]
        reports.append(
            SmileReport(label, forward, list(strikes), list(quoted), line.tolist(), python_values(interpolated))
        )
    return reports


def _with_sabr(smiles: list[SmileReport], points: Points, sabr: SabrSurface, model: Model) -> list[SmileReport]:
    def in_quoted_terms(strikes: list[list[float]]) -> list[Floats]:
        own = points.select(np.repeat(np.arange(len(strikes)), list(map(len, strikes))))
        flat = np.concatenate(strikes)
        fitted = convert(sabr.volatility(own, flat[:, None])[:, 0], own.time, own.forward, flat, sabr.model, model)
        return np.split(np.where(sabr.model.admits(flat), fitted, np.nan), np.cumsum(list(map(len, strikes)))[:-1])

    lines = in_quoted_terms([smile.line_strikes for smile in smiles])
    at_quotes = in_quoted_terms([smile.strikes for smile in smiles])
    low_strikes = (
        np.linspace(0.002, 1, _DENSITY_POINTS) * (points.forward[:, None] + sabr.model.shift) - sabr.model.shift
    )
    negative_below = np.where(sabr.has_negative_density(points, low_strikes), low_strikes, -np.inf).max(axis=1)
    nodes = sabr.nodes.grid.locate(points.expiry, points.tenor)
    rho, nu, fitted = nodes.of(sabr.nodes.rho.values), nodes.of(sabr.nodes.nu.values), []
    for place, smile in enumerate(smiles):
        errors = np.abs(at_quotes[place] - smile.quoted)
        errors = errors[np.isfinite(errors)]
        if not len(errors):
            fitted.append(smile)
            continue
        below = float(negative_below[place]) if np.isfinite(negative_below[place]) else None
        sizes = float(np.sqrt(np.mean(errors**2))), float(errors.max())
        fitted.append(
            replace(
                smile, sabr=SabrFit(float(rho[place]), float(nu[place]), *sizes, below, python_values(lines[place]))
            )
        )
    return fitted
