"""Recent values, on the pages of portfolios and contracts, and what has changed since a run."""

from typing import Any

from django import template

from portfolios.contracts import book_mark
from portfolios.models import Contract, Portfolio
from valuation_platform.valuations.later_changes import later_changes
from valuation_platform.valuations.models import Run, TradeResult
from valuation_platform.web.charts import dated_chart

register = template.Library()
_SHOWN = 5


@register.inclusion_tag("valuations/portfolio_panel.html")
def recent_runs(portfolio: Portfolio) -> dict[str, Any]:
    runs = portfolio.runs.select_related("contract").defer("risk")[:_SHOWN]
    mark = book_mark(portfolio) if runs else []
    # A run with no mark cannot tell.
    outdated = [run for run in runs if run.contract is None and run.book_mark and run.book_mark != mark]
    return {"portfolio": portfolio, "runs": runs, "outdated": outdated}


@register.inclusion_tag("valuations/contract_panel.html")
def recent_results(contract: Contract) -> dict[str, Any]:
    results = TradeResult.objects.filter(version__contract=contract).select_related("run", "version")
    results = results.defer("run__risk", "version__xml").order_by("-run_id")
    currency = results.values_list("run__currency", flat=True).first()
    valued = results.filter(run__currency=currency, npv__isnull=False).reverse().values_list("run__date", "npv", "mtm")
    # Of several runs on one date, the newest stands.
    by_date = dict(sorted({date: (npv, mtm) for date, npv, mtm in valued}.items()))
    series = {name: [each[place] for each in by_date.values()] for place, name in enumerate(("NPV", "MtM"))}
    chart = dated_chart("Value over time", currency or "", list(by_date), series) if len(by_date) > 1 else None
    return {"results": results[:_SHOWN], "chart": chart}


@register.inclusion_tag("valuations/later_changes.html", takes_context=True)
def changes_since(context: template.Context, run: Run) -> dict[str, Any]:
    return {"run": run, "user": context["user"], "changes": later_changes(run)}
