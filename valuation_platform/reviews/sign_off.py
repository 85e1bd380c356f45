"""An auditor's judgements on a run, and its way from draft to approval. All raise EditConflictError."""

from django.utils import timezone

from pricing_engine.audit.challenge import Verdict
from valuation_platform.accounts.models import User
from valuation_platform.changes.log import logged
from valuation_platform.reviews.drafts import revising
from valuation_platform.reviews.models import VERDICTS, Finding, LevelChoice, Review
from valuation_platform.reviews.statements import needs_comparing
from valuation_platform.valuations.later_changes import later_changes
from valuation_platform.valuations.models import Run, TradeResult
from valuation_platform.web.formats import count_of, money
from valuation_platform.web.records import EditConflictError

_REMARKS_QUOTED = 3


def conclude(finding: Finding, outcome: str, conclusion: str, author: User) -> None:
    with revising(finding.comparison.run) as review, logged(author, finding, "concluded"):
        if review.comparison_id != finding.comparison_id:
            raise EditConflictError("The run has been compared again since. Open this deal from the new comparison.")
        Finding.objects.filter(pk=finding.pk).update(
            outcome=outcome, conclusion=conclusion, concluded_by=author, concluded_at=timezone.now()
        )


def set_level(result: TradeResult, level: int, reason: str, author: User) -> None:
    with revising(result.run):
        choice = LevelChoice.objects.filter(result=result).first() or LevelChoice(result=result)
        choice.level, choice.reason = level, reason
        with logged(author, choice, "set"):
            choice.save()


def obstacle(review: Review) -> str:
    """Why a draft cannot be submitted yet, if it cannot."""
    if review.comparison and review.comparison.is_open:
        return "The comparison with the bank is under way."
    if needs_comparing(review):
        return "The comparison with the bank's values is missing or out of date. Compare first."
    if review.comparison and (
        count := review.comparison.findings.filter(verdict=Verdict.EXCEPTION, outcome="").count()
    ):
        return f"A conclusion is missing on {count_of(count, 'exception')}."
    return ""


def loose_ends(review: Review) -> list[str]:
    """What does not stop a sign-off, but must be seen by those who sign."""
    run, summary = review.run, review.comparison.summary if review.comparison else {}
    counts = summary.get("counts", {})
    ends = [f"Could not be valued, and left out of all totals: {count_of(run.failed_count, 'trade')}."]
    ends *= bool(run.failed_count)
    ends += [f"Valued with a warning: {count_of(run.noted_count, 'trade')}."] * bool(run.noted_count)
    ends += ["The market is invented, so the figures are not for real use."] * run.snapshot.is_invented
    # What an approved run reports must not change with later edits.
    changes = review.known_changes if review.state == Review.State.APPROVED else later_changes(run)
    ends += [f"Since the run, {change[0].lower()}{change[1:]}" for change in changes]
    if doubts := [*run.snapshot.doubts, *run.snapshot.upload.doubts]:
        first = " ".join(doubts[:_REMARKS_QUOTED]) + " The market's page has the rest." * (
            len(doubts) > _REMARKS_QUOTED
        )
        ends.append(f"The checks on the market's upload made {count_of(len(doubts), 'remark')}. {first}")
    if passed := summary.get("material_in_sum"):
        ends.append(
            f"Gaps that are no exception add up to {money(passed, run.currency)}, which is past the materiality."
        )
    unmatched = (Verdict.NOT_COMPARED, Verdict.NOT_BOOKED, Verdict.NOT_STATED)
    return ends + [f"{VERDICTS[each]}: {count_of(counts[each], 'deal')}." for each in unmatched if counts.get(each)]


def _check_seen(review: Review, revision: int) -> None:
    if review.revision != revision:
        raise EditConflictError("The review has changed since you opened this page. Look at it again first.")


def submit(run: Run, note: str, preparer: User, revision: int) -> None:
    with revising(run) as review, logged(preparer, review, "submitted"):
        _check_seen(review, revision)
        if reason := obstacle(review):
            raise EditConflictError(reason)
        if loose_ends(review) and not note:
            raise EditConflictError("Say in the note why the run can be signed with its open points.")
        review.state, review.preparer, review.preparer_note = Review.State.SUBMITTED, preparer, note
        review.known_changes = later_changes(run)
        review.submitted_at, review.approver, review.approver_note, review.decided_at = timezone.now(), None, "", None
        review.save()


def decide(run: Run, note: str, approver: User, revision: int, *, approves: bool) -> None:
    """A preparer may take their own submission back, but not approve it."""
    action = "approved" if approves else "returned"
    with revising(run, Review.State.SUBMITTED) as review, logged(approver, review, action):
        _check_seen(review, revision)
        if approves and approver == review.preparer:
            raise EditConflictError("You submitted this run, so someone else must approve it.")
        if not approves and not note:
            raise EditConflictError("Say in the note what must change.")
        changes = later_changes(run)
        if approves and not note and set(changes) - set(review.known_changes):
            raise EditConflictError(
                "The run's inputs have changed since it was submitted. Say in the note why it can be approved."
            )
        review.known_changes = changes
        review.state = Review.State.APPROVED if approves else Review.State.DRAFT
        review.approver, review.approver_note, review.decided_at = approver, note, timezone.now()
        review.save()
