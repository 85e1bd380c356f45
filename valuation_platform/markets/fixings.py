"""Fixings accumulate under a market's name. A changed one is a new version, and a run reads those of its start."""

import datetime as dt
from collections.abc import Iterator

from pricing_engine import Market
from pricing_engine.formats.markets.standard import COLUMNS, FIXINGS
from pricing_engine.instruments.problems import plain_number
from pricing_engine.market.data import fixings_of
from valuation_platform.changes.models import Change, Kind
from valuation_platform.markets.models import Fixing, MarketUpload
from valuation_platform.web.inserts import insert_rows

_SAME = 1e-12


def rate_in_words(index: str, rate: float) -> str:
    return plain_number(rate) if "/" in index else f"{plain_number(round(rate, 12), 2)} %"


def held(feed_id: int, last_id: int | None = None) -> dict[tuple[str, dt.date], tuple[float, int]]:
    """The newest rate of each index and date, with its version."""
    rows = Fixing.objects.filter(feed=feed_id).order_by("pk")
    listed = (rows if last_id is None else rows.filter(pk__lte=last_id)).values_list("index", "date", "rate", "version")
    return {(index, date): (rate, version) for index, date, rate, version in listed.iterator()}


def unheld(market: Market, feed_id: int) -> Iterator[tuple[Fixing, float | None]]:
    """Each fixing of the market that is new or differs, with the rate that it replaces."""
    known = held(feed_id)
    for index, series in fixings_of(market).by_name():
        for date, rate in series:
            old, version = known.get((index, date), (None, 0))
            if old is None or abs(old - rate) > _SAME:
                yield Fixing(feed_id=feed_id, index=index, date=date, rate=rate, version=version + 1), old


def add_fixings(upload: MarketUpload, fixings: list[tuple[Fixing, float | None]]) -> None:
    rows = ((new.feed_id, upload.pk, new.index, str(new.date), new.rate, new.version) for new, _ in fixings)
    insert_rows(Fixing._meta.db_table, ("feed_id", "upload_id", "index", "date", "rate", "version"), rows)
    if fixings:
        changed = {f"{new.index} {new.date}": (new.index, old, new.rate) for new, old in fixings if old is not None}
        Change.objects.create(
            author=upload.author,
            kind=Kind.MARKET,
            subject=f"Fixings of {upload.feed}",
            action="uploaded",
            before={name: rate_in_words(index, old) for name, (index, old, _) in changed.items()},
            after={name: rate_in_words(index, new) for name, (index, _, new) in changed.items()}
            | {"New fixings": f"{len(fixings) - len(changed):,}"},
        )


def change_in_words(fixing: Fixing, old: float) -> str:
    was, now = rate_in_words(fixing.index, old), rate_in_words(fixing.index, fixing.rate)
    return f"The {fixing.index} fixing of {fixing.date} was {was}, and is now {now}. Earlier runs keep the old one."


def fixings_csv(feed_id: int, last_id: int) -> bytes:
    rows = sorted(held(feed_id, last_id).items())
    lines = (
        f"{date},{index},{plain_number(rate)},{'price' if '/' in index else 'decimal'}"
        for (index, date), (rate, _) in rows
    )
    return "\n".join([",".join(COLUMNS[FIXINGS]), *lines, ""]).encode()
