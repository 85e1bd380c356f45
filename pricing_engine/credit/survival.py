"""Survival probabilities, with a hazard rate that is flat between quotes and after the last.

A CDS has the standard terms of 2015: quarterly premiums to the 20th on ACT/360, accrued premium paid on default, and a
maturity that rolls in March and September. Its legs are integrated day by day.
"""

from dataclasses import dataclass

import numpy as np

from pricing_engine.columns import Floats, Ints, floats, ints
from pricing_engine.credit.inputs import CreditCurve
from pricing_engine.dates.days import DAY_OF_MONTH, MONTH_OF, MONTH_START, ORIGIN, add_months
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.discounting import DiscountTerms, discounting
from pricing_engine.market.fx import FxRates
from pricing_engine.market.sources import Source
from pricing_engine.market.view import MarketView

_HIGHEST_HAZARD = 50.0
_SETTLEMENT_LAG = 3


@dataclass(frozen=True)
class Survival:
    today: int
    days: Ints
    hazards: Floats
    """Each holds up to its day."""

    def to(self, days: Ints) -> Floats:
        starts = np.append(self.today, self.days[:-1])
        before = np.append(0.0, np.cumsum(self.hazards * (self.days - starts)))
        piece = np.minimum(np.searchsorted(self.days, days), len(self.days) - 1)
        survival: Floats = np.exp(-(before[piece] + self.hazards[piece] * (days - starts[piece])) / 365)
        return survival


def survival_of(curve: CreditCurve, market: MarketView) -> Survival:
    """Tenors count from the valuation date, whatever the date of the quotes."""
    if curve.quoted_as == "default_probability":
        return _from_probabilities(curve, market.today)
    discount = discounting(market, FxRates(market), curve.currency, DiscountTerms((curve.currency,))).curve
    return _from_spreads(curve, market.today, discount)


def _from_probabilities(curve: CreditCurve, today: int) -> Survival:
    tenors = [parse_tenor(quote.tenor) for quote in curve.quotes]
    days = ints(add_months(np.array([today]), tenor.months)[0] + tenor.days for tenor in tenors)
    lengths = np.diff(days, prepend=today)
    if (lengths <= 0).any():
        tenor = curve.quotes[int(np.argmax(lengths <= 0))].tenor
        raise PricingError(Reason.BAD_QUOTE, f"{tenor} ends no later than the tenor before it. Remove one of them.")
    integrals = -np.log1p(-floats(quote.value for quote in curve.quotes))
    return Survival(today, days, np.diff(integrals, prepend=0.0) * 365 / lengths)


def _from_spreads(curve: CreditCurve, today: int, discount: Source) -> Survival:
    from scipy.optimize import brentq  # noqa: PLC0415 - slow to import

    survival = Survival(today, np.zeros(0, np.int64), np.zeros(0))
    for quote in curve.quotes:
        swap = _DefaultSwap(today, parse_tenor(quote.tenor).months, discount)
        arguments = survival, quote.value, curve.recovery
        if swap.value(0.0, *arguments) > 0:
            raise PricingError(
                Reason.BAD_QUOTE,
                f"The {quote.tenor} spread is so far below the shorter ones that default would need a negative "
                "probability. Check the quotes.",
            )
        if swap.value(_HIGHEST_HAZARD, *arguments) < 0:
            raise PricingError(
                Reason.BAD_QUOTE,
                f"No probability of default is high enough for the {quote.tenor} spread. Check it, and the recovery.",
            )
        survival = swap.extend(survival, brentq(swap.value, 0.0, _HIGHEST_HAZARD, arguments, xtol=1e-14))
    return survival


def _weekday_after(days: Ints, count: int = 0) -> Ints:
    origin = np.datetime64(ORIGIN, "D")
    moved: Ints = (np.busday_offset(origin + days, count, "backward" if count else "forward") - origin).astype(np.int64)
    return moved


class _DefaultSwap:
    def __init__(self, today: int, months: int, discount: Source) -> None:
        month = int(MONTH_OF[today]) - int(DAY_OF_MONTH[today] < 20)
        roll = month - (month - 2) % 6
        twentieths = MONTH_START[roll - 3 : roll + months + 4 : 3] + 19
        maturity, adjusted = twentieths[-1], _weekday_after(twentieths)
        step_in = today + 1
        adjusted = adjusted[np.searchsorted(adjusted, step_in, side="right") - 1 :]
        # The last period takes in its maturity date.
        starts, ends = adjusted[:-1], np.append(adjusted[1:-1], maturity + 1)
        self._payments, self._earned_on = adjusted[1:], np.maximum(ends, adjusted[1:]) - 1
        self._premiums = (ends - starts) / 360 * discount.value(self._payments)
        settlement = _weekday_after(np.array([today]), _SETTLEMENT_LAG)
        self._rebate = float((step_in - starts[0]) / 360 * discount.value(settlement)[0])

        # As in QuantLib's ISDA engine, a premium is at risk, and accrues on default, up to the eve of its payment.
        self._days = np.arange(today, max(maturity + 1, adjusted[-1]))
        self._protected = maturity - today
        logs = discount.log_value(self._days)
        self._at_default = np.exp((logs[1:] + logs[:-1]) / 2)
        defaults = self._days[1:]
        self._accrued = (defaults + 1 - starts[np.searchsorted(starts, defaults, side="right") - 1]) / 360

    def extend(self, known: Survival, hazard: float) -> Survival:
        return Survival(known.today, np.append(known.days, self._payments[-1] + 1), np.append(known.hazards, hazard))

    def value(self, hazard: float, known: Survival, spread: float, recovery: float) -> float:
        """To the buyer of protection, with this hazard rate after the known ones."""
        survival = self.extend(known, hazard)
        defaults = -np.diff(survival.to(self._days)) * self._at_default
        annuity = self._premiums @ survival.to(self._earned_on) + defaults @ self._accrued - self._rebate
        return float((1 - recovery) * defaults[: self._protected].sum() - spread * annuity)
