"""Reviews of the demo's runs. The banks' figures are invented: our own, a little off, and some with planted errors."""

from itertools import cycle

from pricing_engine.audit.challenge import Claim
from valuation_platform.accounts.models import Role, User
from valuation_platform.reports.building import request_report
from valuation_platform.reports.models import Report
from valuation_platform.reviews.drafts import review_of
from valuation_platform.reviews.models import Finding
from valuation_platform.reviews.moves import start_move
from valuation_platform.reviews.sign_off import conclude, decide, submit
from valuation_platform.reviews.statements import state_values
from valuation_platform.valuations.models import Run

_RATE_DIFFERENCES_BP = (0.2, -0.3, 0.1)


def _honest(run: Run) -> dict[str, Claim]:
    results = run.results.order_by("pk").values_list("deal_id", "npv", "dv01")
    return {
        deal_id: Claim(round((npv or 0) + (dv01 or 0) * difference), run.currency)
        for (deal_id, npv, dv01), difference in zip(results, cycle(_RATE_DIFFERENCES_BP))
    }


def _with_errors(run: Run) -> dict[str, Claim]:
    claims, results = _honest(run), {result.deal_id: result for result in run.results.all()}
    planted = {
        "IRS-002": -claims["IRS-002"].value,
        "IRS-003": round(results["IRS-003"].mtm or 0),
        "IRS-004": claims["IRS-004"].value - 64_000,
        "IRS-017": -48_210,
    }
    del claims["FRA-001"]
    return claims | {deal_id: Claim(value, run.currency) for deal_id, value in planted.items()}


def _reviewed_runs() -> tuple[Run, Run, Run]:
    """One to be approved, one to wait for approval, and one with exceptions."""
    signed, open_run = Run.objects.filter(portfolio__name="Loan hedges").order_by("date")
    return signed, Run.objects.filter(portfolio__name="Liability hedges").latest("date"), open_run


def start_reviews() -> None:
    """Once the runs have finished."""
    auditor, (signed, waiting, open_run) = User.objects.get(username=Role.AUDITOR), _reviewed_runs()
    for run, claims in ((signed, _honest(signed)), (waiting, _honest(waiting)), (open_run, _with_errors(open_run))):
        state_values(run, claims, auditor)
    start_move(signed, open_run)


def sign_reviews() -> None:
    """Once the comparisons have finished."""
    admin, auditor = (User.objects.get(username=role) for role in (Role.ADMIN, Role.AUDITOR))
    signed, waiting, open_run = _reviewed_runs()
    reversed_sign = Finding.objects.get(comparison__run=open_run, deal_id="IRS-002")
    conclude(reversed_sign, Finding.Outcome.EXPLAINED, "The bank states this deal from its own side.", auditor)
    for run in (signed, waiting):
        submit(
            run,
            "Terms agreed to the confirmations. The invented market serves for this example.",
            auditor,
            review_of(run).revision,
        )
    decide(signed, "", admin, review_of(signed).revision, approves=True)
    for kind in Report.Kind:
        request_report(signed, kind, auditor)
