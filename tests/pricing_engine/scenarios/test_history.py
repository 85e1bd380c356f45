import datetime as dt
import math

import numpy as np
import pytest

from pricing_engine import InputError, value
from pricing_engine.scenarios.historical import HistoricalMove, SvenssonMove
from pricing_engine.scenarios.moves import MovedMarket
from pricing_engine.scenarios.svensson import fit_betas, fit_decays
from pricing_engine.scenarios.value_at_risk import steps_of, tail
from tests.support import markets as m
from tests.support.markets import E6, ESTR, Row, make_market, option_market
from tests.support.scenarios import past, revaluer, zero_rates
from tests.support.trades import cap, fixed, floating, forward, numbered, swap, swaption

YEARS = np.array([0.2, 1, 2, 3, 5, 7, 10, 15, 20, 30])


def test_the_move_from_today_to_another_market_gives_that_markets_values():
    rows = [row._replace(quote=row.quote * 1.07) for row in m.all_rows(-0.8)]
    vols = [row._replace(quote=row.quote + 9) for row in m.cube_rows() + m.cap_rows()]
    move = HistoricalMove(past(m.all_rows(), 0, m.cube_rows() + m.cap_rows()), past(rows, 0, vols))
    book = [swap(), forward(), forward("GBP", sell="JPY", sold=2e9), swaption(), cap(cap_rate=0.025)]
    expected = value(numbered(book), option_market(vols, rows), currency="EUR").values["npv"]
    assert revaluer(book, option_market()).under(move).npv == pytest.approx(expected, abs=0.01)


def test_zero_rates_move_by_maturity_and_not_by_date():
    earlier, later, today = past(m.all_rows(1.0), 900), past(m.all_rows(-1.5), 400), past(m.all_rows(), 0)
    moved = MovedMarket(today, HistoricalMove(earlier, later)).view
    first, last, now = (zero_rates(each.view, E6, YEARS) for each in (earlier, later, today))
    assert zero_rates(moved, E6, YEARS) == pytest.approx(now + last - first, abs=1e-14)


def test_a_smile_follows_the_level_of_a_history_that_has_none():
    level = m.cube_rows(spreads=())
    move = HistoricalMove(
        past(m.flat_rows(), 9, level), past(m.flat_rows(), 2, [row._replace(quote=1.2 * row.quote) for row in level])
    )
    quotes = past(m.flat_rows(), 0, m.cube_rows()).surfaces.quoted[f"{E6} swaption volatilities"].quotes
    assert move.volatilities(quotes) == pytest.approx([1.2 * quote.value for quote in quotes])


def test_what_the_history_lacks_fails_the_trades_that_need_it():
    ends = past(m.rate_rows(), 9), past([row for row in m.rate_rows(0.1) if row.name != m.SOFR], 2)
    book = revaluer([swap(), swaption(), forward()], option_market())
    found = book.under(HistoricalMove(*ends))
    assert np.isnan(found.npv).tolist() == [False, True, True]
    assert "The market of 2025-03-03, in the history, has none" in found.messages[1]
    assert "has no USD-SOFR curve" in found.messages[2] and "EUR/USD has no spot rate" in found.messages[2]
    assert book.under(HistoricalMove(*ends, moves_volatilities=False)).npv[1] > book.npv[1]


def test_a_convexity_is_not_dropped_for_want_of_past_volatilities():
    move = HistoricalMove(past(m.rate_rows(), 9), past(m.rate_rows(), 2))
    book = [swap(fixed(), floating(reset_timing="in_arrears"))]
    assert "in the history, has none" in revaluer(book, option_market()).under(move).messages[0]
    assert np.isfinite(revaluer(book, make_market()).under(move).npv).all()


def test_a_history_that_ends_short_of_todays_curve_says_so():
    short = [row for row in m.rate_rows() if row.tenor not in ("15Y", "20Y", "30Y")]
    notes = (
        revaluer([swap(fixed(), floating(index=ESTR))], make_market())
        .under(HistoricalMove(past(short, 9), past(short, 2)))
        .notes
    )
    assert notes == ["In the history, EUR-ESTR ends at 10 years: its move beyond is extrapolated."]


def svensson(years, level, slope, first_hump, second_hump, first=1.7, second=11.0):
    def hump(decay):
        return (1 - math.exp(-years / decay)) * decay / years - math.exp(-years / decay)

    return (
        level + slope * (hump(first) + math.exp(-years / first)) + first_hump * hump(first) + second_hump * hump(second)
    )


BEFORE, AFTER = (0.04, -0.02, 0.015, -0.01), (0.025, -0.018, -0.01, 0.02)


def test_the_fit_recovers_planted_parameters():
    rates = np.array([[svensson(years, *betas) for betas in (BEFORE, AFTER)] for years in YEARS])
    fit = fit_betas(YEARS, rates, fit_decays(YEARS, rates))
    assert fit.decays == pytest.approx([1.7, 11.0], rel=1e-4)
    assert pytest.approx(np.array([BEFORE, AFTER]), abs=1e-6) == fit.betas.T


def test_a_fitted_move_is_that_of_the_parameters_and_smooths_a_kink():
    def rows(betas, kink):
        days = [30, 91, 182, 274, 548, *range(365, 31 * 365, 365)]
        return [
            Row(ESTR, "ZERO", f"{own}D", svensson(own / 365, *betas) + kink * (own == 7 * 365), "decimal")
            for own in days
        ]

    today, expected = past(m.flat_rows(), 0), [0.02 + svensson(t, *AFTER) - svensson(t, *BEFORE) for t in YEARS]
    smooth = SvenssonMove(past(rows(BEFORE, 0), 700), past(rows(AFTER, 0), 300))
    assert zero_rates(MovedMarket(today, smooth).view, ESTR, YEARS) == pytest.approx(expected, abs=1e-8)
    kinked = past(rows(BEFORE, 0), 700), past(rows(AFTER, 0.002), 300)
    direct, fitted = (
        zero_rates(MovedMarket(today, kind(*kinked)).view, ESTR, [7])[0] for kind in (HistoricalMove, SvenssonMove)
    )
    assert direct - expected[5] == pytest.approx(0.002) and 0 < fitted - expected[5] < 0.0005


@pytest.mark.parametrize(
    ("count", "confidence", "at_risk", "shortfall"),
    [
        (250, 0.99, 248, (250 + 249 + 0.5 * 248) / 2.5),
        (500, 0.99, 496, 498),
        (100, 0.99, 100, 100),
        (20, 0.9, 19, 19.5),
    ],
)
def test_the_tail_of_losses_of_one_to_n(count, confidence, at_risk, shortfall):
    losses = np.random.default_rng(1).permutation(np.arange(1.0, count + 1))
    assert tail(-losses, confidence) == pytest.approx((at_risk, shortfall))


def test_too_little_history_is_named():
    with pytest.raises(InputError, match="99 % needs at least 100 moves between snapshots, and there are 99"):
        tail(np.zeros(99), 0.99)


def test_a_gap_in_the_history_is_left_out_and_named_but_easter_is_not():
    days = [dt.date(2025, 4, day) for day in (14, 15, 16, 17, 22, 23, 24)] + [dt.date(2025, 6, 2), dt.date(2025, 6, 3)]
    steps = steps_of(days)
    assert (len(steps.pairs), steps.weekdays) == (7, 1) and steps.doubts("So.") == [
        "The history's usual step is 1 weekday, but not from 2025-04-24 to 2025-06-02. So."
    ]
    assert steps_of(days[:4], 2).pairs == [(days[0], days[2]), (days[1], days[3])]
