import datetime as dt
import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import f

from pricing_engine import Bond, CashFlow, CashFlowSchedule, Holding, InputError, Parameters, Table, read_market
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.days import to_day
from pricing_engine.hedging.back_tests import BackTest, funding_ratios, path_of
from pricing_engine.hedging.mirror import mirrored, mirrored_fixings
from pricing_engine.hedging.statistics import effective_count, f_test, f_tests, summary
from pricing_engine.hedging.terms import HedgeTerms
from pricing_engine.instruments.trades import Collateral
from pricing_engine.market.data import fixings_of
from pricing_engine.market.fixings import Fixings
from pricing_engine.market.volatility.quotes import SurfaceName
from pricing_engine.tables import stack, texts
from pricing_engine.valuation.books import Valuer
from tests.support import markets as m
from tests.support.markets import E6, ESTR, TODAY, Row
from tests.support.scenarios import past
from tests.support.trades import D, fixed, floating, numbered, swap, swaption, trade

DATES = [TODAY, D(2025, 6, 12), D(2025, 10, 1), D(2026, 4, 1)]
PENSIONS = {D(2025, 7, 5): 5e6, D(2035, 3, 10): 6e7, D(2045, 3, 7): 6e7}
OWED = trade(
    CashFlowSchedule(
        direction="pay", currency="EUR", flows=[CashFlow(date=date, amount=own) for date, own in PENSIONS.items()]
    )
)
EQUITY = trade(Holding(currency="EUR", stated_value=1.1e8, stated_on=TODAY))
DAYS = [
    day
    for day in (TODAY + dt.timedelta(days) for days in range(-300, 400))
    if calendar("EUTA").is_business[to_day(day)]
]


def history(percents, without=None):
    """Flat curves, and fixings that follow from the level of the last snapshot."""

    def fixings():
        for day, following in pairwise(DAYS):
            level = percents[max(np.searchsorted(DATES, day, side="right") - 1, 0)] / 100
            yield (
                day,
                ESTR,
                f"{36_000 * math.expm1(level * (following - day).days / 365) / (following - day).days:.12f}",
            )
            yield day, E6, f"{100 * math.expm1((level + 0.003) * 182.5 / 365) * 360 / 182.5:.12f}"

    def rows(level):
        return [Row(name, "ZERO", f"{n}Y", level + 0.3 * (name == E6)) for name in (ESTR, E6) for n in (1, 10, 20, 30)]

    quotes = [m.quotes_csv(rows(level), date).partition(b"\n") for date, level in zip(DATES, percents, strict=True)]
    files = {
        "quotes.csv": b"".join([*quotes[0][:2], *(own[2] for own in quotes)]),
        "vols.csv": m.vols_csv(m.flat_vols()),
    }
    return read_market(files | {"fixings.csv": m.fixings_csv(row for row in fixings() if row[:2] != without)})


def followed(book, market, index=ESTR):
    valuer, terms = (
        Valuer(numbered(book), market, TODAY, "EUR", Parameters()),
        HedgeTerms(index=index, tenors="10Y,20Y", protect="funding_ratio"),
    )
    test = BackTest(valuer, terms, (), Collateral(), fixings_of(market), DATES[-1])
    steps = [test.step(since, Calibrator(market, date, Parameters())) for since, date in pairwise(DATES)]
    return funding_ratios(stack([test.opening(), *steps]))


def owed(date, percent):
    return sum(amount * m.flat_factor(paid, percent, date) for paid, amount in PENSIONS.items() if paid > date)


def test_an_unhedged_fund_by_hand_in_both_histories():
    """The pension of a Saturday is overdrawn for two days of Friday's three."""
    levels = [3.0, 2.5, 1.5, 2.0]
    market = history(levels)
    ratios, fixings = followed([OWED, EQUITY], market), dict(dict(fixings_of(market).by_name())[ESTR])
    for name, sign in (("actual", 1), ("mirrored", -1)):
        own = [3 + sign * (level - 3) for level in levels]
        rate = {day: (fixings[TODAY] + sign * (each - fixings[TODAY])) / 360 for day, each in fixings.items()}
        balances = {D(2025, 7, 7): -5e6 * (1 + 3 * rate[D(2025, 7, 4)]) / (1 + rate[D(2025, 7, 4)])}
        for day, following in pairwise(DAYS[DAYS.index(D(2025, 7, 7)) :]):
            balances[following] = balances[day] * (1 + rate[day] * (following - day).days)
        cash, path = np.array([balances.get(date, 0) for date in DATES]), path_of(ratios, name, "unhedged")
        assert path["cash"] == pytest.approx(cash, abs=0.001)
        assert path["funding_ratio"] == pytest.approx((1.1e8 + cash) / list(map(owed, DATES, own)), rel=1e-10)


def test_where_rates_never_move_nothing_is_lost_between_values_and_cash():
    """Coupons, pensions and the swaps' payments all fall due on the way. The bond's price must not be read again."""
    bond = trade(Bond(legs=[fixed(direction="receive", rate=0.05)], clean_price=100.0))
    free = trade(bond.product.model_copy(update={"clean_price": None, "z_spread": 0.0}))
    ratios = followed([OWED, free, swap(fixed(rate=0.04), floating(index=ESTR))], history([3.0] * 4))
    growth = np.exp([0.03 * (date - TODAY).days / 365 for date in DATES])
    for strategy in ("unhedged", "buckets"):
        path = path_of(ratios, "actual", strategy)
        assert path["surplus"] == pytest.approx(path["surplus"][0] * growth, abs=1.0)
    priced = path_of(followed([OWED, bond], history([3.0, 2.0, 2.0, 2.0])), "actual", "unhedged")["assets"]
    assert priced[1] - priced[0] > 0.05 * 1e7


def test_a_hedge_steadies_the_ratio_whichever_way_rates_go():
    found = summary(followed([OWED, EQUITY], history([3.0, 2.2, 1.8, 2.6]), E6))
    assert found["strategy"].tolist() == ["unhedged", "single", "buckets", "two_curves", "overnight"] * 2
    for unhedged, single, buckets, _, overnight in found["volatility"].reshape(2, -1):
        assert max(single, buckets, overnight) < unhedged / 3


@pytest.mark.parametrize(
    ("book", "without", "cause"),
    [
        ([OWED, EQUITY], (D(2025, 8, 4), ESTR), "The cash account lacks the EUR-ESTR fixing of 2025-08-04"),
        (
            [OWED, swap()],
            (D(2025, 6, 13), E6),
            "On 2025-10-01, 1 has no value. The EUR-EURIBOR-6M fixing of 2025-06-13",
        ),
        ([OWED, swap(floating(frequency="1M"))], (D(2025, 6, 13), E6), "what 1 paid on 2025-07-17 is unknown"),
        ([OWED, swaption(exercise_date=D(2025, 9, 1))], None, "1 can be exercised on 2025-09-01"),
        ([EQUITY], None, "A funding ratio needs liabilities"),
    ],
)
def test_what_a_back_test_lacks_is_named(book, without, cause):
    with pytest.raises(InputError, match=cause):
        followed(book, history([3.0] * 4, without))


def test_exchange_rates_and_volatilities_are_mirrored_by_their_ratio():
    def dated(days_back, spot, volatility):
        return past([*m.flat_rows(), Row("EUR/USD", "FX_SPOT", "", spot, "price")], days_back, m.flat_vols(volatility))

    start, today = to_day(TODAY) - 30, np.array([to_day(TODAY)])
    fixings = mirrored_fixings(Fixings({"EUR/USD": {start - 1: 1.0, today[0]: 1.25}, ESTR: {today[0]: 0.02}}), start)
    view = mirrored(dated(30, 1.0, 80.0), dated(0, 1.25, 100.0), fixings)
    assert [*view.curve("EUR/USD spot").value(today), *fixings.on("EUR/USD", today)] == pytest.approx([0.8, 0.8])
    assert view.surface(SurfaceName(E6, "swaption")).quotes[0].value == pytest.approx(0.0064)
    assert np.isnan(fixings.on(ESTR, today)).all()


def test_van_egmonds_bound_for_501_days():
    assert f_test(1.19, 502, 502) > 0.05 > f_test(1.20, 502, 502)
    assert f_test(1 / 1.24, 501, 501) == pytest.approx(f_test(1.24, 501, 501))


def test_autocorrelation_weakens_a_test():
    draw, count = np.random.default_rng(3).normal, 4000
    steady, wandering = draw(size=count), np.zeros(count)
    for day in range(1, count):
        wandering[day] = 0.9 * wandering[day - 1] + 0.47 * draw()
    assert effective_count(steady) == pytest.approx(count, rel=0.01)
    assert effective_count(wandering) == pytest.approx(count * 0.19 / 1.81, rel=0.15)
    names = {
        "history": texts(["actual", "mirrored"]).repeat(2 * count),
        "strategy": np.tile(texts(["a", "b"]).repeat(count), 2),
    }
    test, _ = f_tests(Table(names | {"funding_ratio": np.tile(np.append(wandering, steady), 2)}))
    ratio = wandering.var() / steady.var()
    assert (test["f"], test["p_value"]) == pytest.approx((ratio, 2 * f.sf(ratio, count - 1, count - 1)))
    assert test["adjusted_p_value"] > 10 * test["p_value"]
