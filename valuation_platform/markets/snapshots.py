"""Gives stored markets back to the engine."""

import datetime as dt
from dataclasses import dataclass, field
from functools import lru_cache

from django.db.models import Max

from pricing_engine import InputError, Market, Parameters, read_market
from pricing_engine.conventions.additions import Additions
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.markets.gathering import MarketSheets
from pricing_engine.formats.markets.standard import FIXINGS
from pricing_engine.market.data import quoted_on
from valuation_platform.markets.conventions import additions_in, convention_files, current_conventions
from valuation_platform.markets.fixings import fixings_csv
from valuation_platform.markets.models import Conventions, MarketUpload, Snapshot


@dataclass(frozen=True)
class MarketState:
    """An upload's quotes, with the fixings and the conventions of one moment. It never changes."""

    upload: MarketUpload
    last_fixing_id: int
    conventions: Conventions | None
    _stamps: tuple[object, ...] = field(init=False)
    """They are in the cache's key because a restored database can give an old id to new rows."""

    def __post_init__(self) -> None:
        fixed = self.upload.feed.fixings.filter(pk=self.last_fixing_id).values_list("upload__created_at").first()
        object.__setattr__(
            self, "_stamps", (self.upload.created_at, fixed, self.conventions and self.conventions.created_at)
        )

    @property
    def additions(self) -> Additions:
        return additions_in(self.conventions)

    @property
    def files(self) -> dict[str, bytes]:
        """As the engine and a replay read them."""
        standard = {file.name: bytes(file.content) for file in self.upload.files.filter(is_original=False)}
        return (
            standard
            | {FIXINGS: fixings_csv(self.upload.feed_id, self.last_fixing_id)}
            | convention_files(self.conventions)
        )

    @property
    def market(self) -> Market:
        return _read(self)


@lru_cache(maxsize=4)
def _read(state: MarketState) -> Market:
    return _parsed(tuple(state.files.items()))


@lru_cache(maxsize=4)
def _parsed(files: tuple[tuple[str, bytes], ...]) -> Market:
    """States that differ in nothing that the engine reads share one market."""
    return read_market(dict(files))


def as_it_stands(snapshot: Snapshot) -> MarketState:
    last = snapshot.upload.feed.fixings.aggregate(last=Max("pk", default=0))["last"]
    return MarketState(snapshot.upload, last, current_conventions())


def newest_for(date: dt.date) -> Snapshot | None:
    return Snapshot.objects.filter(archived=False, date__lte=date).first()


def newest_version(snapshot: Snapshot) -> Snapshot | None:
    return Snapshot.objects.filter(name=snapshot.name, date=snapshot.date, archived=False).first()


def check_serves(snapshot: Snapshot, market: Market, date: dt.date, parameters: Parameters) -> None:
    """Raises InputError unless the snapshot is of that date, or of the last business day before it."""
    refusal = InputError(
        f"The market {snapshot} cannot serve for {date}. Change the date, or have that day's market uploaded."
    )
    if snapshot.date > date or any(snapshot.date < other <= date for other in market.dates):
        raise refusal
    try:
        quoted_on(market, date, allow_earlier=parameters.earlier_quotes == "allow")
    except InputError:
        raise refusal from None


def rows_of(snapshot: Snapshot) -> dict[str, list[dict[str, str]]]:
    """By table: the rows of its date, and those whose date could not be read."""
    files = [NamedFile(file.name, bytes(file.content)) for file in snapshot.upload.files.filter(is_original=False)]
    tables = MarketSheets(files).gather().rows
    return {
        name: [row.cells for row in rows if row.cells["date"] in ("", str(snapshot.date))]
        for name, rows in tables.items()
    }
