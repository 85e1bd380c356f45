"""Before a run: what the portfolio needs of the market, and lacks."""

from dataclasses import asdict
from typing import Any

from django.conf import settings

from portfolios.models import Contract, Portfolio
from pricing_engine import InputError, Market, Trade
from pricing_engine.formats.markets.reader import market_from
from pricing_engine.formats.markets.standard import FIXINGS, QUOTES, VOLATILITIES, MarketTables
from pricing_engine.market.data import unquoted_on
from pricing_engine.valuation.needs import needs_of
from valuation_platform.jobs.running import Handler
from valuation_platform.jobs.sending import send
from valuation_platform.markets.conventions import additions_in, current_conventions
from valuation_platform.markets.models import Snapshot
from valuation_platform.markets.snapshots import as_it_stands, check_serves, rows_of
from valuation_platform.valuations.models import Check
from valuation_platform.valuations.runs import RunRequest, agreements_of, trades_in, versions_to_value


def start_check(portfolio: Portfolio, contract: Contract | None, request: RunRequest) -> Check:
    """Raises InputError."""
    check = Check.objects.create(
        portfolio=portfolio,
        version_ids=versions_to_value(portfolio, contract),
        date=request.date,
        currency=request.currency,
        snapshot=request.snapshot or Snapshot.objects.filter(archived=False).first(),
        parameter_version=request.parameter_set.current,
        agreements=agreements_of(portfolio),
        conventions=current_conventions(),
    )
    send([check])
    return check


def _market(check: Check) -> tuple[Market, bool]:
    """And whether its quotes serve. If they do not, its fixings still count."""
    if check.snapshot is None:
        return unquoted_on(market_from(MarketTables(), additions_in(check.conventions)), check.date), False
    market = as_it_stands(check.snapshot).market
    try:
        check_serves(check.snapshot, market, check.date, check.parameter_version.parameters)
    except InputError:
        return unquoted_on(market, check.date), False
    return market, True


def _survey(check: Check) -> dict[str, Any]:
    with additions_in(check.conventions).applied():
        ids, size = check.version_ids, settings.RUN_CHUNK_SIZE
        read = [trade for first in range(0, len(ids), size) for trade in trades_in(check, ids[first : first + size])]
        market, serves = _market(check)
        trades = [trade for trade in read if isinstance(trade, Trade)]
        needs = needs_of(trades, market, check.date, check.currency, check.parameter_version.parameters)
    needs.troubled |= {trade.deal_id: trade.message for trade in read if not isinstance(trade, Trade)}
    return asdict(needs) | {"serves": serves}


def _store(check: Check, found: dict[str, Any]) -> None:
    Check.objects.filter(pk=check.pk).update(found=found)


def rows_to_fill(check: Check) -> dict[str, list[dict[str, str]]]:
    """What is lacking comes first. What the market has follows, since an upload replaces the date's quotes."""
    held = rows_of(check.snapshot) if check.snapshot and check.found["serves"] else {}
    date = str(check.snapshot.date if check.snapshot and held else check.date)
    dated = {QUOTES: check.found["quotes"], VOLATILITIES: check.found["volatilities"]}
    rows = {table: [row | {"date": date} for row in lacking] + held.get(table, []) for table, lacking in dated.items()}
    return {QUOTES: rows[QUOTES], FIXINGS: check.found["fixings"], VOLATILITIES: rows[VOLATILITIES]}


CHECKS = Handler(Check, _survey, _store)
