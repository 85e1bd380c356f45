from typing import Any

from django.db.models import Sum
from django.http import Http404, HttpResponse, JsonResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST

from portfolios.descriptions import description
from portfolios.models import Contract, Portfolio
from pricing_engine import InputError
from pricing_engine.formats.trade_xml import join_trades
from pricing_engine.results import FAILED
from valuation_platform.accounts.access import UserRequest, for_bookers
from valuation_platform.jobs.models import Job
from valuation_platform.jobs.progress import shares_done
from valuation_platform.valuations.checks import start_check
from valuation_platform.valuations.forms import RunForm
from valuation_platform.valuations.models import Run, TradeResult
from valuation_platform.valuations.risk import ladder
from valuation_platform.valuations.runs import RunRequest, start_run, xml_as_valued
from valuation_platform.valuations.stopping import cancel
from valuation_platform.valuations.stored_tables import csv_of, exports_of
from valuation_platform.valuations.tables import DiscountingTable, ResultFilters, ResultTable, RunFilters, RunTable
from valuation_platform.valuations.trade_page import model_rows, trade_page
from valuation_platform.web.downloads import download
from valuation_platform.web.forms import posted
from valuation_platform.web.tables import listing

_PATIENCE_SECONDS = 20
_RUNS = Run.objects.select_related(
    "portfolio__client", "contract", "snapshot", "conventions", "parameter_version__parameter_set", "author"
)


@for_bookers
def value_portfolio(request: UserRequest, pk: int) -> HttpResponse:
    return _value_page(request, Portfolio.objects.get_for(request.user, pk=pk), None)


@for_bookers
def value_contract(request: UserRequest, pk: int) -> HttpResponse:
    contract = Contract.objects.get_for(request.user, pk=pk)
    return _value_page(request, contract.portfolio, contract)


def _value_page(request: UserRequest, portfolio: Portfolio, contract: Contract | None) -> HttpResponse:
    earlier = request.GET.get("like", "")
    like = portfolio.runs.filter(pk=earlier).first() if earlier.isdecimal() and len(earlier) < 10 else None
    form = RunForm(posted(request), portfolio=portfolio, like=like)
    if "date" in request.GET:
        form.initial["date"] = request.GET["date"]
    if form.is_valid():
        try:
            wanted = RunRequest(**form.cleaned_data)
            if request.POST.get("action") == "check":
                return redirect(start_check(portfolio, contract, wanted))
            return redirect(start_run(portfolio, contract, wanted, request.user))
        except InputError as error:
            form.add_error(None, str(error))
    subject = contract or portfolio
    return render(request, "valuations/value.html", {"form": form, "title": f"Value {subject}", "parent": subject})


def run_list(request: UserRequest, pk: int | None = None) -> HttpResponse:
    """All that the user sees, or those of the portfolio `pk`."""
    runs = Run.objects.visible_to(request.user).select_related("portfolio__client", "contract", "review").defer("risk")
    portfolio = None if pk is None else Portfolio.objects.get_for(request.user, pk=pk)
    context = listing(request, RunTable, RunFilters, runs.filter(portfolio=portfolio) if portfolio else runs)
    return render(request, "valuations/runs.html", {"portfolio": portfolio, **context})


def _progress(run: Run) -> dict[str, Any]:
    done = run.chunks.exclude(state__in=Job.OPEN_STATES).aggregate(done=Sum("size", default=0))["done"]
    running = run.chunks.filter(state=Job.State.RUNNING)
    shares = shares_done(running)
    done += int(sum(size * shares.get(pk, 0.0) for pk, size in running.values_list("pk", "size")))
    waited = (timezone.now() - run.created_at).total_seconds()
    unclaimed = waited > _PATIENCE_SECONDS and not run.chunks.filter(attempts__gt=0).exists()
    return {
        "done": min(done, run.trade_count),
        "total": run.trade_count,
        "finished": run.finished_at is not None,
        "unclaimed": unclaimed,
    }


def run(request: UserRequest, pk: int) -> HttpResponse:
    found = _RUNS.get_for(request.user, pk=pk)
    if found.finished_at is None:
        return render(request, "valuations/running.html", {"run": found, "progress": _progress(found)})
    context = {
        "run": found,
        "ladder": ladder(found.risk, found.date, found.currency),
        "exports": exports_of(found),
        **listing(request, ResultTable, ResultFilters, found.results.all()),
    }
    return render(request, "valuations/run.html", context)


@for_bookers
@require_POST
def run_cancel(request: UserRequest, pk: int) -> HttpResponse:
    found = Run.objects.get_for(request.user, pk=pk)
    cancel(found, request.user)
    return redirect(found)


def run_progress(request: UserRequest, pk: int) -> JsonResponse:
    return JsonResponse(_progress(Run.objects.get_for(request.user, pk=pk)))


def run_discounting(request: UserRequest, pk: int) -> HttpResponse:
    found = _RUNS.get_for(request.user, pk=pk)
    if found.finished_at is None or not found.compares_discounting:
        return redirect(found)
    results = DiscountingTable.rows_of(found.results.all())
    context = {"run": found, "uncompared": results.filter(difference=None).count()}
    return render(
        request, "valuations/discounting.html", context | listing(request, DiscountingTable, ResultFilters, results)
    )


def run_csv(request: UserRequest, pk: int, name: str) -> StreamingHttpResponse:
    found = Run.objects.get_for(request.user, pk=pk)
    if found.finished_at is None or name not in exports_of(found):
        raise Http404
    return download(csv_of(found, name), f"{found.file_name} {name}", "csv")


def run_trades(request: UserRequest, pk: int) -> StreamingHttpResponse:
    found = Run.objects.get_for(request.user, pk=pk)
    return download(join_trades(xml_as_valued(found)), f"{found.portfolio} run {found.pk}", "xml")


def run_parameters(request: UserRequest, pk: int) -> StreamingHttpResponse:
    found = Run.objects.get_for(request.user, pk=pk)
    return download(found.parameter_version.xml.encode(), f"parameters of run {found.pk}", "xml")


def result(request: UserRequest, pk: int) -> HttpResponse:
    found = TradeResult.objects.select_related(
        "run__portfolio__client", "run__snapshot", "run__parameter_version__parameter_set", "version__contract"
    ).get_for(request.user, pk=pk)
    context = {
        "result": found,
        "run": found.run,
        "description": description(found.version.trade.product),
        "models": model_rows(found),
    }
    with found.run.market_state.additions.applied():
        context |= {} if found.status == FAILED else trade_page(found)
    return render(request, "valuations/result.html", context)
