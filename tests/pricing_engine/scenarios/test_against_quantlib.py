"""Values in scenarios, against QuantLib on curves that it shifts itself."""

import math
from functools import cache

import pytest
import QuantLib as ql

from tests.support.markets import (
    E3,
    E6,
    ESTR,
    SOFR,
    SONIA,
    TODAY,
    TONA,
    all_rows,
    flat_vols,
    make_market,
    option_market,
)
from tests.support.quantlib_twin import Twin, day, handle
from tests.support.scenarios import scenario, shipped, under
from tests.support.trades import DELIVERY, D, cap, fixed, floating, forward, swap, swaption

SHOCKS = {
    "irrbb-2016": {"EUR": (200, 250, 100), "USD": (200, 300, 150), "GBP": (250, 300, 150), "JPY": (100, 100, 100)},
    "irrbb-2024": {"EUR": (225, 350, 200), "USD": (200, 300, 225), "GBP": (275, 425, 250), "JPY": (100, 100, 100)},
}
WEIGHTS = {
    "parallel_up": (1, 0, 0),
    "parallel_down": (-1, 0, 0),
    "short_up": (0, 1, 0),
    "short_down": (0, -1, 0),
    "steepener": (0, -0.65, 0.9),
    "flattener": (0, 0.8, -0.6),
}
UP = (70, 70, 64, 59, 55, 52, 49)
DOWN = (75, 65, 56, 50, 46, 42, 39)


@cache
def unmoved(level, name, years):
    curve, dates = Twin(all_rows(level), TODAY).curve(name), [day(TODAY) + days for days in range(years * 365)]
    return dates, [-math.log(curve.discount(date)) * 365 / days for days, date in enumerate(dates[1:], 1)]


class ShockedTwin(Twin):
    """`shock` takes a currency, a time and a continuous zero rate, and gives the new rate. Each day is a node."""

    def __init__(self, shock, level=0.0, years=7):
        self._shock, self._level, self._years = shock, level, years
        super().__init__(all_rows(level), TODAY)

    def curve(self, name):
        if name not in self._curves:
            (dates, rates), factors = unmoved(self._level, name, self._years), [1.0]
            currency = name.replace("USD", "").strip("/") if "/" in name else name[:3]
            for days, rate in enumerate(rates, 1):
                factors.append(math.exp(-self._shock(currency, days / 365, rate) * days / 365))
            self._curves[name] = ql.YieldTermStructureHandle(ql.DiscountCurve(dates, factors, ql.Actual365Fixed()))
        return self._curves[name]


def overnight_swap(index, calendar):
    both = {"currency": index[:3], "calendar": calendar, "frequency": "1Y", "payment_lag": 1}
    return swap(fixed(**both), floating(**both, index=index, day_count="ACT/360"))


EURO_SWAPS = [swap(), swap(fixed(), floating(index=E3, frequency="3M", spread=0.002)), overnight_swap(ESTR, "EUTA")]
SWAPS = [*EURO_SWAPS, overnight_swap(SOFR, "USGS"), overnight_swap(SONIA, "GBLO"), overnight_swap(TONA, "JPTO")]


def in_euros(twin, trade):
    legs = trade.product.legs
    return sum(map(twin.leg_value, legs)) * twin.in_usd(legs[0].currency) / twin.in_usd("EUR")


def basel(set_name, name):
    def shock(currency, time, rate):
        sizes, shapes = SHOCKS[set_name][currency], (1, math.exp(-time / 4), 1 - math.exp(-time / 4))
        return rate + sum(map(math.prod, zip(WEIGHTS[name], sizes, shapes, strict=True))) / 1e4

    return shock


@pytest.mark.parametrize(
    ("set_name", "name"),
    [*(("irrbb-2024", name) for name in WEIGHTS), ("irrbb-2016", "parallel_down"), ("irrbb-2016", "steepener")],
)
def test_basel_shocks_on_swaps_and_an_fx_forward(set_name, name):
    twin = ShockedTwin(basel(set_name, name))
    bought, sold = (twin.discount(code, "USD", day(DELIVERY)) for code in ("EUR", "USD"))
    expected = [*(in_euros(twin, each) for each in SWAPS), 1e7 * bought - 1.1e7 * sold / twin.in_usd("EUR")]
    assert under(shipped(set_name, name), [*SWAPS, forward()], make_market()).npv == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize("level", [0.0, -2.3])
@pytest.mark.parametrize("name", ["up", "down"])
def test_solvency_shocks_scale_the_annual_rate_with_their_limits(name, level):
    def shock(currency, time, rate):
        table, annual = UP if name == "up" else DOWN, math.expm1(rate)
        year = min(max(int(time), 1), 6)
        share = (table[year - 1] + (table[year] - table[year - 1]) * max(time - year, 0)) / 100
        if name == "up":
            return math.log1p(annual + max(annual * share, 0.01))
        return math.log1p(annual * (1 - share) if annual > 0 else annual)

    twin, market = ShockedTwin(shock, level), make_market(all_rows(level))
    expected = [sum(map(twin.leg_value, each.product.legs)) for each in EURO_SWAPS]
    assert under(shipped("solvency2", name), EURO_SWAPS, market).npv == pytest.approx(expected, abs=0.01)


def test_a_parallel_shift_is_quantlibs_zero_spread():
    twin = Twin(all_rows(), TODAY)
    twin._curves = {
        name: ql.YieldTermStructureHandle(ql.ZeroSpreadedTermStructure(twin.curve(name), handle(-0.01)))
        for name in (ESTR, E3, E6)
    }
    expected = [sum(map(twin.leg_value, each.product.legs)) for each in EURO_SWAPS]
    assert under(shipped("ifrs7", "rates_down"), EURO_SWAPS, make_market()).npv == pytest.approx(expected, abs=0.01)


def test_shifted_quotes_build_every_curve_again():
    def moved(row):
        if row.instrument == "BASIS":
            return row._replace(quote=row.quote + 5)
        if row.name == ESTR and row.tenor == "5Y":
            return row._replace(quote=row.quote + 0.3 + 0.5)
        return row._replace(quote=row.quote + 0.3) if row.name.startswith("EUR-") else row

    peak = (f"quote,{ESTR},{point},bp" for point in ("3Y,0", "5Y,50", "7Y,0"))
    stated = scenario("quote,EUR,,0.3,percent", f"basis,{E6},,5,bp", *peak)
    twin = Twin([moved(row) for row in all_rows()], TODAY)
    expected = [sum(map(twin.leg_value, each.product.legs)) for each in EURO_SWAPS]
    assert under(stated, EURO_SWAPS, make_market()).npv == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(("shift", "volatility"), [("25,relative", 0.01), ("-30,bp", 0.005), ("0,bp", 0.008)])
def test_options_on_shifted_curves_and_volatilities(shift, volatility):
    twin = ShockedTwin(lambda currency, time, rate: rate + 0.015, years=13)
    leg = floating(start_date=D(2025, 6, 17))
    book = [swaption(), swaption(direction="receive", type="cash_par_yield"), cap(leg, cap_rate=0.035)]
    expected = [twin.swaption_value(each.product, volatility) for each in book[:2]]
    expected.append(twin.cap_value(leg, volatility, cap_rate=0.035))
    found = under(scenario("zero,,,150,bp", f"volatility,EUR,,{shift}"), book, option_market(flat_vols()))
    assert found.npv == pytest.approx(expected, abs=0.05)
