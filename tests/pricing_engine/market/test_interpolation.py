import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from pricing_engine.market.interpolation import Interpolator

TIMES = np.array([0, 0.1, 0.5, 1, 2, 5, 10, 30.0])


def test_the_monotone_cubic_is_fritsch_and_butlands_between_its_inner_nodes():
    values = np.array([0, 0.0004, 0.002, 0.003, -0.004, -0.06, -0.25, -0.9])
    inner = np.linspace(0.1, 10, 500)
    assert Interpolator("monotone_cubic", TIMES, values)(inner) == pytest.approx(
        PchipInterpolator(TIMES, values)(inner), abs=1e-15
    )


def test_the_monotone_cubic_keeps_forwards_positive_where_the_natural_one_does_not():
    values = -np.cumsum(np.diff(TIMES, prepend=0) * [0, 0.001, 0.001, 0.08, 0.001, 0.001, 0.08, 0.001])
    grid = np.linspace(0, 40, 4000)
    assert np.diff(Interpolator("monotone_cubic", TIMES, values)(grid)).max() < 0
    assert np.diff(Interpolator("log_cubic", TIMES, values)(grid)).max() > 0
