"""The REST API: the main job, the browser's rights, paging, tokens and idempotency."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from uuid import uuid4

import pytest
from django.db import connection, connections
from django.test import Client as Browser

from portfolios.models import Client, Contract
from pricing_engine import write_portfolio
from tests.support.credit_rows import credit_bodies, credit_rows
from tests.support.markets import E6, TODAY, market_files
from tests.support.reports import pairs, workbook
from tests.support.scenarios import HEADER
from tests.support.site import upload
from tests.support.statements import deal
from tests.support.studies import count_trades
from tests.support.trades import swap, swaption
from valuation_platform.accounts.models import User
from valuation_platform.api.terms import TradeTerms, from_json, to_json
from valuation_platform.api.tokens import issue_token
from valuation_platform.demo.books import demo_clients
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.scenarios.models import ScenarioSet

LIFE = {"currency": "EUR", "notional": 1e7, "start_date": "2024-06-17", "end_date": "2031-06-17", "calendar": "EUTA"}
LEGS = [
    {"kind": "fixed_leg", "direction": "pay", "frequency": "1Y", "day_count": "30E/360", "rate": 0.025, **LIFE},
    {"kind": "floating_leg", "direction": "receive", "frequency": "6M", "index": E6, **LIFE},
]


def terms(deal_id="T1", **first_leg):
    product = {"kind": "swap", "legs": [LEGS[0] | first_leg, LEGS[1]]}
    return {"deal_id": deal_id, "party_1": "Client", "party_2": "Bank", "product": product}


class Caller:
    def __init__(self, secret):
        self.secret = secret

    def call(self, method, path, body=None, key=None, files=None):
        browser, headers = Browser(enforce_csrf_checks=True), {"Authorization": f"Bearer {self.secret}"}
        headers |= {"Idempotency-Key": key} if key else {}
        if files:
            return browser.post(f"/api/v1{path}", files, headers=headers)
        return browser.generic(method, f"/api/v1{path}", json.dumps(body), "application/json", headers=headers)

    def ok(self, *args, **more):
        response = self.call(*args, **more)
        assert response.status_code in (200, 201), response.content
        return b"".join(response.streaming_content) if response.streaming else response.json()

    def refused(self, *args, **more):
        response = self.call(*args, **more)
        return response.status_code, response.json()["detail"]


def caller(visitor):
    return Caller(issue_token(visitor.user, "Test"))


def market_upload():
    return {"name": "Fed", "files": [upload(name, content) for name, content in market_files().items()]}


def test_from_a_new_client_to_a_workbook(site):
    api = caller(site.auditor)
    (market,) = caller(site.admin).ok("POST", "/markets", files=market_upload())["markets"]
    client = api.ok("POST", "/clients", {"name": "Globex", "materiality": 1.234})
    portfolio = api.ok("POST", f"/clients/{client['id']}/portfolios", {"name": "Loans"})
    api.ok("POST", f"/portfolios/{portfolio['id']}/contracts", terms())
    run = api.ok("POST", f"/portfolios/{portfolio['id']}/runs", {"date": str(TODAY)})
    assert (client["materiality"], run["status"], run["npv"], run["market_id"]) == (1.23, "running", None, market["id"])
    assert api.refused("GET", f"/runs/{run['id']}/results") == (409, "The run has not finished yet.")
    finish_jobs()
    (result,) = api.ok("GET", f"/runs/{run['id']}/results")["items"]
    flows = api.ok("GET", f"/results/{result['id']}")["tables"]["cashflows"]
    report = api.ok("POST", f"/runs/{run['id']}/reports", {"kind": "xlsx"})
    assert api.refused("GET", f"/reports/{report['id']}/file")[0] == 409
    finish_jobs()
    figures = [
        api.ok("GET", f"/runs/{run['id']}")["npv"],
        result["npv"],
        sum(flow["present_value"] for flow in flows),
        pairs(workbook(api.ok("GET", f"/reports/{report['id']}/file"))["Summary"])["NPV"],
    ]
    assert figures == pytest.approx([deal("T1").npv] * 4, abs=0.01)


def test_every_product_goes_to_json_and_back():
    for trade in (each for client in demo_clients() for book in client.portfolios.values() for each in book):
        assert from_json(TradeTerms.model_validate_json(json.dumps(to_json(trade), default=str))) == trade


def test_amendments_meet_as_in_the_browser(site):
    api, path = caller(site.auditor), f"/contracts/{site.book(swap()).pk}"
    assert api.ok("PUT", path, {"based_on": 1, "terms": api.ok("GET", path)["terms"]})["version"] == 1
    assert api.ok("PUT", path, {"based_on": 1, "terms": terms(rate=0.03)})["version"] == 2
    assert api.refused("PUT", path, {"based_on": 1, "terms": terms(rate=0.04)})[0] == 409
    assert site.booked.product.legs[0].rate == 0.03


@pytest.mark.parametrize(
    ("path", "body", "words"),
    [
        ("/portfolios/{}/contracts", terms(rate=2.5), "legs.0.fixed_leg.rate: 2.5 would be 250 %"),
        ("/portfolios/{}/contracts", terms(rat=1), "rat: Extra inputs"),
        ("/portfolios/{}/contracts", terms(end_date="2020-01-01"), "after"),
        ("/portfolios/{}/contracts", terms(kind="bond"), "'bond'"),
        ("/portfolios/{}/contracts", [], "valid"),
        ("/portfolios/{}/runs", {"date": "2020-01-02"}, "There is no market for 2020-01-02"),
        ("/portfolios/{}/runs", {"date": str(TODAY), "market_id": 10**30}, "valid choice"),
        ("/clients", {"name": "ACME"}, "Another client"),
        ("/clients", {"name": "a\0b"}, "Null characters"),
        ("/clients", {"name": "B", "materiality": -1}, "materiality"),
    ],
)
def test_bad_input_names_its_cause(site, path, body, words):
    status, detail = caller(site.auditor).refused("POST", path.format(site.portfolio.pk), body)
    assert (status, words in detail) == (422, True), detail


def test_a_repeated_request_books_once(site):
    api, path = caller(site.auditor), f"/portfolios/{site.portfolio.pk}/contracts"
    assert api.refused("POST", path, terms(rate=9), key="k")[0] == 422
    first, second = (api.call("POST", path, terms(), key="k") for _ in range(2))
    assert (second.status_code, second.json(), second["Idempotent-Replayed"]) == (201, first.json(), "true")
    assert "used for another request" in api.refused("POST", path, terms("T2"), key="k")[1]
    assert "has the deal ID T1" in caller(site.admin).refused("POST", path, terms(), key="k")[1]
    assert Contract.objects.count() == 1


@pytest.mark.django_db(transaction=True, serialized_rollback=True)
def test_requests_that_arrive_together_create_once():
    if connection.vendor != "postgresql":
        pytest.skip("needs Postgres")
    api = Caller(issue_token(User.objects.create_user("someone"), "Test"))

    def create(_):
        try:
            return api.ok("POST", "/clients", {"name": "Globex"}, key="k")["id"]
        finally:
            connections.close_all()

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(create, range(4))) == {Client.objects.get().pk}


def test_uploads_and_pages(site):
    api, trades = caller(site.auditor), [swap(deal_id=f"T{number}") for number in range(5)]
    path, xml = f"/portfolios/{site.portfolio.pk}/uploads", write_portfolio(trades)
    faulty = upload("book.xml", xml.replace(b"0.025", b"x", 1))
    assert "Nothing was booked. Faulty trades: 1. T0:" in api.refused("POST", path, files={"files": faulty})[1]
    assert api.ok("POST", path, files={"files": upload("book.xml", xml)})["created"] == 5
    page = api.ok("GET", "/contracts?limit=2&offset=3")
    assert (page["count"], [item["deal_id"] for item in page["items"]]) == (5, ["T3", "T4"])
    assert api.refused("GET", "/contracts?limit=1001")[0] == 422


def test_a_token_is_shown_once_and_ends_with_revocation_or_its_user(site):
    page = site.risk.open("/tokens/").submit(name="Nightly")
    api = Caller(page.tree.get_element_by_id("secret").text)
    assert api.ok("GET", "/clients")["count"] == 1
    assert api.secret not in site.risk.open("/tokens/").text + str(site.risk.user.tokens.values())
    site.risk.post(f"/tokens/{site.risk.user.tokens.get().pk}/revoke/")
    other = caller(site.auditor)
    site.admin.open(f"/users/{site.auditor.user.pk}/").submit(is_active=None)
    assert [each.refused("GET", "/clients")[0] for each in (api, other, Caller(""))] == [401] * 3
    assert site.admin.browser.get("/api/v1/clients").status_code == 401


def rows_of(site, portfolio):
    contract = site.book(swaption(), portfolio=portfolio)
    run = site.run(portfolio)
    site.admin.open(f"/runs/{run.pk}/statement/").submit(**{f"value_{run.results.get().pk}": "1"})
    finish_jobs()
    site.report(run, "zip")
    study = count_trades(run, site.admin.user)
    shared = ScenarioSet.objects.create(name=str(uuid4()), table=f"{HEADER}up,zero,,,1,bp", owner=site.admin.user)
    rows = {"clients": portfolio.client, "portfolios": portfolio, "contracts": contract, "markets": site.snapshot}
    rows["scenario-sets"] = shared
    rows |= credit_rows(portfolio.client, "Bank")
    return rows | {"runs": run, "results": run.results.get(), "reports": run.reports.get(), "studies": study}


# For the kinds of study whose request has a field with no default.
STUDY_BODIES = {
    **{kind: {"index": "EUR-ESTR", "tenors": ["5Y"]} for kind in ("hedge", "back-test")},
    "historical-move": {"start": "2025-01-02", "end": "2025-03-12"},
    "reverse-stress": {"loss": 1e6},
}


def request_for(method, path):
    if path.endswith("uploads"):
        return {"files": {"files": upload("book.xml", write_portfolio([swap(deal_id="U")]))}}
    if (method, path) == ("post", "/markets"):
        return {"files": market_upload()}
    if method == "post" and "/studies/" in path:
        return {"body": STUDY_BODIES.get(path.rpartition("/")[2], {})}
    if "scenario-sets" in path and method != "get":
        stated = {"name": str(uuid4()), "scenarios": [{"name": "up", "shifts": [{"kind": "zero", "unit": "bp"}]}]}
        return {"body": stated | ({"based_on": 1} if method == "put" else {})}
    bodies = {
        "archived": {"archived": False},
        "clients": {"name": str(uuid4()), "reporting_currency": "EUR", "materiality": None},
        "runs": {"date": str(TODAY)},
        "reports": {"kind": "zip"},
        **credit_bodies(str(uuid4())),
        "contracts": terms("N") if method == "post" else {"based_on": 1, "terms": terms("O1")},
    }
    return {"body": bodies.get(path.removesuffix("/{id}").rpartition("/")[2], {"name": str(uuid4())})}


@pytest.mark.parametrize("role", ["admin", "auditor", "risk", "own_user"])
def test_every_endpoint_has_the_rights_of_the_browser(site, counting_kind, role):
    Client.objects.update(materiality=5000)
    own, other = (
        rows_of(site, site.portfolio),
        rows_of(site, site.new_portfolio(Client.objects.create(name="Hush"), "Hush")),
    )
    api, sees_all = caller(getattr(site, role)), role in ("admin", "risk")
    assert api.ok("GET", f"/clients/{site.client.pk}")["materiality"] == (None if role == "own_user" else 5000)
    described = Browser().get("/api/v1/openapi.json").json()["paths"]
    endpoints = sorted((method, path.removeprefix("/api/v1")) for path in described for method in described[path])
    for method, path in sorted(endpoints, key=lambda endpoint: endpoint[0] == "delete"):
        kind = path.split("/")[1]
        for_staff = re.search("markets|parameter|reports|verdicts|studies|scenario|credit|netting", path)
        may = {"admin", "auditor", "risk"} | (set() if for_staff else {"own_user"})
        if method != "get" and not re.search("reports|studies(?!.*booking)|scenario-sets$|credit|netting", path):
            may = {"admin"} if kind in ("markets", "scenario-sets") else {"admin", "auditor"}
        for rows in (own, other) if "{id}" in path and kind not in ("markets", "scenario-sets") else (own,):
            address = path.format(id=kind in rows and rows[kind].pk, name="quotes" if kind == "markets" else "values")
            assert Caller("none").call(method.upper(), address, **request_for(method, path)).status_code == 401
            response = api.call(method.upper(), address, **request_for(method, path))
            allowed = role in may and (rows is own or sees_all)
            # A study that passes the guard may still be refused for what this small book and market lack.
            served = {200, 204} if method != "post" else {201, 409, 422} if "/studies/" in path else {201}
            assert response.status_code in (served if allowed else {403}), (method, address, response.status_code)
            if allowed and method == "get" and path[1:] in own and kind not in ("markets", "scenario-sets"):
                assert response.json()["count"] == 1 + sees_all, path
