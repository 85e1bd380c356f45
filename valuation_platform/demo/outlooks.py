"""A bank's options on the invented history, with an outlook and a back-test of its volatilities."""

import datetime as dt
from typing import Any

from portfolios.contracts import book_all
from portfolios.models import Client, Portfolio
from pricing_engine import Swap, Swaption, Trade
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.instruments.products import Product
from pricing_engine.instruments.standard_legs import standard_fixed_leg, standard_floating_leg
from valuation_platform.accounts.models import User
from valuation_platform.demo import history
from valuation_platform.markets.models import ParameterSet, Snapshot
from valuation_platform.studies.kinds import KINDS
from valuation_platform.studies.working import start_study
from valuation_platform.valuations.models import Run
from valuation_platform.valuations.runs import RunRequest, start_run

BANK = "Example Bank with an Outlook (invented)"


def _legs(first: int, last: int, millions: float, rate: float, direction: str) -> Any:
    index, other = INDICES[history.TERM], "pay" if direction == "receive" else "receive"
    both = {"start_date": dt.date(first, 7, 15), "end_date": dt.date(last, 7, 15), "notional": millions * 1e6}
    return (
        standard_fixed_leg(index, direction=direction, rate=rate, **both),
        standard_floating_leg(index, direction=other, **both),
    )


def _option(first: int, last: int, dates: int, millions: float, rate: float, direction: str) -> Swaption:
    days = calendar("EUTA")
    starts = days.adjust(to_days(dt.date(first + year, 7, 15) for year in range(dates)), "modified_following")
    notice, *later = map(to_date, days.shift(starts, -2).tolist())
    legs = _legs(first, last, millions, rate, direction)
    return Swaption(legs=legs, position="long", exercise_date=notice, later_exercise_dates=tuple(later))


def bank_trades() -> list[Trade]:
    """A Bermudan like Erkan's, a swaption that falls due before the horizon, and a running swap."""
    deals: dict[str, Product] = {
        "BERMUDAN": _option(2026, 2036, 10, 50, 0.032, "receive"),
        "EUROPEAN": _option(2025, 2030, 1, 30, 0.03, "pay"),
        "SWAP": Swap(legs=_legs(2023, 2033, 20, 0.031, "pay")),
    }
    return [Trade(deal_id=name, party_1=BANK, party_2="Example Dealer", product=each) for name, each in deals.items()]


def load_bank(auditor: User, parameters: ParameterSet) -> None:
    """Once the history is stored."""
    snapshot = Snapshot.objects.filter(name=history.NAME).latest("date")
    client = Client.objects.create(name=BANK, reporting_currency="EUR")
    auditor.clients.add(client)
    portfolio = Portfolio.objects.create(client=client, name="Options", parameter_set=parameters)
    book_all(portfolio, bank_trades(), auditor)
    start_run(portfolio, None, RunRequest(snapshot.date, "EUR", snapshot, parameters), auditor)


def start_outlooks(author: User) -> None:
    """Once the run has finished."""
    run = Run.objects.get(portfolio__client__name=BANK)
    studies: dict[str, dict[str, Any]] = {
        "volatility-back-test": {"horizon": "3M", "factors": "1,2", "windows": "20,22"},
        "outlook": {"factors": 2},
    }
    for name, choices in studies.items():
        start_study(run, KINDS[name], KINDS[name].request_type(**choices), author)
