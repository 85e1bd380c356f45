"""Puts the demo into an empty database."""

import json
import secrets
import time
from pathlib import Path

from django.conf import settings
from django.db import transaction

from portfolios.contracts import book_all
from portfolios.models import Client, CollateralAgreement, Portfolio
from pricing_engine import Parameters, Trade
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.trade_files import TradeFiles
from pricing_engine.formats.trade_sheets.template import trade_template
from valuation_platform.accounts.models import Role, User
from valuation_platform.demo import callables, market
from valuation_platform.demo.books import BANK_A, LEGACY_SHEET, demo_clients
from valuation_platform.demo.outlooks import load_bank
from valuation_platform.demo.risks import load_fund
from valuation_platform.jobs.models import Job
from valuation_platform.jobs.running import HANDLERS, perform
from valuation_platform.markets.curves import curve_set_for
from valuation_platform.markets.models import ParameterSet, Snapshot
from valuation_platform.markets.parameter_sets import save_parameters, usual_parameter_set
from valuation_platform.markets.storing import store_market
from valuation_platform.valuations.runs import RunRequest, start_run

_PATIENCE_SECONDS = 180


def _password_file() -> Path:
    return Path(settings.DATA_DIR, "demo-passwords.json")


def demo_passwords() -> dict[str, str]:
    """Those that still work."""
    stored = json.loads(_password_file().read_text()) if _password_file().exists() else {}
    users = User.objects.filter(username__in=stored, is_active=True).order_by("pk")
    return {user.username: stored[user.username] for user in users if user.check_password(stored[user.username])}


@transaction.atomic
def load_demo() -> None:
    passwords = {role.value: secrets.token_urlsafe(9) for role in Role}
    users = {name: User.objects.create_user(name, password=password, role=name) for name, password in passwords.items()}
    admin, auditor = users[Role.ADMIN], users[Role.AUDITOR]
    standard = usual_parameter_set()
    save_parameters(
        ParameterSet(name="Smooth curves and SABR"),
        Parameters(interpolation="monotone_cubic", fx_forward_method="cubic", volatility_model="sabr"),
        admin,
    )
    snapshots = store_market(market.NAME, market.market_files(), admin)
    for snapshot in snapshots:
        curve_set_for(snapshot, standard.current)
    for demo in demo_clients():
        client = Client.objects.create(name=demo.name, reporting_currency=demo.currency, materiality=25_000)
        auditor.clients.add(client)
        for counterparty, terms in demo.agreements.items():
            CollateralAgreement.objects.create(client=client, counterparty=counterparty, **terms.model_dump())
        for name, trades in demo.portfolios.items():
            portfolio = Portfolio.objects.create(client=client, name=name, parameter_set=standard)
            book_all(portfolio, trades, auditor)
            for snapshot in snapshots:
                request = RunRequest(
                    snapshot.date, demo.currency, snapshot, standard, compares_discounting=True, compares_models=True
                )
                start_run(portfolio, None, request, auditor)
    _import_a_sheet(
        Client.objects.earliest("pk"), RunRequest(snapshots[-1].date, "EUR", snapshots[-1], standard), auditor
    )
    _simulate(Client.objects.latest("pk"), snapshots[-1], admin, auditor)
    load_fund(admin, auditor)
    load_bank(auditor, ParameterSet.objects.get(name="Quick simulation"))
    users[Role.CLIENT].clients.add(Client.objects.earliest("pk"))
    _password_file().parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    _password_file().touch(mode=0o600)
    _password_file().write_text(json.dumps(passwords))


def _import_a_sheet(client: Client, request: RunRequest, author: User) -> None:
    files = [NamedFile("template.xlsx", trade_template()), NamedFile("legacy.csv", LEGACY_SHEET)]
    portfolio = Portfolio.objects.create(
        client=client, name="Imported from spreadsheets", parameter_set=request.parameter_set
    )
    read = TradeFiles(files).read(client=client.name).trades
    book_all(portfolio, [trade for trade in read if isinstance(trade, Trade)], author)
    start_run(portfolio, None, request, author)


def _simulate(client: Client, snapshot: Snapshot, admin: User, author: User) -> None:
    """On one date and with few paths, so that the demo starts soon."""
    quick = ParameterSet(name="Quick simulation")
    save_parameters(quick, callables.QUICK, admin)
    portfolio = Portfolio.objects.create(client=client, name="Bermudans and callables", parameter_set=quick)
    book_all(portfolio, callables.callable_trades(client.name, BANK_A), author)
    start_run(portfolio, None, RunRequest(snapshot.date, client.reporting_currency, snapshot, quick), author)


def finish_jobs() -> None:
    """Does the waiting jobs here, and waits for any that a worker took first."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    for label, handler in HANDLERS.items():
        unfinished = handler.jobs.filter(state__in=Job.OPEN_STATES).order_by("pk").values_list("pk", flat=True)
        while (ids := list(unfinished.all())) and time.monotonic() < deadline:
            for pk in ids:
                perform(label, pk)
            time.sleep(0.05)
