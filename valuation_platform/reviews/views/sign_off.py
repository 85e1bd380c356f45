from django.http import HttpResponse
from django.shortcuts import redirect, render

from valuation_platform.accounts.access import UserRequest
from valuation_platform.reviews.forms import SignOffForm
from valuation_platform.reviews.models import Review
from valuation_platform.reviews.schedules import verdict_counts
from valuation_platform.reviews.sign_off import decide, loose_ends, obstacle, submit
from valuation_platform.reviews.views.runs import review_page, saved
from valuation_platform.web.forms import posted


@review_page
def sign_off(request: UserRequest, review: Review) -> HttpResponse:
    run, action, compared = review.run, request.POST.get("action"), review.comparison
    form = SignOffForm(posted(request), initial={"revision": review.revision})

    def act() -> None:
        note, revision = form.cleaned_data["note"], form.cleaned_data["revision"]
        if action in ("approve", "return"):
            decide(run, note, request.user, revision, approves=action == "approve")
        else:
            submit(run, note, request.user, revision)

    if saved(request, form, act):
        return redirect("sign-off", run.pk)
    if form.is_bound:
        form.data = {**request.POST.dict(), "revision": review.revision}
    context = {
        "run": run,
        "review": review,
        "form": form,
        "obstacle": obstacle(review) if review.is_draft else "",
        "loose_ends": loose_ends(review),
        "counts": verdict_counts(compared) if compared and compared.summary else [],
    }
    return render(request, "reviews/sign_off.html", context)
