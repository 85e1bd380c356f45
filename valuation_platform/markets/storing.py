"""Checks and stores uploaded market data."""

from collections.abc import Mapping, Sequence

from django.db import transaction
from django.db.models import Max

from pricing_engine import InputError, Market
from pricing_engine.conventions.additions import NO_ADDITIONS, Additions
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.markets.gathering import MarketSheets
from pricing_engine.formats.markets.reader import check_has_quotes, market_from
from pricing_engine.formats.markets.standard import QUOTES, VOLATILITIES, MarketTables, write_rows
from pricing_engine.market.data import fixings_of, quoted_on
from pricing_engine.market.doubts import fixing_doubts, quote_doubts
from valuation_platform.accounts.models import User
from valuation_platform.changes.models import Change, Kind
from valuation_platform.markets.conventions import additions_in, current_conventions, current_tickers
from valuation_platform.markets.fixings import add_fixings, change_in_words, unheld
from valuation_platform.markets.models import Feed, MarketFile, MarketUpload, Snapshot
from valuation_platform.markets.snapshots import as_it_stands
from valuation_platform.web.records import sha256

_REMARKS_KEPT = 200


def _first(remarks: Sequence[str]) -> list[str]:
    more = len(remarks) - _REMARKS_KEPT
    return [*remarks[:_REMARKS_KEPT], *[f"... and {more:,} more."] * (more > 0)]


def _read(files: Sequence[NamedFile], additions: Additions) -> tuple[MarketTables, Market]:
    sheets = MarketSheets(files)
    tables = sheets.gather(current_tickers())
    if sheets.additions != NO_ADDITIONS:
        tables.notes.append(
            "The indices and holidays in these files are not used. Add them under Indices and calendars."
        )
    market = market_from(tables, additions)
    if tables.rows[VOLATILITIES] and not tables.rows[QUOTES]:
        raise InputError("Volatilities need the quotes of their date in the same upload. Or edit that date's market.")
    if tables.rows[QUOTES] or next(fixings_of(market).by_name(), None) is None:
        check_has_quotes(market)
    return tables, market


def store_files(name: str, files: Sequence[NamedFile], author: User) -> MarketUpload:
    """A snapshot for each date that has quotes. If nothing is new, the last upload comes back, and nothing is stored.

    Raises InputError, and then stores nothing.
    """
    additions = additions_in(current_conventions())
    with additions.applied():
        tables, market = _read(files, additions)
    standard = {table: write_rows(table, tables.rows[table]) for table in (QUOTES, VOLATILITIES) if tables.rows[table]}
    with transaction.atomic():
        # Uploads of one name take turns, so that its fixings are numbered in the order in which they appear.
        feed = Feed.objects.select_for_update(no_key=True).get_or_create(
            {"name": name}, key=" ".join(name.casefold().split())
        )[0]
        fixings, last = list(unheld(market, feed.pk)), feed.uploads.order_by("pk").last()
        if last and not fixings and _repeats(last, standard):
            return last
        doubts = [*fixing_doubts(market), *(change_in_words(new, old) for new, old in fixings if old is not None)]
        upload = MarketUpload.objects.create(
            author=author, feed=feed, warnings=_first(market.warnings), doubts=_first(doubts)
        )
        for file_name, content in standard.items():
            MarketFile.objects.create(upload=upload, name=file_name, content=content, sha256=sha256(content))
        for file in files:
            MarketFile.objects.create(
                upload=upload, name=file.name, content=file.content, sha256=sha256(file.content), is_original=True
            )
        add_fixings(upload, fixings)
        _add_snapshots(upload, market)
    return upload


def _repeats(last: MarketUpload, standard: Mapping[str, bytes]) -> bool:
    held = dict(last.files.filter(is_original=False).values_list("name", "sha256"))
    return held == {name: sha256(content) for name, content in standard.items()} and not last.snapshots.filter(
        archived=True
    )


def _add_snapshots(upload: MarketUpload, market: Market) -> None:
    own = Snapshot.objects.filter(name=upload.feed.name)
    versions = dict(own.order_by().values_list("date").annotate(Max("version")))
    before = own.filter(archived=False, date__lt=market.dates[0]).first() if market.dates else None
    earlier = (as_it_stands(before).market, before.date) if before else None
    snapshots, changes = [], []
    for date in market.dates:
        curves = quoted_on(market, date, allow_earlier=False).values()
        new = Snapshot(
            upload=upload,
            name=upload.feed.name,
            date=date,
            version=versions.get(date, 0) + 1,
            curve_count=len(curves),
            quote_count=sum(len(curve.quotes) for curve in curves),
            doubts=_first(quote_doubts(market, date, earlier)),
        )
        old = own.filter(date=date).first() if new.version > 1 else None
        states = {"before": old.as_logged() if old else {}, "after": new.as_logged()}
        changes.append(Change(author=upload.author, kind=Kind.MARKET, subject=str(new), action="uploaded", **states))
        snapshots.append(new)
        earlier = market, date
    Snapshot.objects.bulk_create(snapshots)
    Change.objects.bulk_create(changes)


def store_market(name: str, files: Mapping[str, bytes], author: User) -> list[Snapshot]:
    """Of files that raise no question. Oldest first."""
    return list(store_files(name, [NamedFile(*file) for file in files.items()], author).snapshots.order_by("date"))
