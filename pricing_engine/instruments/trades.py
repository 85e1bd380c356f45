"""A trade: who the parties are, how it is collateralised, and its product."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, InstanceOf, model_validator

from pricing_engine.instruments.balances import CashFlowSchedule, Holding
from pricing_engine.instruments.bonds import AssetSwap, Bond, BondForward
from pricing_engine.instruments.callables import CallableBond, CancellableSwap
from pricing_engine.instruments.fields import CurrencyCode, Date, Money, Name, Spread, TermError, Terms, currency_list
from pricing_engine.instruments.options import CapFloor, Swaption
from pricing_engine.instruments.products import Fra, FxForward, FxSwap, Product, Swap

PRODUCT_TYPES: dict[str, type[Product]] = {
    product.tag: product
    for product in (
        Swap,
        Fra,
        FxForward,
        FxSwap,
        Swaption,
        CapFloor,
        Bond,
        AssetSwap,
        BondForward,
        CancellableSwap,
        CallableBond,
        CashFlowSchedule,
        Holding,
    )
}
UNCOLLATERALISED = "none"


def party_key(name: str) -> str:
    """Names that differ only in case or spacing are one party."""
    return " ".join(name.casefold().split())


def _collateral(text: str) -> str:
    return UNCOLLATERALISED if text.lower() == UNCOLLATERALISED else currency_list(text)


class Collateral(Terms):
    """What secures a trade, and so how it is discounted."""

    collateral_currency: Annotated[str, AfterValidator(_collateral)] | None = Field(
        None,
        description="EUR for cash in euros, EUR+USD for the cheapest of several, or none if uncollateralised.",
    )
    collateral_spread: Spread | None = Field(
        None, description="Added to the discount rate, as for the repo spread of bond collateral."
    )


class Trade(Collateral):
    """Values are party_1's: what it receives is positive."""

    deal_id: Name = Field(title="Deal ID")
    party_1: Name = Field(title="Client's name in the contract")
    party_2: Name = Field(title="Counterparty")
    trade_date: Date | None = None
    discount_tenor: Literal["OIS", "1M", "3M", "6M", "12M"] = Field("OIS", title="Discount on")
    third_party_value: Money | None = Field(
        None, title="Bank's value", description="With accrued interest, and from the client's side."
    )
    third_party_currency: CurrencyCode | None = Field(
        None, title="Currency of the bank's value", description="The reporting currency if empty."
    )
    product: InstanceOf[Product]

    @model_validator(mode="after")
    def _check_header(self) -> Self:
        if self.discount_tenor != "OIS" and "+" in (self.collateral_currency or ""):
            raise TermError("discount_tenor", "must be OIS when there is a choice of collateral currencies")
        if self.third_party_value is not None and isinstance(self.product, Bond) and self.product.third_party_price:
            raise TermError("third_party_value", "cannot be given with a third party's price; keep one of the two")
        return self

    def under(self, agreement: Collateral) -> Self:
        """This trade under a collateral agreement, unless it states its own discounting."""
        if self.collateral_currency or self.discount_tenor != "OIS" or not self.product.takes_collateral:
            return self
        spread = agreement.collateral_spread if self.collateral_spread is None else self.collateral_spread
        return self.model_copy(
            update={"collateral_currency": agreement.collateral_currency, "collateral_spread": spread}
        )


@dataclass(frozen=True)
class InvalidTrade:
    """A trade whose terms could not be read. It keeps its place in a book and fails alone."""

    deal_id: str
    message: str
