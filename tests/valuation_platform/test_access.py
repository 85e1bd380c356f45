"""Every route, as nobody and as each role, on a client that the user has and on one whose data must not leak."""

import datetime as dt

import pytest
from axes.models import AccessAttempt
from django.test import Client as Browser
from django.urls import URLResolver, get_resolver, reverse
from django.utils import timezone

from portfolios.models import Client, CollateralAgreement
from pricing_engine.audit.challenge import Claim
from tests.support.credit_rows import credit_rows
from tests.support.scenarios import HEADER
from tests.support.studies import count_trades
from tests.support.trades import D, swaption
from valuation_platform.accounts.models import User
from valuation_platform.api.models import Token
from valuation_platform.api.tokens import issue_token
from valuation_platform.changes.models import Change
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.markets.parameter_sets import usual_parameter_set
from valuation_platform.reports.building import request_report
from valuation_platform.reviews.models import Finding
from valuation_platform.reviews.moves import start_move
from valuation_platform.reviews.sign_off import conclude
from valuation_platform.reviews.statements import state_values
from valuation_platform.scenarios.models import ScenarioSet
from valuation_platform.valuations.checks import start_check
from valuation_platform.valuations.runs import RunRequest

pytestmark = pytest.mark.usefixtures("counting_kind")
SECRET = "Hush-hush"
EVERYONE, STAFF = {"admin", "auditor", "risk", "client"}, {"admin", "auditor", "risk"}
BOOKERS, ADMINS = {"admin", "auditor"}, {"admin"}
PUBLIC = {"healthz", "sign-in", "sign-in-code", "password-forgotten", "password-reset", "sign-out", "api"}
# Each route: who may use it, and the kind of row that its `pk` names.
ROUTES = {
    "two-factor": (EVERYONE, None),
    "status": (ADMINS, None),
    "user-sign-in": (ADMINS, "user"),
    **dict.fromkeys(("clients", "runs", "password", "schema"), (EVERYONE, None)),
    **dict.fromkeys(("markets", "conventions", "parameter-sets"), (STAFF, None)),
    **dict.fromkeys(("users", "user-new", "market-upload", "parameter-set-new"), (ADMINS, None)),
    "client-new": (BOOKERS, None),
    "user-edit": (ADMINS, "user"),
    **dict.fromkeys(
        ("market", "market-file", "market-volatilities", "market-swap-rates", "market-bond-prices"), (STAFF, "snapshot")
    ),
    "market-archive": (ADMINS, "snapshot"),
    **dict.fromkeys(("parameter-set", "parameter-xml"), (STAFF, "parameters")),
    **dict.fromkeys(("parameter-set-edit", "parameter-set-archive"), (ADMINS, "parameters")),
    "client": (EVERYONE, "client"),
    **dict.fromkeys(
        ("client-edit", "client-copy", "client-archive", "agreement-new", "portfolio-new"), (BOOKERS, "client")
    ),
    **dict.fromkeys(("agreement-edit", "agreement-end"), (BOOKERS, "agreement")),
    **dict.fromkeys(("portfolio", "portfolio-xml", "portfolio-runs"), (EVERYONE, "portfolio")),
    **{f"portfolio-{verb}": (BOOKERS, "portfolio") for verb in ("edit", "copy", "archive", "upload", "value")},
    "contract-new": (BOOKERS, "portfolio"),
    **dict.fromkeys(("contract", "contract-version", "contract-xml"), (EVERYONE, "contract")),
    **{f"contract-{verb}": (BOOKERS, "contract") for verb in ("edit", "copy", "archive", "value", "outcome")},
    **{f"run{part}": (EVERYONE, "run") for part in ("", "-progress", "-discounting", "-trades", "-parameters", "-csv")},
    "result": (EVERYONE, "result"),
    **dict.fromkeys(("home", "tokens", "help"), (EVERYONE, None)),
    **dict.fromkeys(("market-new", "tickers", "index-new", "index-edit", "holiday-new", "holiday-end"), (ADMINS, None)),
    "fixings": (STAFF, None),
    "market-edit": (ADMINS, "snapshot"),
    "market-original": (STAFF, "snapshot"),
    "trade-template": (EVERYONE, None),
    "portfolio-sheet": (EVERYONE, "portfolio"),
    **dict.fromkeys(("check", "check-template"), (STAFF, "check")),
    "check-fill": (ADMINS, "check"),
    "token-revoke": (ADMINS, "token"),
    **dict.fromkeys(("tolerances", "changes"), (STAFF, None)),
    "tolerances-edit": (ADMINS, None),
    **dict.fromkeys(
        ("comparison", "comparison-csv", "disclosures", "disclosures-csv", "moves", "sign-off", "reports"),
        (STAFF, "run"),
    ),
    **dict.fromkeys(("statement", "comparison-start", "run-cancel"), (BOOKERS, "run")),
    "level": (BOOKERS, "result"),
    **{kind: (STAFF, kind) for kind in ("change", "finding", "move")},
    **dict.fromkeys(("studies", "study-new"), (STAFF, "run")),
    **{f"study{part}": (STAFF, "study") for part in ("", "-progress", "-cancel", "-csv", "-workbook")},
    **dict.fromkeys(("scenario-sets", "scenario-set-new", "scenario-set", "scenario-set-csv"), (STAFF, None)),
    # For the set's owner, who here is the admin.
    **dict.fromkeys(("scenario-set-edit", "scenario-set-archive"), (ADMINS, None)),
    "hedge-book": (BOOKERS, "study"),
    "move-csv": (STAFF, "move"),
    "report-file": (STAFF, "report"),
    **dict.fromkeys(("credit", "credit-curve-new", "netting-set-new"), (STAFF, "client")),
    **{f"credit-curve-{verb}": (STAFF, "credit-curves") for verb in ("edit", "copy", "end")},
    **{f"netting-set-{verb}": (STAFF, "netting-sets") for verb in ("edit", "end")},
}
CLIENT_OWNED = {
    "client",
    "agreement",
    "credit-curves",
    "netting-sets",
    "portfolio",
    "contract",
    "run",
    "result",
    "change",
    "finding",
    "move",
    "report",
    "check",
    "study",
}


def patterns(resolver=None):
    """But for the API's, which test_api.py goes through."""
    for pattern in (resolver or get_resolver()).url_patterns:
        if getattr(pattern, "namespace", None) != "api":
            yield from patterns(pattern) if isinstance(pattern, URLResolver) else [pattern]


def rows_of(site, portfolio, name):
    contract = site.book(
        swaption(deal_id=f"{name} deal").model_copy(update={"party_2": f"{name} bank"}), portfolio=portfolio
    )
    agreement = CollateralAgreement.objects.create(
        client=portfolio.client, counterparty=f"{name} bank", collateral_currency="EUR"
    )
    run = site.run(portfolio, compares_discounting=True)
    shared = {"user": site.risk.user, "snapshot": site.snapshot, "parameters": usual_parameter_set()}
    owned = {"client": portfolio.client, "agreement": agreement, "portfolio": portfolio, "contract": contract}
    owned |= credit_rows(portfolio.client, f"{name} bank")
    state_values(run, {contract.deal_id: Claim(-9e6, "EUR"), f"{name} other": Claim(1, "EUR")}, site.admin.user)
    check = start_check(portfolio, None, RunRequest(D(2025, 4, 1), "EUR", None, usual_parameter_set()))
    move = start_move(site.run(portfolio), run)
    finish_jobs()
    finding = Finding.objects.filter(comparison__run=run).earliest("pk")
    conclude(finding, "explained", name, site.admin.user)
    report = request_report(run, "zip", site.admin.user)
    finish_jobs()
    issue_token(site.admin.user, "Nightly")
    reviewed = {
        "finding": finding,
        "check": check,
        "move": move,
        "study": count_trades(run, site.admin.user),
        "set": ScenarioSet.objects.create(
            name=f"{name[:1]} set", table=f"{HEADER}up,zero,,,1,bp", owner=site.admin.user
        ),
        "report": report,
        "change": Change.objects.filter(kind="review").latest("pk"),
    }
    return shared | owned | reviewed | {"run": run, "result": run.results.get(), "token": Token.objects.latest("pk")}


def address(pattern, rows):
    row = rows.get(ROUTES[pattern.name][1])
    known = {
        "pk": row and row.pk,
        "topic": "audit",
        "key": rows["set"].pk,
        "number": rows["snapshot"].upload.files.latest("pk").pk if pattern.name == "market-original" else 1,
        "kind": "count" if pattern.name == "study-new" else "swap",
        "name": "EUR-ESTR" if pattern.name == "index-edit" else "quotes" if "market" in pattern.name else "values",
    }
    return reverse(pattern.name, kwargs={name: known[name] for name in pattern.pattern.converters})


def body(response):
    return (b"".join(response.streaming_content) if response.streaming else response.content).decode(errors="replace")


def test_every_route_is_listed():
    assert {pattern.name for pattern in patterns()} == {*ROUTES, *PUBLIC}


@pytest.mark.parametrize("role", sorted(EVERYONE))
def test_each_role_gets_what_it_may_and_the_denied_page_for_the_rest(site, role):
    own = rows_of(site, site.portfolio, "Open")
    other = rows_of(site, site.new_portfolio(Client.objects.create(name=SECRET), SECRET), SECRET)
    browser, sees_all = Browser(), role in ("admin", "risk")
    browser.force_login(User.objects.get(username=role))
    for pattern in (each for each in patterns() if each.name in ROUTES):
        allowed, kind = ROUTES[pattern.name]
        for rows in (own, other) if kind in CLIENT_OWNED else (own,):
            path = address(pattern, rows)
            response = browser.get(path)
            if role in allowed and (rows is own or sees_all):
                assert response.status_code == (
                    405 if pattern.name.endswith(("archive", "-end", "-start", "-revoke", "-cancel", "-book")) else 200
                ), path
                assert sees_all or SECRET not in body(response), path
                continue
            # A route that only takes posts says so before it looks at the row.
            for denied in [browser.post(path), *([] if response.status_code == 405 else [response])]:
                assert (denied.status_code, "Access denied" in body(denied), SECRET in body(denied)) == (
                    403,
                    True,
                    False,
                ), path
    assert {SECRET in body(browser.get(path)) for path in ("/", "/clients/", "/runs/", "/changes/")} == {sees_all}


def test_nobody_is_sent_to_sign_in(site):
    rows = rows_of(site, site.portfolio, "Open")
    for pattern in (each for each in patterns() if each.name in ROUTES):
        assert Browser().get(address(pattern, rows)).url.startswith("/sign-in/")
    assert Browser().get("/healthz").status_code == 200


def test_an_id_that_does_not_exist_looks_like_another_clients(site):
    assert site.auditor.browser.get("/contracts/99999999999999999999/").status_code == 403


def test_users_text_stays_text(site):
    hostile = '</script><img src=x onerror="go()">'
    site.client.name = site.portfolio.name = hostile
    site.client.save()
    site.portfolio.save()
    rows = rows_of(site, site.portfolio, f"={hostile}")
    for pattern in (each for each in patterns() if each.name in ROUTES):
        response = site.admin.browser.get(address(pattern, rows))
        assert "text/html" not in response["Content-Type"] or "<img src=x" not in body(response)
        assert "<" not in response.get("Content-Disposition", "")
    assert "\n\"'=</script>" in site.admin.download(f"/runs/{rows['run'].pk}/values.csv").decode()


def test_an_admin_manages_users(site):
    page = site.admin.open("/users/new/").submit(username="cfo", role="client", new_password="12345")
    assert "too short" in page.text
    assert "exactly one client" in page.text
    page.submit(new_password="plum-kettle-94", clients=site.client.pk)
    browser = Browser()
    assert "Acme" in body(browser.post("/sign-in/", {"username": "cfo", "password": "plum-kettle-94"}, follow=True))
    site.admin.open(f"/users/{User.objects.get(username='cfo').pk}/").submit(is_active=None)
    assert browser.get("/").status_code == 302


def test_ten_wrong_passwords_pause_that_name_alone_for_a_while(db):
    for name in ("ann", "bob"):
        User.objects.create_user(name, password="plum-kettle-94")

    def sign_in(name, password="plum-kettle-94"):
        return Browser().post("/sign-in/", {"username": name, "password": password}).status_code

    assert [sign_in("ann", "guess") for _ in range(10)] == [200] * 9 + [429]
    assert (sign_in("ann"), sign_in("bob")) == (429, 302)
    AccessAttempt.objects.update(attempt_time=timezone.now() - dt.timedelta(minutes=16))
    assert sign_in("ann") == 302


def test_pages_may_run_only_our_own_scripts(site):
    assert "default-src 'none'; script-src 'self';" in site.risk.browser.get("/")["Content-Security-Policy"]


def test_an_admin_cannot_lock_themselves_out(site):
    assert "your own admin rights" in site.admin.open(f"/users/{site.admin.user.pk}/").submit(role="risk").text


def test_a_user_changes_their_password_and_stays_signed_in(site):
    site.risk.user.set_password("first-kettle-94")
    site.risk.user.save()
    site.risk.browser.force_login(site.risk.user)
    page = site.risk.open("/password/").submit(
        old_password="first-kettle-94", new_password1="plum-kettle-94", new_password2="plum-kettle-94"
    )
    assert "Your password is changed" in page.text
    assert User.objects.get(username="risk").check_password("plum-kettle-94")


def test_createsuperuser_makes_an_admin(db):
    assert User.objects.create_superuser("root").is_admin
