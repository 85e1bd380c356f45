from functools import cached_property

from django.db import models
from django.db.models.functions import Lower
from django.urls import reverse

from pricing_engine import InvalidTrade, Trade, read_portfolio
from pricing_engine.conventions.additions import NO_ADDITIONS
from pricing_engine.formats.trade_xml import join_trades
from pricing_engine.instruments.trades import Collateral
from valuation_platform.accounts.access import ClientOwned
from valuation_platform.markets.models import ParameterSet
from valuation_platform.web.formats import basis_points, money, yes_or_no
from valuation_platform.web.records import XmlVersion


class Client(models.Model):
    client_path, change_kind = "pk", "client"

    name = models.CharField(max_length=200)
    reporting_currency = models.CharField(max_length=3, default="EUR")
    materiality = models.FloatField(null=True, blank=True)
    """In the reporting currency. A smaller gap to the bank's value is no exception."""
    column_map = models.JSONField(default=dict)
    """What the headers of its spreadsheets stand for."""
    archived = models.BooleanField(default=False)

    objects = ClientOwned["Client"].as_manager()

    class Meta:
        ordering = ("name",)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("client", args=[self.pk])

    def as_logged(self) -> dict[str, str]:
        return {
            "Name": self.name,
            "Reporting currency": self.reporting_currency,
            "Materiality": money(self.materiality),
            "Archived": yes_or_no(self.archived),
        }


class CollateralAgreement(models.Model):
    """Holds for the client's trades with a counterparty, but for those that state their own discounting."""

    client_path, change_kind = "client", "client"

    client = models.ForeignKey(Client, models.PROTECT, related_name="agreements")
    counterparty = models.CharField(max_length=200)
    collateral_currency = models.CharField(max_length=100)
    collateral_spread = models.FloatField(null=True)

    objects = ClientOwned["CollateralAgreement"].as_manager()

    class Meta:
        ordering = ("counterparty",)
        constraints = [models.UniqueConstraint("client", Lower("counterparty"), name="one_agreement_a_counterparty")]

    def __str__(self) -> str:
        return f"Collateral agreement with {self.counterparty}"

    def as_logged(self) -> dict[str, str]:
        spread = basis_points(self.collateral_spread)
        return {"Counterparty": self.counterparty, "Collateral": self.collateral_currency, "Spread": spread}

    @property
    def terms(self) -> Collateral:
        return Collateral(collateral_currency=self.collateral_currency, collateral_spread=self.collateral_spread)


class Portfolio(models.Model):
    client_path, change_kind = "client", "client"

    client = models.ForeignKey(Client, models.PROTECT, related_name="portfolios")
    name = models.CharField(max_length=200)
    parameter_set = models.ForeignKey(ParameterSet, models.PROTECT, related_name="+")
    archived = models.BooleanField(default=False)

    objects = ClientOwned["Portfolio"].as_manager()

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("portfolio", args=[self.pk])

    def as_logged(self) -> dict[str, str]:
        return {"Name": self.name, "Pricing parameters": str(self.parameter_set), "Archived": yes_or_no(self.archived)}

    @property
    def parent(self) -> Client:
        return self.client


class Contract(models.Model):
    """Its terms are its current version's XML. The other columns repeat what lists show and sort by."""

    client_path, change_kind = "portfolio__client", "contract"

    portfolio = models.ForeignKey(Portfolio, models.PROTECT, related_name="contracts")
    current = models.OneToOneField("ContractVersion", models.PROTECT, related_name="+", null=True)
    archived = models.BooleanField(default=False)
    deal_id = models.CharField("deal ID", max_length=200)
    product = models.CharField(max_length=40)
    description = models.TextField()
    counterparty = models.CharField(max_length=200)
    currency = models.CharField(max_length=3)
    notional = models.FloatField()
    start_date = models.DateField(null=True)
    end_date = models.DateField()

    objects = ClientOwned["Contract"].as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["portfolio", "deal_id"], name="one_deal_id_a_portfolio")]
        indexes = [
            models.Index(fields=["portfolio", "archived", "current"], name="newest_contract_version"),
            models.Index(fields=["portfolio", "product", "currency"], name="contract_filter_choices"),
        ]

    def __str__(self) -> str:
        return self.deal_id

    def get_absolute_url(self) -> str:
        return reverse("contract", args=[self.pk])

    @property
    def logged_name(self) -> str:
        return f"{self.deal_id} in {self.portfolio}"

    def as_logged(self) -> dict[str, str]:
        return self.version.as_logged(self.archived)

    @property
    def parent(self) -> Portfolio:
        return self.portfolio

    @property
    def version(self) -> "ContractVersion":
        """`current` is empty only inside the transaction that books the contract."""
        assert self.current is not None
        return self.current


class ContractVersion(XmlVersion):
    """`xml` is one <trade> element."""

    client_path = "contract__portfolio__client"

    contract = models.ForeignKey(Contract, models.PROTECT, related_name="versions")

    objects = ClientOwned["ContractVersion"].as_manager()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["contract", "number"], name="one_contract_version")]

    def __str__(self) -> str:
        return f"{self.contract}, version {self.number}"

    def as_logged(self, archived: bool = False) -> dict[str, str]:
        return {"Version": str(self.number), "Archived": yes_or_no(archived), "xml": self.xml}

    @cached_property
    def trade(self) -> Trade:
        (trade,) = read_portfolio(join_trades([self.xml]))
        if isinstance(trade, InvalidTrade):
            # It may have been booked on an index that an admin has since defined otherwise.
            with NO_ADDITIONS.applied():
                (trade,) = read_portfolio(join_trades([self.xml]))
        if isinstance(trade, InvalidTrade):
            raise ValueError(f"{self} no longer reads: {trade.message}")
        return trade
