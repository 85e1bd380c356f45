"""What a historical move did to the curves and exchange rates that a book read."""

import numpy as np

from pricing_engine.columns import floats
from pricing_engine.market.view import MarketView
from pricing_engine.scenarios.historical import HistoricalMove, SvenssonMove
from pricing_engine.tables import Table, texts

_YEARS = np.array([0.25, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50])
_PARAMETERS = ("level", "slope", "first_hump", "second_hump", "first_decay", "second_decay", "miss")


def rate_moves(move: HistoricalMove, market: MarketView) -> Table:
    """The change of each continuous zero rate."""
    names, days = (
        sorted(name for name in move.factors if not name.endswith(" spot")),
        np.round(365 * _YEARS).astype(np.int64),
    )
    changes = [-move.factors[name].log_value(market.today + days) * 365 / days for name in names]
    return Table(
        {"name": texts(names).repeat(len(days)), "years": np.tile(_YEARS, len(names)), "change": np.ravel(changes)}
    )


def fx_moves(move: HistoricalMove, market: MarketView) -> Table:
    names = sorted(name for name in move.factors if name.endswith(" spot"))
    changes = floats(move.factors[name].value(np.array([market.today]))[0] - 1 for name in names)
    return Table({"name": texts([name.removesuffix(" spot") for name in names]), "change": changes})


def fit_table(move: SvenssonMove) -> Table:
    """A row for each curve on each of the two dates."""
    fits = dict(sorted(move.fits.items()))
    rows = [(*fit.betas[:, end], *fit.decays, fit.errors[end]) for fit in fits.values() for end in (0, 1)]
    places = {"name": texts(list(fits)).repeat(2), "date": np.array(move.dates * len(fits), "datetime64[D]")}
    return Table(places | dict(zip(_PARAMETERS, np.reshape(rows, (-1, len(_PARAMETERS))).T, strict=True)))
