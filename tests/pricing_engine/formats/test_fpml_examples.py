"""FpML's own examples. Expected terms are read off the confirmations, and dates off their cash flows."""

import pytest
from lxml import etree

from pricing_engine import read_portfolio, write_portfolio
from pricing_engine.dates.days import to_date
from pricing_engine.dates.schedules import build_schedule
from tests.support.fpml import leg, read, stated
from tests.support.markets import E6
from tests.support.shared import FPML, needs_fpml
from tests.support.trades import outcome


def example(name):
    return next(FPML.glob(f"{name}*")).read_bytes()


LIBOR, SIX = {"index": "EUR-LIBOR-6M", "reset_lag": -2}, {"day_count": "30E/360", "rate": 0.06}
VANILLA = [
    leg("pay", "EUR", 5e7, "1994-12-14", "1999-12-14", "6M", "FRPA", **LIBOR),
    leg("receive", "EUR", 5e7, "1994-12-14", "1999-12-14", "1Y", "FRPA", **SIX),
]
AMORTISING = {"steps": [{"date": f"{1995 + year}-12-14", "notional": 4e7 - year * 1e7} for year in range(4)]}
TWO_STUBS = {"business_day_convention": "following", "last_roll_date": "2004-10-05", "start_convention": "unadjusted"}
BOTH = {"notional_exchange": "both"}
RESETS = {
    "fx_reset_currency": "JPY",
    "fx_reset_notional": 1e9,
    "fx_reset_calendar": "USNY+JPTO",
    "fx_reset_first": True,
}
BOUGHT = {"position": "long", "premium": 1e5}


def exchange(buy, bought, sell, sold, **more):
    return {"buy_currency": buy, "buy_amount": bought, "sell_currency": sell, "sell_amount": sold, **more}


EXAMPLES = {
    "fx-ex03": (exchange("EUR", 1e7, "USD", 9_175_000, settlement_date="2001-12-21"), []),
    "fx-ex07": (
        exchange(
            "USD", 1e7, "INR", 434e6, settlement_date="2002-04-11", settlement_currency="USD", fixing_date="2002-04-09"
        ),
        [],
    ),
    "fx-ex08": (
        exchange(
            "GBP",
            1e7,
            "USD",
            14.8e6,
            near_date="2002-01-25",
            far_date="2002-02-25",
            far_buy_amount=15e6,
            far_sell_amount=1e7,
        ),
        [],
    ),
    "ird-ex01": ({}, VANILLA),
    "ird-ex02": (
        {},
        [
            leg(
                "pay", "EUR", 5e7, "1995-01-16", "1999-12-14", "6M", "EUTA", stub_tenors="3M+6M", **LIBOR, **AMORTISING
            ),
            leg("receive", "EUR", 5e7, "1995-01-16", "1999-12-14", "1Y", "EUTA", **SIX, **AMORTISING),
        ],
    ),
    "ird-ex05": (
        {},
        [
            leg("pay", "EUR", 75e6, "2000-03-05", "2005-01-05", "6M", "EUTA", index=E6, spread=0.001, **TWO_STUBS)
            | {"stub": "long_front", "stub_rate": 0.05125, "final_stub_tenors": "3M"},
            leg(
                "receive",
                "EUR",
                75e6,
                "2000-03-05",
                "2005-01-05",
                "1Y",
                "EUTA",
                day_count="30/360",
                rate=0.0525,
                **TWO_STUBS,
            ),
        ],
    ),
    "ird-ex06": (
        {},
        [
            leg("pay", "USD", 1e7, "1994-12-14", "1999-12-14", "6M", "GBLO+JPTO+USNY", index="USD-LIBOR-6M", **BOTH),
            leg("receive", "JPY", 1e9, "1994-12-14", "1999-12-14", "1Y", "GBLO+JPTO+USNY", **SIX, **BOTH),
        ],
    ),
    "ird-ex07": (
        {},
        [
            leg("pay", "EUR", 1e8, "2001-01-29", "2001-04-29", "term", "EUTA", index="EUR-EONIA", payment_lag=1),
            leg("receive", "EUR", 1e8, "2001-01-29", "2001-04-29", "term", "EUTA", rate=0.051),
        ],
    ),
    "ird-ex08": (
        {
            "position": "long",
            "currency": "CHF",
            "notional": 25e6,
            "index": "CHF-LIBOR-6M",
            "start_date": "1991-07-17",
            "end_date": "1992-01-17",
            "rate": 0.04,
        },
        [],
    ),
    # 28 August 1993 was a Saturday, and the Monday a London holiday.
    "ird-ex10": (BOUGHT | {"premium_date": "1992-08-31", "exercise_date": "1993-08-31"}, VANILLA),
    "ird-ex14": (
        BOUGHT
        | {
            "premium_date": "2000-08-30",
            "exercise_date": "2000-12-28",
            "later_exercise_dates": ["2001-04-30", "2001-08-28"],
        },
        [
            leg("pay", "EUR", 1e8, "2001-08-30", "2006-08-30", "1Y", "EUTA", day_count="30/360", rate=0.05),
            leg("receive", "EUR", 1e8, "2001-08-30", "2006-08-30", "6M", "EUTA", index=E6),
        ],
    ),
    "ird-ex25": (
        {},
        [
            leg(
                "receive",
                "JPY",
                1e9,
                "2006-01-11",
                "2011-01-11",
                "6M",
                "GBLO+USNY+JPTO",
                day_count="ACT/365F",
                rate=0.01,
                **BOTH,
            ),
            leg(
                "pay",
                "USD",
                1e9,
                "2006-01-11",
                "2011-01-11",
                "3M",
                "GBLO+USNY+JPTO",
                index="USD-LIBOR-3M",
                **BOTH,
                **RESETS,
            ),
        ],
    ),
}


@needs_fpml
@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_converts_to_its_terms(name):
    trade = read(example(name))
    assert (stated(trade.product), list(map(stated, getattr(trade.product, "legs", ())))) == EXAMPLES[name]
    assert read_portfolio(write_portfolio([trade])) == [trade]


@needs_fpml
def test_every_example_is_covered_and_the_credit_swap_is_refused():
    assert {path.name.rsplit("-", path.name.count("-") - 1)[0] for path in FPML.iterdir()} == {*EXAMPLES, "cd-ex07"}
    assert "<creditDefaultSwap> is not a product" in read(example("cd")).message


@needs_fpml
@pytest.mark.parametrize("name", ["ird-ex02", "ird-ex06"])
def test_our_dates_are_those_of_the_confirmations_cash_flows(name):
    streams = etree.fromstring(example(name)).iter("{*}swapStream")
    for stream, own in zip(streams, read(example(name)).product.legs, strict=True):
        periods = build_schedule([own])
        for tag, days in (
            ("adjustedStartDate", periods.start),
            ("adjustedEndDate", periods.end),
            ("adjustedPaymentDate", periods.payment),
        ):
            assert [str(to_date(day)) for day in days] == [each.text for each in stream.iter(f"{{*}}{tag}")]


@needs_fpml
def test_the_other_side_and_trades_that_book_but_cannot_be_valued(market):
    other, option = read(example("ird-ex06"), "barcgb2l"), read(example("ird-ex10"), "Party2")
    assert (other.deal_id, other.party_2, other.product.legs[0].direction) == ("SW2000", "Party A", "receive")
    assert (option.product.position, list(map(stated, option.product.legs))) == ("short", VANILLA)
    live = read(example("ird-ex01").replace(b"1999-", b"2029-"))
    assert "EUR-LIBOR-6M is not a known index" in outcome(live, market)["message"]
    assert "Bermudan" in outcome(read(example("ird-ex14")), market)["message"]
