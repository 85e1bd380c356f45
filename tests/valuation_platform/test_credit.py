"""Credit curves and netting sets as people enter them, and CVA and DVA as a study."""

import csv
import json
from io import StringIO

import pytest

from portfolios.models import Client
from pricing_engine import Holding, Swap
from pricing_engine.credit.inputs import Assumptions
from pricing_engine.credit.parties import CLIENT
from pricing_engine.credit.results import COLUMNS, totals
from tests.support.credit import FOREIGN, adjusted, credit_curve, netting_set
from tests.support.credit_rows import credit_bodies, credit_rows
from tests.support.markets import TODAY, option_market
from tests.support.reports import pairs, pdf_text, workbook
from tests.support.shared import ROOT
from tests.support.trades import D, cms, fixed, floating, forward, swap, trade
from valuation_platform.api.routes.credit import CreditCurveIn
from valuation_platform.api.tokens import issue_token
from valuation_platform.changes.models import Change
from valuation_platform.credit.forms import CurveForm
from valuation_platform.credit.models import CreditCurve, NettingSet
from valuation_platform.demo.loading import finish_jobs
from valuation_platform.studies.models import Study

SHORT = swap(fixed(end_date=D(2027, 6, 17)), floating(end_date=D(2027, 6, 17)))
CURVE = {"counterparty": "Bank", "date": str(TODAY), "recovery": "40", "quotes": "tenor\tquote\n1Y\t80\n30Y\t150"}


def enter_curve(site, **changes):
    return site.risk.open(f"/clients/{site.client.pk}/credit-curves/new/").submit(**CURVE | changes)


def curve_form(**changes):
    typed = CURVE | {"party": "counterparty", "quoted_as": "cds_spread", "currency": "EUR"} | changes
    return CurveForm(typed, client=Client.objects.create(name="Acme"))


def enter_set(site, **changes):
    page = site.risk.open(f"/clients/{site.client.pk}/netting-sets/new/")
    return page.submit(**{"name": "ISDA", "counterparty": "Bank"} | changes)


def studied(site, run, **changes):
    page = site.risk.open(f"/runs/{run.pk}/risk/credit/").submit(**{"paths": "200"} | changes)
    finish_jobs()
    return site.risk.open(page.path)


def downloaded(site, page, name):
    return list(csv.DictReader(StringIO(site.risk.download(f"{page.path}{name}.csv").decode("utf-8-sig"))))


@pytest.mark.parametrize(
    "quotes",
    [
        "tenor\tquote\n1Y\t80\n5Y\t\n30Y\t150\n\t\n",
        "Tenor\tQuote\r\n30y\t150,0 bp\r\n 1y \t80,00\r\n",
        "1Y\t80.000\n30Y\t150BP",
    ],
)
def test_a_curve_is_read_as_people_type_it(db, quotes):
    assert curve_form(quotes=quotes).curve() == credit_curve()


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"quotes": "5Y\t1,250"}, "could hold a decimal mark or a thousands mark"),
        ({"quotes": "5Y\t1.2%"}, "The unit here is bp"),
        ({"quotes": "5Y\t0.012"}, "would be 0.012 bp"),
        ({"quotes": "5 years\t80"}, "is not a tenor"),
        ({"quotes": "5Y 80"}, "must be 2 cells"),
        ({"quotes": "tenor\tquote\n5Y\t"}, "Give at least one quote"),
        ({"quotes": "1Y\t2\n2Y\t1", "quoted_as": "default_probability"}, "give cumulative figures"),
        ({"recovery": "140"}, "Would be 140 %, but must lie between 0 % and 99 %"),
        ({"counterparty": ""}, "Name the counterparty"),
        ({"party": "client"}, "Leave this empty"),
    ],
)
def test_a_faulty_curve_is_refused_by_name(db, changes, words):
    form = curve_form(**changes)
    assert form.curve() is None
    assert words in " ".join(error for errors in form.errors.values() for error in errors)


def test_curves_are_dated_edited_copied_and_removed_in_the_change_log(site):
    assert "No contract has this counterparty" in enter_curve(site).text
    refused = enter_curve(site, counterparty="BANK")
    assert "There is a curve of 2025-03-12 for BANK already" in refused.text
    assert refused.typed["quotes"].strip() == CURVE["quotes"]
    path = f"/credit-curves/{CreditCurve.objects.get().pk}"
    site.risk.open(f"{path}/edit/").submit()
    site.risk.open(f"{path}/edit/").submit(quotes="1Y\t95\n30Y\t150")
    assert site.risk.open(f"{path}/copy/").submit(date="2025-06-30").column(1) == ["2025-06-30", "2025-03-12"]
    site.risk.post(f"{path}/end/")
    changes = Change.objects.filter(subject__startswith="Credit curve", client=site.client).order_by("pk")
    assert [change.action for change in changes] == ["created", "changed", "created", "ended"]
    assert (changes[1].before["Quote for 1Y"], changes[1].after["Quote for 1Y"]) == ("80 bp", "95 bp")


def test_netting_sets_may_not_overlap_or_list_unknown_deals(site):
    site.book(SHORT)
    enter_set(site, collateral="both", counterparty_threshold="2m", minimum_transfer="50,000", margin_period="20")
    terms = {"counterparty_threshold": 2e6, "minimum_transfer": 5e4, "currency": "EUR", "margin_period": 20}
    assert NettingSet.objects.get().terms == netting_set(collateral="both", **terms)
    assert "both take every trade with bank" in enter_set(site, name="Other", counterparty="bank").text
    assert "no contract T9 with Bank" in enter_set(site, name="Loan", deal_ids="T1\r\nT9").text
    assert "only if the client posts" in enter_set(site, name="Loan", client_threshold="5").text
    assert "is saved" in enter_set(site, name="Loan", deal_ids="T1", nets=None).text
    assert site.risk.open(f"/netting-sets/{NettingSet.objects.latest('pk').pk}/edit/").submit().text
    assert NettingSet.objects.latest("pk").terms.nets is False
    assert Change.objects.filter(subject__startswith="Netting set").count() == 2


def test_the_form_asks_for_what_is_missing_and_the_study_names_what_was_not_answered(site):
    site.book(SHORT, forward())
    run = site.run()
    form = site.risk.open(f"/runs/{run.pk}/risk/credit/")
    assert form.text.count("Missing") == 3
    assert form.typed["rate_volatilities"].split() == ["currency", "volatility", "USD"]
    assert form.typed["fx_volatilities"].split()[2:] == ["EUR/USD"]
    assert len(form.typed["correlations"].strip().splitlines()) == 4
    back = site.risk.browser.post(
        f"/clients/{site.client.pk}/netting-sets/new/?run={run.pk}",
        {"name": "ISDA", "counterparty": "Bank", "nets": "on", "collateral": "none"},
    )
    assert back.url == form.path

    text = studied(site, run, fx_volatilities="USD/EUR\t9").text
    for words in (
        "Add a credit curve for Bank",
        "no swaption volatilities for USD",
        "State the correlation of EUR with",
    ):
        assert words in text
    assert "CVA (incomplete) \N{EM DASH}" in text
    again = site.risk.open(form.path)
    assert again.typed["fx_volatilities"].split()[2:] == ["EUR/USD", "9"]
    assert "must lie between 0.25 % and 60 %" in again.submit(fx_volatilities="EUR/USD\t0.09").text
    assert "EUR with USD: must be at most 1" in again.submit(correlations="EUR\tUSD\t30").text


def test_a_study_gives_the_engines_figures_in_every_export_and_keeps_its_inputs(site):
    cash = Holding(currency="EUR", stated_value=1e6, stated_on=TODAY)
    book = [SHORT, forward(), trade(cash, "CASH").model_copy(update={"party_2": "Custodian"})]
    site.book(*book)
    site.book(swap(deal_id="ELSEWHERE"), portfolio=site.new_portfolio(site.client, "Other"))
    enter_set(site)
    enter_curve(site)
    enter_curve(site, date="2025-03-13", quotes="5Y\t900")
    enter_curve(
        site, party="client", counterparty="", quoted_as="default_probability", quotes="5Y\t7.5", source="Rating"
    )
    run = site.run()
    assert "Custodian" not in site.risk.open(f"/runs/{run.pk}/risk/credit/").text
    stated = {"rate_volatilities": "USD\t110", "fx_volatilities": "EUR/USD\t9", "other_correlations": "0.1"}
    page = studied(site, run, **stated, correlations="EUR\tUSD\t0,6\nUSD\tEUR/USD\t-0,4")
    CreditCurve.objects.all().delete()

    curves = {"Bank": [credit_curve()], CLIENT: [credit_curve({"5Y": 0.075}, "default_probability")]}
    expected = totals(adjusted(book, option_market(), curves=curves, paths=200, **FOREIGN))
    assert expected.is_complete
    assert expected.npv == pytest.approx(run.npv)
    trades = downloaded(site, page, "trades")
    assert {row["deal_id"]: row["status"] for row in trades} == {"CASH": "held", "F1": "simulated", "T1": "simulated"}
    assert sum(float(row["adjusted_value"]) for row in trades) == pytest.approx(expected.adjusted_value)
    shown = site.risk.open(page.path).text
    assert (f"CVA {expected.cva:,.2f} " in shown, f"DVA {expected.dva:,.2f} " in shown) == (True, True)
    assert "ISDA: the client has 1 more contract under this netting set" in shown
    assert "The client: Rating." in shown
    sheet = workbook(site.report(run, "xlsx"))[f"Credit {Study.objects.get().pk}"]
    assert pairs(sheet)["CVA"] == pytest.approx(expected.cva)
    assert f"{expected.dva:,.2f}" in pdf_text(site.report(run, "pdf"))


def test_a_copy_that_holds_the_whole_netting_set_lacks_nothing(site):
    other = site.new_portfolio(site.client, "Other")
    site.book(SHORT)
    site.book(SHORT.model_copy(update={"deal_id": "ELSEWHERE"}), portfolio=other)
    enter_set(site)
    enter_curve(site)
    site.auditor.open(f"/portfolios/{site.portfolio.pk}/copy/").submit(name="All", others=other.pk)
    page = studied(site, site.run(site.client.portfolios.get(name="All")))
    assert (len(downloaded(site, page, "trades")), "more contract" in page.text) == (2, False)


def test_a_trade_left_out_marks_the_figures_and_users_text_stays_text(site):
    hostile = '=</script><img src=x onerror="go()">'
    site.book(*(one.model_copy(update={"party_2": hostile}) for one in (SHORT, trade(Swap(legs=(cms(),)), "CMS-1"))))
    credit_rows(site.client, hostile)
    enter_curve(site, party="client", counterparty="")
    run = site.run()
    page = studied(site, run)
    assert "These figures are incomplete. 1 trade of 2 left out" in page.text
    assert "The exposure of a CMS leg is not simulated." in page.text
    assert f"Value, in EUR {run.npv:,.2f} If both parties are sure to pay. CVA (incomplete)" in page.text
    assert b"<img src=x" not in page.response.content + site.risk.open(f"/runs/{run.pk}/risk/credit/").response.content
    assert downloaded(site, page, "netting_sets")[0]["netting_set"] == f"'{hostile}"


def test_through_the_api(site):
    site.book(SHORT)
    headers = {"Authorization": f"Bearer {issue_token(site.risk.user, 'Test')}"}

    def call(method, path, body=None):
        return site.risk.browser.generic(
            method, f"/api/v1{path}", json.dumps(body), "application/json", headers=headers
        )

    bodies, base = credit_bodies("Bank"), f"/clients/{site.client.pk}"
    for name, body in [*bodies.items(), ("credit-curves", bodies["credit-curves"] | {"counterparty": None})]:
        created = call("POST", f"{base}/{name}", body).json()
        assert {key: created[key] for key in body} == body
    assert "already" in call("POST", f"{base}/credit-curves", bodies["credit-curves"]).json()["detail"]
    path = f"/runs/{site.run().pk}/studies/credit"
    assert "between 0 % and 20 %" in call("POST", path, {"mean_reversion": 3}).json()["detail"]
    study = call("POST", path, {"paths": 200}).json()
    finish_jobs()
    (row,) = csv.DictReader(
        StringIO(call("GET", f"/studies/{study['id']}/netting_sets.csv").getvalue().decode("utf-8-sig"))
    )
    expected = totals(
        adjusted(SHORT, option_market(), curves={name: [credit_curve()] for name in ("Bank", CLIENT)}, paths=200)
    )
    assert (row["status"], float(row["cva"])) == ("complete", pytest.approx(expected.cva))
    assert call("DELETE", f"/credit-curves/{created['id']}").status_code == 204
    assert call("GET", "/credit-curves").json()["count"] == 1


def test_the_manual_describes_every_table_column_and_input():
    names = {*COLUMNS, *(column for columns in COLUMNS.values() for column in columns)}
    names |= {name for model in (Assumptions, type(credit_curve()), type(netting_set())) for name in model.model_fields}
    manual = (ROOT / "docs" / "credit.md").read_text()
    assert {name for name in names if f"`{name}`" not in manual} == set()
    assert CreditCurveIn.model_validate_json(manual.split("```json")[1].split("```")[0]).terms.recovery == 0.4
