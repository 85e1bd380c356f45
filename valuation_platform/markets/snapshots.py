"""Stores uploaded markets, and gives them back to the engine."""

import datetime as dt
from collections.abc import Mapping
from functools import lru_cache

from django.db import transaction
from django.db.models import Max

from pricing_engine import InputError, Market, Parameters, read_market
from pricing_engine.market.data import quoted_on
from valuation_platform.accounts.models import User
from valuation_platform.changes.models import Change, Kind
from valuation_platform.markets.models import MarketFile, MarketUpload, Snapshot
from valuation_platform.web.records import sha256

_WARNINGS_KEPT = 200


@transaction.atomic
def store_market(name: str, files: Mapping[str, bytes], author: User) -> list[Snapshot]:
    """A snapshot for each date in the files, oldest first. Raises InputError, and then stores nothing."""
    market = read_market(files)
    warnings = list(market.warnings[:_WARNINGS_KEPT])
    if more := len(market.warnings) - len(warnings):
        warnings.append(f"... and {more:,} more.")
    upload = MarketUpload.objects.create(author=author, warnings=warnings)
    for file_name, content in files.items():
        MarketFile.objects.create(upload=upload, name=file_name, content=content, sha256=sha256(content))
    versions = dict(Snapshot.objects.filter(name=name).order_by().values_list("date").annotate(Max("version")))
    snapshots = []
    for date in market.dates:
        curves = quoted_on(market, date, allow_earlier=False).values()
        counts = {"curve_count": len(curves), "quote_count": sum(len(curve.quotes) for curve in curves)}
        snapshots.append(Snapshot(upload=upload, name=name, date=date, version=versions.get(date, 0) + 1, **counts))
    Change.objects.bulk_create(_upload_logged(snapshot, author) for snapshot in snapshots)
    return Snapshot.objects.bulk_create(snapshots)


def _upload_logged(new: Snapshot, author: User) -> Change:
    old = Snapshot.objects.filter(name=new.name, date=new.date).first() if new.version > 1 else None
    states = {"before": old.as_logged() if old else {}, "after": new.as_logged()}
    return Change(author=author, kind=Kind.MARKET, subject=str(new), action="uploaded", **states)


def market_of(snapshot: Snapshot) -> Market:
    files = MarketFile.objects.filter(upload=snapshot.upload_id).order_by("name")
    return _read(snapshot.upload_id, tuple(files.values_list("sha256", flat=True)))


@lru_cache(maxsize=4)
def _read(upload_id: int, hashes: tuple[str, ...]) -> Market:
    """The hashes are in the key because a restored database can give an old id to new files."""
    return read_market({file.name: bytes(file.content) for file in MarketFile.objects.filter(upload=upload_id)})


def newest_for(date: dt.date) -> Snapshot | None:
    return Snapshot.objects.filter(archived=False, date__lte=date).first()


def check_serves(snapshot: Snapshot, date: dt.date, parameters: Parameters) -> None:
    """Raises InputError unless the snapshot is of that date, or of the last business day before it."""
    market = market_of(snapshot)
    refusal = InputError(
        f"The market {snapshot} cannot serve for {date}. Change the date, or have that day's market uploaded."
    )
    if snapshot.date > date or any(snapshot.date < other <= date for other in market.dates):
        raise refusal
    try:
        quoted_on(market, date, allow_earlier=parameters.earlier_quotes == "allow")
    except InputError:
        raise refusal from None
