from collections.abc import Iterator

from django.http import HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render

from valuation_platform.accounts.access import UserRequest, for_bookers
from valuation_platform.reviews import schedules
from valuation_platform.reviews.forms import LevelForm
from valuation_platform.reviews.models import USUAL_LEVEL, LevelChoice, Review
from valuation_platform.reviews.sign_off import set_level
from valuation_platform.reviews.tables import LevelFilters, LevelTable
from valuation_platform.reviews.views.runs import review_page, saved
from valuation_platform.valuations.models import Run, TradeResult
from valuation_platform.web.downloads import download
from valuation_platform.web.forms import posted
from valuation_platform.web.schedules import Schedule, stacked_csv
from valuation_platform.web.tables import listing


def _tables(run: Run) -> Iterator[Schedule]:
    yield from schedules.totals(run)
    yield schedules.maturities(run)


@review_page
def disclosures(request: UserRequest, review: Review) -> HttpResponse:
    run = review.run
    context = {"run": run, "review": review, "schedules": list(_tables(run))}
    context["extrapolated"] = run.results.filter(extrapolated=True).count()
    context |= listing(request, LevelTable, LevelFilters, schedules.with_levels(run).select_related("level_choice"))
    return render(request, "reviews/disclosures.html", context)


@review_page
def disclosures_csv(request: UserRequest, review: Review) -> StreamingHttpResponse:
    return download(stacked_csv(_tables(review.run)), f"{review.run.file_name} disclosures", "csv")


@for_bookers
def level(request: UserRequest, pk: int) -> HttpResponse:
    result = TradeResult.objects.get_for(request.user, pk=pk)
    chosen = LevelChoice.objects.filter(result=result).values("level", "reason").first()
    form = LevelForm(posted(request), initial=dict(chosen or {"level": USUAL_LEVEL}))
    if saved(request, form, lambda: set_level(result, author=request.user, **form.cleaned_data)):
        return redirect("disclosures", result.run_id)
    return render(request, "form.html", {"form": form, "title": f"IFRS 13 level of {result}", "parent": result})
