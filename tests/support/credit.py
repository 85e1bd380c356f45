"""Short ways to work out CVA and DVA."""

import numpy as np

from pricing_engine import Parameters
from pricing_engine.credit.adjustments import adjust
from pricing_engine.credit.inputs import Assumptions, CreditCurve, NettingSet
from pricing_engine.credit.parties import CLIENT
from pricing_engine.valuation.books import Valuer
from tests.support.markets import TODAY

FOREIGN = {
    "rate_volatilities": [{"currency": "USD", "volatility": 0.011}, {"currency": "JPY", "volatility": 0.004}],
    "fx_volatilities": [{"pair": pair, "volatility": 0.09} for pair in ("EUR/USD", "EUR/JPY", "USD/JPY")],
    "correlations": [
        {"first": "EUR", "second": "USD", "correlation": 0.6},
        {"first": "USD", "second": "EUR/USD", "correlation": -0.4},
        {"first": "EUR/JPY", "second": "EUR/USD", "correlation": 0.5},
    ],
    "other_correlations": 0.1,
}


def credit_curve(quotes=None, quoted_as="cds_spread", **terms):
    rows = [{"tenor": tenor, "value": value} for tenor, value in (quotes or {"1Y": 0.008, "30Y": 0.015}).items()]
    return CreditCurve(**{"date": TODAY, "recovery": 0.4, "currency": "EUR"} | terms, quoted_as=quoted_as, quotes=rows)


def netting_set(**terms):
    return NettingSet(**{"name": "ISDA", "counterparty": "Bank"} | terms)


CURVES = {"Bank": [credit_curve()], CLIENT: [credit_curve({"30Y": 0.02})]}


def adjusted(trades, market, sets=None, curves=CURVES, parameters=None, reporting="EUR", **assumptions):
    valuer = Valuer(
        trades if isinstance(trades, list) else [trades], market, None, reporting, parameters or Parameters()
    )
    chosen = Assumptions(**{"paths": 2000} | assumptions)
    return adjust(valuer, [netting_set()] if sets is None else sets, curves, chosen)


def only_set(tables):
    (row,) = tables["netting_sets"]
    return row


def defaulting_on(dates, chance=0.01):
    """A curve with no recovery, on which each date has this chance of default and no other day has any."""
    quotes = {}
    for count, days in enumerate(sorted((date - TODAY).days for date in dates)):
        quotes |= {f"{days}D": count * chance, f"{days + 1}D": (count + 1) * chance}
    return credit_curve(quotes | {"100Y": len(dates) * chance}, "default_probability", recovery=0.0)


def exposure_on(date, trades, market, **options):
    """The discounted expected exposure and negative exposure of one day, each with its standard error."""
    curve = defaulting_on([date], 0.5)
    row = only_set(adjusted(trades, market, curves={"Bank": [curve], CLIENT: [curve]}, **options))
    assert row["status"] == "complete", row["message"]
    return 2 * np.array([[row["cva"], row["cva_error"]], [row["dva"], row["dva_error"]]])
