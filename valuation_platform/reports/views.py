from io import BytesIO

from django.contrib import messages
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render

from valuation_platform.accounts.access import UserRequest, for_staff
from valuation_platform.reports.building import file_of, request_report, standing
from valuation_platform.reports.models import Report
from valuation_platform.reports.workbook import write_study_workbook
from valuation_platform.reviews.models import Review
from valuation_platform.reviews.views.runs import review_page
from valuation_platform.studies.models import Study
from valuation_platform.web.downloads import download
from valuation_platform.web.records import EditConflictError

_CONTENTS = {
    Report.Kind.WORKBOOK: "Totals, trades, cash flows, risk, comparison, market data and parameters.",
    Report.Kind.PDF: "For the audit file: verdicts, conclusions, disclosures, charts, method, inputs and sign-off.",
    Report.Kind.BUNDLE: "Trades, market, parameters, results and hashes. pricing-engine replay repeats the run.",
}


@review_page
def reports(request: UserRequest, review: Review) -> HttpResponse:
    run = review.run
    if request.POST.get("kind") in Report.Kind.values:
        try:
            request_report(run, request.POST["kind"], request.user)
        except EditConflictError as conflict:
            messages.error(request, str(conflict))
        return redirect("reports", run.pk)
    built, now = run.reports.select_related("author").order_by("pk"), standing(review)
    current = {report.kind: report for report in built.filter(**now)}
    context = {
        "run": run,
        "review": review,
        "kinds": [(kind, contents, current.get(kind)) for kind, contents in _CONTENTS.items()],
        "earlier": built.exclude(**now).exclude(sha256="").reverse(),
    }
    return render(request, "reports/reports.html", context)


@for_staff
def report_file(request: UserRequest, pk: int) -> StreamingHttpResponse:
    report = Report.objects.get_for(request.user, pk=pk)
    if report.state != Report.State.DONE:
        raise Http404
    return file_of(report)


@for_staff
def study_workbook(request: UserRequest, pk: int) -> StreamingHttpResponse:
    study, file = Study.objects.get_for(request.user, pk=pk), BytesIO()
    if study.status != "complete":
        raise Http404
    write_study_workbook(file, study)
    return download(file.getvalue(), study.file_name, "xlsx")
