"""The background work of a comparison: a verdict on each deal, and causes for those out of tolerance."""

import datetime as dt
import math
from collections import Counter
from dataclasses import replace
from typing import Any, NamedTuple

from django.db.models import F

from pricing_engine import InvalidTrade, Trade
from pricing_engine.audit.causes import Case, explain
from pricing_engine.audit.challenge import Claim, Judge, Ours, Verdict, verdict
from pricing_engine.valuation.comparisons import Comparer
from valuation_platform.jobs.running import Handler
from valuation_platform.markets.models import Snapshot
from valuation_platform.markets.snapshots import as_it_stands
from valuation_platform.reviews.models import VERDICTS, Comparison, Finding, Review, claim_in_words
from valuation_platform.reviews.statements import claims_for
from valuation_platform.reviews.tolerances import family_of
from valuation_platform.valuations.models import Run, TradeResult
from valuation_platform.valuations.runs import comparer_of, trades_of

_LOOK_BACK = dt.timedelta(days=7)
_CONCLUDED = ("outcome", "conclusion", "concluded_by_id", "concluded_at")
_UNDATED = "The bank's value is the one written in the contract, which has no date."
_NO_CAUSE = "None of the usual causes closes the gap"


def _previous_day(run: Run) -> Comparer | None:
    date = run.snapshot.date
    recent = Snapshot.objects.filter(archived=False, date__lt=date, date__gte=date - _LOOK_BACK)
    found = recent.filter(name=run.snapshot.name).first() or recent.first()
    if found is None:
        return None
    return Comparer(
        replace(as_it_stands(found), conventions=run.conventions).market,
        found.date,
        run.currency,
        run.parameter_version.parameters,
    )


def _figure(number: float) -> float | None:
    return number if math.isfinite(number) else None


class Compared(NamedTuple):
    findings: list[Finding]
    summary: dict[str, Any]


class _Examiner:
    def __init__(self, comparison: Comparison) -> None:
        self._comparison, self._run = comparison, comparison.run
        self._comparer, self._previous = comparer_of(self._run), _previous_day(self._run)
        self._judge = Judge(self._comparer.market, self._run.date, self._run.currency, self._comparer.parameters)
        self._claims = claims_for(self._run, comparison.statement)
        stated = comparison.materiality
        self._materiality = stated and _figure(self._judge.reported(stated, comparison.materiality_currency))

    def examine(self) -> Compared:
        findings = self._findings()
        passed = math.fsum(each.gap or 0.0 for each in findings if each.verdict in (Verdict.WITHIN, Verdict.IMMATERIAL))
        adds_up = bool(self._materiality and abs(passed) >= self._materiality)
        return Compared(findings, _summary(findings) | {"material_in_sum": passed if adds_up else None})

    def _findings(self) -> list[Finding]:
        found: dict[str, Finding] = {}
        for chunk in self._run.chunks.order_by("pk"):
            results = {result.version_id: result for result in self._run.results.filter(chunk=chunk)}
            cases = []
            for version_id, trade in zip(chunk.version_ids, trades_of(chunk), strict=True):
                finding, case = self._examine(results[version_id], trade)
                found[finding.deal_id] = finding
                cases += [case] if case else []
            for case, explanation in zip(cases, explain(cases, self._comparer, self._previous), strict=True):
                finding, trials = found[case.trade.deal_id], explanation.trials
                finding.trials, finding.lowest, finding.highest = explanation
                finding.cause = trials[0].description if trials and trials[0].closes else _NO_CAUSE
        # A contract valued alone says nothing of the portfolio's other deals.
        unbooked = [] if self._run.contract_id else [name for name in self._claims if name not in found]
        return [*found.values(), *map(self._unbooked, unbooked)]

    def _finding(self, deal_id: str, outcome: Verdict, claim: Claim | None, **more: Any) -> Finding:
        stated = {"stated": claim_in_words(claim), "theirs": _figure(self._judge.theirs(claim))} if claim else {}
        return Finding(
            comparison=self._comparison,
            deal_id=deal_id,
            verdict=outcome.value,
            urgency=list(VERDICTS).index(outcome),
            **stated | more,
        )

    def _unbooked(self, deal_id: str) -> Finding:
        return self._finding(deal_id, Verdict.NOT_BOOKED, self._claims[deal_id])

    def _examine(self, result: TradeResult, trade: Trade | InvalidTrade) -> tuple[Finding, Case | None]:
        claim = self._claims.get(result.deal_id)
        known = {"result_id": result.pk, "product": result.product, "counterparty": result.counterparty}
        known["message"] = result.message
        if claim is None and isinstance(trade, Trade) and trade.third_party_value is not None:
            claim = Claim(trade.third_party_value, trade.third_party_currency or self._run.currency)
            known["message"] = f"{result.message} {_UNDATED}".strip()
        elif claim is None and result.third_party_value is not None:
            # The engine has turned a third party's price of a bond into a value.
            claim = Claim(result.third_party_value, self._run.currency)
            known["message"] = f"{result.message} {_UNDATED}".strip()
        if claim is None:
            return self._finding(result.deal_id, Verdict.NOT_STATED, None, ours=result.npv, **known), None
        if result.npv is None or result.mtm is None or isinstance(trade, InvalidTrade):
            return self._finding(result.deal_id, Verdict.NOT_COMPARED, claim, **known), None
        ours = Ours(result.npv, result.mtm, result.dv01 or 0.0)
        tolerance = self._comparison.tolerances[family_of(trade.product)]
        gap = self._judge.gap(trade, ours, claim, tolerance)
        outcome = verdict(gap, self._materiality)
        if outcome is Verdict.NOT_COMPARED:
            known["message"] = f"The market has no rate from {claim.currency} to {self._run.currency}."
        figures = {name: _figure(number) for name, number in gap._asdict().items()}
        finding = self._finding(result.deal_id, outcome, claim, tolerance_bp=tolerance, **known, **figures)
        return finding, Case(trade, ours, claim, gap) if outcome in (Verdict.EXCEPTION, Verdict.IMMATERIAL) else None


def _root_mean_square(numbers: list[float]) -> float | None:
    return math.sqrt(math.fsum(each * each for each in numbers) / len(numbers)) if numbers else None


def _summary(findings: list[Finding]) -> dict[str, Any]:
    compared = [each for each in findings if each.gap is not None]
    sums = {name: [getattr(each, name) for each in compared] for name in ("ours", "theirs", "gap")}
    return {name: math.fsum(numbers) if compared else None for name, numbers in sums.items()} | {
        "counts": Counter(each.verdict for each in findings),
        "compared": len(compared),
        "rms_gap": _root_mean_square(sums["gap"]),
        "rms_gap_bp": _root_mean_square([each.gap_bp for each in compared if each.gap_bp is not None]),
    }


def _store(comparison: Comparison, compared: Compared) -> None:
    """A conclusion carries over from an earlier comparison of the run only while the bank's figure is the same."""
    Review.objects.filter(run=comparison.run_id).update(revision=F("revision") + 1)
    concluded = Finding.objects.filter(comparison__run=comparison.run_id).exclude(outcome="").order_by("pk")
    earlier = {(each.deal_id, each.stated): each for each in concluded.defer("trials")}
    for finding in compared.findings:
        if old := earlier.get((finding.deal_id, finding.stated)):
            for name in _CONCLUDED:
                setattr(finding, name, getattr(old, name))
    Finding.objects.bulk_create(compared.findings, 1000)
    Comparison.objects.filter(pk=comparison.pk).update(summary=compared.summary)


def _compare(comparison: Comparison) -> Compared:
    with comparison.run.market_state.additions.applied():
        return _Examiner(comparison).examine()


COMPARISONS = Handler(Comparison, _compare, _store)
