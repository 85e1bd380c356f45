"""Verdicts, causes, moves and maturities. Banks' values come from QuantLib, and the rest from arithmetic."""

import pytest

from pricing_engine import InputError, Parameters, Step
from pricing_engine.audit.causes import Case, explain
from pricing_engine.audit.challenge import Claim, Judge, Ours, Verdict, verdict
from pricing_engine.audit.maturities import maturity_table
from pricing_engine.audit.moves import CAUSES, Held, Mover
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.statements import read_statement
from pricing_engine.valuation.comparisons import Comparer
from tests.support.markets import (
    E6,
    ESTR,
    TODAY,
    Row,
    all_rows,
    fixing,
    flat_factor,
    flat_rows,
    flat_vols,
    make_market,
    option_market,
)
from tests.support.quantlib_twin import Twin
from tests.support.trades import D, bullet, fixed, floating, forward, npv, outcome, swap, swaption, valued

YEARS = (D(2031, 6, 17) - TODAY).days / 365


def case_of(market, one, claim, tolerance=1.0):
    row = outcome(one, market)
    ours = Ours(row["npv"], row["mtm"], row["dv01"])
    return Case(one, ours, claim, Judge(market, TODAY, "EUR", Parameters()).gap(one, ours, claim, tolerance))


def test_a_clean_dollar_value_from_the_banks_side(market):
    twin, legs = Twin(all_rows(), TODAY), (fixed(), floating())
    clean = sum(twin.leg_value(leg) - twin.leg_accrued(leg) for leg in legs)
    case = case_of(market, swap(), Claim(-(clean + 9000) * twin.in_usd("EUR"), "USD", True, True))
    expected = [clean, clean + 9000, -9000, -0.0009, 9 / YEARS, 9000 / case.ours.dv01, 1000 * YEARS]
    assert list(case.gap) == pytest.approx(expected, rel=1e-7)
    assert [verdict(case.gap, materiality) for materiality in (None, 9000.5, 8999.5)] == [
        Verdict.EXCEPTION,
        Verdict.IMMATERIAL,
        Verdict.EXCEPTION,
    ]
    assert verdict(case_of(market, swap(), case.claim, tolerance=1.5).gap, None) == Verdict.WITHIN
    assert verdict(case_of(market, swap(), Claim(5.0, "NOK")).gap, None) == Verdict.NOT_COMPARED


def test_the_rate_shift_takes_our_value_to_the_banks(market):
    shifted = make_market(
        [row._replace(quote=row.quote + 0.02) if row.unit == "percent" else row for row in all_rows()]
    )
    assert case_of(market, swap(), Claim(npv(swap(), shifted), "EUR")).gap.rate_shift_bp == pytest.approx(2, abs=0.005)


def test_each_planted_error_is_ranked_first():
    market, yesterday = option_market(flat_vols()), D(2025, 3, 11)
    paid, received = fixed(rate=0.06, end_date=D(2045, 3, 12)), floating(end_date=D(2045, 3, 12), stub="short_back")
    stale = sum(map(Twin(all_rows(0.1), yesterday).leg_value, (paid, received)))
    twin = Twin(all_rows(), TODAY)
    right, flows = (
        twin.leg_value(paid) + twin.leg_value(received),
        [(sign, flow) for sign, leg in ((-1, paid), (1, received)) for flow in twin.cashflows(leg)],
    )
    planted = {
        "The value has the opposite sign": -right,
        "The value is clean: it leaves out accrued interest": right
        - twin.leg_accrued(paid)
        - twin.leg_accrued(received),
        "It is discounted on term rates": sum(
            sign * flow.amount() * twin.curve(E6).discount(flow.date())
            for sign, flow in flows
            if flow.date() > twin.today
        ),
        "It includes cash paid on the valuation date": right - 6e5 * 265 / 360,
        "Leg 1 counts days as ACT/360": twin.leg_value(paid.model_copy(update={"day_count": "ACT/360"}))
        + twin.leg_value(received),
        "The value is that of 2025-03-11": stale,
        "It uses the market of 2025-03-11": sum(map(Twin(all_rows(0.1), TODAY).leg_value, (paid, received))),
    }
    cases = [
        case_of(market, swap(paid, received, deal_id=name), Claim(value, "EUR"), 0.001)
        for name, value in planted.items()
    ]
    previous = Comparer(make_market(all_rows(0.1), yesterday), yesterday, "EUR", Parameters())
    found = explain(cases, Comparer(market, TODAY, "EUR", Parameters()), previous)
    for name, explanation in zip(planted, found, strict=True):
        best, second = explanation.trials[:2]
        assert (best.description, best.closes, second.closes) == (name, True, False)
        assert best.remaining == pytest.approx(0, abs=0.01)
    assert found[0].highest == pytest.approx(planted["It is discounted on term rates"], abs=0.01)
    assert right - 5000 < found[0].lowest <= right + 0.01


def test_another_option_model_is_tried_and_an_unexplained_gap_stays_so():
    market = option_market(flat_vols())
    one = swaption(0.05)
    cases = [
        case_of(market, one, Claim(npv(one, market, volatility_model="shifted_black"), "EUR")),
        case_of(market, swap(), Claim(3e6, "EUR")),
    ]
    model, unexplained = explain(cases, Comparer(market, TODAY, "EUR", Parameters()), None)
    assert (model.trials[0].description, model.trials[0].closes) == ("It uses the shifted Black model", True)
    assert not any(trial.closes for trial in unexplained.trials)


LATER = D(2025, 7, 15)


def moved(before, after, old_market, new_market, later=LATER, **choices):
    sides = Comparer(old_market, TODAY, "EUR", Parameters()), Comparer(new_market, later, "EUR", Parameters(**choices))
    held = [
        {
            one.deal_id: Held(one, value)
            for one, value in zip(book, side.value(book).values["npv"].tolist(), strict=True)
        }
        for book, side in zip((before, after), sides, strict=True)
    ]
    rows = list(Mover(*sides).explain(*held))
    for row in rows:
        assert row["opening"] + sum(row[cause] for cause in CAUSES) == pytest.approx(row["closing"], abs=1e-7)
    return {
        row["deal_id"]: {
            name: row[name]
            for name in (*CAUSES, "message")
            if row[name] and (name == "message" or abs(row[name]) > 1e-4)
        }
        for row in rows
    }


def test_a_move_worked_by_hand():
    start = D(2024, 6, 16)

    def cash(amount, deal_id):
        return swap(
            bullet(start_date=start, end_date=D(2026, 6, 16), frequency="1Y", direction="receive", amount=amount),
            deal_id=deal_id,
        )

    first, last = flat_factor(D(2025, 6, 16)), flat_factor(D(2026, 6, 16))
    aged, repriced = (flat_factor(D(2026, 6, 16), percent, LATER) for percent in (2.0, 3.0))
    markets = make_market(flat_rows()), make_market(flat_rows(percent=3.0), LATER)
    parts = moved([cash(100, "kept"), cash(50, "gone")], [cash(120, "kept"), cash(70, "fresh")], *markets)
    expected = {
        "amended": 20 * (first + last),
        "cash": -120,
        "time": 120 * (aged + 1 - first - last),
        "rates": 120 * (repriced - aged),
    }
    assert parts["kept"] == pytest.approx(expected)
    assert [parts["gone"], parts["fresh"]] == [
        pytest.approx({"ended": -50 * (first + last)}),
        pytest.approx({"new": 70 * repriced}),
    ]


@pytest.mark.parametrize("cause", ["rates", "fx", "volatility", "parameters"])
def test_one_change_on_one_date_falls_under_its_own_cause(cause):
    rows = all_rows(0.2 * (cause == "rates"))
    rows = [
        row._replace(quote=1.15) if cause == "fx" and (row.name, row.instrument) == ("EUR/USD", "FX_SPOT") else row
        for row in rows
    ]
    book, old, new = (
        [swaption(), forward()],
        option_market(flat_vols()),
        option_market(flat_vols(80 + 5 * (cause == "volatility")), rows),
    )
    choices = {"interpolation": "log_cubic"} if cause == "parameters" else {}
    parts = moved(book, book, old, new, TODAY, **choices)
    for one in book:
        change = npv(one, new, **choices) - npv(one, old)
        assert parts[one.deal_id] == pytest.approx({cause: change} if abs(change) > 1e-4 else {})
    assert any(parts.values())


def test_cash_is_paid_at_its_actual_fixings_and_an_exercise_is_no_amendment():
    future = Row("EUR-EURIBOR-3M", "FUTURE", "3M", 97.7, "price", "2025-06")
    old = option_market(flat_vols(), [row for row in all_rows() if row.start != "3M"] + [future])
    soon = {"both": {"start_date": D(2025, 4, 7), "end_date": D(2030, 4, 7)}, "exercise_date": D(2025, 4, 3)}
    books = [
        [swap(), swaption(**soon, type="cash", **ended)]
        for ended in ({}, {"outcome": "exercised", "settlement_amount": 7e4})
    ]
    parts = moved(*books, old, option_market(flat_vols(), date=LATER))
    assert parts["T1"]["cash"] == pytest.approx(250_000 - 1e5 * fixing(E6, D(2024, 12, 13)) * 182 / 360)
    assert (set(parts["O1"]), parts["O1"]["cash"], set(parts["T1"])) == ({"cash", "time"}, -7e4, {"cash", "time"})


def test_a_trade_that_failed_in_one_run_is_in_the_residual_and_says_so(market):
    parts = moved([swap()], [swap()], market, make_market([row for row in all_rows() if row.name == ESTR], LATER))
    assert parts["T1"] == {
        "residual": pytest.approx(-npv(swap(), market)),
        "message": "It has no value in the later run.",
    }


def test_the_maturity_table_nets_within_a_currency_and_keeps_assets_apart(market):
    life = {"start_date": D(2024, 4, 10), "end_date": D(2031, 4, 10), "frequency": "1Y"}
    asset = swap(
        bullet(**life, direction="receive", amount=100),
        bullet(**life, amount=30, steps=[Step(date=D(2030, 4, 10), amount=150)]),
    )
    valuation = valued([asset, forward(bought=1000, sold=1200, date=D(2025, 6, 12))], market)
    dollars = 1200 / Twin(all_rows(), TODAY).in_usd("EUR")
    expected = [[70, 0, 0, 4 * 70, 70], [0, 0, 0, 0, -50], [0, 1000, 0, 0, 0], [0, -dollars, 0, 0, 0]]
    assert maturity_table(valuation).tolist() == [pytest.approx(row) for row in expected]


def test_extrapolation_is_a_column(market):
    assert valued([swap(), swap(fixed(end_date=D(2064, 6, 17)), deal_id="long")], market).values[
        "extrapolated"
    ].tolist() == [False, True]


@pytest.mark.parametrize(
    "text",
    [
        "deal_id,value,currency\nA-1,-1234.5,USD\nÉ 2,1000000,\n",
        "Bank statement;;\n\nTrade ID;CCY;Market Value\nA-1;usd;-1.234,50\nÉ 2;;1.000.000,00\nTotal;;998.765,50\n",
        'Reference\tMtM\nA-1\t"USD (1,234.50)"\nÉ 2\t1,000,000\n\t998,765.50\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_statements_as_banks_send_them(text, encoding):
    assert read_statement(NamedFile("bank.csv", text.encode(encoding))) == [("A-1", -1234.5, "USD"), ("É 2", 1e6, None)]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("deal,value\nA,1\nA,2", "line 3: A has a value already"),
        ("deal,value\nA,n/a", "line 2: 'n/a' is not a number"),
        ("deal,value\nA,1,234.5", "more values than the header"),
        ("deal,value\n,5\nA,1", "line 2: the deal ID is missing"),
        ("deal;value\nA;1.234", "could hold a decimal mark or a thousands mark"),
        ("deal,npv,mtm\nA,1,2", "appears twice, perhaps under two names"),
        ("deal,value,ccy\nA,USD 5,EUR", "is not one currency"),
        ("deal,value\n", "no rows"),
    ],
)
def test_a_faulty_statement_is_refused_by_line(text, words):
    with pytest.raises(InputError, match=words):
        read_statement(NamedFile("bank.csv", text.encode()))
