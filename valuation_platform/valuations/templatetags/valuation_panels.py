"""Recent values, on the pages of portfolios and contracts."""

from typing import Any

from django import template

from portfolios.models import Contract, Portfolio
from valuation_platform.valuations.models import TradeResult

register = template.Library()
_SHOWN = 5


@register.inclusion_tag("valuations/portfolio_panel.html")
def recent_runs(portfolio: Portfolio) -> dict[str, Any]:
    return {"portfolio": portfolio, "runs": portfolio.runs.select_related("contract").defer("risk")[:_SHOWN]}


@register.inclusion_tag("valuations/contract_panel.html")
def recent_results(contract: Contract) -> dict[str, Any]:
    results = TradeResult.objects.filter(version__contract=contract).select_related("run", "version")
    return {"results": results.defer("run__risk", "version__xml").order_by("-run_id")[:_SHOWN]}
