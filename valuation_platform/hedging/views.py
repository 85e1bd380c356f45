from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.views.decorators.http import require_POST

from valuation_platform.accounts.access import UserRequest, for_bookers
from valuation_platform.hedging.booking import book_hedge
from valuation_platform.studies.models import Study
from valuation_platform.web.formats import count_of
from valuation_platform.web.records import EditConflictError


@for_bookers
@require_POST
def hedge_book(request: UserRequest, pk: int) -> HttpResponse:
    study = Study.objects.get_for(request.user, pk=pk)
    try:
        contracts = book_hedge(study, request.user)
    except EditConflictError as conflict:
        messages.error(request, f"{conflict} Nothing was booked.")
        return redirect(study)
    messages.success(
        request, f"The hedge is booked, as {count_of(len(contracts), 'swap')}. Value the portfolio to see its effect."
    )
    return redirect(study.run.portfolio)
