import re

import numpy as np
import pytest

from pricing_engine import InputError, Parameters, value
from pricing_engine.dates.days import to_day
from pricing_engine.hedging.exposures import exposure
from pricing_engine.hedging.hedges import Hedger, notionals
from pricing_engine.hedging.par_swaps import ParSwap
from pricing_engine.hedging.terms import HedgeTerms
from pricing_engine.valuation.books import Valuer
from tests.support import markets as m
from tests.support.markets import E3, E6, ESTR, SOFR, TODAY, Row, make_market, option_market
from tests.support.trades import D, bullet, fixed, floating, forward, numbered, swap, swaption, trade

LONG = {"end_date": D(2047, 6, 17), "notional": 3e7}
BOOK = numbered([swap(), swap(fixed(**LONG, rate=0.045), floating(**LONG)), swaption(), forward()])
BUCKETS = {
    "2Y": ("ON", "1W", "1M", "3M", "6M", "1Y", "18M", "2Y", "3Y"),
    "5Y": ("5Y", "7Y"),
    "10Y": ("10Y", "15Y"),
    "20Y": ("20Y", "30Y"),
}


def hedged(book, market, strategy="buckets", liabilities=(), **terms):
    valuer = Valuer(book, market, None, "EUR", Parameters())
    hedger = Hedger(valuer, HedgeTerms(**{"index": E6, "tenors": "2Y,5Y,10Y,20Y"} | terms))
    return hedger.hedge(exposure(valuer, liabilities), strategy)


def booked(hedge):
    swaps = (
        ParSwap(row["name"], row["tenor"], row["par_rate"]).product(row["notional"], to_day(TODAY))
        for row in hedge.swaps
    )
    return [trade(product, f"H{number}") for number, product in enumerate(swaps)]


def bucket_deltas(book, market, names):
    """From a plain valuation. In this market the 6M curve stands on the 3M swaps, by basis quotes."""
    rows = [row for row in value(book, market, currency="EUR", deltas=True).deltas if row["instrument"] != "BASIS"]
    return np.array(
        [sum(row["delta"] for row in rows if row["name"] in names and row["tenor"] in own) for own in BUCKETS.values()]
    )


def test_van_egmond_table_6():
    found = notionals(np.array([0.196356, 2.339233]), np.diag([-0.000186848, -0.000436473]), ["2Y", "5Y"])
    assert np.floor(100 * found).tolist() == [105088, 535939]


def test_van_egmond_table_4_needs_the_swaps_of_table_6():
    """The paper does not print its curve. Its two unit deltas imply rates near 4.6 %."""
    market = make_market(
        [Row(E6, "DEPOSIT", "6M", 4.3), *(Row(E6, "SWAP", f"{n}Y", 4.6 + n / 25) for n in range(1, 8))]
    )
    claims = {
        D(2026, 3, 12): 1000,
        D(2027, 3, 12): 1000,
        D(2028, 9, 12): 1250,
        D(2029, 3, 12): 1500,
        D(2030, 3, 12): 1500,
        D(2031, 3, 12): 2000,
    }
    book = numbered(swap(bullet(frequency="term", end_date=end, amount=amount)) for end, amount in claims.items())
    valuer = Valuer(book, market, None, "EUR", Parameters(discounting="term"))
    hedge = Hedger(valuer, HedgeTerms(index=E6, tenors="2Y,5Y", edges="2Y")).hedge(exposure(valuer, ()), "buckets")
    assert hedge.swaps["notional"] == pytest.approx([1050.88, 5359.39], rel=0.02)


@pytest.mark.parametrize(
    ("strategy", "groups"),
    [("buckets", [(E3, E6, ESTR)]), ("two_curves", [(E3, E6)]), ("overnight", [(E3, E6), (ESTR,)])],
)
def test_booking_a_hedge_leaves_every_buckets_delta_at_zero(strategy, groups):
    market = option_market(fixings=[*m.fixing_rows(TODAY), *[(TODAY, E6, 2.9)] * (strategy == "two_curves")])
    hedge = hedged(BOOK, market, strategy)
    for names in groups:
        assert np.abs(bucket_deltas(BOOK, market, names)).min() > 5
        assert bucket_deltas(BOOK + booked(hedge), market, names) == pytest.approx(np.zeros(4), abs=1e-4)
    assert hedge.ladder["after"][4:] == pytest.approx(bucket_deltas(BOOK + booked(hedge), market, [ESTR]), abs=1e-4)
    assert value(booked(hedge), market).values["npv"] == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize(("stated", "tenor"), [(None, "20Y"), ("7Y", "7Y")])
def test_one_swap_removes_the_dv01(stated, tenor):
    market = option_market()
    hedge = hedged(BOOK[:3], market, "single", single_tenor=stated)
    assert hedge.swaps["tenor"].tolist() == [tenor]
    assert value(BOOK[:3] + booked(hedge), market, deltas=True).values["dv01"].sum() == pytest.approx(0, abs=1e-4)


def test_a_par_payer_swap_is_hedged_by_its_mirror():
    rate = next(row.quote for row in m.all_rows() if (row.name, row.tenor) == (E3, "5Y")) / 100
    hedge = hedged([trade(ParSwap(E3, "5Y", rate).product(-2.5e7, to_day(TODAY)))], make_market(), index=E3)
    assert hedge.swaps["notional"].tolist() == [0, 2.5e7, 0, 0] and hedge.swaps["par_rate"][1] == pytest.approx(rate)


def test_a_basis_over_the_overnight_curve_is_a_delta_to_the_term_curve():
    rows = [row for row in m.all_rows() if row.name == ESTR] + [
        Row(E6, "BASIS", own, 20, "bp", versus=ESTR) for own in m.LONG
    ]
    rate = next(row.quote for row in rows if row.tenor == "10Y") / 100 + 0.002
    book = [trade(ParSwap(E6, "10Y", rate).product(1e7, to_day(TODAY)))]
    assert hedged(book, make_market(rows), "overnight").swaps["notional"].tolist() == [0, 0, -1e7, 0, 0, 0, 0, 0]


FUND = numbered([swap(bullet(end_date=D(2053, 6, 17), amount=1e6)), swap(bullet(direction="receive", amount=4e6))])


@pytest.mark.parametrize("protect", ["surplus", "funding_ratio"])
def test_a_hedge_keeps_what_it_protects(protect):
    book = FUND + booked(hedged(FUND, make_market(), liabilities=["0"], protect=protect))

    def measures(shift):
        npv = value(book, make_market(m.all_rows(shift))).values["npv"]
        return np.array([npv.sum() / 4e7, npv[1:].sum() / -npv[0]])

    surplus, ratio = np.abs(measures(0.01) - measures(-0.01))
    kept, moved = (surplus, ratio) if protect == "surplus" else (ratio, surplus)
    assert kept < 1e-7 and moved > 1e-4


def test_an_overnight_curve_that_ends_early_takes_its_last_swap():
    market = make_market([row for row in m.all_rows() if row.name != ESTR or row.tenor not in ("20Y", "30Y")])
    hedge = hedged(BOOK[:2], market, "overnight")
    assert hedge.swaps["tenor"][4:].tolist() == ["2Y", "5Y", "10Y"] and hedge.ladder["after"] == pytest.approx(
        0, abs=1e-4
    )


def test_what_stays_open_is_named():
    dollars = {"currency": "USD", "calendar": "USGS"}
    book = numbered(
        [swap(fixed(), floating(index=E3, frequency="3M")), swap(fixed(**dollars), floating(**dollars, index=SOFR))]
    )
    first, second = hedged(book, make_market()).notes
    assert "USD rates stay open" in first and f"stand in for {E3}" in second


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        (
            {"tenors": "10Y,11Y,12Y"},
            "singular: EUR-EURIBOR-6M has no quote in the bucket of 11Y (over 10.5 to 11.5 years)",
        ),
        ({"tenors": "30Y,50Y"}, "no quote in the bucket of 50Y"),
        ({"tenors": "1M,5Y"}, "lasts at least 6M"),
        ({"index": "CHF-SARON"}, "has no CHF-SARON curve"),
        ({"index": ESTR, "strategy": "overnight"}, "needs a term index"),
        ({"protect": "funding_ratio"}, "A funding ratio needs liabilities"),
    ],
)
def test_a_hedge_that_cannot_be_made_is_named(terms, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        hedged(BOOK[:2], make_market(), **terms)


def test_swaps_that_the_quotes_cannot_tell_apart_are_named():
    with pytest.raises(InputError, match="cannot tell apart the deltas of 5Y and 6Y"):
        notionals(np.ones(3), np.array([[1, 0, 0], [0, 1, 0.99], [0, 1, 1.01]]), ["2Y", "5Y", "6Y"])


def test_a_funding_ratio_is_refused_while_a_trade_has_no_value():
    with pytest.raises(
        InputError, match=r"needs every trade's value\. T1: The market .* has no EUR-EURIBOR-6M swaption"
    ):
        hedged([*FUND, swaption(deal_id="T1")], make_market(), liabilities=["0"], protect="funding_ratio")
