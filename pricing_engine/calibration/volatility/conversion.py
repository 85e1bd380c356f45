"""Quotes restated in the pricing model, by price."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import Floats, Ints, encode, groups
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.volatility.quotes import VolatilityQuote
from pricing_engine.market.volatility.traced import Traced
from pricing_engine.models.complex_step import slope
from pricing_engine.models.vanilla import Model, convert


def check_distinct(quotes: Sequence[VolatilityQuote], nodes: Ints) -> None:
    seen: dict[tuple[object, ...], VolatilityQuote] = {}
    for quote, node in zip(quotes, nodes.tolist(), strict=True):
        if (other := seen.setdefault((node, quote.strike), quote)) is not quote:
            raise PricingError(Reason.BAD_QUOTE, f"The quotes {other} and {quote} are for the same option. Remove one.")


def converted(
    quotes: Sequence[VolatilityQuote], quoted: Traced, time: Floats, forward: Traced, strike: Traced, target: Model
) -> Traced:
    """NaN for a quote that the target model cannot express."""
    values, partials = quoted.values.copy(), np.zeros((3, len(quotes)))
    partials[2] = 1.0
    for source, rows in groups(*encode(quote.model for quote in quotes)):
        if source is not None and source != target:
            given, root = (forward.values[rows], strike.values[rows]), np.sqrt(time[rows])
            values[rows] = convert(quoted.values[rows], time[rows], *given, source, target)
            ours = _log_price_slopes(target, *given, values[rows], root)
            theirs = _log_price_slopes(source, *given, quoted.values[rows], root)
            # The two prices stay equal as the forward, the strike or the quote moves.
            partials[:, rows] = np.vstack([theirs[:2] - ours[:2], theirs[2:]]) / ours[2]
    return Traced.derived(values, (partials[0], forward), (partials[1], strike), (partials[2], quoted))


def _log_price_slopes(model: Model, forward: Floats, strike: Floats, volatility: Floats, root: Floats) -> Floats:
    return np.stack(
        [
            slope(lambda move: model.log_time_value(forward + move, strike, volatility * root)),
            slope(lambda move: model.log_time_value(forward, strike + move, volatility * root)),
            slope(lambda move: model.log_time_value(forward, strike, (volatility + move) * root)),
        ]
    )
