from functools import cached_property

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from portfolios.models import Contract, ContractVersion, Portfolio
from pricing_engine.formats.result_archive import Archive
from valuation_platform.accounts.access import ClientOwned
from valuation_platform.jobs.models import Job
from valuation_platform.markets.models import Conventions, ParameterVersion, Snapshot
from valuation_platform.markets.snapshots import MarketState


class Figures(models.Model):
    """In the run's currency. Empty where there is no value: never a zero."""

    npv = models.FloatField("NPV", null=True)
    accrued = models.FloatField(null=True)
    mtm = models.FloatField("MtM", null=True)
    dv01 = models.FloatField("DV01", null=True)
    vega = models.FloatField(null=True)
    gamma = models.FloatField(null=True)
    theta = models.FloatField(null=True)
    paid_today = models.FloatField(null=True)
    npv_ois = models.FloatField("NPV on overnight rates", null=True)
    npv_term = models.FloatField("NPV on term rates", null=True)

    class Meta:
        abstract = True

    @property
    def discounting_difference(self) -> float | None:
        return None if self.npv_ois is None or self.npv_term is None else self.npv_term - self.npv_ois


class Inputs(models.Model):
    date = models.DateField("valuation date")
    currency = models.CharField(max_length=3)
    parameter_version = models.ForeignKey(ParameterVersion, models.PROTECT, related_name="+")
    conventions = models.ForeignKey(Conventions, models.PROTECT, related_name="+", null=True)
    agreements = models.JSONField(default=dict)
    """The client's collateral terms by counterparty, as they stood."""

    class Meta:
        abstract = True


class Check(Inputs, Job):
    """A trial of a portfolio on a market, to find what is lacking."""

    client_path = "portfolio__client"

    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="+")
    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="+", null=True)
    version_ids = models.JSONField()
    found = models.JSONField(default=dict)

    objects = ClientOwned["Check"].as_manager()

    def __str__(self) -> str:
        return f"Market data needed for {self.date}"

    def get_absolute_url(self) -> str:
        return reverse("check", args=[self.pk])

    @property
    def parent(self) -> Portfolio:
        return self.portfolio


class Run(Inputs, Figures):
    """Refers only to things that never change, so later edits leave it as it is. Its figures are totals."""

    client_path = "portfolio__client"

    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="runs")
    contract = models.ForeignKey(Contract, models.PROTECT, related_name="+", null=True)
    """Set if one contract was valued alone."""
    snapshot = models.ForeignKey(Snapshot, models.PROTECT, related_name="+")
    last_fixing_id = models.PositiveBigIntegerField()
    """Fixings that were uploaded later are not the run's."""
    book_mark = models.JSONField(default=list)
    """Of its portfolio, from just before the contracts were listed."""
    compares_discounting = models.BooleanField(default=False)
    compares_models = models.BooleanField(default=False)
    engine_version = models.CharField(max_length=20)
    software = models.JSONField(default=dict)
    """The versions of the engine and its libraries, as the workers had them."""
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField(default=timezone.now)
    finished_at = models.DateTimeField(null=True)
    trade_count = models.PositiveIntegerField()
    failed_count = models.PositiveIntegerField(default=0)
    noted_count = models.PositiveIntegerField(default=0)
    """Trades that have a value and a warning."""
    risk = models.JSONField(default=dict)

    objects = ClientOwned["Run"].as_manager()

    class Meta:
        ordering = ("-pk",)

    def __str__(self) -> str:
        return f"Valuation of {self.date} (run {self.pk})"

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.pk])

    @property
    def parent(self) -> Portfolio:
        return self.portfolio

    @property
    def again_url(self) -> str:
        """The form for a new run with these choices."""
        route, pk = ("contract-value", self.contract_id) if self.contract_id else ("portfolio-value", self.portfolio_id)
        return reverse(route, args=[pk], query={"like": self.pk})

    @cached_property
    def market_state(self) -> MarketState:
        return MarketState(self.snapshot.upload, self.last_fixing_id, self.conventions)

    @property
    def file_name(self) -> str:
        return f"{self.portfolio!s:.60} {self.date} run {self.pk}"

    @property
    def status(self) -> str:
        if self.finished_at is None:
            return "running"
        return "incomplete" if self.failed_count else "complete"


class Chunks(models.Manager["Chunk"]):
    def get_queryset(self) -> models.QuerySet["Chunk"]:
        return super().get_queryset().defer("tables")

    def archive(self, pk: int) -> Archive:
        return Archive(bytes(self.values_list("tables", flat=True).get(pk=pk) or b""))


class Chunk(Job):
    """The trades of a run that one worker values at a time."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="chunks")
    version_ids = models.JSONField()
    size = models.PositiveIntegerField()
    position = models.PositiveIntegerField(default=0)
    """How many of the run's trades come before its first."""
    is_suspect = models.BooleanField(default=False)
    """It is part of a chunk that kept stopping its workers."""
    tables = models.BinaryField(null=True)
    """Every result table of these trades, as pricing_engine.formats.result_archive packs them."""
    risk = models.JSONField(default=dict)

    objects = Chunks()

    class Meta:
        ordering = ("position", "pk")

    def __str__(self) -> str:
        return f"Chunk {self.pk} of run {self.run_id}"


class TradeResult(Figures):
    """What the run page sorts by. Legs, cash flows and deltas are in the chunk."""

    client_path = "run__portfolio__client"

    run = models.ForeignKey(Run, models.PROTECT, related_name="results", db_index=False)
    chunk = models.ForeignKey(Chunk, models.PROTECT, related_name="+", db_index=False)
    version = models.ForeignKey(ContractVersion, models.PROTECT, related_name="results")
    deal_id = models.CharField("deal ID", max_length=200)
    product = models.CharField(max_length=40)
    counterparty = models.CharField(max_length=200)
    trade_currency = models.CharField(max_length=100)
    """All of them, for a trade in several."""
    extrapolated = models.BooleanField(default=False)
    status = models.CharField(max_length=10)
    reason = models.CharField(max_length=30)
    message = models.TextField()
    discounting_message = models.TextField()
    third_party_value = models.FloatField(null=True)
    gap = models.FloatField(null=True)
    gap_bp = models.FloatField(null=True)

    objects = ClientOwned["TradeResult"].as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["run", "deal_id"], name="each_trade_once_a_run")]

    def __str__(self) -> str:
        return self.deal_id

    def get_absolute_url(self) -> str:
        return reverse("result", args=[self.pk])

    @property
    def parent(self) -> Run:
        return self.run

    @property
    def currency(self) -> str:
        return self.run.currency

    @cached_property
    def archive(self) -> Archive:
        return Chunk.objects.archive(self.chunk_id)
