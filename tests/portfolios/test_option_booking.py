import json

import pytest

from pricing_engine import Swap
from tests.support.markets import E6, SOFR, cube_rows, option_market
from tests.support.trades import EXPIRY, D, cap, cms, details, fixed, floating, swap, swaption, valued
from valuation_platform.demo.loading import finish_jobs

LIFE = {"index": E6, "notional": "10m", "start_date": "2024-06-17", "end_date": "2031-06-17"}
SWAPTION = LIFE | {
    "position": "long",
    "direction": "pay",
    "rate": "3",
    "start_date": "2029-09-14",
    "end_date": "2037-09-14",
}
EXPIRED = {"both": {"start_date": D(2025, 3, 13), "end_date": D(2030, 3, 13)}, "exercise_date": D(2025, 3, 11)}


def test_a_swaption_expires_on_its_swaps_first_fixing_unless_told(site):
    page = site.booking("swaption").submit("save", **SWAPTION)
    assert site.booked.product == swaption().product
    assert "Client bought the right to pay fixed 3 % against EUR-EURIBOR-6M, expiring 2029-09-12" in page.text
    assert (
        "Cannot be after the swap's start"
        in site.booking("swaption").submit("save", **SWAPTION, exercise_date="2030-01-01").text
    )


def test_caps_collars_and_cms_caps(site):
    assert (
        "Is required, unless there is a floor rate" in site.booking("cap").submit("save", **LIFE, position="long").text
    )
    page = site.booking("cap").submit("save", **LIFE, position="short", cap_rate="3", floor_rate="0")
    assert site.booked.product == cap(position="short", cap_rate=0.03, floor_rate=0.0).product
    assert "Client sold a cap at 3 % and bought a floor at 0 % on EUR-EURIBOR-6M" in page.text
    site.booking("cap").submit("save", **LIFE | {"index": SOFR}, position="long", cap_rate="3")
    assert site.booked.product.legs[0].frequency == "3M"
    site.booking("cap").submit("save", **LIFE, position="long", cap_rate="3", swap_tenor="10y")
    assert site.booked.product.legs == (cms(start_date=D(2024, 6, 17), frequency="6M", day_count="ACT/360"),)


def test_a_cms_swap_and_a_floored_loan_hedge(site):
    site.booking("cms-swap").submit("save", **LIFE, direction="receive", multiplier="0,8")
    leg = cms(start_date=D(2024, 6, 17), frequency="6M", day_count="ACT/360", multiplier=0.8)
    assert site.booked.product == Swap(legs=(leg, floating(direction="pay")))
    page = site.booking("swap").submit("save", **LIFE, direction="pay", rate="2.5", floor_rate="0")
    assert site.booked.product == Swap(legs=(fixed(), floating(floor_rate=0.0, strike_applies_to="index")))
    assert "index floored at 0 %" in page.text


def test_an_amortising_cap_in_the_full_form(site):
    page = site.booking("cap").submit("full", **LIFE, position="long", cap_rate="3")
    assert (
        "Legs must be one floating leg or one CMS leg"
        in page.submit("add-leg:floating_leg").submit("save", leg1__index=E6, leg1__frequency="6M").text
    )
    page.submit("save", amortisation__every="1Y", product__premium="5k", product__premium_date=str(EXPIRY))
    assert (len(site.booked.product.legs[0].steps), site.booked.product.premium) == (6, 5000)


def test_an_expired_swaption_is_not_valued_until_its_outcome_is_recorded(site, market):
    contract = site.book(swaption(**EXPIRED))
    page = site.auditor.open(site.run().results.get())
    assert "Record whether it was exercised or lapsed" in page.text
    (link,) = page.tree.xpath("//a[text()='Record exercise or lapse']/@href")
    assert "recorded as exercised" in site.auditor.open(link).submit(outcome="exercised").text
    run = site.run()
    assert run.npv == pytest.approx(valued(swap(*swaption(**EXPIRED).product.legs), market).total.npv)
    assert ("Leg 1: client pays fixed 3 %" in site.auditor.open(run.results.get()).text, contract.versions.count()) == (
        True,
        2,
    )


def test_a_lapsed_swaption_has_no_settlement_amount(site):
    page = site.auditor.open(f"/contracts/{site.book(swaption(**EXPIRED, type='cash')).pk}/outcome/")
    assert (
        "Applies only to a cash-settled swaption that was exercised"
        in page.submit(outcome="lapsed", settlement_amount="5").text
    )


def test_the_trade_page_shows_the_inputs_the_greeks_and_every_model(site):
    site.book(swaption(0.034), swap())
    run, market = site.run(compares_models=True), option_market()
    result, expected = run.results.get(deal_id="O1"), valued(swaption(0.034), market)
    text, shown = site.risk.open(result).text, details(expected)
    assert f"Annuity {shown['annuity']:,.2f} EUR Volatility (normal) {1e4 * shown['volatility']:.2f} bp" in text
    for title, model in (("Shifted SABR", "sabr"), ("Black", "black")):
        other = valued(swaption(0.034), market, volatility_model=model)
        assert f"{title} {100 * details(other)['volatility']:.2f} % {other.total.npv:,.2f} EUR" in text
    assert (result.gamma > 0, result.theta < 0, run.vega) == (True, True, pytest.approx(expected.values["vega"][0]))
    assert "Under each option model" not in site.risk.open(run.results.get(deal_id="T1")).text
    assert [site.risk.download(f"/runs/{run.pk}/{name}.csv").count(b"\nO1,") for name in ("vegas", "models")] == [
        len(expected.vegas),
        4,
    ]
    chart = json.loads(site.risk.open(run).tree.xpath("//figure/script/text()")[-1])
    assert sum(chart["series"][0]["points"]) == pytest.approx(run.vega, abs=0.05)


def test_the_market_page_charts_the_surface_and_each_smile(site):
    path = f"/markets/{site.snapshot.pk}/volatilities/"
    site.risk.open(path)
    finish_jobs()
    page = site.risk.open(path)
    surface, smiles, *_ = map(json.loads, page.tree.xpath("//figure/script/text()"))
    quotes = {row[2:5]: row.quote for row in cube_rows()}
    assert [series["label"] for series in surface["series"]] == ["1Y", "5Y", "10Y", "20Y"]
    assert surface["series"][1]["points"][0][1] == pytest.approx(quotes["3M", "5Y", "ATM"])
    dots, _, fit = dict(smiles["choices"])["5Y into 5Y"]
    assert (dots["points"][0][1], fit["label"]) == (pytest.approx(quotes["5Y", "5Y", "ATM-150bp"]), "SABR")
    assert "of 6 smiles with a negative density" in page.text
