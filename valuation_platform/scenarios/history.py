"""The stored snapshots of one market, as a history that a study reads."""

import datetime as dt
from collections.abc import Iterable, Iterator
from itertools import islice

from django import forms
from django.db.models import Count, Max, Min
from django.utils.html import escape

from pricing_engine import InputError
from pricing_engine.calibration.calibrator import Calibrator
from valuation_platform.markets.models import Feed, Snapshot
from valuation_platform.markets.snapshots import MarketState
from valuation_platform.valuations.models import Run
from valuation_platform.web.formats import count_of

MOST_DATES = 3000
_SPANS_SHOWN = 5


def market_field(run: Run) -> forms.ChoiceField:
    by_name = Snapshot.objects.filter(archived=False).order_by("name").values_list("name")
    spans = list(by_name.annotate(Count("date", distinct=True), Min("date"), Max("date")))
    held = (f"{name} has {count_of(count, 'date')}, from {first} to {last}." for name, count, first, last in spans)
    return forms.ChoiceField(
        label="History",
        choices=[(name, name) for name, *_ in spans],
        initial=run.snapshot.name,
        help_text=escape(" ".join(islice(held, _SPANS_SHOWN))),
    )


def feed_named(run: Run, name: str) -> Feed:
    """With no name, the run's own."""
    feed = Feed.objects.filter(key=" ".join((name or run.snapshot.name).casefold().split())).first()
    if feed is None:
        raise InputError(f"There is no market named '{name:.60}'.")
    return feed


def snapshots_of(feed: Feed, since: dt.date | None = None, until: dt.date | None = None) -> dict[dt.date, int]:
    """In order of date, the id of each date's newest version that is not archived."""
    dates = since or dt.date.min, until or dt.date.max
    rows = Snapshot.objects.filter(upload__feed=feed, archived=False, date__range=dates).order_by("date", "version")
    return dict(rows.values_list("date", "pk"))


def check_size(count: int) -> None:
    if count > MOST_DATES:
        raise InputError(f"The period has {count:,} snapshots, past the limit of {MOST_DATES:,}. Shorten it.")


def calibrators(run: Run, snapshot_ids: Iterable[int]) -> Iterator[Calibrator]:
    """Under the run's parameters and conventions. They hold no fixings, which no curve reads."""
    ids, parameters = list(snapshot_ids), run.parameter_version.parameters
    snapshots = Snapshot.objects.select_related("upload__feed").in_bulk(ids)
    uploads = {snapshot.upload_id: snapshot.upload for snapshot in snapshots.values()}
    markets = {pk: MarketState(upload, 0, run.conventions).market for pk, upload in uploads.items()}
    for pk in ids:
        yield Calibrator(markets[snapshots[pk].upload_id], snapshots[pk].date, parameters)


def doubted(snapshot_ids: Iterable[int]) -> list[str]:
    """A slip in one snapshot looks like a crash followed by a recovery."""
    rows = Snapshot.objects.filter(pk__in=list(snapshot_ids)).order_by("date").values_list("date", "doubts")
    dates = [str(date) for date, doubts in rows if doubts]
    listed = ", ".join(dates[:5]) + f" and {len(dates) - 5} more" * bool(dates[5:])
    return [f"Some quotes in the history look like mistakes: see the market's pages for {listed}."] * bool(dates)
