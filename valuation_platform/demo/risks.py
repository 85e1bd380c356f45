"""A pension fund in the invented crisis, and the demo's studies of scenarios and hedges."""

import datetime as dt
import math
from typing import Any

from portfolios.contracts import book_all
from portfolios.models import Client, Portfolio
from pricing_engine import Bond, CashFlow, CashFlowSchedule, FixedLeg, Holding, Trade
from pricing_engine.instruments.products import Product
from pricing_engine.instruments.standard_legs import usual_bond_terms
from valuation_platform.accounts.models import User
from valuation_platform.demo import history
from valuation_platform.markets.parameter_sets import usual_parameter_set
from valuation_platform.markets.storing import store_market
from valuation_platform.scenarios.models import ScenarioSet
from valuation_platform.scenarios.sets import save_set, scenarios_in
from valuation_platform.studies.kinds import KINDS
from valuation_platform.studies.working import start_study
from valuation_platform.valuations.models import Run
from valuation_platform.valuations.runs import RunRequest, start_run

FUND = "Example Fund in a Crisis (invented)"
_OWN_SET = """scenario,kind,applies_to,tenor,shift,unit
Long end collapses,zero,EUR,5Y,0,bp
Long end collapses,zero,EUR,30Y,-150,bp
Long end collapses,volatility,,,40,relative
Bank funding squeeze,quote,EUR-EURIBOR-6M,,60,bp
Dollar slumps,fx,USD,,-20,percent
Dollar slumps,zero,USD,,-100,bp
"""


def fund_trades() -> list[Trade]:
    """Pensions that peak after twenty years, against bonds of middling maturity and equity. Euribor discounts all."""
    start = history.DATES[0]
    pensions = (
        CashFlow(date=dt.date(start.year + year, 7, 1), amount=round(6e7 * math.exp(-(((year - 22) / 20) ** 2)), -3))
        for year in range(1, 51)
    )
    owed = CashFlowSchedule(direction="pay", currency="EUR", flows=tuple(pensions))
    deals: list[tuple[str, str, Product]] = [("PENSIONS", "Members", owed)]
    for year, millions in ((2027, 200), (2031, 180), (2038, 120)):
        end = dt.date(year, 5, 15)
        life: dict[str, Any] = {"start_date": dt.date(2020, 5, 15), "end_date": end, "frequency": "1Y"}
        leg = FixedLeg(direction="receive", notional=millions * 1e6, rate=0.045, **usual_bond_terms("EUR", end) | life)
        deals.append((f"BOND-{year}", "Example Republic", Bond(legs=(leg,), z_spread=0.002)))
    deals.append(
        (
            "EQUITY",
            "Example Manager",
            Holding(asset_class="equity", currency="EUR", stated_value=3.6e8, stated_on=start),
        )
    )
    return [
        Trade(deal_id=deal_id, party_1=FUND, party_2=party, discount_tenor="6M", product=product)
        for deal_id, party, product in deals
    ]


def load_fund(admin: User, auditor: User) -> None:
    """Valued before the crisis, for its hedges, and after it, for the moves that lie behind it."""
    snapshots, standard = store_market(history.NAME, history.history_files(), admin), usual_parameter_set()
    client = Client.objects.create(name=FUND, reporting_currency="EUR")
    auditor.clients.add(client)
    portfolio = Portfolio.objects.create(client=client, name="Balance sheet", parameter_set=standard)
    book_all(portfolio, fund_trades(), auditor)
    for snapshot in (snapshots[-1], snapshots[0]):
        start_run(portfolio, None, RunRequest(snapshot.date, "EUR", snapshot, standard), auditor)


def start_risk_studies(author: User) -> None:
    """Once the runs have finished."""
    before, after = Run.objects.filter(portfolio__client__name=FUND).order_by("date")
    own = ScenarioSet(owner=author)
    save_set(own, "House views (invented)", scenarios_in("House views", _OWN_SET), author)
    hedging = {"index": history.TERM, "tenors": "2Y,5Y,10Y,20Y,30Y,50Y", "protect": "funding_ratio"}
    crisis = {"start": history.DATES[10], "end": history.DATES[18], "method": "svensson"}
    first = Run.objects.filter(portfolio=Portfolio.objects.earliest("pk")).latest("date")
    bank = {"scenario_set": "irrbb-2024", "capital": 6e7, "income": 4e6, "risk_weighted_assets": 4.5e8}
    studies: list[tuple[Run, str, dict[str, Any]]] = [
        (first, "scenarios", bank),
        (first, "scenarios", {"scenario_set": str(own.pk)}),
        (before, "scenarios", {"scenario_set": "solvency2"}),
        (before, "reverse-stress", {"loss": 1e8}),
        (before, "hedge", hedging),
        (before, "back-test", hedging | {"until": history.DATES[24]}),
        (after, "historical-move", crisis),
        (after, "value-at-risk", {"confidence": 0.9, "since": history.DATES[12]}),
    ]
    for run, name, choices in studies:
        start_study(run, KINDS[name], KINDS[name].request_type(**choices), author)
