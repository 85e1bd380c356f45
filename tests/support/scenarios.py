"""Short ways to write scenarios and histories."""

import datetime as dt

import numpy as np

from pricing_engine import Parameters, read_market
from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.formats.files import NamedFile
from pricing_engine.scenarios.revaluation import Revaluer
from pricing_engine.scenarios.set_files import read_scenarios, shipped_sets
from pricing_engine.scenarios.shifting import Shifted
from pricing_engine.valuation.books import Valuer
from tests.support.markets import TODAY, market_files, vols_csv
from tests.support.trades import numbered

HEADER = "scenario,kind,applies_to,tenor,shift,unit\n"


def read(*rows):
    return read_scenarios(NamedFile("set.csv", (HEADER + "\n".join(rows)).encode()))


def scenario(*shifts):
    (only,) = read(*(f"test,{shift}" for shift in shifts))
    return only


def shipped(set_name, name):
    return next(each for each in read_scenarios(shipped_sets()[set_name].file) if each.name == name)


def revaluer(book, market, currency="EUR", **parameters):
    return Revaluer(Valuer(numbered(book), market, None, currency, Parameters(**parameters)))


def under(stated, book, market, currency="EUR", **parameters):
    return revaluer(book, market, currency, **parameters).under(Shifted(stated, currency))


def zero_rates(view, name, years):
    days = np.round(365 * np.array(years)).astype(np.int64)
    return -view.curve(name).log_value(view.today + days) * 365 / days


def past(rows, days_back, vols=None):
    date = TODAY - dt.timedelta(days_back)
    files = market_files(rows, date, ()) | ({"vols.csv": vols_csv(vols, date)} if vols else {})
    return Calibrator(read_market(files), date, Parameters())
