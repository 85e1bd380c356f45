import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.interpolate import CubicHermiteSpline

from pricing_engine.market.volatility.grids import Rows
from pricing_engine.models import sabr
from pricing_engine.models.vanilla import Bachelier, Black, convert

rates = st.floats(-0.015, 0.09)
times = st.floats(0.02, 30)
sides = st.sampled_from([1, -1])


def one(*numbers):
    return [np.array([number], float) for number in numbers]


@given(rates, rates, st.floats(1e-4, 0.06), sides)
def test_bachelier_agrees_with_quantlib(forward, strike, deviation, side):
    expected = ql.bachelierBlackFormula(side, strike, forward, deviation)
    assert Bachelier().price(*one(forward, strike, deviation, side)) == pytest.approx([expected], abs=1e-15)


@given(rates, rates, st.floats(0.01, 3), sides, st.sampled_from([0.0, 0.02]))
def test_black_agrees_with_quantlib(forward, strike, deviation, side, shift):
    forward, strike = forward + 0.02 - shift, strike + 0.02 - shift
    expected = ql.blackFormula(side, strike, forward, deviation, 1.0, shift)
    assert Black(shift).price(*one(forward, strike, deviation, side)) == pytest.approx([expected], abs=1e-15)


@given(rates, rates, times, st.floats(0, 1), st.floats(-0.9, 0.9), st.floats(0.01, 0.6))
def test_sabr_agrees_with_quantlib(forward, strike, time, beta, rho, nu):
    alpha = 0.15 * (forward + 0.03) ** (1 - beta)
    ours = sabr.volatility(*one(forward + 0.03, strike + 0.03, time, alpha), beta, *one(rho, nu))
    assert ours == pytest.approx(
        [ql.shiftedSabrVolatility(strike, forward, time, alpha, beta, nu, rho, 0.03)], abs=1e-9
    )


def test_a_fit_recovers_the_parameters_of_quantlibs_smiles():
    truth = np.array([[-0.4, 0.1, 0.6], [0.8, 0.35, 0.15]])
    time, strikes = np.array([0.5, 5.0, 20.0]), np.array([0.03, 0.04, 0.045, 0.055, 0.06, 0.08])

    def theirs(strike, smile):
        return ql.sabrVolatility(strike, 0.05, time[smile], 0.04, 0.5, truth[1, smile], truth[0, smile])

    quoted = np.array([theirs(strike, smile) for smile in range(3) for strike in strikes])
    at_the_money = np.array([theirs(0.05, smile) for smile in range(3)])
    fit = sabr.fit(
        sabr.Smiles(np.full(3, 0.05), time, at_the_money, np.repeat(range(3), 6), np.tile(strikes, 3), quoted), 0.5
    )
    assert fit.parameters == pytest.approx(truth, abs=1e-5)


@given(st.floats(0.0, 0.06), st.floats(0.0, 0.08), st.floats(0.25, 10), st.floats(0.004, 0.009))
def test_a_converted_volatility_gives_the_same_price_in_quantlib(forward, strike, time, normal):
    (black,) = convert(*one(normal, time, forward, strike), Bachelier(), Black(0.03))
    side, root = (1 if strike > forward else -1), math.sqrt(time)
    expected = ql.bachelierBlackFormula(side, strike, forward, normal * root)
    assert ql.blackFormula(side, strike, forward, black * root, 1.0, 0.03) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("strike", [-0.02, 0.06, 0.2, 0.9])
def test_conversion_is_accurate_where_the_price_underflows(strike):
    """As time goes to zero, Black over normal volatility is ln(F/K) / (F - K)."""
    arguments = one(1e-4, 0.02, strike)
    black = convert(np.array([0.005]), *arguments, Bachelier(), Black(0.03))
    assert Bachelier().time_value(*one(0.02, strike, 0.005 * 0.01)) == 0
    assert black == pytest.approx(0.005 * math.log(0.05 / (strike + 0.03)) / (0.02 - strike), rel=1e-6)
    assert convert(black, *arguments, Black(0.03), Bachelier()) == pytest.approx(0.005, rel=1e-12)


def test_the_log_of_a_far_time_value_against_quadrature():
    scaled, _ = quad(lambda x: x * math.exp(-45 * x - x * x / 2), 0, 2, epsabs=1e-16)
    expected = math.log(0.001 * scaled / math.sqrt(2 * math.pi)) - 45**2 / 2
    assert Bachelier().log_time_value(*one(0.0, 0.045, 0.001)) == pytest.approx([expected], abs=1e-9)


def test_a_price_that_black_cannot_reach_has_no_volatility():
    with np.errstate(all="ignore"):
        assert np.isnan(convert(*one(0.01, 30, 0.005, 0.005), Bachelier(), Black())).all()


def test_interpolation_on_a_row_of_knots():
    knots, values = np.array([-2, -0.5, 0, 0.25, 1, 3.0]), np.array([9, 4, 3, 3.5, 6, 7.0])
    x = np.linspace(-3, 4, 141) + 1e-3
    inside, rows = np.clip(x, -2, 3), Rows(np.repeat([0, 1], [1, 6]), np.append(5.0, knots))
    expected = {
        "flat": values[np.abs(x[:, None] - knots).argmin(axis=1)],
        "linear": np.interp(x, knots, values),
        "cubic": CubicHermiteSpline(knots, values, np.gradient(values, knots))(inside),
    }
    for method, line in expected.items():
        assert rows.stencil(np.ones(len(x), int), x, method).of(np.append(99, values)) == pytest.approx(line, abs=1e-12)
        assert rows.stencil(np.zeros(len(x), int), x, method).of(np.append(99, values)) == pytest.approx(99)
