"""The lock on a run's review."""

from collections.abc import Iterator
from contextlib import contextmanager

from django.db import transaction

from valuation_platform.reviews.models import Review
from valuation_platform.valuations.models import Run
from valuation_platform.web.records import EditConflictError


def review_of(run: Run) -> Review:
    """Unsaved, if nobody has worked on the run."""
    review = Review.objects.select_related("comparison").filter(run=run).first() or Review()
    review.run = run
    return review


@contextmanager
def revising(run: Run, expected: Review.State = Review.State.DRAFT) -> Iterator[Review]:
    """Changes to one review take turns. Raises EditConflictError unless it is in the expected state."""
    if run.finished_at is None:
        raise EditConflictError("The run has not finished yet.")
    with transaction.atomic():
        review = Review.objects.select_for_update(no_key=True).get_or_create(run=run)[0]
        if review.state != expected:
            raise EditConflictError(_REFUSALS[review.state])
        yield review
        review.revision += 1
        review.save()


_REFUSALS: dict[str, str] = {
    Review.State.DRAFT: "The run is not waiting for approval.",
    Review.State.SUBMITTED: "The run is waiting for approval, and cannot be changed unless it is returned.",
    Review.State.APPROVED: "The run is approved and locked. To change anything, value the portfolio again.",
}
