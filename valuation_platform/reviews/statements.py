"""Keeps the counterparties' values, and starts their comparison with a run."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any

from portfolios.models import Client, Portfolio
from pricing_engine.audit.challenge import Claim
from pricing_engine.formats.statements import deal_key
from valuation_platform.accounts.models import User
from valuation_platform.changes.models import Change, Kind
from valuation_platform.jobs.sending import send
from valuation_platform.reviews.drafts import revising
from valuation_platform.reviews.models import Comparison, Review, Statement, claim_in_words
from valuation_platform.reviews.tolerances import current_tolerances
from valuation_platform.valuations.models import Run
from valuation_platform.web.records import EditConflictError


def statement_for(run: Run) -> Statement | None:
    return Statement.objects.filter(portfolio=run.portfolio_id, date=run.date).defer("lines").order_by("pk").last()


def matched(claims: Mapping[str, Claim], deal_ids: Collection[str]) -> dict[str, Claim]:
    """Under our deal IDs, where a bank's differs from exactly one of them in case or spacing alone."""
    unclaimed = [deal_id for deal_id in deal_ids if deal_id not in claims]
    counts, booked = Counter(map(deal_key, unclaimed)), set(deal_ids)
    free = {deal_key(deal_id): deal_id for deal_id in unclaimed if counts[deal_key(deal_id)] == 1}
    return {(name if name in booked else free.pop(deal_key(name), name)): claim for name, claim in claims.items()}


def claims_for(run: Run, statement: Statement | None) -> dict[str, Claim]:
    return matched(statement.claims, list(run.results.values_list("deal_id", flat=True))) if statement else {}


def state_values(run: Run, claims: Mapping[str, Claim], author: User, *, afresh: bool = False) -> None:
    """Adds to the statement of the run's portfolio and date, or replaces it, and compares again."""
    with revising(run) as review:
        Portfolio.objects.select_for_update(no_key=True).get(pk=run.portfolio_id)
        before = claims_for(run, statement_for(run))
        after = ({} if afresh else before) | matched(claims, list(run.results.values_list("deal_id", flat=True)))
        if after != before:
            Statement.objects.create(portfolio=run.portfolio, date=run.date, author=author, lines=after)
            Change.objects.create(
                author=author,
                client_id=run.portfolio.client_id,
                kind=Kind.REVIEW,
                subject=f"Bank's values for {run.portfolio} on {run.date}",
                action="stated",
                before=_differing(before, after),
                after=_differing(after, before),
            )
        _start(review)


def _differing(own: Mapping[str, Claim], other: Mapping[str, Claim]) -> dict[str, str]:
    return {f"Deal {name}": claim_in_words(claim) for name, claim in own.items() if other.get(name) != claim}


def compare(run: Run) -> None:
    with revising(run) as review:
        _start(review)


def _inputs(run: Run) -> dict[str, Any]:
    client, statement = Client.objects.get(portfolios=run.portfolio_id), statement_for(run)
    return {
        "statement_id": statement and statement.pk,
        "tolerances": current_tolerances(),
        "materiality": client.materiality,
        "materiality_currency": client.reporting_currency,
    }


def _start(review: Review) -> None:
    if review.comparison and review.comparison.is_open:
        raise EditConflictError("A comparison of this run is under way. Try again when it has finished.")
    review.comparison = Comparison.objects.create(run=review.run, **_inputs(review.run))
    send([review.comparison])


def needs_comparing(review: Review) -> bool:
    """Whether a draft's comparison is lacking, has failed, or rests on inputs that have changed since."""
    if not review.is_draft:
        return False
    run, done = review.run, review.comparison
    if done is None:
        return statement_for(run) is not None or run.results.filter(third_party_value__isnull=False).exists()
    return done.state == done.State.FAILED or any(getattr(done, name) != now for name, now in _inputs(run).items())
