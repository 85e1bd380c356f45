"""An index's at-the-money swaption matrix and swap rates, date by date. A gap is named, and never filled."""

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.calibration.volatility.builder import quoted_model
from pricing_engine.columns import Floats
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.errors import InputError, PricingError
from pricing_engine.market.volatility.quotes import AT_THE_MONEY
from pricing_engine.models.vanilla import Model
from pricing_engine.outlooks.choices import FEWEST_DATES
from pricing_engine.outlooks.matrices import Cell, at_the_money, cube_name, swap_rates

_NAMED = 4
# A slip stands out from the dates on both sides by this many usual steps, and by more than a quiet market's noise.
_SPIKE_STEPS, _RATE_SPIKE, _VOLATILITY_SPIKE = 10, 0.005, 0.25


def some_of(items: Sequence[object]) -> str:
    more = len(items) - _NAMED
    return ", ".join(map(str, items[:_NAMED])) + f" and {more:,} more" * (more > 0)


@dataclass(frozen=True)
class MatrixHistory:
    """A row a date, oldest first."""

    index: Index
    model: Model
    cells: Sequence[Cell]
    spellings: Sequence[tuple[str, str]]
    """Each cell's expiry and tenor, as the latest quote writes them."""
    tenors: Sequence[str]
    dates: Sequence[dt.date]
    volatilities: Floats
    rates: Floats
    notes: Sequence[str] = ()

    def between(self, first: int, end: int) -> "MatrixHistory":
        rows = slice(first, end)
        return replace(self, dates=self.dates[rows], volatilities=self.volatilities[rows], rates=self.rates[rows])


class _Day(NamedTuple):
    date: dt.date
    matrix: dict[Cell, float]
    rates: Floats


class _Reader:
    """Takes dates from the latest back. The latest decides the model."""

    def __init__(self, index: Index, tenors: Sequence[str]) -> None:
        self._index, self._tenors = index, tenors
        self.model: Model | None = None
        self.days: list[_Day] = []
        self.spellings: dict[Cell, tuple[str, str]] = {}
        self.others: set[str] = set()
        self.unquoted: list[dt.date] = []
        self.converted: list[dt.date] = []
        self.faults: dict[dt.date, str] = {}

    def add(self, market: Calibrator) -> None:
        date, quoted = to_date(market.view.today), market.surfaces.quoted.get(str(cube_name(self._index)))
        self.others.update(market.surfaces.quoted)
        if quoted is None or quoted.date != date:
            self.unquoted.append(date)
            return
        quotes = [quote for quote in quoted.quotes if quote.strike == AT_THE_MONEY] or quoted.quotes
        if quoted.faults:
            self.faults[date] = quoted.faults[0]
            return
        model = self.model or quoted_model(quotes)
        try:
            with np.errstate(all="ignore"):
                rates = swap_rates(market.view, self._index, self._tenors)
                matrix = at_the_money(market, self._index, model)
        except PricingError as error:
            self.faults[date] = str(error)
            return
        self.model = model
        self.days.append(_Day(date, matrix, rates))
        self.converted += [date] * any(quote.model != model for quote in quotes)
        if not matrix.keys() <= self.spellings.keys():
            self.spellings = {Cell.of(quote): (quote.expiry, quote.tenor) for quote in quotes} | self.spellings

    def notes(self, since: dt.date) -> Iterator[str]:
        if dates := sorted(date for date in self.unquoted if date >= since):
            yield f"Gaps in the history: no {cube_name(self._index)} on {some_of(dates)}."
        if dates := sorted(date for date in self.faults if date >= since):
            yield f"Gaps in the history: {some_of(dates)} cannot be used. {self.faults[dates[0]]}"
        if self.model and (dates := sorted(date for date in self.converted if date >= since)):
            yield f"The quotes of {some_of(dates)} are converted by price to the latest model, {self.model.label}."


def read_history(
    latest_first: Iterable[Calibrator], index: Index, tenors: Sequence[str], window: int | None = None
) -> MatrixHistory:
    """The latest `window` dates that have the whole matrix and every rate. Raises InputError if they are too few."""
    reader, markets = _Reader(index, tenors), iter(latest_first)
    for market in markets:
        reader.add(market)
        if len(reader.days) == window:
            break
    if reader.model is None:
        raise _nothing_usable(reader, index)
    counts = Counter(cell for day in reader.days for cell in day.matrix)
    common = {cell for cell, count in counts.items() if 2 * count > len(reader.days)}
    whole = [day for day in reader.days if common and common <= day.matrix.keys()]
    while window and len(whole) < window and (earlier := next(markets, None)):
        count = len(reader.days)
        reader.add(earlier)
        whole += [day for day in reader.days[count:] if common and common <= day.matrix.keys()]

    needed, cells = window or FEWEST_DATES, sorted(common, key=lambda cell: cell.years)
    since = whole[-1].date if len(whole) == window else dt.date.min
    notes = [*reader.notes(since), *_holes(reader.days, cells, sorted(counts.keys() - common))]
    if len(whole) < needed:
        wanted = f"the window asks for {window:,}" if window else f"a projection needs at least {needed}"
        fact = f"The history is too short: {len(whole):,} of its dates have the {cube_name(index)} and swap rates"
        raise InputError(" ".join([f"{fact}, and {wanted}.", *notes]))
    whole.reverse()
    history = MatrixHistory(
        index,
        reader.model,
        cells,
        [reader.spellings[cell] for cell in cells],
        tenors,
        [day.date for day in whole],
        np.array([[day.matrix[cell] for cell in cells] for day in whole]),
        np.array([day.rates for day in whole]),
    )
    return replace(history, notes=[*notes, *_pauses(history.dates), *_slips(history)])


def _nothing_usable(reader: _Reader, index: Index) -> InputError:
    if reader.faults:
        date = max(reader.faults)
        return InputError(f"No date of the history can be used. On {date}: {reader.faults[date]}")
    advice = f"It has {some_of(sorted(reader.others))}." if reader.others else "Add them to vols.csv, for each date."
    return InputError(f"The history has no {cube_name(index)} on a date that has quotes. {advice}")


def _holes(days: Sequence[_Day], cells: Sequence[Cell], rare: Sequence[Cell]) -> Iterator[str]:
    if rare:
        yield f"Gaps in the history: half its dates or more lack {some_of(rare)}. The matrix leaves them out."
    lacking = {day.date: lacks for day in days if (lacks := [cell for cell in cells if cell not in day.matrix])}
    if dates := sorted(lacking):
        example = f"{dates[0]} lacks {some_of(lacking[dates[0]])}"
        yield f"Gaps in the history: the matrix is incomplete on {some_of(dates)}, which are left out. {example}."


def _pauses(dates: Sequence[dt.date]) -> Iterator[str]:
    steps = np.diff(to_days(dates))
    # Holidays are no gap in a daily history, and a missing month is one in a monthly history.
    rows = np.flatnonzero(steps > 1.75 * np.median(steps) + 5).tolist()
    if spans := [f"{dates[row]} to {dates[row + 1]}" for row in rows]:
        yield f"Gaps in the history: it jumps from {some_of(spans)}."


def _slips(history: MatrixHistory) -> Iterator[str]:
    """Least squares gives one mistyped figure the weight of many dates."""
    series = (
        (history.rates, [f"{tenor} swap rate" for tenor in history.tenors], _RATE_SPIKE),
        (np.log(history.volatilities), [f"{cell} volatility" for cell in history.cells], _VOLATILITY_SPIKE),
    )
    for values, names, least in series:
        padded = np.pad(values, ((1, 1), (0, 0)), "reflect")
        spikes = np.abs(values - np.median([padded[:-2], values, padded[2:]], axis=0))
        usual = np.quantile(np.abs(np.diff(values, axis=0)), 0.8, axis=0)
        places = np.argwhere(spikes > np.maximum(_SPIKE_STEPS * usual, least)).tolist()
        if found := [f"the {names[column]} of {history.dates[row]}" for row, column in places]:
            yield f"Check {some_of(found)}: the dates on both sides are very different."
