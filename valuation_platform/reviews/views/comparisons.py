from typing import Any

from django.contrib import messages
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from valuation_platform.accounts.access import UserRequest, for_admins, for_bookers, for_staff
from valuation_platform.reviews import schedules
from valuation_platform.reviews.drafts import review_of
from valuation_platform.reviews.forms import TYPED_TRADES, ConclusionForm, StatementForm, ToleranceForm
from valuation_platform.reviews.models import Finding, Review
from valuation_platform.reviews.sign_off import conclude
from valuation_platform.reviews.statements import compare, needs_comparing, state_values
from valuation_platform.reviews.tables import FindingFilters, FindingTable
from valuation_platform.reviews.tolerances import current_tolerances, in_words, save_tolerances
from valuation_platform.reviews.views.runs import review_page, saved
from valuation_platform.web.downloads import download
from valuation_platform.web.forms import posted
from valuation_platform.web.records import EditConflictError
from valuation_platform.web.tables import listing


@for_staff
def tolerances(request: UserRequest) -> HttpResponse:
    return render(request, "reviews/tolerances.html", {"title": "Tolerances", "rows": in_words(current_tolerances())})


@for_admins
def tolerances_edit(request: UserRequest) -> HttpResponse:
    form = ToleranceForm(posted(request), initial=current_tolerances())
    if form.is_valid():
        save_tolerances(form.cleaned_data, request.user)
        messages.success(request, "The tolerances are saved. Runs that are signed keep theirs.")
        return redirect("tolerances")
    return render(request, "form.html", {"form": form, "title": "Edit the tolerances", "area": "tolerances"})


@review_page
def comparison(request: UserRequest, review: Review) -> HttpResponse:
    found = review.comparison
    context: dict[str, Any] = {"run": review.run, "review": review, "needs_comparing": needs_comparing(review)}
    if found and found.summary:
        found.run = review.run
        context |= {"counts": schedules.verdict_counts(found), "tolerances": in_words(found.tolerances)}
        context |= listing(request, FindingTable, FindingFilters, found.findings.defer("trials"))
    return render(request, "reviews/comparison.html", context | {"comparison": found})


@review_page
def comparison_csv(request: UserRequest, review: Review) -> StreamingHttpResponse:
    if not (review.comparison and review.comparison.summary):
        raise Http404
    return download(schedules.findings(review.comparison).as_csv(), f"{review.run.file_name} comparison", "csv")


@for_bookers
@require_POST
@review_page
def comparison_start(request: UserRequest, review: Review) -> HttpResponse:
    try:
        compare(review.run)
    except EditConflictError as conflict:
        messages.error(request, str(conflict))
    return redirect("comparison", review.run_id)


@for_bookers
@review_page
def statement(request: UserRequest, review: Review) -> HttpResponse:
    run, only = review.run, request.GET.get("deal", "").replace("\0", "")
    form = StatementForm(request, run=run, only=only)
    if saved(request, form, lambda: state_values(run, form.claims, request.user, afresh=form.cleaned_data["afresh"])):
        form.forget()
        return redirect("comparison", run.pk)
    context = {"form": form, "title": f"The bank's values on {run.date}", "parent": run}
    return render(request, "reviews/statement.html", context | {"typed": 0 if only else TYPED_TRADES})


@for_staff
def finding(request: UserRequest, pk: int) -> HttpResponse:
    found = Finding.objects.select_related("comparison__run").get_for(request.user, pk=pk)
    review = review_of(found.comparison.run)
    form = ConclusionForm(posted(request), initial={"outcome": found.outcome, "conclusion": found.conclusion})
    if saved(request, form, lambda: conclude(found, author=request.user, **form.cleaned_data)):
        messages.success(request, f"The conclusion on {found} is recorded.")
        return redirect("comparison", review.run_id)
    is_current = review.comparison_id == found.comparison_id
    context = {"finding": found, "run": review.run, "form": form, "is_current": is_current}
    may_edit = request.user.can_book and review.is_draft and is_current
    return render(request, "reviews/finding.html", context | {"may_edit": may_edit})
