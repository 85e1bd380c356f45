import numpy as np
import pytest
from pydantic import ValidationError

from pricing_engine import Bond, Swap, Trade, read_portfolio, write_portfolio
from pricing_engine.dates.days import to_date
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.formats.files import NamedFile
from pricing_engine.formats.reading import QuestionError
from pricing_engine.formats.trade_files import TradeFiles
from pricing_engine.formats.trade_sheets.writer import write_trade_sheets
from pricing_engine.instruments.exercise import leg_until, legs_from
from tests.support.bermudans import (
    FX,
    accreting,
    bermudan,
    call_dates,
    callable_bond,
    cancellable,
    cross_currency,
    figures,
    legs,
    market_at,
    notice,
    price,
    simulate,
)
from tests.support.markets import ESTR, SOFR, all_rows, flat_vols, option_market
from tests.support.trades import D, details, fixed, floating, npv, outcome, trade, valued

STILL = option_market(flat_vols(0.5) + flat_vols(0.5, SOFR) + flat_vols(0.5, ESTR))


def right_of(one, market=None, **options):
    valuation = simulate(one, market or market_at(), **{"upper_bound": False} | options)
    figures(valuation)
    return valuation.legs["npv"][-1]


def straight(one, **changes):
    return trade(
        Bond(legs=[one.product.legs[0].model_copy(update=changes.pop("leg", {}))], **{"z_spread": 0.01} | changes)
    )


@pytest.mark.parametrize(("holder", "direction", "sign"), [("client", "receive", 1), ("counterparty", "pay", -1)])
def test_a_cancellable_swap_is_its_swap_and_a_bermudan(holder, direction, sign):
    steps = accreting(1e7, 0.04, 2026, 2036)
    dates = [notice(date) for date in call_dates(2027, 2036)]
    option = price(bermudan(dates=dates, direction=direction, steps=steps), greeks=True)
    found, plain = (
        price(cancellable(terms={"call_right": holder}, steps=steps), greeks=True),
        trade(Swap(legs=legs(steps=steps))),
    )
    for name in ("npv", "dv01", "vega"):
        assert found[name] == pytest.approx(outcome(plain, market_at())[name] + sign * option[name])


def test_with_no_volatility_it_is_cancelled_on_the_best_date_for_its_fee_and_accrued_interest():
    terms = {"call_dates": [D(2027, 9, 16), D(2028, 3, 16)], "call_fee": 5e4}
    until = {"end_date": D(2027, 9, 16), "stub": "short_back"}
    ended = valued(trade(Swap(legs=legs(strike=0.06, **until))), STILL)
    expected = ended.values["npv"][0] - 5e4 * ended.cashflows["discount_factor"][-1]
    assert price(cancellable(terms=terms, strike=0.06), STILL)["npv"] == pytest.approx(expected, abs=1.0)


def test_a_recorded_call_ends_the_swap_from_its_notice_on():
    life = {"start_date": D(2024, 3, 14), "end_date": D(2030, 3, 14)}
    terms = {"call_dates": [D(2025, 3, 14), D(2026, 3, 14)], "call_fee": 1e4}
    called = valued(cancellable(terms=terms | {"called_on": D(2025, 3, 14)}, **life), market_at())
    rest = valued(trade(Swap(legs=legs(**life | {"end_date": D(2025, 3, 14)}))), market_at())
    assert called.cashflows["amount"].tolist() == pytest.approx([*rest.cashflows["amount"], -1e4])
    not_yet = cancellable(terms=terms | {"called_on": D(2026, 3, 14)}, **life)
    assert price(not_yet)["npv"] == price(cancellable(terms=terms, **life))["npv"]
    over = cancellable(terms={"call_dates": [D(2024, 9, 14)]}, **life)
    assert npv(over, market_at()) == pytest.approx(npv(trade(Swap(legs=legs(**life))), market_at()))


def test_a_right_alone_becomes_the_reverse_swap_or_nothing():
    life, alone = {"start_date": D(2024, 3, 14), "end_date": D(2030, 3, 14)}, {"right_only": True}
    assert price(cancellable(terms=alone))["npv"] == pytest.approx(right_of(cancellable()))
    used = alone | {"call_dates": [D(2025, 3, 14)], "called_on": D(2025, 3, 14)}
    reverse = trade(Swap(legs=legs(**life | {"start_date": D(2025, 3, 14)}, direction="receive")))
    assert npv(cancellable(terms=used, **life), market_at()) == pytest.approx(npv(reverse, market_at()))
    assert (
        outcome(cancellable(terms=alone | {"call_dates": [D(2024, 9, 14)]}, **life), market_at())["status"] == "matured"
    )


@pytest.mark.parametrize("fx_volatility", [0.0, 0.15])
def test_with_no_spread_the_cross_currency_right_is_the_single_currency_bermudan(fx_volatility):
    """A flat overnight leg with its notionals is worth nothing, in whichever currency."""
    market = option_market(
        flat_vols(90, SOFR) + flat_vols(70, ESTR), [r for r in all_rows() if r.name in (SOFR, ESTR, "EUR/USD")][:-12]
    )
    options = {"currency": "USD", "pricing_paths": 16_384, "missing_fx_basis": "zero"}
    crossed = price(cross_currency(0.0, fx_volatility=fx_volatility, right_only=True), market, **options)
    dollars = {"currency": "USD", "day_count": "ACT/360", "other": {"index": SOFR, "frequency": "1Y"}}
    single = price(bermudan(2027, strike=0.04, direction="receive", **dollars), market, **options)
    error = np.hypot(crossed["standard_error"], single["standard_error"])
    assert abs(crossed["npv"] - single["npv"]) < 3 * error < 0.015 * single["npv"]


def test_the_four_models_differ_only_where_there_is_a_spread():
    def variants(spread):
        found = simulate(cross_currency(spread), market_at(), upper_bound=False).variants
        return dict(zip(found["variant"], found["option_value"], strict=True))

    flat, spread, reduced = variants(0.0), variants(-0.01), ("fixed_other_rates", "fixed_fx", "one_currency")
    assert [flat[name] for name in reduced] == pytest.approx([flat["endogenous"]] * 3, rel=1e-3)
    assert all(abs(spread[name] / spread["endogenous"] - 1) > 0.01 for name in reduced)
    assert spread["fixed_fx"] == pytest.approx(right_of(cross_currency(-0.01, fx_volatility=0.0)))


def test_correlations_are_those_of_the_pair_as_quoted_whatever_the_order_of_the_legs():
    """The client, by cancelling, gains a euro annuity of the spread, and gains in dollars when dollar rates fall."""
    apart = {"rate_correlation": 0.0, "second_fx_correlation": 0.0, "fx_volatility": 0.15}
    together, opposed = (cross_currency(-0.01, **apart, first_fx_correlation=each) for each in (-0.9, 0.9))
    assert right_of(together) > 1.05 * right_of(opposed)
    swapped = {"legs": together.product.legs[::-1], "first_fx_correlation": 0.0, "second_fx_correlation": -0.9}
    assert right_of(cross_currency(**apart | swapped)) == pytest.approx(right_of(together))


def test_cross_currency_risk_agrees_with_moving_the_market():
    one, paths = cross_currency(-0.01, last=2033, right_only=True), {"pricing_paths": 16_384}
    valuation = simulate(one, market_at(), deltas=True, **paths)
    found = figures(valuation)
    up, down, more, less = (
        price(one, market_at(*move), **paths)["npv"] for move in ((20, 0), (-20, 0), (0, 4), (0, -4))
    )
    assert (found["dv01"], found["vega"]) == pytest.approx(((up - down) / 40, (more - less) / 8), rel=0.03)
    assert (set(valuation.vegas["index"]), found["upper_bound"] < 1.02 * found["npv"]) == ({SOFR, ESTR}, True)

    def at_spot(factor):
        rows = [
            r._replace(quote=r.quote * factor) if r[:2] in (("EUR/USD", "FX_SPOT"), ("EUR/USD", "FX_FORWARD")) else r
            for r in all_rows()
        ]
        return price(one, option_market(flat_vols(80, SOFR) + flat_vols(70, ESTR), rows), **paths)["npv"]

    market = option_market(flat_vols(80, SOFR) + flat_vols(70, ESTR))
    (delta,) = simulate(one, market, deltas=True, upper_bound=False, **paths).fx_deltas["delta"]
    assert delta == pytest.approx((at_spot(1 / 1.05) - at_spot(1 / 0.95)) / 10, rel=0.04)


@pytest.mark.parametrize("date", [D(2027, 3, 16), D(2027, 8, 3)])
def test_with_no_volatility_a_dear_bond_is_worth_its_first_call(date):
    one = callable_bond(coupon=0.08, call_dates=[date, D(2029, 3, 16)], call_price=101.5)
    called = straight(one, leg={"end_date": date, "stub": "short_back"}, redemption_price=101.5)
    found, expected = price(one, STILL, deltas=True), outcome(called, STILL)
    assert (found["npv"], found["dv01"]) == pytest.approx((expected["npv"], expected["dv01"]), abs=1.0)
    assert found["straight_price"] == pytest.approx(details(valued(straight(one), STILL))["clean_price"])


def test_with_no_credit_spread_the_call_is_a_receiver_bermudan_on_overnight_rates():
    call = right_of(callable_bond(coupon=0.03, z_spread=0.0, swap_index=ESTR))
    option = price(bermudan(2027, 2035, strike=0.03, direction="receive", other={"index": ESTR, "frequency": "1Y"}))
    assert call == pytest.approx(-option["npv"], rel=1e-3)
    assert right_of(callable_bond(coupon=0.03, z_spread=0.0, swap_index=ESTR, direction="pay")) == pytest.approx(-call)
    assert (
        call < right_of(callable_bond(coupon=0.03, swap_index=ESTR)) < 0 < right_of(callable_bond(call_right="holder"))
    )


def test_a_price_gives_the_option_adjusted_spread_back():
    stated = price(callable_bond(settlement_days=2), deltas=True)
    implied = price(callable_bond(settlement_days=2, clean_price=stated["clean_price"]), deltas=True)
    assert implied["z_spread"] == pytest.approx(0.01, abs=5e-6)
    assert implied["clean_price"] == pytest.approx(stated["clean_price"], abs=1e-9)
    assert implied["dv01"] == pytest.approx(stated["dv01"], rel=0.005)
    assert price(callable_bond(clean_price=99.0))["mtm"] == pytest.approx(9.9e6)


def test_a_bond_that_is_called_with_its_hedge_loses_less_to_the_call_and_has_its_full_risk():
    one, paths = callable_bond(last=2033, hedge_margin=-0.005), {"pricing_paths": 16_384}
    found = figures(simulate(one, market_at(), deltas=True, **paths))
    assert found["npv"] > price(callable_bond(last=2033), **paths)["npv"] + 5 * found["standard_error"]
    assert "upper_bound" not in found
    up, down, more, less = (
        price(one, market_at(*move), **paths)["npv"] for move in ((20, 0), (-20, 0), (0, 6), (0, -6))
    )
    assert (found["dv01"], found["vega"]) == pytest.approx(((up - down) / 40, (more - less) / 12), rel=0.04)


def test_a_called_bond_is_repaid_at_its_call_price():
    terms = {"call_dates": [D(2025, 3, 16)], "called_on": D(2025, 3, 16), "notice_days": 10, "call_price": 102}
    assert valued(callable_bond(**terms), market_at()).cashflows["amount"].tolist() == pytest.approx(
        [4e5 * 359 / 360, 1.02e7]
    )


@pytest.mark.parametrize("stub", ["short_front", "long_front", "short_back", "long_back"])
def test_a_leg_that_is_cut_keeps_its_roll_dates(stub):
    leg = fixed(start_date=D(2026, 1, 20), end_date=D(2030, 6, 5), stub=stub, frequency="6M")
    whole = build_schedule([leg])
    for day in [*whole.unadjusted_start[1:], *(whole.start + 14)]:
        (after,), before = legs_from(leg, [to_date(day)]), leg_until(leg, to_date(day))
        cut = build_schedule([before, after])
        assert cut.unadjusted_start.tolist() == sorted({*whole.unadjusted_start, day})
        assert cut.end[-1] == whole.end[-1]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: cancellable(terms={"call_dates": [D(2027, 5, 1)]}), "must each begin a floating period"),
        (lambda: cancellable(terms={"call_dates": [D(2036, 3, 16)]}), "before 2036-03-16"),
        (lambda: cancellable(terms={"call_dates": call_dates(2027, 2030)[::-1]}), "in order"),
        (lambda: cancellable(terms={"called_on": D(2027, 3, 17)}), "one of the call dates"),
        (lambda: cancellable(other={"floor_rate": 0.0}), "must be plain"),
        (lambda: cancellable(terms=FX), "applies only to legs in two currencies"),
        (lambda: cross_currency(fx_volatility=None), "is required for legs in two currencies"),
        (lambda: cross_currency(rate_correlation=0.9, first_fx_correlation=-0.9), "no market can have all three"),
        (lambda: callable_bond(legs=[floating()]), "one of them fixed"),
        (lambda: bermudan(terms={"outcome": "exercised", "exercised_on": D(2027, 1, 1)}), "one of the exercise dates"),
    ],
)
def test_terms_that_cannot_be_honoured_are_refused(make, words):
    with pytest.raises(ValidationError, match=words):
        make()


BOOK = [
    bermudan(terms={"exercise_into": "next_period", "outcome": "exercised", "exercised_on": notice(D(2027, 3, 16))}),
    cross_currency(-0.004, right_only=True, call_fee=1e4),
    callable_bond(hedge_margin=0.003, call_price=101, called_on=D(2028, 3, 16)),
]


def test_xml_and_trade_sheets_give_the_terms_back():
    assert read_portfolio(write_portfolio(BOOK)) == BOOK
    assert TradeFiles([NamedFile("book.xlsx", write_trade_sheets(BOOK))]).read().trades == BOOK


@pytest.mark.parametrize(
    "dates",
    ["16.03.2027; 16.03.2028", "16 Mar 2027, 16 Mar 2028", "Mar 16, 2027, Mar 16, 2028", "2027-03-16 2028-03-16"],
)
def test_a_sheet_lists_dates_as_people_write_them(dates):
    life = "EUR,10m,16.03.2026,16.03.2031,3%"
    sheet = (
        "Deal ID,Product,Position,Direction,Currency,Notional,Start,End,Rate,Index,Frequency,"
        "Exercise dates,Call dates,Call right,Price\n"
        f'B,Bermudan,Bought,Payer,{life},Euribor 6M,,"{dates}",,,\n'
        f'C,Callable swap,,Payer,{life},Euribor 6M,,,"{dates}",Counterparty,\n'
        f'D,Callable bond,Bought,,{life},,Annual,,"{dates}",Issuer,99.5\n'
    )
    read = TradeFiles([NamedFile("book.csv", sheet.encode())]).read().trades
    assert all(isinstance(each, Trade) for each in read), read
    option, swap, bond = (each.product for each in read)
    assert option.exercise_dates == list(swap.call_dates) == list(bond.call_dates) == call_dates(2027, 2029)
    assert (swap.call_right, bond.call_right, bond.clean_price) == ("counterparty", "issuer", 99.5)


def test_listed_dates_that_could_be_read_both_ways_are_asked_about():
    sheet = (
        "Deal ID,Direction,Notional,Start,End,Rate,Index,Call dates,Call right\n"
        "C,Payer,10m,2026-03-04,2031-03-04,3%,Euribor 6M,03/04/2027; 03/04/2028,Client\n"
    )
    with pytest.raises(QuestionError, match="line 2: '03/04/2027' could be day-month or month-day"):
        TradeFiles([NamedFile("book.csv", sheet.encode())]).read()
