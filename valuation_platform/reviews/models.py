from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from portfolios.models import Portfolio
from pricing_engine.audit.causes import Trial
from pricing_engine.audit.challenge import Claim, Verdict
from valuation_platform.accounts.access import ClientOwned
from valuation_platform.jobs.models import Job
from valuation_platform.valuations.models import Run, TradeResult
from valuation_platform.web.formats import money
from valuation_platform.web.records import Record

USUAL_LEVEL = 2
VERDICTS = {
    Verdict.EXCEPTION.value: "Exception",
    Verdict.NOT_COMPARED.value: "Not compared",
    Verdict.NOT_BOOKED.value: "Missing from our book",
    Verdict.IMMATERIAL.value: "Out of tolerance, immaterial",
    Verdict.WITHIN.value: "Within tolerance",
    Verdict.NOT_STATED.value: "Missing from the statement",
}
"""The most pressing first."""


def claim_in_words(claim: Claim) -> str:
    side = "bank's" if claim.is_counterpartys_side else "client's"
    return f"{money(claim.value, claim.currency)}, {'clean' if claim.is_clean else 'dirty'}, from the {side} side"


class Tolerances(Record):
    """The newest holds. Until there is one, the defaults do."""

    basis_points = models.JSONField()


class Statement(Record):
    """All the counterparties' values of a portfolio on a date. The newest holds."""

    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="+")
    date = models.DateField()
    lines = models.JSONField()
    """By deal ID: the fields of a `Claim`."""

    @property
    def claims(self) -> dict[str, Claim]:
        return {deal_id: Claim(*line) for deal_id, line in self.lines.items()}


class Comparison(Job):
    """A run against a statement, under the tolerances and the materiality of that moment."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="+")
    statement = models.ForeignKey(Statement, models.PROTECT, related_name="+", null=True)
    """With none, only the values in the contracts themselves are compared."""
    tolerances = models.JSONField()
    materiality = models.FloatField(null=True)
    materiality_currency = models.CharField(max_length=3)
    summary = models.JSONField(default=dict)

    def __str__(self) -> str:
        return f"Comparison of run {self.run_id}"


class Finding(models.Model):
    """One deal of a comparison, in the run's currency and from the client's side."""

    class Outcome(models.TextChoices):
        EXPLAINED = "explained", "The gap is explained"
        ACCEPTED = "accepted", "The bank's figure is accepted"
        MISSTATED = "misstated", "The bank's figure is misstated"

    client_path, change_kind = "comparison__run__portfolio__client", "review"

    comparison = models.ForeignKey(Comparison, models.PROTECT, related_name="findings")
    result = models.ForeignKey(TradeResult, models.PROTECT, related_name="+", null=True)
    deal_id = models.CharField("deal ID", max_length=200)
    product = models.CharField(max_length=40)
    counterparty = models.CharField(max_length=200)
    verdict = models.CharField(max_length=15, choices=VERDICTS)
    urgency = models.PositiveSmallIntegerField()
    stated = models.TextField()
    message = models.TextField()
    ours = models.FloatField(null=True)
    theirs = models.FloatField(null=True)
    gap = models.FloatField(null=True)
    share_of_notional = models.FloatField(null=True)
    gap_bp = models.FloatField(null=True)
    rate_shift_bp = models.FloatField(null=True)
    tolerance_bp = models.FloatField(null=True)
    allowed = models.FloatField(null=True)
    lowest = models.FloatField(null=True)
    highest = models.FloatField(null=True)
    trials = models.JSONField(default=list)
    cause = models.TextField()
    outcome = models.CharField(max_length=10, choices=Outcome)
    conclusion = models.TextField()
    concluded_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", null=True)
    concluded_at = models.DateTimeField(null=True)

    objects = ClientOwned["Finding"].as_manager()

    def __str__(self) -> str:
        return self.deal_id

    def get_absolute_url(self) -> str:
        return reverse("finding", args=[self.pk])

    @property
    def parent(self) -> Run:
        return self.comparison.run

    @property
    def currency(self) -> str:
        return self.parent.currency

    @property
    def ranked_trials(self) -> list[Trial]:
        return [Trial(*trial) for trial in self.trials]

    @property
    def logged_name(self) -> str:
        return f"Conclusion on {self} in run {self.comparison.run_id}"

    def as_logged(self) -> dict[str, str]:
        return {"Outcome": self.get_outcome_display(), "Conclusion": self.conclusion}


class Review(models.Model):
    """Where a run stands on its way to approval. Only a draft can be changed."""

    class State(models.TextChoices):
        DRAFT = "draft", "Draft"
        SUBMITTED = "submitted", "Waiting for approval"
        APPROVED = "approved", "Approved"

    client_path, change_kind = "run__portfolio__client", "review"

    run = models.OneToOneField(Run, models.PROTECT, related_name="review")
    state = models.CharField(max_length=10, choices=State, default=State.DRAFT)
    revision = models.PositiveIntegerField(default=0)
    """Rises with each change, so that an out-of-date report or page is known as such."""
    comparison = models.OneToOneField(Comparison, models.PROTECT, related_name="current_in", null=True)
    preparer = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", null=True)
    submitted_at = models.DateTimeField(null=True)
    preparer_note = models.TextField()
    approver = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", null=True)
    """Of a draft: the one who returned it."""
    decided_at = models.DateTimeField(null=True)
    approver_note = models.TextField()
    known_changes = models.JSONField(default=list)
    """The changes of the run's inputs that the last person to sign was shown."""

    objects = ClientOwned["Review"].as_manager()

    def __str__(self) -> str:
        return f"Sign-off of run {self.run_id}"

    @property
    def is_draft(self) -> bool:
        return self.state == self.State.DRAFT

    def as_logged(self) -> dict[str, str]:
        return {
            "State": self.get_state_display(),
            "Preparer": str(self.preparer or ""),
            "Preparer's note": self.preparer_note,
            "Approver": str(self.approver or ""),
            "Approver's note": self.approver_note,
        }


class LevelChoice(models.Model):
    """A trade's place in the IFRS 13 hierarchy, where a user has set it."""

    client_path, change_kind = "result__run__portfolio__client", "review"

    result = models.OneToOneField(TradeResult, models.PROTECT, related_name="level_choice")
    level = models.PositiveSmallIntegerField()
    reason = models.TextField()

    def __str__(self) -> str:
        return f"IFRS 13 level of {self.result} in run {self.result.run_id}"

    def as_logged(self) -> dict[str, str]:
        return {"Level": str(self.level), "Reason": self.reason}


class Move(Job):
    """Why the value changed from one run of a portfolio to another."""

    client_path = "later__portfolio__client"

    earlier = models.ForeignKey(Run, models.PROTECT, related_name="+")
    later = models.ForeignKey(Run, models.PROTECT, related_name="moves")
    created_at = models.DateTimeField(default=timezone.now)
    totals = models.JSONField(default=dict)

    objects = ClientOwned["Move"].as_manager()

    def __str__(self) -> str:
        return f"Move from {self.earlier.date} (run {self.earlier_id}) to {self.later.date} (run {self.later_id})"

    def get_absolute_url(self) -> str:
        return reverse("move", args=[self.pk])


class MovedTrade(models.Model):
    move = models.ForeignKey(Move, models.PROTECT, related_name="trades")
    deal_id = models.CharField("deal ID", max_length=200)
    opening = models.FloatField()
    new = models.FloatField()
    ended = models.FloatField()
    amended = models.FloatField()
    cash = models.FloatField()
    time = models.FloatField()
    rates = models.FloatField()
    fx = models.FloatField("FX")
    volatility = models.FloatField()
    parameters = models.FloatField()
    residual = models.FloatField()
    closing = models.FloatField()
    message = models.TextField()

    def __str__(self) -> str:
        return self.deal_id
