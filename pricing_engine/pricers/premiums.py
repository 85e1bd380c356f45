"""The premiums of options, which count in the value until they are paid."""

from collections.abc import Sequence

from pricing_engine.dates.days import to_day
from pricing_engine.instruments.options import Option
from pricing_engine.pricers.combination import Payment, StatedPayments
from pricing_engine.pricers.flows import FlowKind


def premiums(options: Sequence[Option], today: int) -> StatedPayments:
    payments = [
        Payment(number, option.legs[0].currency, to_day(option.premium_date), -option.sign * option.premium)
        for number, option in enumerate(options)
        if option.premium and option.premium_date
    ]
    return StatedPayments(FlowKind.PREMIUM, payments, today)
