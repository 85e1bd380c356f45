from typing import Any

from django.db.models import Q
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render

from pricing_engine.audit.moves import CAUSES
from valuation_platform.accounts.access import UserRequest, for_staff
from valuation_platform.reviews.forms import MoveForm
from valuation_platform.reviews.models import Move, Review
from valuation_platform.reviews.moves import LINES, runs_before, start_move, to_the_cent
from valuation_platform.reviews.schedules import moved_trades
from valuation_platform.reviews.tables import DealFilters, MovedTradeTable
from valuation_platform.reviews.views.runs import review_page
from valuation_platform.web.charts import bar_chart
from valuation_platform.web.downloads import download
from valuation_platform.web.forms import posted
from valuation_platform.web.tables import listing

_HALF_A_CENT = 0.005


@review_page
def moves(request: UserRequest, review: Review) -> HttpResponse:
    run = review.run
    form = MoveForm(posted(request), later=run)
    if form.is_valid():
        return redirect(start_move(form.cleaned_data["earlier"], run))
    context = {"run": run, "form": form, "has_earlier": runs_before(run).exists(), "moves": run.moves.order_by("-pk")}
    return render(request, "reviews/moves.html", context)


@for_staff
def move(request: UserRequest, pk: int) -> HttpResponse:
    found = Move.objects.get_for(request.user, pk=pk)
    context: dict[str, Any] = {"move": found, "run": found.later}
    if found.totals:
        shown, trades = to_the_cent(found.totals), found.trades.all()
        used = [
            name for name in LINES if trades.filter(~Q(**{f"{name}__range": (-_HALF_A_CENT, _HALF_A_CENT)})).exists()
        ]
        series = {"Change of NPV": [shown[name] for name in CAUSES]}
        context |= listing(request, MovedTradeTable.with_lines(["opening", *used, "closing"]), DealFilters, trades) | {
            "lines": [(name, title, shown[name]) for name, title in LINES.items()],
            "chart": bar_chart(
                "By cause", found.later.currency, [LINES[name] for name in CAUSES], series, list(series)
            ),
            "unexplained": trades.exclude(message="").count(),
        }
    return render(request, "reviews/move.html", context)


@for_staff
def move_csv(request: UserRequest, pk: int) -> StreamingHttpResponse:
    found = Move.objects.get_for(request.user, pk=pk)
    if not found.totals:
        raise Http404
    return download(moved_trades(found).as_csv(), f"{found.later.file_name} move since {found.earlier.date}", "csv")
