"""What a reader needs to judge fitted models. Volatilities and rates are decimals."""

from collections.abc import Mapping

import numpy as np

from pricing_engine.columns import Floats
from pricing_engine.dates.days import to_datetime64, to_days
from pricing_engine.outlooks.choices import Method
from pricing_engine.outlooks.matrices import Unit
from pricing_engine.outlooks.projection import VolatilityModel
from pricing_engine.tables import Table, stack, texts


def _root_mean_square(misses: Floats, axis: int) -> Floats:
    sizes: Floats = np.sqrt(np.square(misses).mean(axis=axis))
    return sizes


def _tables(method: Method, model: VolatilityModel) -> dict[str, Table]:
    history, factors, misses = model.history, model.factors, model.misses
    days, (expiry, tenor) = to_datetime64(to_days(history.dates)), zip(*history.spellings, strict=True)
    by_rate = dict(zip(history.tenors, model.slopes, strict=True))
    columns = {
        "model": {
            "quoted_as": texts([history.model.label]),
            "unit": texts([Unit.of(history.model).name]),
            "first_date": days[:1],
            "last_date": days[-1:],
            "dates": np.array([len(days)]),
            "points": np.array([len(expiry)]),
            "factors": np.array([len(factors.loadings)]),
            "explained_by_rates": np.array([model.explained]),
        },
        "factors": {
            "factor": np.arange(1, len(factors.loadings) + 1),
            "explained": factors.explained,
            "intercept": model.intercepts,
            **{f"slope_{own}": slopes for own, slopes in by_rate.items()},
        },
        "points": {
            "expiry": texts(expiry),
            "tenor": texts(tenor),
            "mean": factors.mean,
            "residual": _root_mean_square(factors.residuals, 0),
            "miss": _root_mean_square(misses, 0),
        },
        "loadings": {
            "factor": np.repeat(np.arange(1, len(factors.loadings) + 1), len(expiry)),
            "expiry": np.tile(texts(expiry), len(factors.loadings)),
            "tenor": np.tile(texts(tenor), len(factors.loadings)),
            "loading": factors.loadings.ravel(),
        },
        "history": {
            "date": days,
            "residual": _root_mean_square(factors.residuals, 1),
            "miss": _root_mean_square(misses, 1),
            **{f"rate_{own}": rates for own, rates in zip(history.tenors, history.rates.T, strict=True)},
        },
    }
    return {name: Table({"method": texts([method] * len(Table(own)))} | own) for name, own in columns.items()}


def model_tables(models: Mapping[Method, VolatilityModel]) -> dict[str, Table]:
    """Of one history. A residual is what the factors leave of a quote, and a miss what the rates leave."""
    parts = [_tables(method, model) for method, model in models.items()]
    return {name: stack([own[name] for own in parts]) for name in parts[0]}
