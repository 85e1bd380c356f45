"""What a booking page needs of its forms, and the editor of products that have no legs."""

from typing import Any, ClassVar

from django.http import QueryDict

from portfolios.forms import counterparties
from portfolios.models import Portfolio
from pricing_engine import Fra, FxForward, FxSwap, Trade
from pricing_engine.instruments.products import Product
from valuation_platform.web.fields import Suggesting
from valuation_platform.web.forms import Form, Section, TermsForm, values_of


class Editor:
    """Built from a portfolio, the posted data and files if any, and a trade to start from if any."""

    template: ClassVar[str] = "portfolios/editors/forms.html"
    takes_files: ClassVar[bool] = False
    forms: list[Form]
    trade: Trade | None = None
    """What was typed, if it is complete and valid."""


class HeaderForm(TermsForm):
    model = Trade
    sections = (
        Section("Contract", "deal_id party_1 party_2 trade_date"),
        Section("The bank's value", "third_party_value third_party_currency", folded=True),
        Section("Discounting, if not as the collateral agreement says", "discount_tenor", folded=True),
    )

    def __init__(self, *args: Any, portfolio: Portfolio, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["party_1"].initial = portfolio.client.name
        self.fields["party_2"].widget = Suggesting(counterparties(portfolio.client))

    def trade(self, product: Product | None) -> Trade | None:
        trade: Trade | None = self.terms(product=product) if self.is_valid() and product else None
        return trade


class FraForm(TermsForm):
    model = Fra
    sections = (Section("Terms", ""),)


class FxForwardForm(TermsForm):
    model = FxForward
    sections = (
        Section("Terms", "buy_currency buy_amount sell_currency sell_amount settlement_date"),
        Section("Non-deliverable", "settlement_currency fixing_date", folded=True),
    )


class FxSwapForm(TermsForm):
    model = FxSwap
    sections = (
        Section("Near exchange", "buy_currency buy_amount sell_currency sell_amount near_date"),
        Section("Far exchange", "far_sell_amount far_buy_amount far_date"),
    )


class ProductEditor(Editor):
    def __init__(
        self, form_type: type[TermsForm], portfolio: Portfolio, data: QueryDict | None, start: Trade | None
    ) -> None:
        header = HeaderForm(data, initial=values_of(start) if start else {}, portfolio=portfolio)
        product = form_type(data, initial=values_of(start.product) if start else {})
        self.forms = [header, product]
        self.trade = header.trade(product.terms())
