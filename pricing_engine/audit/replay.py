"""Checks a bundle's files against its manifest, values its trades again, and lists every difference."""

import csv
import hashlib
import io
import math
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from pydantic import ValidationError

from pricing_engine.audit.bundles import FORMAT, MANIFEST, MARKET_FOLDER, PARAMETERS, RESULTS_FOLDER, TRADES, Manifest
from pricing_engine.errors import InputError
from pricing_engine.formats.files import check_size
from pricing_engine.formats.markets.reader import read_market
from pricing_engine.formats.parameter_xml import read_parameters
from pricing_engine.formats.result_csv import as_text_cell, to_csv
from pricing_engine.formats.trade_xml import read_portfolio
from pricing_engine.market.data import additions_of
from pricing_engine.tables import Table
from pricing_engine.valuation.books import Valuer
from pricing_engine.valuation.priced import Wanted

MAX_UNPACKED_BYTES = 16 << 30
# Each table that is compared, with the columns that tell one of a deal's rows from another.
KEYS = {
    "values": (),
    "legs": ("leg",),
    "details": ("key",),
    "cashflows": ("leg", "kind", "payment_date", "start_date"),
    "paid_today": ("leg", "kind", "start_date"),
    "deltas": ("name", "instrument", "start", "tenor"),
    "fx_deltas": ("currency",),
    "vegas": ("index", "instrument", "expiry", "tenor", "strike"),
}
_ZEROS_LEFT_OUT = {"deltas": "delta", "fx_deltas": "delta", "vegas": "vega"}
# Another processor adds numbers in another order. Amounts may differ by half a cent, and rates by far less.
_AMOUNTS = {"npv", "accrued", "mtm", "third_party_value", "gap", "paid_today", "reporting_npv", "present_value"}
_AMOUNTS |= {"amount", "notional", "dv01", "delta", "vega", "gamma", "theta"}
_UNCOMPARED = ("deal_id", "message")
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)

Row = dict[str, str]


class Replay(NamedTuple):
    manifest: Manifest
    sha256: str
    """Of the zip itself."""
    trade_count: int
    altered: list[str]
    differences: list[str]


def replay(path: Path) -> Replay:
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            with zipfile.ZipFile(file) as archive:
                return _replay(archive, digest)
    except OSError as error:
        raise InputError(f"{path}: the file cannot be read: {error.strerror}.") from None
    except _DAMAGE as error:
        raise InputError(f"{path.name}: this is not a sound zip file ({error}).") from None


def _replay(archive: zipfile.ZipFile, digest: str) -> Replay:
    members = [member for member in archive.infolist() if not member.is_dir()]
    if sum(member.file_size for member in members) > MAX_UNPACKED_BYTES:
        raise InputError(f"The bundle unpacks to more than the limit of {MAX_UNPACKED_BYTES >> 30} GB.")
    manifest = _manifest(archive)
    altered = list(_altered(archive, manifest, [member.filename for member in members]))
    try:
        count, differences = _recompute(archive, manifest)
    except (InputError, UnicodeDecodeError, csv.Error) as error:
        count, differences = 0, [f"The bundle cannot be valued again. {error}"]
    return Replay(manifest, digest, count, altered, differences)


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    if name not in archive.namelist():
        raise InputError(f"The bundle has no {name}.")
    check_size(name, archive.getinfo(name).file_size)
    return archive.read(name)


def _manifest(archive: zipfile.ZipFile) -> Manifest:
    try:
        manifest = Manifest.model_validate_json(_read(archive, MANIFEST).decode("utf-8-sig", errors="replace"))
    except ValidationError as error:
        first = error.errors()[0]
        raise InputError(f"{MANIFEST} cannot be read: {' '.join(map(str, (*first['loc'], first['msg'])))}.") from None
    if manifest.format != FORMAT:
        raise InputError(f"The bundle has format {manifest.format}, and this release reads format {FORMAT}.")
    return manifest


def _altered(archive: zipfile.ZipFile, manifest: Manifest, names: list[str]) -> Iterator[str]:
    yield from (f"{name} is in the bundle twice." for name, count in Counter(names).items() if count > 1)
    yield from (f"{name} is missing." for name in manifest.sha256 if name not in names)
    for name in dict.fromkeys(names):
        if name in manifest.sha256:
            with archive.open(name) as member:
                if hashlib.file_digest(member, "sha256").hexdigest() != manifest.sha256[name]:  # type: ignore[call-overload]
                    yield f"{name} was altered."
        elif name != MANIFEST:
            yield f"{name} was added."


class _Stored:
    """A result file, read in step with the blocks of the replay, so that memory stays flat."""

    def __init__(self, rows: Iterable[Row]) -> None:
        self._rows = iter(rows)
        self.upcoming = next(self._rows, None)

    def take(self, is_later: set[str]) -> Iterator[Row]:
        while self.upcoming is not None and self.upcoming.get("deal_id") not in is_later:
            row, self.upcoming = self.upcoming, next(self._rows, None)
            yield row


def _recompute(archive: zipfile.ZipFile, manifest: Manifest) -> tuple[int, list[str]]:
    names = archive.namelist()
    market = read_market(
        {
            name.removeprefix(MARKET_FOLDER): _read(archive, name)
            for name in names
            if name.startswith(MARKET_FOLDER) and name != MARKET_FOLDER
        }
    )
    with additions_of(market).applied():
        trades = read_portfolio(_read(archive, TRADES), name=TRADES)
    valuer = Valuer(trades, market, manifest.date, manifest.currency, read_parameters(_read(archive, PARAMETERS)))
    differences, still_to_come = list[str](), {as_text_cell(trade.deal_id) for trade in trades}
    with ExitStack() as files:
        stored = {}
        for table in KEYS:
            name = f"{RESULTS_FOLDER}{table}.csv"
            text = (
                files.enter_context(io.TextIOWrapper(archive.open(name), "utf-8-sig", newline=""))
                if name in names
                else ()
            )
            stored[table] = _Stored(csv.DictReader(text, restval=""))
        for block in valuer.blocks(Wanted(deltas=True, greeks=True, cashflows=True)):
            still_to_come -= set(map(as_text_cell, block.values["deal_id"]))
            for table, rows in stored.items():
                differences += _differences(table, rows.take(still_to_come), getattr(block, table))
    return len(trades), differences


def _keyed(table: str, rows: Iterable[Row]) -> dict[tuple[str, ...], Row]:
    seen: Counter[tuple[str, ...]] = Counter()
    keyed = {}
    for row in rows:
        key = tuple(row.get(column, "") for column in ("deal_id", *KEYS[table]))
        seen[key] += 1
        keyed[key if seen[key] == 1 else (*key, f"#{seen[key]}")] = row
    return keyed


def _differences(table: str, stored_rows: Iterable[Row], computed: Table) -> Iterator[str]:
    stored, again = _keyed(table, stored_rows), _keyed(table, csv.DictReader(io.StringIO(to_csv(computed))))
    for key in {**stored, **again}:
        place, old, new = f"{table}.csv, {' '.join(filter(None, key))}", stored.get(key), again.get(key)
        if old is None or new is None:
            figure = _ZEROS_LEFT_OUT.get(table)
            if not figure or not _agree(figure, (old or new or {}).get(figure, ""), "0"):
                yield f"{place}: the row is only in the {'replay' if old is None else 'bundle'}."
            continue
        # A column that a later release added is not in the bundle, and is no difference.
        for column in (name for name in old if name in new and name not in _UNCOMPARED):
            if not _agree("npv" if key[1:2] == ("annuity",) else column, old[column], new[column]):
                was, now = old[column] or "empty", new[column] or "empty"
                yield f"{place}: {column} is {was} in the bundle and {now} in the replay."


def _agree(column: str, old: str, new: str) -> bool:
    if old == new:
        return True
    try:
        return math.isclose(
            float(old),
            float(new),
            rel_tol=1e-11 if column in _AMOUNTS else 1e-7,
            abs_tol=0.005 if column in _AMOUNTS else 1e-9,
        )
    except ValueError:
        return False
