"""The factors regressed on swap rates, which gives a matrix for any curve (Erkan III.2.4)."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
from sklearn.linear_model import LinearRegression

from pricing_engine.columns import Floats
from pricing_engine.errors import InputError
from pricing_engine.formats.markets.standard import COLUMNS, VOLATILITIES
from pricing_engine.formats.markets.volatility_rows import read_volatility
from pricing_engine.models.vanilla import Black
from pricing_engine.outlooks.choices import USUAL_FACTORS, Denoising, Method, ModelChoices
from pricing_engine.outlooks.factors import Factors, predicted_scores, reduce
from pricing_engine.outlooks.history import MatrixHistory, some_of
from pricing_engine.outlooks.matrices import Unit
from pricing_engine.tables import Table, texts

_DATES_A_COEFFICIENT = 4
# A shape of the curve that never moved by this much is rounding, and a slope on it would be noise.
_LEAST_MOVE = 0.5e-4
_NOTICEABLE = 5e-4
# Far outside: past the history's range by this share of it, or this many times as unusual as any of its curves.
_PAST_RANGE, _PAST_SHAPE = 0.25, 2.0
_WEAK_FIT = 0.5
_SHORT_SPAN = dt.timedelta(180)


def fewest_dates(history: MatrixHistory, factors: int) -> int:
    return _DATES_A_COEFFICIENT * (1 + max(len(history.tenors), factors))


def factors_of(history: MatrixHistory, method: Method, count: int | None) -> Factors:
    points = len(history.cells)
    if count and count > points:
        raise InputError(f"The matrix has {points} points, too few for {count} factors. Choose fewer.")
    count = count or min(USUAL_FACTORS, points)
    if len(history.dates) < (needed := fewest_dates(history, count)):
        raise InputError(
            f"The history is too short: {count} factors on {len(history.tenors)} rates need at least {needed} dates, "
            f"and {len(history.dates)} are used. Add dates, or choose fewer factors or rates."
        )
    return reduce(history.volatilities, method, count)


class VolatilityModel:
    def __init__(self, history: MatrixHistory, factors: Factors, denoising: Denoising) -> None:
        self.history, self.factors = history, factors
        scores = predicted_scores(factors) if denoising == "kalman" else factors.scores
        rates = history.rates[-len(scores) :]
        self._centre = rates.mean(axis=0)
        _, sizes, shapes = np.linalg.svd((rates - self._centre) / np.sqrt(len(rates)), full_matrices=False)
        self._shapes, self._sizes = shapes[sizes > _LEAST_MOVE], sizes[sizes > _LEAST_MOVE]
        if not len(self._shapes):
            raise InputError(
                f"The {history.index.name} swap rates do not move from {history.dates[0]} to {history.dates[-1]}, "
                "so those dates cannot show how volatilities follow them."
            )
        self.slopes: Floats = np.zeros((len(self._centre), scores.shape[1]))
        """By rate and factor."""
        self.intercepts: Floats = scores.mean(axis=0)
        if scores.shape[1]:
            fit = LinearRegression().fit(self._coordinates(rates), scores)
            self.slopes = (self._shapes.T / self._sizes) @ fit.coef_.T
            self.intercepts = fit.intercept_ - self._centre @ self.slopes

    @classmethod
    def fit(cls, history: MatrixHistory, choices: ModelChoices) -> "VolatilityModel":
        return cls(history, factors_of(history, choices.method, choices.factors), choices.denoising)

    def _coordinates(self, rates: Floats) -> Floats:
        """In standard deviations of the history's independent moves."""
        coordinates: Floats = (rates - self._centre) @ self._shapes.T / self._sizes
        return coordinates

    def project(self, rates: Floats) -> Floats:
        """The matrix of one curve, or of each row of them."""
        return self.factors.mean + (self.intercepts + rates @ self.slopes) @ self.factors.loadings

    @property
    def misses(self) -> Floats:
        """By date and point: the quote less what its date's rates give."""
        return self.history.volatilities - self.project(self.history.rates)

    @property
    def explained(self) -> float:
        """The share of the matrix's variance that the rates account for. All of it, if it never moved."""
        if not len(self.factors.loadings):
            return 1.0
        return float(1 - np.square(self.misses).mean() / self.history.volatilities.var(axis=0).mean())

    def notes(self) -> Iterator[str]:
        dates = self.history.dates
        yield from self.history.notes
        if dates[-1] - dates[0] < _SHORT_SPAN:
            yield f"The history is short: it covers only {(dates[-1] - dates[0]).days} days, {dates[0]} to {dates[-1]}."
        if not len(self.factors.loadings):
            yield "The volatilities never change in the history, so every curve gives the same matrix."
        if not self.factors.has_converged:
            yield "The search for the most likely factors stopped before it converged. Compare with the method pca."
        if self.explained < _WEAK_FIT:
            share = f"{100 * max(self.explained, 0):.0f} %"
            yield f"The swap rates explain only {share} of the volatilities' variance: the projection is a weak guide."

    def doubts(self, rates: Floats, name: str) -> Iterator[str]:
        """Where a curve is unlike any that the regression has seen."""
        past, tenors = self.history.rates, self.history.tenors
        low, high = past.min(axis=0), past.max(axis=0)
        beyond = np.maximum(rates - high, low - rates) > np.maximum(_PAST_RANGE * (high - low), _NOTICEABLE)
        outside = [
            f"{tenors[at]} is {100 * rates[at]:.2f} % against {100 * low[at]:.2f} to {100 * high[at]:.2f} %"
            for at in np.flatnonzero(beyond).tolist()
        ]
        distance = np.linalg.norm(self._coordinates(rates))
        furthest = np.linalg.norm(self._coordinates(past), axis=1).max()
        if outside:
            yield f"{name} is far outside the history, so its volatilities are extrapolated: {some_of(outside)}."
        elif distance > _PAST_SHAPE * furthest:
            yield (
                f"{name} has a shape far outside the history, so its volatilities are extrapolated: it lies "
                f"{distance:.1f} standard deviations from the average curve, and no date more than {furthest:.1f}."
            )
        unseen = rates - self._centre - (self._coordinates(rates) * self._sizes) @ self._shapes
        if np.abs(unseen).max() > _NOTICEABLE:
            yield (
                f"{name} has a shape outside the history, whose {len(rates)} rates always kept in step. A difference "
                f"of up to {10_000 * np.abs(unseen).max():.0f} bp from its nearest shape has no effect on volatilities."
            )

    def quotes(self, matrix: Floats, date: dt.date, name: str) -> Table:
        """As vols.csv. Raises InputError for a matrix that no market could quote."""
        history, unit = self.history, Unit.of(self.history.model)
        shown = np.round(matrix * unit.scale, 6)
        points = list(zip(history.cells, shown.tolist(), strict=True))
        if low := [f"{cell} ({quote:.2f} {unit.name})" for cell, quote in points if quote <= 0]:
            raise InputError(
                f"{name} has a negative or zero projected volatility at {some_of(low)}. "
                "Choose rates nearer to the history's, or a history that covers them."
            )
        shift = history.model.shift if isinstance(history.model, Black) else None
        shared = {
            "date": str(date),
            "index": history.index.name,
            "instrument": "SWAPTION",
            "model": "normal" if shift is None else "shifted_black" if shift else "black",
            "shift": f"{100 * shift:g}%" if shift else "",
            "strike": "ATM",
            "unit": unit.name,
        }
        rows = [shared | {"expiry": expiry, "tenor": tenor} for expiry, tenor in history.spellings]
        for row, (cell, quote) in zip(rows, points, strict=True):
            try:
                read_volatility(row | {"quote": f"{quote:f}"}, date, name)
            except ValueError:
                fact = f"{quote:.2f} {unit.name} at {cell}"
                raise InputError(f"{name} has a projected volatility of {fact}, which no market quotes.") from None
        return Table(
            {key: shown if key == "quote" else texts([row[key] for row in rows]) for key in COLUMNS[VOLATILITIES]}
        )
