"""Rolling back-tests of the projection (Erkan III.2.5).

On each start date the model is fitted to the dates up to it. It is then given the swap rates of a horizon later, and
its matrix is compared with that day's quotes. The rival forecast is that the quotes do not change.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints
from pricing_engine.dates.days import add_months, to_datetime64, to_days
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import InputError
from pricing_engine.outlooks.choices import FEWEST_DATES, NO_CHANGE, Denoising, Method
from pricing_engine.outlooks.history import MatrixHistory
from pricing_engine.outlooks.projection import VolatilityModel, factors_of, fewest_dates
from pricing_engine.progress import counted
from pricing_engine.tables import Table, texts

MOST_STARTS = 60
# How far a date of the history may lie from the horizon and still stand for it: a long weekend, or a share of it.
_GRACE_DAYS, _GRACE_SHARE = 4, 0.1


class Rolls(NamedTuple):
    """Rows of the history. Every variant is tried on the same ones, so that their errors compare."""

    starts: Ints
    ends: Ints


def usual_windows(history: MatrixHistory, factors: int) -> list[int]:
    """A quarter and a half of the history, if that is enough."""
    least = max(FEWEST_DATES, fewest_dates(history, factors))
    return sorted({max(len(history.dates) // share, least) for share in (4, 2)})


def rolls_of(history: MatrixHistory, horizon: str, longest_window: int) -> Rolls:
    days, (months, extra_days) = to_days(history.dates), parse_tenor(horizon)
    starts = np.arange(longest_window - 1, len(days))
    wanted = add_months(days[starts], months) + extra_days
    after = np.minimum(np.searchsorted(days, wanted), len(days) - 1)
    ends = np.where(wanted - days[after - 1] < days[after] - wanted, after - 1, after)
    grace = np.maximum(_GRACE_DAYS, _GRACE_SHARE * (wanted - days[starts]))
    is_within = wanted <= days[-1] + _GRACE_DAYS
    usable = np.flatnonzero((ends > starts) & (np.abs(days[ends] - wanted) <= grace) & is_within)
    if not len(usable):
        raise InputError(
            f"The history is too short for this back-test: it has {len(days):,} dates, {history.dates[0]} to "
            f"{history.dates[-1]}, and none lies {horizon} after the end of a window of {longest_window:,}. "
            "Choose shorter windows or another horizon, or add dates."
        )
    kept = usable[np.unique(np.linspace(0, len(usable) - 1, MOST_STARTS).round().astype(np.int64))]
    return Rolls(starts[kept], ends[kept])


def forecasts(
    history: MatrixHistory, rolls: Rolls, method: Method, factors: int, window: int, denoisings: Sequence[Denoising]
) -> dict[Denoising, Floats]:
    """By start and point. Of what follows a start, only the swap rates at its horizon are read."""
    found: dict[Denoising, list[Floats]] = {denoising: [] for denoising in denoisings}
    for start, end in counted(zip(rolls.starts.tolist(), rolls.ends.tolist(), strict=True), len(rolls.starts)):
        known = history.between(start + 1 - window, start + 1)
        reduced = factors_of(known, method, factors)
        for denoising, matrices in found.items():
            matrices.append(VolatilityModel(known, reduced, denoising).project(history.rates[end]))
    return {denoising: np.array(matrices) for denoising, matrices in found.items()}


def error_table(
    history: MatrixHistory,
    rolls: Rolls,
    forecast: Floats,
    method: str,
    factors: int = 0,
    window: int = 0,
    denoising: str = "none",
) -> Table:
    """By start: the root mean square and the mean, over the matrix, of the forecast less the quote."""
    misses, days, count = forecast - history.volatilities[rolls.ends], to_days(history.dates), len(forecast)
    return Table(
        {
            "method": texts([method] * count),
            "factors": np.full(count, factors),
            "window": np.full(count, window),
            "denoising": texts([denoising] * count),
            "start_date": to_datetime64(days[rolls.starts]),
            "end_date": to_datetime64(days[rolls.ends]),
            "error": np.sqrt(np.square(misses).mean(axis=1)),
            "bias": misses.mean(axis=1),
            "negative_points": (forecast <= 0).sum(axis=1),
        }
    )


def no_change(history: MatrixHistory, rolls: Rolls) -> Table:
    return error_table(history, rolls, history.volatilities[rolls.starts], NO_CHANGE)


def ranking(errors: Table) -> Table:
    """A row a variant, the best first. `errors` has each variant's starts together, and the rival among them."""
    rival = errors["error"][errors["method"] == NO_CHANGE]
    error, bias, negative = (errors[name].reshape(-1, len(rival)) for name in ("error", "bias", "negative_points"))
    overall, rivals = np.sqrt(np.square(error).mean(axis=1)), np.sqrt(np.square(rival).mean())
    columns = {name: errors[name][:: len(rival)] for name in ("method", "factors", "window", "denoising")} | {
        "error": overall,
        "bias": bias.mean(axis=1),
        "worst_error": error.max(axis=1),
        "against_no_change": overall / rivals if rivals else np.full(len(overall), np.nan),
        "wins": (error < rival).sum(axis=1),
        "negative_points": negative.sum(axis=1),
    }
    order = np.argsort(overall, kind="stable")
    return Table({name: column[order] for name, column in columns.items()})
