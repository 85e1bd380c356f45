"""Added indices and holidays, ceased indices, the rarer terms of a schedule, and what a book needs of a market."""

import pytest
import QuantLib as ql

from pricing_engine import Fra, InputError, Parameters, read_market, value
from pricing_engine.conventions.indices import INDICES
from pricing_engine.valuation.needs import needs_of
from tests.support.markets import (
    E3,
    E6,
    ESTR,
    SOFR,
    TODAY,
    TONA,
    Row,
    all_rows,
    fixing,
    fixing_rows,
    flat_factor,
    flat_rows,
    make_market,
    market_files,
)
from tests.support.quantlib_twin import Twin, day
from tests.support.trades import D, bullet, cap, fixed, floating, forward, npv, outcome, swap, swaption, trade, valued
from valuation_platform.demo.books import demo_clients
from valuation_platform.demo.callables import QUICK, callable_trades


def test_an_added_index_and_holiday_hold_for_their_market_alone():
    files = market_files(flat_rows("PLN-POLONIA") + flat_rows())
    added = {
        "indices.csv": b"name,calendar,day_count,spot_lag\nPLN-POLONIA,PLWA,ACT/365F,2",
        "holidays.csv": b"calendar,date\nEUTA,2026-06-17",
    }
    life = {"start_date": D(2025, 6, 17), "end_date": D(2026, 6, 17), "frequency": "1Y"}
    zloty, euro = (
        swap(floating(index="PLN-POLONIA", currency="PLN", calendar="PLWA", day_count="ACT/365F", **life)),
        swap(bullet(**life)),
    )
    assert npv(zloty, read_market(files | added), "PLN") == pytest.approx(
        1e7 * (flat_factor(D(2025, 6, 17)) - flat_factor(D(2026, 6, 17)))
    )
    assert npv(euro, read_market(files | added)) == pytest.approx(-5000 * flat_factor(D(2026, 6, 18)), rel=1e-12)
    assert npv(euro, read_market(files)) == pytest.approx(-5000 * flat_factor(D(2026, 6, 17)), rel=1e-12)
    assert outcome(zloty, read_market(files), "PLN")["reason"] == "unknown_index"
    with pytest.raises(InputError, match=r"indices\.csv, line 2: name must be like"):
        read_market(files | {"indices.csv": added["indices.csv"].replace(b"PLN-", b"")})


@pytest.mark.parametrize(
    ("name", "overnight", "spread", "scale"),
    [("USD-LIBOR-3M", SOFR, 26.161e-4, 1), ("JPY-LIBOR-3M", TONA, 0.835e-4, 360 / 365)],
)
@pytest.mark.parametrize("start", [D(2025, 1, 22), D(2026, 1, 22)])
def test_a_ceased_libor_is_its_compounded_overnight_rate_plus_the_spread(market, name, overnight, spread, scale, start):
    index, end = Twin(all_rows(), TODAY).index(overnight), start.replace(month=4)
    days = index.fixingCalendar()
    leg = floating(
        index=name, currency=name[:3], calendar="GBLO", start_date=start, end_date=end, frequency="3M", payment_lag=5
    )
    record = ql.UnitedKingdom().advance(day(start), -2, ql.Days)
    first = days.advance(days.advance(record, 2, ql.Days), -2, ql.Days)
    last = days.advance(first, 3, ql.Months, ql.ModifiedFollowing)
    expected = scale * ql.OvernightIndexedCoupon(last, 1, first, last, index).rate() + spread
    valuation = valued(swap(leg), market, name[:3])
    assert valuation.cashflows["rate"][0] == pytest.approx(expected, abs=1e-11)
    assert "check that the contract falls back" in valuation.values["message"][0]
    assert outcome(swap(leg), market, name[:3], ceased_indices="as_quoted")["status"] == "failed"


def test_the_fallback_spreads_are_those_that_ore_lists():
    by_tenor = {
        "USD-LIBOR": (0.0011448, 0.0026161, 0.0042826, 0.0071513),
        "GBP-LIBOR": (0.000326, 0.001193, 0.002766, 0.004644),
        "CHF-LIBOR": (-0.000571, 0.000031, 0.000741, 0.002048),
        "JPY-LIBOR": (-0.0002923, 0.0000835, 0.0005809, 0.00166),
    }
    listed = {
        f"{name}-{months}M": own[place] for name, own in by_tenor.items() for place, months in enumerate((1, 3, 6, 12))
    }
    ours = {name: index.fallback.spread for name, index in INDICES.items() if index.fallback}
    assert ours == pytest.approx(listed | {"CAD-CDOR-3M": 0.0032138}, abs=1e-12)


def test_a_fallback_rate_is_known_two_days_before_it_is_paid_and_its_delta_is_right(market):
    fra = trade(
        Fra(
            position="long",
            currency="USD",
            notional=1e7,
            index="USD-LIBOR-3M",
            rate=0.04,
            start_date=D(2026, 4, 22),
            end_date=D(2026, 7, 22),
        )
    )
    flows = valued(fra, market, "USD").cashflows
    assert (str(flows["first_fixing_date"][0]), str(flows["fixing_date"][0])) == ("2026-01-20", "2026-04-17")
    up, down = (npv(fra, make_market(all_rows(shift)), "USD") for shift in (0.01, -0.01))
    assert outcome(fra, market, "USD")["dv01"] == pytest.approx((up - down) / 2, rel=1e-6)


@pytest.mark.parametrize("day_count", ["ACT/360", "ACT/ACT.ICMA"])
def test_stubs_at_both_ends_match_quantlib(market, day_count):
    dates = {
        "start_date": D(2025, 3, 5),
        "end_date": D(2030, 1, 7),
        "last_roll_date": D(2029, 10, 5),
        "stub": "long_front",
    }
    ends = day(dates["start_date"]), day(dates["end_date"]), ql.Period("6M"), ql.TARGET()
    rules = ql.ModifiedFollowing, ql.ModifiedFollowing, ql.DateGeneration.Backward, False
    schedule = ql.Schedule(*ends, *rules, day(D(2025, 10, 5)), day(D(2029, 10, 5)))
    counter = ql.Actual360() if day_count == "ACT/360" else ql.ActualActual(ql.ActualActual.ISMA)
    coupons = ql.FixedRateLeg(schedule, counter, [1e7], [0.01, *[0.025] * 8, 0.04])
    flows = valued(
        swap(fixed(frequency="6M", day_count=day_count, stub_rate=0.01, final_stub_rate=0.04, **dates)), market
    ).cashflows
    assert [str(each) for each in flows["payment_date"]] == [each.date().ISO() for each in coupons]
    assert (-flows["amount"]).tolist() == pytest.approx([each.amount() for each in coupons], rel=1e-12)


def test_a_final_stub_takes_its_own_tenor_and_a_first_period_its_agreed_rate(market):
    leg = floating(
        start_date=D(2024, 10, 7),
        last_roll_date=D(2025, 4, 7),
        end_date=D(2025, 7, 7),
        final_stub_tenors="3M",
        initial_rate=0.031,
        spread=0.001,
    )
    expected = [0.032, Twin(all_rows(), TODAY).index(E3).fixing(day(D(2025, 4, 3))) + 0.001]
    assert valued(swap(leg), market).cashflows["rate"].tolist() == pytest.approx(expected, abs=1e-11)


def test_ends_and_payments_that_move_on_their_own(market):
    sunday, saturday = D(2025, 6, 1), D(2026, 5, 23)
    leg = fixed(
        start_date=sunday,
        end_date=saturday,
        day_count="ACT/360",
        start_convention="unadjusted",
        end_convention="unadjusted",
        payment_calendar="GBLO",
    )
    (flow,) = valued(swap(leg), market).cashflows
    # Monday 25 May 2026 is a London holiday.
    assert (flow["payment_date"], flow["amount"]) == (D(2026, 5, 26), pytest.approx(-250_000 * 356 / 360))


def test_an_fx_fixing_on_its_own_calendar(market):
    resets = {"fx_reset_currency": "USD", "fx_reset_notional": 1e7, "fx_reset_first": True, "fx_reset_calendar": "USNY"}
    (flow,) = valued(swap(fixed(start_date=D(2025, 1, 21), end_date=D(2026, 1, 21), **resets)), market).cashflows
    # Monday 20 January 2025 is a New York holiday.
    assert flow["notional"] == pytest.approx(1e7 / fixing("EUR/USD", D(2025, 1, 16)))


def filled_in(files, needs):
    figures = {"percent": "2.5", "price": "1.08", "pips": "0", "bp": "70"}
    for name, rows in (("quotes", needs.quotes), ("fixings", needs.fixings), ("vols", needs.volatilities)):
        columns = [*{column: None for row in rows for column in row}]
        values = ["100" if row.get("instrument") == "BOND" else figures[row["unit"]] for row in rows]
        lines = [
            ",".join([*(row.get(column, "") for column in columns), figure])
            for row, figure in zip(rows, values, strict=True)
        ]
        files = files | (
            {f"more {name}.csv": "\n".join([",".join([*columns, "value"]), *lines]).encode()} if rows else {}
        )
    return read_market(files)


def test_filling_in_what_is_needed_values_every_trade():
    book = [swap(), forward(), swaption(), cap(cap_rate=0.03), swap(fixed(end_date=D(2044, 6, 17)), deal_id="long")]
    short = [row for row in all_rows() if row.name == ESTR and row.tenor not in ("15Y", "20Y", "30Y")]
    files = market_files(short, fixings=[row for row in fixing_rows(TODAY) if row[1] != E6])
    needs = needs_of(book, read_market(files), TODAY, "EUR", Parameters())
    assert needs.fixings == [{"date": "2024-12-13", "index": E6, "unit": "percent"}]
    assert [row["tenor"] for row in needs.quotes if row["name"] == ESTR] == ["12Y", "15Y", "20Y"]
    assert ({row["name"] for row in needs.quotes}, len(needs.troubled)) == ({ESTR, E6, SOFR, "EUR/USD"}, 5)

    assert needs_of(book, filled_in(files, needs), TODAY, "EUR", Parameters()).troubled == {}
    assert needs_of(book[:1], make_market(), TODAY, "EUR", Parameters()).quotes == []


_EVERY_PRODUCT = [trade for client in demo_clients() for book in client.portfolios.values() for trade in book]
_EVERY_PRODUCT += callable_trades("Client", "Bank")


@pytest.mark.parametrize("trade", _EVERY_PRODUCT, ids=lambda trade: trade.deal_id)
def test_the_template_for_an_empty_market_is_all_that_a_trade_needs(trade):
    date, quick = D(2026, 6, 30), QUICK.model_copy(update={"upper_bound": False})
    files = market_files([Row("NOK-NOWA", "OIS", "1Y", 4.0)], date, fixings=[(date, "NOK-NOWA", 4.0)])
    market = filled_in(files, needs_of([trade], read_market(files), date, "EUR", quick))
    (found,) = value([trade], market, currency="EUR", parameters=quick).values
    assert found["status"] != "failed", found["message"]
