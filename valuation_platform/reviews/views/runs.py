"""What the pages of one run's review share."""

from collections.abc import Callable
from functools import wraps

from django.core.exceptions import PermissionDenied
from django.forms import BaseForm
from django.http.response import HttpResponseBase
from django.shortcuts import redirect

from valuation_platform.accounts.access import UserRequest, for_staff
from valuation_platform.reviews.drafts import review_of
from valuation_platform.reviews.models import Review
from valuation_platform.valuations.models import Run
from valuation_platform.web.records import EditConflictError


def review_page(
    view: Callable[[UserRequest, Review], HttpResponseBase],
) -> Callable[[UserRequest, int], HttpResponseBase]:
    """For staff alone: the audited client does not see the auditor's working papers."""

    @wraps(view)
    def page(request: UserRequest, /, pk: int) -> HttpResponseBase:
        run = Run.objects.select_related("portfolio__client").get_for(request.user, pk=pk)
        return redirect(run) if run.finished_at is None else view(request, review_of(run))

    return for_staff(page)


def saved(request: UserRequest, form: BaseForm, save: Callable[[], object]) -> bool:
    """Whether a posted form was valid and went through. If it met a conflict, the form says so."""
    if form.is_bound and not request.user.can_book:
        raise PermissionDenied
    if form.is_valid():
        try:
            save()
        except EditConflictError as conflict:
            form.add_error(None, str(conflict))
    return form.is_bound and not form.errors
