"""What the commands share: opening a book on its market, and saving tables."""

import gc
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from pricing_engine import InputError, InvalidTrade, Market, Table, Trade
from pricing_engine.cli.messages import warn
from pricing_engine.formats.markets.reader import read_market
from pricing_engine.formats.result_csv import to_csv
from pricing_engine.formats.trade_xml import read_portfolio
from pricing_engine.market.data import additions_of
from pricing_engine.market.doubts import quote_doubts
from pricing_engine.tables import take
from pricing_engine.valuation.books import Valuer

_ROWS_AT_ONCE = 100_000


def open_book(portfolio: Path, folder: Path, answers: dict[str, str]) -> tuple[list[Trade | InvalidTrade], Market]:
    # A book is millions of objects that all stay alive: looking among them for garbage takes a fifth of the time.
    gc.disable()
    try:
        market = read_market(folder, **answers)
        warn(market.warnings)
        with additions_of(market).applied():
            return read_portfolio(portfolio), market
    finally:
        gc.freeze()
        gc.enable()


def warn_of_quotes(market: Market, valuer: Valuer) -> None:
    warn(quote_doubts(market, max(each for each in market.dates if each <= valuer.date)))


def save(out: Path, files: Mapping[str, Table | bytes]) -> None:
    """Files appear only once they are whole."""
    try:
        out.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=out) as draft:
            for name, content in files.items():
                with Path(draft, name).open("wb") as file:
                    file.writelines([content] if isinstance(content, bytes) else _pieces(content))
            for name in files:
                shutil.move(Path(draft, name), out / name)
    except OSError as error:
        raise InputError(f"--out {out}: the results cannot be written: {error.strerror}.") from None


def _pieces(table: Table) -> Iterator[bytes]:
    for first in range(0, max(len(table), 1), _ROWS_AT_ONCE):
        rows = np.arange(first, min(first + _ROWS_AT_ONCE, len(table)))
        yield to_csv(take(table, rows), header=not first).encode()
