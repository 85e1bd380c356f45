"""The rest of a balance sheet: stated cash flows, and holdings at a stated value."""

import datetime as dt
import math
from typing import ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from pricing_engine.instruments.bonds import RateCompounding
from pricing_engine.instruments.fields import CurrencyCode, Date, Money, Spread, TermError, Terms
from pricing_engine.instruments.legs import Direction, check_life
from pricing_engine.instruments.products import Outline, Product

MAX_FLOWS = 6000


class CashFlow(Terms):
    date: Date
    amount: Money


class CashFlowSchedule(Product):
    """Amounts on dates, such as a fund's pensions or the instalments of a loan."""

    tag = "cash_flow_schedule"
    takes_collateral: ClassVar[bool] = False

    direction: Direction = Field(title="Pays or receives", description="A negative amount goes the other way.")
    currency: CurrencyCode
    z_spread: Spread | None = Field(None, title="Z-spread", description="Over the discount curve.")
    spread_compounding: RateCompounding = Field("annual", title="Z-spread compounding")
    flows: tuple[CashFlow, ...] = Field(min_length=1, max_length=MAX_FLOWS)

    @field_validator("flows")
    @classmethod
    def _order_flows(cls, flows: tuple[CashFlow, ...]) -> tuple[CashFlow, ...]:
        return tuple(sorted(flows, key=lambda flow: flow.date))

    @model_validator(mode="after")
    def _check_flows(self) -> Self:
        if self.flows[0].date < self.flows[-1].date:
            check_life(self.flows[0].date, self.flows[-1].date, "flows")
        if not any(flow.amount for flow in self.flows):
            raise TermError("flows", "are all zero; give at least one amount")
        if self.direction == "pay" and all(flow.amount <= 0 for flow in self.flows):
            raise TermError("flows", "are paid and negative, so they would be received; drop the minus signs")
        return self

    @property
    def currencies(self) -> tuple[str, ...]:
        return (self.currency,)

    @property
    def outline(self) -> Outline:
        total = math.fsum(abs(flow.amount) for flow in self.flows)
        return Outline(self.currency, total, self.flows[0].date, self.flows[-1].date)


class Holding(Product):
    """Something whose value is taken as given. It moves with its currency and with nothing else."""

    tag = "holding"
    takes_collateral: ClassVar[bool] = False

    asset_class: Literal["equity", "cash", "property", "other"] = "other"
    currency: CurrencyCode
    stated_value: Money = Field(description="Negative for a liability.")
    stated_on: Date = Field(description="The date of that value.")

    @property
    def currencies(self) -> tuple[str, ...]:
        return (self.currency,)

    @property
    def outline(self) -> Outline:
        return Outline(self.currency, abs(self.stated_value), None, self.stated_on)

    def horizon(self, date: dt.date) -> dt.date:
        return date
