import csv
import json
from io import BytesIO

import pytest
from openpyxl import load_workbook

from pricing_engine import Parameters
from tests.portfolios.test_full_forms import check_saving_unchanged_changes_nothing
from tests.support.bermudans import QUICK, accreting, bermudan, call_dates, callable_bond, cancellable, notice, price
from tests.support.markets import E6, cap_rows, cube_rows, option_market
from tests.support.reports import pdf_text
from tests.support.trades import D, numbered, swap
from valuation_platform.demo.callables import accreting_bermudan, callable_trades
from valuation_platform.markets.parameter_sets import save_parameters, usual_parameter_set

LIFE = {"notional": "10m", "start_date": "2026-03-16", "end_date": "2036-03-16"}
SWAP = LIFE | {"index": E6, "direction": "pay", "rate": "2.9"}


def test_the_short_forms_work_out_the_dates_and_the_notionals(site):
    page = site.booking("bermudan").submit("save", **SWAP, position="long", accretion="4")
    assert site.booked.product == bermudan(steps=accreting(1e7, 0.04, 2026, 2036)).product
    assert "on 10 dates from 2026-03-12 to 2035-03-14" in page.text
    site.booking("bermudan").submit("save", **SWAP, position="long", every="1M", first_call="2035-03-16")
    assert (len(site.booked.product.exercises), site.booked.product.exercise_into) == (12, "broken_period")

    form = site.booking("cancellable-swap")
    assert (
        "the client may cancel on 9 dates"
        in form.submit("save", **SWAP, call_right="client", first_call="2027-03-16").text
    )
    assert site.booked.product == cancellable().product
    assert (
        "Must each begin a floating period"
        in form.submit("save", **SWAP, call_right="client", first_call="2027-05-01").text
    )
    assert "Must lie between" in form.submit("save", **SWAP, call_right="client", first_call="2037-03-16").text

    bond = {"currency": "EUR", "rate": "4", "frequency": "1Y", "clean_price": "99"}
    page = site.booking("callable-bond").submit("save", **LIFE, **bond, first_call="2030-03-16", call_price="101")
    assert "at 99; the issuer may call it at 101 on 6 dates" in page.text

    legs = {
        "pay_index": E6,
        "pay_notional": "9m",
        "receive_index": "USD",
        "receive_notional": "10m",
        "receive_rate": "4",
    }
    model = {
        "fx_volatility": "9",
        "rate_correlation": "0.5",
        "first_fx_correlation": "0.1",
        "second_fx_correlation": "0",
    }
    dates = {
        "start_date": "2026-03-16",
        "end_date": "2036-03-16",
        "first_call": "2028-03-16",
        "call_right": "counterparty",
    }
    site.booking("cancellable-cross-currency-swap").submit("save", **legs, **model, **dates, accretion="4")
    product = site.booked.product
    assert (product.fx_volatility, list(product.call_dates)) == (0.09, call_dates(2028, 2036))
    assert [leg.steps[0].notional for leg in product.legs] == [9.36e6, 10.4e6]


def test_the_demos_trades_survive_their_forms_and_grow_as_erkans_do(site):
    check_saving_unchanged_changes_nothing(site, callable_trades("Acme", "Bank"))
    assert accreting_bermudan().fixed_leg.steps[-1].notional * 1.04 == pytest.approx(129_735_900.40, abs=0.02)


def test_an_exercise_and_a_call_are_recorded_with_their_dates(site):
    form = site.auditor.open(f"/contracts/{site.book(bermudan()).pk}/outcome/")
    assert "Say on which of its dates" in form.submit(outcome="exercised").text
    assert "(exercised on 2027-03-12)" in form.submit(outcome="exercised", exercised_on="2027-03-12").text
    assert site.booked.product.exercised_on == notice(D(2027, 3, 16))
    contract = site.book(cancellable())
    assert "Record a call" in site.auditor.open(contract).text
    page = site.auditor.open(f"/contracts/{contract.pk}/outcome/").submit(called_on="2028-03-16")
    assert ("recorded as called for 2028-03-16" in page.text, site.booked.product.called_on) == (True, D(2028, 3, 16))


def test_a_run_shows_the_interval_the_histogram_and_the_calibration_and_reports_them(site):
    save_parameters(usual_parameter_set(), Parameters(**QUICK), site.admin.user, based_on=1)
    site.book(bermudan(last=2031), cancellable(last=2030), callable_bond(last=2030, hedge_margin=0.002), swap())
    run = site.run(compares_models=True, compares_discounting=True)
    expected = price(bermudan(last=2031), option_market(cube_rows() + cap_rows()), upper_bound=True)
    pages = {result.deal_id: site.own_user.open(result) for result in run.results.all()}
    assert f"Lower bound {expected['npv']:,.2f} EUR Upper bound {expected['upper_bound']:,.2f} EUR" in pages["B1"].text
    assert "quotes, 0 repairs" in pages["B1"].text
    (chart,) = (json.loads(script.text) for script in pages["B1"].tree.xpath("//*[@id='interval']//script"))
    assert (chart["labels"][0], chart["labels"][-1]) == ("2026-03-12", "Never")
    assert sum(chart["series"][0]["points"]) == pytest.approx(100)
    assert ("The right to cancel" in pages["C1"].text, "It has no bounds" in pages["CB1"].text) == (True, True)
    assert "How sure" not in pages["T1"].text

    exported = csv.DictReader(site.risk.download(f"/runs/{run.pk}/exercises.csv").decode("utf-8-sig").splitlines())
    assert [row["deal_id"] for row in exported] == ["B1"] * 5 + ["C1"] * 3 + ["CB1"] * 3
    book = load_workbook(BytesIO(site.report(run, "xlsx")))
    assert [cell.value for cell in book["Bermudans"][3]][:5] == pytest.approx(
        ["B1", *(expected[name] for name in ("npv", "standard_error", "lower_bound", "upper_bound"))]
    )
    assert {"Exercise dates", "LMM calibration", "LMM variants"} < set(book.sheetnames)
    assert f"{expected['upper_bound']:,.2f}" in pdf_text(site.report(run, "pdf"))


def test_a_chunk_holds_few_simulated_trades(site):
    site.book(*numbered([swap(), *[bermudan()] * 7, swap()]))
    assert list(site.start().chunks.order_by("position").values_list("position", "size")) == [(0, 6), (6, 3)]
