"""Books a hedge's swaps into the portfolio that they hedge."""

from django.db import transaction

from portfolios.contracts import book, free_deal_id
from portfolios.models import Contract, Portfolio
from pricing_engine import Trade
from pricing_engine.dates.days import to_day
from pricing_engine.hedging.hedges import swaps_in
from valuation_platform.accounts.models import User
from valuation_platform.hedging.hedges import Hedges
from valuation_platform.hedging.models import Booking
from valuation_platform.studies.models import Study
from valuation_platform.studies.outcomes import Outcome
from valuation_platform.valuations.models import Run
from valuation_platform.web.records import EditConflictError


def _check_unchanged(run: Run) -> None:
    if booked := Booking.objects.filter(run=run).first():
        raise EditConflictError(
            f"{booked.author} has already booked a hedge of this run. Value the portfolio again to see what is left."
        )
    current = run.portfolio.contracts.filter(archived=False)
    held = (current.filter(pk=run.contract_id) if run.contract_id else current).values_list("current_id", flat=True)
    if set(held) != set(run.results.values_list("version_id", flat=True)):
        raise EditConflictError("The portfolio has changed since this run. Value it again, and hedge that run.")


@transaction.atomic
def book_hedge(study: Study, author: User) -> list[Contract]:
    """All of its swaps or none. Raises EditConflictError."""
    if study.kind != Hedges.name or study.status != "complete":
        raise EditConflictError("This study has no hedge to book.")
    run, request = study.run, Hedges().request_of(study)
    portfolio = Portfolio.objects.select_for_update().get(pk=run.portfolio_id)
    _check_unchanged(run)
    parties, contracts = {"party_1": portfolio.client.name, "party_2": request.counterparty}, []
    with run.market_state.additions.applied():
        for swap, notional in swaps_in(Outcome(study)["hedge"]):
            if notional:
                deal_id = free_deal_id(portfolio, f"HEDGE-{swap.index_name}-{swap.tenor}")
                product = swap.product(notional, to_day(run.date))
                contracts.append(
                    book(portfolio, Trade(deal_id=deal_id, trade_date=run.date, product=product, **parties), author)
                )
    if not contracts:
        raise EditConflictError("Every notional is zero, so there is nothing to book.")
    Booking.objects.create(run=run, study=study, author=author, deal_ids=[each.deal_id for each in contracts])
    return contracts
