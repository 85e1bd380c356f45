"""What every report says of a run: its figures, its inputs and its sign-off."""

from pricing_engine import Parameters
from pricing_engine.instruments.fields import describe
from valuation_platform.reviews.models import Comparison, Review
from valuation_platform.reviews.schedules import verdict_counts
from valuation_platform.reviews.sign_off import loose_ends
from valuation_platform.reviews.statements import needs_comparing
from valuation_platform.reviews.tolerances import in_words
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web import formats
from valuation_platform.web.records import sha256
from valuation_platform.web.schedules import Fact, Style


def finished_comparison(review: Review) -> Comparison | None:
    return review.comparison if review.comparison and review.comparison.summary else None


def open_points(review: Review) -> list[str]:
    stale = ["The comparison with the bank's values is missing or out of date."] * needs_comparing(review)
    return loose_ends(review) + stale


def subject(run: Run) -> list[Fact]:
    return [
        Fact("Client", str(run.portfolio.client)),
        Fact("Portfolio", f"{run.portfolio}: {run.contract} alone" if run.contract else str(run.portfolio)),
        Fact("Valuation date", run.date, Style.DATE),
        Fact("Reporting currency", run.currency),
        Fact("Run", str(run.pk)),
        Fact("Started", f"{formats.moment(run.created_at)} by {run.author}"),
    ]


def figures(run: Run) -> list[Fact]:
    titles = {"npv": "NPV", "accrued": "Accrued", "mtm": "MtM", "dv01": "DV01", "vega": "Vega"}
    caveat = " (incomplete)" * bool(run.failed_count)
    totals = [Fact(title + caveat, getattr(run, name), Style.MONEY) for name, title in titles.items()]
    return [Fact("Trades", run.trade_count, Style.WHOLE), *totals]


def sign_off(review: Review) -> list[Fact]:
    facts = [Fact("State", review.get_state_display())]
    if review.submitted_at and not review.is_draft:
        facts.append(Fact("Submitted by", f"{review.preparer}, {formats.moment(review.submitted_at)}"))
        facts += [Fact("Preparer's note", review.preparer_note)] * bool(review.preparer_note)
    if review.decided_at and review.state == Review.State.APPROVED:
        facts.append(Fact("Approved by", f"{review.approver}, {formats.moment(review.decided_at)}"))
        facts += [Fact("Approver's note", review.approver_note)] * bool(review.approver_note)
    return facts


def against_the_bank(comparison: Comparison) -> list[Fact]:
    summary = comparison.summary
    titles = {
        "ours": "Our value of the trades compared",
        "theirs": "The bank's value",
        "gap": "Summed gap",
        "rms_gap": "Root-mean-square gap",
    }
    return [
        *(Fact(title, summary[name], Style.MONEY) for name, title in titles.items()),
        Fact("Root-mean-square gap, bp", summary["rms_gap_bp"], Style.BASIS_POINTS),
        *(Fact(title, count, Style.WHOLE) for _, title, count in verdict_counts(comparison)),
    ]


def thresholds(comparison: Comparison) -> list[Fact]:
    materiality = Fact(f"Materiality, {comparison.materiality_currency}", comparison.materiality, Style.MONEY)
    return [materiality, *(Fact(*row) for row in in_words(comparison.tolerances).items())]


def inputs(run: Run) -> list[Fact]:
    files = [(name, sha256(content)) for name, content in sorted(run.market_state.files.items())]
    return [
        Fact("Market", str(run.snapshot)),
        *(Fact(f"SHA-256 of {name}", digest) for name, digest in files),
        Fact("Parameters", str(run.parameter_version)),
        Fact("Software", ", ".join(f"{name} {version}" for name, version in sorted(run.software.items()))),
    ]


def study_origin(study: Study) -> list[Fact]:
    started = f"{formats.moment(study.created_at)} by {study.author}"
    return [Fact("Study", f"{study.pk}, started {started}. The run's sign-off does not cover it.")]


def parameters(run: Run) -> list[Fact]:
    chosen = run.parameter_version.parameters
    return [Fact(spec.title, formats.term(spec, getattr(chosen, name))) for name, spec in describe(Parameters).items()]
