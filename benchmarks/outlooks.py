"""CPU time of projections from a long history, and of an outlook: python -m benchmarks.outlooks"""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product

import numpy as np

from benchmarks import books
from benchmarks import market as benchmark_market
from pricing_engine import Parameters, read_market
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.conventions.indices import INDICES
from pricing_engine.outlooks.back_tests import forecasts, rolls_of
from pricing_engine.outlooks.books import value_at_horizon
from pricing_engine.outlooks.choices import USUAL_TENORS, ModelChoices
from pricing_engine.outlooks.history import read_history
from pricing_engine.outlooks.macro import EXAMPLES
from pricing_engine.outlooks.outlook import Outlook
from pricing_engine.outlooks.projection import VolatilityModel

_INDEX, _DATES = INDICES["EUR-EURIBOR-6M"], 1250
_CELLS = list(product((1, 2, 3, 4, 5, 7, 10), range(1, 11)))


@contextmanager
def _timed(what: str) -> Iterator[None]:
    start = time.process_time()
    yield
    print(f"{what}: {time.process_time() - start:.2f} s")


def _history_files() -> dict[str, bytes]:
    """Five years of weekdays and 70 points, as in Erkan's study."""
    random = np.random.default_rng(1)
    walks = np.cumsum(random.standard_normal((_DATES, 5)) * [0.03, 0.01, 0.01, 0.01, 0.01], axis=0)
    rates = np.array([2.0, 2.4, 2.8, 3.0]) + walks[:, :1] + walks[:, 1:]
    matrices = (
        80 + (rates - 2.5) @ random.uniform(0, 3, (4, len(_CELLS))) + random.standard_normal((_DATES, len(_CELLS)))
    )
    quotes, vols = (
        ["date,name,instrument,tenor,quote,unit"],
        ["date,index,instrument,model,expiry,tenor,strike,quote,unit"],
    )
    for date, curve, matrix in zip(
        np.busday_offset([dt.date(2020, 1, 2)], np.arange(_DATES)), rates, matrices, strict=True
    ):
        swaps, points = zip(USUAL_TENORS, curve, strict=True), zip(_CELLS, matrix, strict=True)
        quotes += [f"{date},{_INDEX.name},SWAP,{tenor},{rate:.4f},percent" for tenor, rate in swaps]
        vols += [f"{date},{_INDEX.name},SWAPTION,normal,{at[0]}Y,{at[1]}Y,ATM,{quote:.2f},bp" for at, quote in points]
    return {"quotes.csv": "\n".join(quotes).encode(), "vols.csv": "\n".join(vols).encode()}


def main() -> None:
    files = _history_files()
    with _timed("Reading the files"):
        market = read_market(files)
    for what, tenors in (("implied", ("3Y", "7Y", "15Y")), ("quoted", USUAL_TENORS)):
        with _timed(f"The history, with {what} rates"):
            markets = (Calibrator(market, date, Parameters()) for date in reversed(market.dates))
            history = read_history(markets, _INDEX, tenors)
    for choices in (ModelChoices(), ModelChoices(method="factor_model")):
        with _timed(f"One fit by {choices.method}"):
            VolatilityModel.fit(history, choices)
        with _timed(f"60 windows of 400 dates by {choices.method}, with and without denoising"):
            forecasts(history, rolls_of(history, "1Y", 400), choices.method, 4, 400, ("none", "kalman"))
    market = read_market(benchmark_market.files())
    swaps, today = books.swaps(10_000, market.dates[-1]), Calibrator(market, market.dates[-1], Parameters())
    with _timed("10,000 swaps, a year ahead in three scenarios"):
        values = value_at_horizon(Outlook(today, _INDEX, EXAMPLES, "1Y", None), swaps, "EUR")["values"]
    print(f"{np.isnan(values['npv']).sum()} values are missing")


if __name__ == "__main__":
    main()
