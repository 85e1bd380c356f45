"""What a reader needs to trust a simulated value: exercise dates, checks, repairs and other models."""

from collections.abc import Iterator
from typing import get_args

import numpy as np

from pricing_engine.columns import Floats, floats
from pricing_engine.dates.days import to_datetime64
from pricing_engine.errors import PricingError
from pricing_engine.models.lmm.draws import standard_error
from pricing_engine.parameters import CascadeInterpolation
from pricing_engine.pricers.bermudans.estimates import Estimate
from pricing_engine.pricers.bermudans.quotes import QuotedSwaptions
from pricing_engine.pricers.bermudans.valued import Valued
from pricing_engine.tables import Table, stack, take, texts

_VOLATILITY_MISS = 0.02
_STANDARD_ERRORS = 4
# Of the Bermudan's value: a European that misses by less than this cannot matter.
_IMMATERIAL = 0.0025
_LARGE_REPAIR = 0.10
_DETERMINISTIC = {"fixed_other_rates": (True, False), "fixed_fx": (False, True), "one_currency": (True, True)}


class Europeans:
    """The option on each exercise date alone, on the paths that priced the Bermudan and before any correction."""

    def __init__(self, valued: Valued) -> None:
        self._valued, self._estimate, model = valued, valued.estimate, valued.estimate.model
        self._market, self._simulated = model.time_values(), valued.estimate.outcome.europeans.mean(axis=0)
        self._error = standard_error(valued.estimate.outcome.europeans)
        self._formula, forward, root = (
            model.inputs.smiles.surface.model,
            model.inputs.holdings.forward,
            np.sqrt(model.time),
        )
        deviation = self._formula.implied_deviation(forward, model.strike, np.log(self._simulated / model.annuity))
        self._volatility: Floats = np.where(model.time > 0, deviation / root, np.nan)
        self._volatility_error: Floats = self._error / (
            model.annuity * root * self._formula.vega(forward, model.strike, deviation)
        )

    def warnings(self) -> Iterator[str]:
        model, miss = self._estimate.model, np.abs(self._simulated - self._market)
        is_near = np.abs(self._volatility / model.volatility - 1) <= _VOLATILITY_MISS
        matters = miss > np.maximum(_STANDARD_ERRORS * self._error, _IMMATERIAL * abs(self._estimate.value))
        if len(missed := np.flatnonzero(~is_near & matters & (self._market > 0))):
            worst = missed[miss[missed].argmax()]
            yield (
                f"The simulation misses the market's volatility on {len(missed)} of {len(miss)} exercise dates. The "
                f"European of {self._valued.book.right.exercises[worst].date} has a time value of "
                f"{self._simulated[worst]:,.0f} in it, and {self._market[worst]:,.0f} in the market. Check the quotes."
            )

    def table(self) -> Table:
        book, model = self._valued.book, self._estimate.model
        return Table(
            {
                "exercise_date": to_datetime64(book.exercise_days),
                "start_date": to_datetime64(book.start_days),
                "probability": self._estimate.probabilities,
                "forward": model.inputs.holdings.forward,
                "strike": model.strike,
                "currency": texts([book.currencies[0]] * book.count),
                "european": self._market + model.intrinsic_values,
                "model": texts([self._formula.label] * book.count),
                "volatility": model.volatility,
                "simulated_volatility": self._volatility,
                "volatility_error": self._volatility_error,
            }
        )


def repair_warnings(valued: Valued) -> Iterator[str]:
    for quoted in valued.estimate.model.inputs.quoted:
        shares = quoted.repairs() / quoted.quotes
        if shares[worst := np.nan_to_num(shares, nan=np.inf).argmax()] > _LARGE_REPAIR:
            yield (
                f"The calibration had to raise the {quoted.index.name} volatility of {quoted.expiry[worst]}Y into "
                f"{quoted.tenor[worst]}Y by {100 * shares[worst]:.0f} % of its level. Check the quotes around it."
            )


def calibration_table(valued: Valued) -> Table:
    """Every quote that was used, and each interpolated volatility that had to be repaired."""
    model, parts = valued.estimate.model, []
    for quoted, volatilities in zip(model.inputs.quoted, model.volatilities, strict=True):
        columns = {
            "index": texts([quoted.index.name] * len(quoted.expiry)),
            "expiry": texts([f"{years}Y" for years in quoted.expiry]),
            "tenor": texts([f"{years}Y" for years in quoted.tenor]),
            "is_quoted": quoted.is_quoted,
            "model": texts([quoted.surface.model.label] * len(quoted.expiry)),
            "volatility": quoted.quotes,
            "repair": quoted.repairs(),
            "residual": quoted.residuals(volatilities, model.lengths, model.inputs.timeline.period),
        }
        shown = quoted.is_quoted | quoted.is_repaired | (not quoted.is_quoted.any())
        parts.append(take(Table(columns), np.flatnonzero(shown)))
    return stack(parts)


def variants_table(valued: Valued) -> Table:
    """The right's value to the client under the other interpolation and, across currencies, in Erkan's four models."""
    estimate, own = valued.estimate, valued.parameters.lmm_interpolation
    variants: dict[str, Estimate] = {own: estimate}
    for method in {*get_args(CascadeInterpolation)} - {own}:
        try:
            variants[method] = valued.with_interpolation(method)
        except PricingError:
            continue
    for name, (other_rates, exchange_rate) in _DETERMINISTIC.items() if valued.book.right.fx else ():
        variants[name] = estimate.with_fixed(other_rates=other_rates, exchange_rate=exchange_rate)
    repairs = [np.hstack([*map(_relative_repairs, each.model.inputs.quoted)]) for each in variants.values()]
    return Table(
        {
            "variant": texts(list(variants)),
            "currency": texts([valued.book.currencies[0]] * len(variants)),
            "option_value": valued.book.right.sign * floats(each.value for each in variants.values()),
            "standard_error": floats(each.error for each in variants.values()),
            "repairs": np.array([np.count_nonzero(each) for each in repairs], np.int64),
            "largest_repair": floats(each.max() for each in repairs),
        }
    )


def _relative_repairs(quoted: QuotedSwaptions) -> Floats:
    return quoted.repairs() / quoted.quotes
