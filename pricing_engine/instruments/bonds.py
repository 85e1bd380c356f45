"""Bonds, and the contracts written on them: asset-swap packages and forwards."""

import datetime as dt
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from pricing_engine.conventions.indices import INDICES
from pricing_engine.instruments.fields import Date, DayNumber, IndexName, Name, Rate, Spread, TermError
from pricing_engine.instruments.legs import LEG_TYPES, AnyLeg, FloatingLeg, IndexedLeg
from pricing_engine.instruments.principal import Principal, face_of, outstanding_steps, principal_of
from pricing_engine.instruments.products import Legged, Outline
from pricing_engine.instruments.standard_legs import usual_terms

RateCompounding = Literal["annual", "semiannual", "quarterly", "continuous"]
Price = Annotated[float, Field(gt=0, le=1e6)]
"""Per 100 of the notional that is outstanding."""


def bond_identifier(text: str) -> str:
    return " ".join(text.upper().split())


class Debt(Legged):
    """A bond's own terms, and what it is worth: a price, a spread, or the market's price for its identifier."""

    leg_types = tuple(LEG_TYPES.values())

    identifier: Annotated[Name, AfterValidator(bond_identifier)] | None = Field(
        None, description="Such as the ISIN. With no price and no spread here, the market's price for it is used."
    )
    clean_price: Price | None = Field(
        None, description="Per 100 of the notional outstanding, without accrued interest."
    )
    z_spread: Spread | None = Field(None, title="Z-spread", description="Over the discount curve, in place of a price.")
    settlement_days: DayNumber = Field(
        0, description="Business days from the valuation date to the day a price is for."
    )
    redemption_price: Price = Field(100.0, description="What each 100 of notional is repaid at.")
    negative_coupons: bool = Field(
        False, title="Coupons can be negative", description="Otherwise they have an implied floor of 0 %."
    )
    spread_compounding: RateCompounding = Field("annual", title="Z-spread compounding")
    yield_compounding: RateCompounding = "annual"
    swap_index: IndexName | None = Field(
        None, description="The swaps that the bond is compared with; the currency's standard ones if empty."
    )

    @model_validator(mode="after")
    def _check_debt(self) -> Self:
        if self.clean_price is not None and self.z_spread is not None:
            raise TermError("z_spread", "cannot be given with a clean price; keep one of the two")
        if self.clean_price is None and self.z_spread is None and self.identifier is None:
            raise TermError("clean_price", "is required, unless there is a Z-spread or an identifier")
        if len(self.currencies) > 1 or any(vars(leg).get("fx_reset_currency") for leg in self.legs):
            raise TermError("legs", "of a bond must be in one currency, with no resetting notional")
        if any(leg.payment_timing == "in_advance" for leg in self.legs):
            raise TermError("legs", "of a bond must pay in arrears")
        if self.principal.redemption is not None and self.redemption_price != 100:
            raise TermError("redemption_price", "cannot be given when a bullet leg states the repayment")
        if (index := INDICES.get(self.swap_index or "")) and index.currency != self.currency:
            raise TermError("swap_index", f"is a {index.currency} rate, but the bond pays {self.currency}")
        return self

    @property
    def principal(self) -> Principal:
        return principal_of(self.legs)

    @property
    def carriers(self) -> list[AnyLeg]:
        return [self.legs[number] for number in self.principal.carriers]

    @property
    def currency(self) -> str:
        return self.legs[0].currency

    @property
    def calendar(self) -> str:
        """On whose business days the bond trades and settles."""
        return self.legs[0].payment_calendar or self.legs[0].calendar

    @property
    def maturity(self) -> dt.date:
        return max(leg.end_date for leg in self.legs)

    @property
    def outline(self) -> Outline:
        return Outline(self.currency, face_of(self.carriers[0]), self.start_date, self.maturity)

    @property
    def reads_volatility(self) -> bool:
        return any(isinstance(leg, IndexedLeg) and leg.reads_volatility for leg in self.legs)


class Bond(Debt):
    """Held if its legs are received; issued, or sold short, if they are paid."""

    tag = "bond"
    takes_collateral: ClassVar[bool] = False

    third_party_price: Price | None = Field(
        None, title="Third party's price", description="Clean, per 100: to compare with, in place of a bank's value."
    )


class AssetSwap(Debt):
    """A bond bought at par with a swap of its coupons for an index plus a margin (CNO 2.3.2)."""

    tag = "asset_swap"

    swap_index: IndexName = Field(description="What the holder gets in place of the bond's coupons.")
    swap_margin: Spread = Field(description="Over that index.")
    swap_start_date: Date = Field(description="The day on which the package is paid for, at par.")
    bank_funding_spread: Spread | None = Field(
        None, title="Bank's funding spread", description="Shows the margin that a bank with this cost can offer."
    )

    @model_validator(mode="after")
    def _check_swap(self) -> Self:
        if not self.start_date <= self.swap_start_date < self.maturity:
            raise TermError("swap_start_date", f"must lie in the bond's life, {self.start_date} to {self.maturity}")
        return self

    @property
    def floating_leg(self) -> FloatingLeg:
        """On the index's conventions, and on the notional that the bond has outstanding."""
        carriers, index = self.carriers, INDICES.get(self.swap_index)
        balances = outstanding_steps(carriers)
        # Any conventions serve an unknown index: the trade fails by name.
        unknown = {"currency": self.currency, "index": self.swap_index, "frequency": "1Y", "calendar": "EUTA"}
        return FloatingLeg.model_construct(
            **usual_terms(index, FloatingLeg) if index else unknown,
            direction=carriers[0].direction,
            notional=[step.notional or 0.0 for step in balances if step.date <= self.swap_start_date][-1],
            steps=tuple(step for step in balances if step.date > self.swap_start_date),
            start_date=self.swap_start_date,
            end_date=self.maturity,
            end_of_month=carriers[-1].end_of_month,
            spread=self.swap_margin,
        )


class BondForward(Debt):
    """The purchase or sale of a bond on a later day. The direction of the legs plays no part."""

    tag = "bond_forward"

    position: Literal["long", "short"] = Field(description="Long if the client buys the bond.")
    delivery_date: Date
    delivery_price: Price = Field(title="Agreed price", description="Per 100 of the notional delivered.")
    delivery_price_basis: Literal["clean", "dirty"] = Field(
        "clean", title="The agreed price is", description="Accrued interest is paid on top of a clean price."
    )
    repo_rate: Rate | None = Field(
        None, description="Simple, from now to delivery, as money markets count days. The curve's rate if empty."
    )

    @model_validator(mode="after")
    def _check_delivery(self) -> Self:
        if self.delivery_date >= self.maturity:
            raise TermError("delivery_date", f"must be before the bond's maturity, {self.maturity}")
        if self.delivery_date < self.start_date:
            raise TermError("delivery_date", f"cannot be before the bond starts, on {self.start_date}")
        return self

    @property
    def outline(self) -> Outline:
        return super().outline._replace(start=None, end=self.delivery_date)

    @property
    def bond(self) -> Bond:
        return Bond(**{name: getattr(self, name) for name in Debt.model_fields})
