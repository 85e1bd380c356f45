"""What a credit adjustment needs beside trades and a market."""

import datetime as dt
import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from pricing_engine.conventions.currencies import Pair, parse_pair
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.instruments.fields import Balance, CurrencyCode, Date, Kind, Name, TermError, Terms
from pricing_engine.instruments.problems import plain_number

MAX_PATHS = 100_000
MAX_MEAN_REVERSION = 0.2
_LOWEST_SPREAD, _HIGHEST_SPREAD = 0.0001, 2.0


def _tenor(text: str) -> str:
    if not any(parse_tenor(text)):
        raise ValueError(f"'{text}' is no length of time; write it like 6M or 5Y")
    return text.upper()


def _length(tenor: str) -> float:
    months, days = parse_tenor(tenor)
    return months * 365 / 12 + days


def _refuse_repeats(keys: Iterable[str]) -> None:
    if repeated := [key for key, count in Counter(keys).items() if count > 1]:
        raise ValueError(f"{repeated[0]} is given twice; remove one")


def _between(low: float, high: float, unit: str = "%") -> AfterValidator:
    """Names the limits in the unit in which people type the figure."""
    power = 2 if unit == "%" else 4

    def check(number: float) -> float:
        if not low <= number <= high:
            found, least, most = (f"{plain_number(each, power)} {unit}" for each in (number, low, high))
            raise ValueError(f"would be {found}, but must lie between {least} and {most}")
        return number

    return AfterValidator(check)


class CreditQuote(Terms):
    tenor: Annotated[str, AfterValidator(_tenor)]
    value: Annotated[float, Field(ge=0)]
    """A decimal: a par spread, or the probability of default by the end of the tenor."""


class CreditCurve(Terms):
    date: Date = Field(description="Of the quotes. A valuation takes the latest curve that is not after its date.")
    quoted_as: Literal["cds_spread", "default_probability"] = "cds_spread"
    recovery: Annotated[float, _between(0, 0.99), Kind.PERCENT] = Field(
        title="Recovery rate", description="The share of a claim that is recovered. CDS quotes usually assume 40 %."
    )
    currency: CurrencyCode = Field(description="Its discount curve values the CDS.")
    quotes: tuple[CreditQuote, ...] = Field(min_length=1, max_length=200)

    @field_validator("quotes")
    @classmethod
    def _order(cls, quotes: tuple[CreditQuote, ...]) -> tuple[CreditQuote, ...]:
        ordered = sorted(quotes, key=lambda quote: _length(quote.tenor))
        for earlier, later in pairwise(ordered):
            if _length(earlier.tenor) == _length(later.tenor):
                raise ValueError(f"{later.tenor} is given twice; remove one")
        return tuple(ordered)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if 0 < self.recovery < 0.01:
            raise TermError("recovery", f"would be {plain_number(self.recovery, 2)} %; check its unit")
        (self._check_spreads if self.quoted_as == "cds_spread" else self._check_probabilities)()
        return self

    def _check_spreads(self) -> None:
        for quote in self.quotes:
            months = parse_tenor(quote.tenor).months
            if months < 6 or months % 3:
                raise TermError("quotes", f"{quote.tenor} is no CDS tenor: use whole quarters from 6M, such as 5Y")
            if quote.value and not _LOWEST_SPREAD <= quote.value <= _HIGHEST_SPREAD:
                found, limits = (
                    plain_number(quote.value, 4),
                    f"{1e4 * _LOWEST_SPREAD:g} to {1e4 * _HIGHEST_SPREAD:,g} bp",
                )
                raise TermError(
                    "quotes", f"the {quote.tenor} spread would be {found} bp, outside the limits of {limits}"
                )

    def _check_probabilities(self) -> None:
        for earlier, later in pairwise(self.quotes):
            if later.value < earlier.value:
                raise TermError(
                    "quotes", f"the probability falls from {earlier.tenor} to {later.tenor}: give cumulative figures"
                )
        if self.quotes[-1].value >= 1:
            raise TermError("quotes", f"the {self.quotes[-1].tenor} probability must be below 100 %")


class NettingSet(Terms):
    """Trades that are closed out together when either party defaults."""

    name: Name
    counterparty: Name
    deal_ids: tuple[Name, ...] = Field((), description="If empty, every trade with the counterparty in no other set.")
    nets: bool = Field(
        True, title="Close-out netting is enforceable", description="Without it, each trade stands alone."
    )
    collateral: Literal["none", "both", "counterparty", "client"] = Field("none", title="Who posts collateral")
    counterparty_threshold: Balance = Field(
        0.0, title="Counterparty's threshold", description="What it may owe before it posts collateral."
    )
    client_threshold: Balance = Field(
        0.0, title="Client's threshold", description="What the client may owe before it posts collateral."
    )
    minimum_transfer: Balance = Field(0.0, description="Smaller calls are not made.")
    currency: CurrencyCode | None = Field(None, description="Of the thresholds and the minimum transfer.")
    margin_period: Annotated[int, Field(ge=0, le=250)] = Field(
        10, description="Business days from the last margin call that is met to the close-out."
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.collateral != "none" and not self.nets:
            raise TermError("collateral", "needs close-out netting: it secures the trades' net value")
        for party in ("counterparty", "client"):
            if getattr(self, f"{party}_threshold") and self.collateral not in ("both", party):
                raise TermError(f"{party}_threshold", f"applies only if the {party} posts collateral")
        if self.minimum_transfer and self.collateral == "none":
            raise TermError("minimum_transfer", "applies only if someone posts collateral")
        if self.currency is None and (self.counterparty_threshold or self.client_threshold or self.minimum_transfer):
            raise TermError("currency", "is required with a threshold or a minimum transfer")
        return self


def _pair(text: str) -> str:
    if (pair := parse_pair(re.sub(r"\s", "", text.upper()))) is None:
        raise ValueError(f"'{text}' is not a pair of known currencies, such as EUR/USD")
    return str(pair)


def _factor(text: str) -> str:
    if re.fullmatch("[A-Za-z]{3}", text):
        return text.upper()
    try:
        return _pair(text)
    except ValueError:
        raise ValueError(f"'{text}' is neither a currency, for its rates, nor a pair such as EUR/USD") from None


def conventional(factor: str) -> tuple[str, float]:
    """A factor as markets name it, and -1 if that turns a pair round."""
    if "/" not in factor:
        return factor, 1.0
    name = str(Pair(*factor.split("/")).conventional)
    return name, 1.0 if name == factor else -1.0


class RateVolatility(Terms):
    currency: CurrencyCode
    volatility: Annotated[float, _between(0.0001, 0.05, "bp"), Kind.BASIS_POINTS]


class FxVolatility(Terms):
    pair: Annotated[str, AfterValidator(_pair)]
    volatility: Annotated[float, _between(0.0025, 0.6), Kind.PERCENT]


class Correlation(Terms):
    """A factor is a currency, for its interest rates, or a pair, for its exchange rate."""

    first: Annotated[str, AfterValidator(_factor)]
    second: Annotated[str, AfterValidator(_factor)]
    correlation: Annotated[float, Field(ge=-1, le=1)]

    @property
    def factors(self) -> tuple[str, ...]:
        return tuple(sorted(conventional(factor)[0] for factor in (self.first, self.second)))

    @property
    def as_named(self) -> float:
        """Between the `factors`, whose pairs are the way round that markets quote them."""
        return self.correlation * conventional(self.first)[1] * conventional(self.second)[1]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(set(self.factors)) == 1:
            raise TermError("second", "must differ from the first factor")
        return self


class Assumptions(Terms):
    """The choices of a simulation, and the figures that a market does not hold."""

    paths: Annotated[int, Field(ge=200, le=MAX_PATHS, multiple_of=2)] = Field(
        10_000, description="An even number. Four times as many halve the standard error."
    )
    seed: Annotated[int, Field(ge=0, le=2**31 - 1)] = Field(1, description="The same seed gives the same figures.")
    confidence: Annotated[float, _between(0.5, 0.999), Kind.PERCENT] = Field(
        0.95, description="The share of paths that stay below the peak exposure."
    )
    first_to_default: bool = Field(
        False,
        title="Count a default only if it comes first",
        description="CVA then needs the client's curve too, and DVA the counterparty's.",
    )
    mean_reversion: Annotated[float, _between(0, MAX_MEAN_REVERSION), Kind.PERCENT] | None = Field(
        None, description="If empty, it is fitted to each currency's swaptions."
    )
    rate_volatilities: tuple[RateVolatility, ...] = Field((), max_length=100)
    fx_volatilities: tuple[FxVolatility, ...] = Field((), max_length=200)
    correlations: tuple[Correlation, ...] = Field((), max_length=2000)
    other_correlations: Annotated[float, Field(ge=-1, le=1)] | None = Field(
        None,
        title="Every other correlation",
        description="If empty, a netting set that needs one which is not listed has no figure.",
    )

    @field_validator("rate_volatilities")
    @classmethod
    def _one_a_currency(cls, rows: tuple[RateVolatility, ...]) -> tuple[RateVolatility, ...]:
        _refuse_repeats(row.currency for row in rows)
        return rows

    @field_validator("fx_volatilities")
    @classmethod
    def _one_a_pair(cls, rows: tuple[FxVolatility, ...]) -> tuple[FxVolatility, ...]:
        _refuse_repeats(conventional(row.pair)[0] for row in rows)
        return rows

    @field_validator("correlations")
    @classmethod
    def _one_for_two_factors(cls, rows: tuple[Correlation, ...]) -> tuple[Correlation, ...]:
        _refuse_repeats(" with ".join(row.factors) for row in rows)
        return rows


def serving(curves: Iterable[CreditCurve], date: dt.date) -> CreditCurve | None:
    """A later curve is never read."""
    return max((curve for curve in curves if curve.date <= date), key=lambda curve: curve.date, default=None)
