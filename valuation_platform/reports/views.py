from django.contrib import messages
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render

from valuation_platform.accounts.access import UserRequest, for_staff
from valuation_platform.reports.building import file_of, request_report
from valuation_platform.reports.models import Report
from valuation_platform.reviews.models import Review
from valuation_platform.reviews.views.runs import review_page
from valuation_platform.web.records import EditConflictError

_CONTENTS = {
    Report.Kind.WORKBOOK: "Summary, trades, cash flows, sensitivities, comparison, market data and parameters.",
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
    built = list(run.reports.select_related("author").order_by("pk"))
    current = {report.kind: report for report in built if report.revision == review.revision}
    context = {
        "run": run,
        "review": review,
        "kinds": [(kind, contents, current.get(kind)) for kind, contents in _CONTENTS.items()],
        "earlier": [report for report in reversed(built) if report.revision != review.revision and report.sha256],
    }
    return render(request, "reports/reports.html", context)


@for_staff
def report_file(request: UserRequest, pk: int) -> StreamingHttpResponse:
    report = Report.objects.get_for(request.user, pk=pk)
    if report.state != Report.State.DONE:
        raise Http404
    return file_of(report)
