from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import Q

from portfolios.models import Client, CollateralAgreement, Contract, Portfolio
from pricing_engine.conventions.currencies import CURRENCIES
from pricing_engine.instruments.fields import MAX_AMOUNT
from pricing_engine.instruments.trades import Collateral, party_key
from valuation_platform.accounts.models import User
from valuation_platform.markets.models import ParameterSet
from valuation_platform.web.fields import MoneyField, Suggesting, listed
from valuation_platform.web.forms import Sectioned, TermsForm


def counterparties(client: Client) -> dict[str, str]:
    names = Contract.objects.filter(portfolio__client=client).values_list("counterparty", flat=True)
    return dict.fromkeys(names.order_by("counterparty").distinct()[:200], "")


class ClientForm(Sectioned, forms.ModelForm[Client]):
    column_class = "col-md-4"

    reporting_currency = forms.ChoiceField(
        choices=listed(sorted(CURRENCIES))[1:], initial="EUR", help_text="Offered first for each valuation."
    )
    materiality = MoneyField(
        required=False,
        validators=[MinValueValidator(0), MaxValueValidator(MAX_AMOUNT)],
        help_text="In the reporting currency. A smaller gap to the bank's value is no exception.",
    )

    class Meta:
        model = Client
        fields = ("name", "reporting_currency", "materiality")

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._user = user

    def clean_name(self) -> str:
        """Only among the clients that the user sees: a refusal must not give away another's name."""
        name: str = self.cleaned_data["name"]
        if Client.objects.visible_to(self._user).filter(name__iexact=name).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("Another client, perhaps an archived one, has this name.")
        return name


class PortfolioForm(Sectioned, forms.ModelForm[Portfolio]):
    column_class = "col-md-4"

    class Meta:
        model = Portfolio
        fields = ("name", "parameter_set")

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["parameter_set"] = forms.ModelChoiceField(
            ParameterSet.objects.filter(Q(archived=False) | Q(pk=self.instance.parameter_set_id)),
            empty_label=None,
            label="Pricing parameters",
            help_text="Offered first for each valuation.",
        )

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        if self.instance.client.portfolios.filter(name__iexact=name).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("Another portfolio of this client, perhaps an archived one, has this name.")
        return name


class PortfolioCopyForm(PortfolioForm):
    wide_fields = ("others",)

    def __init__(self, *args: Any, source: Portfolio, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        others = source.client.portfolios.filter(archived=False).exclude(pk=source.pk).order_by("name")
        if others:
            self.fields["others"] = forms.ModelMultipleChoiceField(
                others,
                label="Also take the contracts of",
                required=False,
                widget=forms.CheckboxSelectMultiple,
                help_text="To value them together, as for a netting set. Later edits do not pass between the copies.",
            )


class AgreementForm(TermsForm):
    model = Collateral
    column_class = "col-md-4"

    counterparty = forms.CharField(max_length=200, help_text="As it is written in the contracts.")

    def __init__(self, *args: Any, agreement: CollateralAgreement, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._agreement = agreement
        self.fields["counterparty"].widget = Suggesting(counterparties(agreement.client))
        self.fields["collateral_currency"].required = True

    def clean_counterparty(self) -> str:
        name: str = self.cleaned_data["counterparty"]
        others = self._agreement.client.agreements.exclude(pk=self._agreement.pk)
        if party_key(name) in {party_key(other.counterparty) for other in others}:
            raise forms.ValidationError("The client has an agreement with this counterparty already; edit that one.")
        return name
