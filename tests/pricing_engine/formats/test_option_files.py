from importlib.resources import files

import pytest
from lxml import etree
from pydantic import ValidationError

from pricing_engine import Step, read_market, read_portfolio, write_portfolio
from pricing_engine.instruments.problems import problems
from tests.support.markets import cap_rows, cube_rows, market_files, rate_rows, vols_csv
from tests.support.trades import (
    EXPIRY,
    UNDERLYING,
    D,
    cap,
    cms,
    fixed,
    floating,
    npv,
    numbered,
    outcome,
    swap,
    swaption,
)

CLEAN = vols_csv(cube_rows() + cap_rows()).decode()


def market_with(text, encoding="utf-8"):
    return read_market(market_files(rate_rows()) | {"vols.csv": text.encode(encoding)})


def test_options_round_trip_and_fit_the_schema():
    book = numbered(
        [
            swaption(
                type="cash_par_yield", outcome="exercised", settlement_amount=5.0, premium=1e5, premium_date=EXPIRY
            ),
            cap(floating(steps=[Step(date=EXPIRY, floor_rate=0.0)]), cap_rate=0.03, floor_rate=0.01, position="short"),
            cap(cms(duration_rate=0.03), cap_rate=0.0),
            swap(
                cms(benchmark="TEC", spread_lock=0.001, coupon_formula="actuarial"),
                floating(floor_rate=0.0, strike_applies_to="index"),
            ),
        ]
    )
    schema = etree.XMLSchema(etree.fromstring(files("pricing_engine.formats").joinpath("pricing.xsd").read_bytes()))
    schema.assertValid(etree.fromstring(write_portfolio(book)))
    assert read_portfolio(write_portfolio(book)) == book


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (b"<type>", b"<exercise_date>2028-09-12</exercise_date><type>", "must follow the first exercise date"),
        (b"2029-09-12", b"2029-10-12", "line 35: exercise_date in <swaption> cannot be after the swap's start"),
        (b"<swap_information>", b"<fee/><swap_information>", "<fee> is not known in <swaption>"),
        (b"<position>long</position>", b"", "position in <swaption> is required"),
    ],
)
def test_a_faulty_swaption_is_named(old, new, words):
    (faulty,) = read_portfolio(write_portfolio([swaption()]).replace(old, new))
    assert words in faulty.message


@pytest.mark.parametrize(
    ("make", "terms", "words"),
    [
        (swaption, {"legs": [fixed(**UNDERLYING)]}, "one fixed leg and one floating leg"),
        (swaption, {"legs": [fixed(**UNDERLYING), floating(**UNDERLYING, notional=5e6)]}, "same notional"),
        (swaption, {"legs": [fixed(**UNDERLYING), floating(**UNDERLYING, floor_rate=0.0)]}, "must be plain"),
        (swaption, {"both": {"notional_exchange": "final"}}, "no notional exchange"),
        (swaption, {"premium": 5.0}, "an amount and a date"),
        (swaption, {"settlement_amount": 5.0}, "cash-settled swaption that was exercised"),
        (cap, {}, "unless there is a floor rate"),
        (cap, {"cap_rate": 0.01, "floor_rate": 0.02}, "above the cap rate"),
        (cap, {"cap_rate": 0.03, "leg": floating(floor_rate=0.0)}, "not on the leg"),
        (
            floating,
            {"cap_rate": 0.03, "steps": [Step(date=D(2027, 6, 17), floor_rate=0.04)]},
            "as it is from 2027-06-17",
        ),
        (floating, {"floor_rate": 0.0, "payment_frequency": "1Y", "compounding": "flat"}, "with a cap or a floor"),
        (cms, {"swap_tenor": "18M"}, "whole number of years"),
        (cms, {"spread_lock": 0.001}, "CMT or TEC"),
    ],
)
def test_terms_that_would_not_be_honoured_are_refused(make, terms, words):
    with pytest.raises(ValidationError) as caught:
        make(**terms)
    assert words in problems(caught.value)[0].message


def test_volatilities_as_a_continental_spreadsheet_saves_them():
    saved = (
        CLEAN.replace(",", ";")
        .replace(".", ",")
        .replace("ATM+", "atm + ")
        .replace("%", " %")
        .replace("normal", "Normal")
    )
    for one in (swaption(0.035), cap(cap_rate=0.035)):
        assert npv(one, market_with(saved, "utf-16")) == npv(one, market_with(CLEAN))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("ATM,", "2.5,", "'2.5' is not a strike"),
        ("normal,", "lognormal,", "'lognormal' is not a model"),
        ("normal,,", "shifted_black,,", "needs a positive shift"),
        ("normal,,", "shifted_black,0.3,", "'0.3' is not a shift"),
        ("normal,,", "normal,2%,", "only a shifted_black quote has a shift"),
        (",bp", ",percent", "normal volatility of 81.18 % is outside"),
        ("normal,", "black,", "Black volatility of 0.8118 % is outside"),
        ("3M,1Y", "3M,", "is not a tenor"),
    ],
)
def test_a_faulty_volatility_fails_the_options_on_its_surface_and_no_others(old, new, words):
    market = market_with(CLEAN.replace(old, new, 1))
    row = outcome(swaption(), market)
    assert (row["reason"], "vols.csv, line 2: " in row["message"], words in row["message"]) == ("bad_quote", True, True)
    assert outcome(cap(cap_rate=0.03), market)["status"] == "ok"


def test_an_unusable_file_of_volatilities_stops_no_swap():
    market = market_with("just,some\nthing,else\n")
    assert "vols.csv, line 1: the header lacks" in outcome(swaption(), market)["message"]
    assert (outcome(swap(), market)["status"], len(market.warnings)) == ("ok", 1)
