"""Every greek against finite differences, with curves rebuilt, caps stripped and SABR fitted again each time."""

import datetime as dt

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing_engine import Parameters, Step, value
from tests.support.markets import (
    E3,
    E6,
    ESTR,
    SOFR,
    TODAY,
    Row,
    Vol,
    all_rows,
    cap_rows,
    cube_rows,
    fixing_rows,
    flat_vols,
    option_market,
    read_fixings,
)
from tests.support.trades import D, cap, cms, fixed, floating, forward, numbered, swap, swaption, valued

FIXINGS = read_fixings(fixing_rows(TODAY, 120))
RATES = [
    Row(name, kind, tenor, level + shift)
    for name, kind, level in ((ESTR, "OIS", 2.1), (E6, "SWAP", 2.4))
    for tenor, shift in (("1Y", 0), ("5Y", 0.2), ("10Y", 0.45), ("30Y", 0.5))
]
STEPS = {"percent": 0.01, "bp": 1.0}
OVERNIGHT = {"index": ESTR, "frequency": "3M", "start_date": D(2025, 1, 20), "end_date": D(2029, 1, 20)}
BOOK = numbered(
    [
        swaption(0.034),
        swaption(
            0.022,
            "receive",
            type="cash_par_yield",
            position="short",
            both={"steps": [Step(date=D(2032, 9, 14), notional=3e6)]},
        ),
        cap(cap_rate=0.033, floor_rate=0.018),
        cap(floating(**OVERNIGHT, lookback_days=2), cap_rate=0.025),
        swap(fixed(), floating(reset_timing="in_arrears", floor_rate=0.022, strike_applies_to="index", spread=0.004)),
        swap(
            cms(
                start_date=D(2027, 6, 17), cap_rate=0.04, benchmark="TEC", spread_lock=0.002, coupon_formula="actuarial"
            )
        ),
        cap(cms(start_date=D(2028, 6, 17), duration_rate=0.03), cap_rate=0.025),
    ]
)
CUBE = [
    row
    for row in cube_rows(spreads=(-150, 50, 150))
    if row.expiry in ("1Y", "5Y", "10Y") and row.tenor in ("5Y", "20Y")
]
CAPS = [row for row in cap_rows(strikes=(1.0, 3.0, 4.5)) if row.expiry in ("3Y", "10Y")]
OVERNIGHT_CAPS = [row._replace(index=ESTR) for row in CAPS]
ABSOLUTE = {"ATM-150bp": "1.5%", "ATM+50bp": "3.5%", "ATM+150bp": "4.5%"}
VOLS = {
    "relative": CUBE + CAPS + OVERNIGHT_CAPS,
    "absolute, and caps at the money": [
        *(row._replace(strike=ABSOLUTE.get(row.strike, "ATM")) for row in CUBE),
        *CAPS,
        *OVERNIGHT_CAPS,
        Vol(E6, "CAP", "3Y", "", "ATM", 64.0),
        Vol(E6, "CAP", "10Y", "", "ATM", 69.5),
    ],
    "absolute alone": [row._replace(strike=ABSOLUTE[row.strike]) for row in CUBE if row.strike in ABSOLUTE]
    + CAPS
    + OVERNIGHT_CAPS,
    "black": [
        row._replace(model="shifted_black", shift="2%", unit="percent", quote=row.quote / 4.8)
        for row in CUBE + CAPS + OVERNIGHT_CAPS
    ],
}


def values(rows, vols, book=BOOK, date=TODAY, fixings=FIXINGS, **choices):
    return value(
        book, option_market(vols, rows, date, fixings), currency="EUR", parameters=Parameters(**choices)
    ).values["npv"]


def moved(rows, moves):
    return [row._replace(quote=row.quote + move) for row, move in zip(rows, moves, strict=True)]


@pytest.mark.parametrize(
    ("quoted", "choices"),
    [
        ("relative", {}),
        ("relative", {"volatility_model": "sabr"}),
        ("relative", {"volatility_model": "black", "volatility_interpolation": "cubic", "interpolation": "log_cubic"}),
        ("absolute, and caps at the money", {"volatility_interpolation": "cubic"}),
        ("absolute, and caps at the money", {"volatility_model": "sabr", "sabr_beta": 0.2}),
        ("absolute alone", {"volatility_model": "shifted_black"}),
        ("black", {"volatility_model": "bachelier", "volatility_interpolation": "flat", "cms_convexity": "none"}),
    ],
)
@settings(max_examples=4)
@given(seed=st.integers(0, 1000))
def test_deltas_and_vegas_along_random_moves_of_every_quote(quoted, choices, seed):
    vols, random = VOLS[quoted], np.random.default_rng(seed)
    valuation = valued(BOOK, option_market(vols, RATES, fixings=FIXINGS), **choices)
    assert valuation.total.is_complete, valuation.values["message"]

    def check(table, figure, columns, keys, revalued):
        direction = dict(zip(keys, random.uniform(-1, 1, len(keys)), strict=True))
        analytic, gross = np.zeros((2, len(BOOK)))
        for row in table:
            analytic[int(row["deal_id"])] += row[figure] * direction[tuple(row[name] for name in columns)]
            gross[int(row["deal_id"])] += abs(row[figure])
        steps = 1e-3 * np.array(list(direction.values()))
        assert gross.min() > 10
        assert np.abs((analytic - (revalued(steps) - revalued(-steps)) / 2e-3) / gross).max() < 1e-4

    check(
        valuation.deltas, "delta", ("name", "tenor"), [(row.name, row.tenor) for row in RATES],
        lambda steps: values(moved(RATES, steps / 100), vols, **choices),
    )  # fmt: skip
    check(
        valuation.vegas, "vega", ("index", "instrument", "expiry", "tenor", "strike"), [row[:5] for row in vols],
        lambda steps: values(RATES, moved(vols, steps), **choices),
    )  # fmt: skip


def test_vega_is_the_sum_over_the_quotes():
    vols = VOLS["relative"]
    up, down = (values(RATES, moved(vols, [step] * len(vols))) for step in (0.01, -0.01))
    assert valued(BOOK, option_market(vols, RATES, fixings=FIXINGS)).values["vega"] == pytest.approx(
        (up - down) / 0.02, rel=1e-5
    )


FLAT = flat_vols() + flat_vols(index=ESTR)


def test_gamma_is_the_change_of_dv01():
    book = numbered([*BOOK, swap(), swap(floating(index=E3, frequency="3M")), forward(date=D(2031, 1, 6))])

    def figures(shift):
        rows = [row._replace(quote=row.quote + shift / 100) if row.unit == "percent" else row for row in all_rows()]
        return value(book, option_market(FLAT, rows), currency="EUR", greeks=True).values

    assert figures(0)["gamma"] == pytest.approx((figures(0.1)["dv01"] - figures(-0.1)["dv01"]) / 0.2, rel=2e-4)


def test_a_corner_of_the_smile_puts_no_spike_in_gamma():
    market = option_market()
    forward_rate = next(row["value"] for row in valued(swaption(), market).details if row["key"] == "forward")
    book = numbered([swaption(forward_rate + distance) for distance in (0.0, 0.0003)])
    at_the_corner, beside_it = value(book, market, greeks=True).values["gamma"]
    assert at_the_corner == pytest.approx(beside_it, rel=0.03)


def test_theta_is_tomorrows_value_plus_its_cash_less_todays():
    """Zero rates by days keep a curve's shape exactly. The first day's forward is today's overnight fixing."""
    levels = {ESTR: 2.0, E6: 2.4, SOFR: 4.0}
    rows = [
        Row(name, "ZERO", f"{days}D", level + rise)
        for name, level in levels.items()
        for days, rise in ((200, 0), (1500, 0.4), (12000, 0.9))
    ]
    tomorrow, pays_tomorrow = TODAY + dt.timedelta(1), fixed(start_date=D(2024, 3, 13), end_date=D(2030, 3, 13))
    book = numbered([*BOOK, swap(), swap(pays_tomorrow), swap(fixed(), collateral_spread=0.01)])
    today = value(book, option_market(FLAT, rows), currency="EUR", greeks=True).values
    fixings = [*fixing_rows(TODAY), (TODAY, ESTR, 100 * np.expm1(0.02 / 365) * 360)]
    later = values(rows, FLAT, book, tomorrow, fixings, valuation_date_flows="include")
    assert today["theta"] == pytest.approx(later - today["npv"], abs=0.01)
    assert today["theta"][0] < -10
