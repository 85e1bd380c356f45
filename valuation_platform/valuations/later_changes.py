"""What has changed among a run's inputs since it started. It never follows them, so it must say so."""

from collections.abc import Iterator

from django.db.models import Count, Max, Q, Sum

from portfolios.contracts import book_mark
from valuation_platform.markets.conventions import additions_in, current_conventions
from valuation_platform.markets.models import Fixing
from valuation_platform.markets.snapshots import newest_version
from valuation_platform.valuations.models import Run
from valuation_platform.valuations.runs import agreements_of, contracts_to_value
from valuation_platform.web.formats import count_of

_NAMED = 3


def later_changes(run: Run) -> list[str]:
    """Of a finished run."""
    return [*_contracts(run), *_market(run), *_choices(run)]


def _contracts(run: Run) -> Iterator[str]:
    if run.book_mark == book_mark(run.portfolio):
        return
    current = contracts_to_value(run.portfolio, run.contract)
    now = current.aggregate(count=Count("pk"), total=Sum("current_id"))
    then = run.results.aggregate(count=Count("pk"), total=Sum("version_id"), newest=Max("version_id"))
    # Each edit gives a higher id, so the sums tell without reading a large book's rows.
    if (now["count"], now["total"]) == (then["count"], then["total"]):
        return
    newer = current.filter(current_id__gt=then["newest"] or 0)
    if count := newer.count():
        names = ", ".join(newer.order_by("deal_id").values_list("deal_id", flat=True)[:_NAMED])
        yield f"Contracts have been booked or edited: {names}{f' and {count - _NAMED:,} more' * (count > _NAMED)}."
    archived = 0 if run.contract else run.results.filter(version__contract__archived=True).count()
    if archived:
        yield f"The portfolio has archived {count_of(archived, 'contract')} of this run."
    if not count and not archived:
        yield "The portfolio has contracts that this run lacks."


def _market(run: Run) -> Iterator[str]:
    snapshot, newest = run.snapshot, newest_version(run.snapshot)
    if newest and newest.version > snapshot.version:
        yield f"The market has a later version: {newest}."
    elif snapshot.archived:
        yield f"The market {snapshot} has been archived."
    later = Fixing.objects.filter(feed__uploads=snapshot.upload_id, pk__gt=run.last_fixing_id, date__lte=run.date)
    # A run that lacked an earlier fixing has failed trades, but it does without that day's.
    lacked = Q(version=1) if run.failed_count else Q(version=1, date=run.date)
    counts = later.aggregate(corrected=Count("pk", filter=Q(version__gt=1)), added=Count("pk", filter=lacked))
    if counts["corrected"]:
        yield f"The market has corrected {count_of(counts['corrected'], 'fixing')} of the valuation date or before."
    if counts["added"]:
        yield f"The market has gained {count_of(counts['added'], 'fixing')} that this run may have lacked."


def _choices(run: Run) -> Iterator[str]:
    used = run.parameter_version
    if (newest := used.parameter_set.current) != used and newest.parameters != used.parameters:
        yield f"The parameters have a later version: {newest}."
    if agreements_of(run.portfolio) != run.agreements:
        yield "The client's collateral agreements have changed."
    if additions_in(current_conventions()) != additions_in(run.conventions):
        yield "Indices or holidays have been changed."
