import re

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import brentq, least_squares

from pricing_engine import Parameters
from pricing_engine.calibration.volatility.report import report_surfaces
from pricing_engine.models import sabr
from pricing_engine.models.vanilla import Bachelier, Black, convert
from tests.support.markets import E6, TODAY, Vol, cube_rows, option_market
from tests.support.shared import REFERENCE, ROOT, needs_reference
from tests.support.trades import D, outcome, swaption

STRIKES = np.array([-1, -0.5, 0, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 8, 10]) / 100


def appendix_c():
    """Rannou's normal volatilities of 31 December 2018: expiry, forward, and a column for each strike."""
    text = (REFERENCE.parent / "papers" / "000_f34899c8739d8991.txt").read_text()
    lines = re.search(r"^MAT\tSTK.*?\n(.*?)\n\s*Figure C\.1", text, re.DOTALL | re.MULTILINE)[1].strip().splitlines()
    table = np.array([line.replace(",", ".").split() for line in lines], float)
    return table[:, 0], table[:, 1] / 100, table[:, 2:] / 1e4


@needs_reference
def test_sabr_fits_rannous_table_as_well_as_an_independent_search():
    """With his shift of 3 % and beta of 0.2. docs/validation.md gives the errors."""
    time, forward, normal = appendix_c()
    smile, strike, shifted = np.repeat(range(16), 13), np.tile(STRIKES, 16), Black(0.03)
    black = convert(normal.ravel(), time[smile], forward[smile], strike, Bachelier(), shifted)
    at_the_money = np.array(
        [np.interp(each, STRIKES, row) for each, row in zip(forward, black.reshape(16, 13), strict=True)]
    )
    fit = sabr.fit(sabr.Smiles(forward + 0.03, time, at_the_money, smile, strike + 0.03, black), 0.2)

    def their_errors(parameters, place):
        def volatility(own_strike, alpha):
            return ql.shiftedSabrVolatility(
                own_strike, forward[place], time[place], alpha, 0.2, parameters[1], parameters[0], 0.03
            )

        alpha = brentq(lambda alpha: volatility(forward[place], alpha) - at_the_money[place], 1e-4, 0.03)
        return [volatility(each, alpha) for each in STRIKES] - black[smile == place]

    for place in range(16):
        best = least_squares(
            their_errors,
            [0.2, 0.3],
            bounds=([-0.99, 0.01], [0.99, 3]),
            args=(place,),
            xtol=1e-12,
            ftol=1e-14,
            gtol=1e-14,
        )
        assert fit.parameters[:, place] == pytest.approx(best.x, abs=1e-5)
    errors = 1e4 * (
        convert(black + fit.errors, time[smile], forward[smile], strike, shifted, Bachelier()) - normal.ravel()
    ).reshape(16, 13)
    worst, typical = np.abs(errors).max(axis=1), np.sqrt((errors**2).mean(axis=1))
    documented = re.findall(
        r"^\| ([\d.]+) years? \| ([\d.]+) \| ([\d.]+) \|$", (ROOT / "docs" / "validation.md").read_text(), re.MULTILINE
    )
    assert len(documented) == 6
    for expiry, *figures in documented:
        place = time.tolist().index(float(expiry))
        assert [typical[place], worst[place]] == pytest.approx(list(map(float, figures)), abs=0.005)


def test_the_report_shows_the_quotes_the_fits_and_the_repricing():
    cube, caps = report_surfaces(option_market(), TODAY, Parameters())
    quotes = {(row.expiry, row.tenor, row.strike): row.quote / 1e4 for row in cube_rows()}
    assert dict(cube.columns)["10Y"] == pytest.approx([quotes[expiry, "10Y", "ATM"] for expiry, _ in cube.rows])
    smile = next(smile for smile in cube.smiles if smile.label == "5Y into 20Y")
    assert smile.quoted == pytest.approx(
        [quotes["5Y", "20Y", f"ATM{bp:+}bp" if bp else "ATM"] for bp in (-150, -50, 0, 50, 150)]
    )
    errors = np.abs(np.interp(smile.strikes, smile.line_strikes, smile.sabr.line) - smile.quoted)
    assert [errors[2], errors.max()] == pytest.approx([0, smile.sabr.largest_error], abs=1e-9)
    assert (len(caps.smiles), caps.largest_miss < 1e-8) == (4, True)


def test_a_negative_density_and_a_poor_fit_are_reported_and_warned_of():
    steep = {"ATM-400bp": 125, "ATM-200bp": 95, "ATM": 70, "ATM+200bp": 95, "ATM+400bp": 60}
    market = option_market([Vol(E6, "SWAPTION", "20Y", "5Y", strike, quote) for strike, quote in steep.items()])
    (cube,) = report_surfaces(market, TODAY, Parameters())
    fit, forward = cube.smiles[0].sabr, cube.smiles[0].forward
    assert -0.03 < fit.negative_density_below < forward
    one = swaption(
        fit.negative_density_below - 0.002,
        both={"start_date": D(2045, 3, 15), "end_date": D(2050, 3, 15)},
        exercise_date=D(2045, 3, 13),
    )
    message = outcome(one, market, volatility_model="sabr")["message"]
    assert ("negative density at the strike" in message, "SABR misses nearby" in message) == (True, True)


def test_sabr_needs_a_smile():
    row = outcome(swaption(), option_market(cube_rows(spreads=())), volatility_model="sabr")
    assert (row["reason"], "SABR needs a smile" in row["message"]) == ("model", True)
