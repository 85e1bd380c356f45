from typing import Any

from django.http import Http404, HttpResponse, JsonResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from pricing_engine import InputError
from valuation_platform.accounts.access import UserRequest, for_staff
from valuation_platform.studies.kinds import KINDS
from valuation_platform.studies.models import Study
from valuation_platform.studies.outcomes import Outcome, presented, table_csv
from valuation_platform.studies.working import progress_of, start_study, stop
from valuation_platform.valuations.models import Run
from valuation_platform.web.downloads import download
from valuation_platform.web.forms import posted

_ROWS_SHOWN = 300


@for_staff
def studies(request: UserRequest, pk: int) -> HttpResponse:
    run = Run.objects.get_for(request.user, pk=pk)
    if run.finished_at is None:
        return redirect(run)
    done = run.studies.select_related("author").defer("request", "inputs")
    return render(request, "studies/studies.html", {"run": run, "kinds": KINDS.values(), "studies": done})


@for_staff
def study_new(request: UserRequest, pk: int, kind: str) -> HttpResponse:
    run = Run.objects.get_for(request.user, pk=pk)
    if kind not in KINDS:
        raise Http404
    if run.finished_at is None:
        return redirect(run)
    chosen = KINDS[kind]
    form = chosen.form_type(posted(request), request.FILES or None, run=run, user=request.user)
    if form.is_valid() and (asked := form.checked(lambda: chosen.request_type(**form.request_fields()))):
        try:
            return redirect(start_study(run, chosen, asked, request.user))
        except InputError as error:
            form.add_error(None, str(error))
    return render(request, chosen.form_template, {"run": run, "kind": chosen, "form": form})


@for_staff
def study(request: UserRequest, pk: int) -> HttpResponse:
    found = Study.objects.get_for(request.user, pk=pk)
    context: dict[str, Any] = {"study": found, "run": found.run, "kind": KINDS[found.kind]}
    if found.status != "complete":
        return render(request, "studies/unfinished.html", context | {"progress": progress_of(found)})
    context |= {"shown": presented(found, _ROWS_SHOWN), "table_names": list(Outcome(found))}
    return render(request, context["kind"].template, context)


@for_staff
def study_progress(request: UserRequest, pk: int) -> JsonResponse:
    return JsonResponse(progress_of(Study.objects.get_for(request.user, pk=pk)))


@for_staff
@require_POST
def study_cancel(request: UserRequest, pk: int) -> HttpResponse:
    found = Study.objects.get_for(request.user, pk=pk)
    stop(found, f"{request.user} cancelled this study.")
    return redirect(found)


@for_staff
def study_csv(request: UserRequest, pk: int, name: str) -> StreamingHttpResponse:
    found = Study.objects.get_for(request.user, pk=pk)
    if (table := Outcome(found).get(name)) is None:
        raise Http404
    return download(table_csv(table), f"{found.file_name} {name}", "csv")
