"""Invented credit curves, netting sets and volatilities, and CVA and DVA for some of the demo's runs."""

from typing import Any

from portfolios.models import Client
from pricing_engine.credit import inputs
from pricing_engine.credit.parties import CLIENT
from valuation_platform.accounts.models import Role, User
from valuation_platform.credit.models import CreditCurve, NettingSet
from valuation_platform.credit.records import save_curve, save_netting_set
from valuation_platform.credit.study import CreditAdjustment, CreditRequest
from valuation_platform.demo.books import BANK_A, BANK_B, BANK_C
from valuation_platform.demo.market import DATES
from valuation_platform.studies.working import start_study
from valuation_platform.valuations.models import Run

_SHAPE = {"1Y": 0.5, "3Y": 0.75, "5Y": 1.0, "10Y": 1.3, "30Y": 1.5}
_FIVE_YEAR_SPREADS_BP = {BANK_A: 48, BANK_B: 72, BANK_C: 110}
_OWN_DEFAULT_PROBABILITIES = {"1Y": 0.009, "3Y": 0.038, "5Y": 0.078, "10Y": 0.19, "30Y": 0.55}
_FOREIGN = {
    "rate_volatilities": [{"currency": "JPY", "volatility": 0.0045}],
    "fx_volatilities": [{"pair": "EUR/USD", "volatility": 0.075}, {"pair": "USD/JPY", "volatility": 0.1}],
    "correlations": [{"first": "EUR", "second": "USD", "correlation": 0.55}],
    "other_correlations": 0,
}
_STUDIED: dict[str, dict[str, Any]] = {"Loan hedges": {}, "Cross-currency swaps": _FOREIGN}


def _curve(client: Client, quoted_as: str, quotes: dict[str, float]) -> inputs.CreditCurve:
    rows = [{"tenor": tenor, "value": round(value, 6)} for tenor, value in quotes.items()]
    terms = {"date": DATES[-1], "recovery": 0.4, "currency": client.reporting_currency}
    return inputs.CreditCurve.model_validate(terms | {"quoted_as": quoted_as, "quotes": rows})


def _enter(client: Client, author: User) -> None:
    own = _curve(client, "default_probability", _OWN_DEFAULT_PROBABILITIES)
    save_curve(CreditCurve(client=client), CLIENT, "Invented", own, author)
    unsecured = client.agreements.filter(collateral_currency="none").values_list("counterparty", flat=True)
    for bank, spread in _FIVE_YEAR_SPREADS_BP.items():
        curve = _curve(client, "cds_spread", {tenor: spread * share / 1e4 for tenor, share in _SHAPE.items()})
        save_curve(CreditCurve(client=client), bank, "Invented", curve, author)
        terms: dict[str, Any] = {"name": f"ISDA, {bank}", "counterparty": bank}
        if bank not in unsecured:
            threshold = 1e6 if bank == BANK_A else 0.0
            terms |= {"collateral": "both", "counterparty_threshold": threshold, "client_threshold": threshold}
            terms |= {"minimum_transfer": 50_000, "currency": client.reporting_currency}
        save_netting_set(NettingSet(client=client), inputs.NettingSet(**terms), author)


def credit_demo() -> None:
    """The runs must have finished."""
    author = User.objects.get(username=Role.RISK)
    for client in Client.objects.filter(portfolios__contracts__counterparty=BANK_A).distinct():
        _enter(client, author)
    for name, assumptions in _STUDIED.items():
        run = Run.objects.filter(portfolio__name=name).latest("date")
        start_study(run, CreditAdjustment(), CreditRequest(paths=2000, **assumptions), author)
