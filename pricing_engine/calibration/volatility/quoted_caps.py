"""The caplets of an index's quoted caps, and what each quote says that its cap is worth."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.calibration.volatility.conversion import check_distinct
from pricing_engine.columns import Floats, encode, flags, floats, groups, ints
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.dates.tenors import Tenor, parse_tenor
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.standard_legs import standard_cap_leg
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.quotes import VolatilityQuote
from pricing_engine.market.volatility.traced import Traced
from pricing_engine.models.complex_step import Numbers, positive_part
from pricing_engine.models.vanilla import Bachelier, solve_deviation
from pricing_engine.pricers.floating_rates import FloatingRates, variance_times
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.leg_styles import LegStyles
from pricing_engine.pricers.par_rates import quoted_discount_curve, unit_terms
from pricing_engine.pricers.sensitivities import Sensitivities


class QuotedCaps:
    """Each runs from spot to its expiry, without its first period. Matrices have a row a quote, a column a caplet."""

    def __init__(self, index: Index, quotes: Sequence[VolatilityQuote], market: MarketView) -> None:
        self.quotes = quotes
        months, period = (
            ints(parse_tenor(quote.expiry).months for quote in quotes),
            parse_tenor(index.tenor or "3M").months,
        )
        for quote, own in zip(quotes, months, strict=True):
            if not period or own % period or own < 2 * period:
                raise PricingError(
                    Reason.BAD_QUOTE, f"The cap {quote} must last two or more whole periods of its index."
                )
        distinct, self.bucket = np.unique(months, return_inverse=True)
        check_distinct(quotes, self.bucket)
        self._price_caplets(index, int(distinct[-1]), market)
        self.last_caplet = distinct // period - 2
        self.caplet_bucket = np.searchsorted(self.last_caplet, np.arange(len(self.time)))
        self.holds = self.caplet_bucket <= self.bucket[:, None]

        self.at_the_money = self.average_forwards(self.caplet_bucket <= np.arange(len(distinct))[:, None])
        self.is_relative = flags(quote.strike.is_relative for quote in quotes)
        self.strike = (
            floats(quote.strike.value for quote in quotes) + self.is_relative * self.at_the_money.values[self.bucket]
        )
        self.values = floats(quote.value for quote in quotes)
        self.is_premium = flags(quote.model is None for quote in quotes)
        self._sides = floats(-1.0 if quote.instrument == "FLOOR" else 1.0 for quote in quotes)[:, None]

    def _price_caplets(self, index: Index, months: int, market: MarketView) -> None:
        spot = int(index.spot(np.array([market.today]))[0])
        leg = standard_cap_leg(index, **unit_terms(spot, Tenor(months, 0)))
        schedule = build_schedule([leg])
        caplets = np.arange(len(schedule.leg) - 1)
        periods = schedule.select(caplets + 1)
        forecast_curve, curve = market.curve(index.name), market.curve(quoted_discount_curve(market, index))
        self.notes = (*forecast_curve.notes, *curve.notes)
        rates = FloatingRates([leg], LegStyles([leg]), periods, market.today, market.parameters)
        self.expiry = (rates.fixing_days - market.today) / 365
        self.time = variance_times(rates.first_fixing_days, rates.fixing_days, market.today)
        annuity = periods.year_fractions(periods.end) * curve.value(periods.payment)
        self.annuity = Traced(
            annuity, {name: annuity[:, None] * matrix for name, matrix in curve.gradient(periods.payment).items()}
        )
        # Each caplet is a leg of its own here, so that each forward gets its own gradient.
        each = [leg] * len(caplets)
        apart = FloatingRates(each, LegStyles(each), periods.each_as_a_leg(), market.today, market.parameters)
        observed, sensitivities = (
            apart.observe(Pricing.of(market), np.ones(len(caplets), np.bool_)),
            Sensitivities(len(caplets)),
        )
        observed.pull_back(np.ones(len(caplets)), sensitivities)
        self.forward = Traced(observed.rate, sensitivities.by_node())

    def average_forwards(self, members: Numbers) -> Traced:
        """Weighted by annuity, over each row's caplets."""
        weights = members / (members @ self.annuity.values)[:, None]
        average = (weights * self.annuity.values) @ self.forward.values
        by_annuity = weights * (self.forward.values - average[:, None])
        return Traced.derived(average, (weights * self.annuity.values, self.forward), (by_annuity, self.annuity))

    def time_values(self, forward: Numbers, strike: Numbers, values: Numbers) -> Numbers:
        """Per unit of annuity, at the flat volatility. For a premium: less the intrinsic value that it includes."""
        shares = -positive_part(self._sides * (forward - strike[:, None])).astype(
            np.result_type(forward, strike, values)
        )
        for model, rows in groups(*encode(quote.model for quote in self.quotes)):
            if model is not None:
                shares[rows] = model.time_value(forward, strike[rows, None], values[rows, None] * np.sqrt(self.time))
        return np.where(self.holds, shares, 0.0)

    def target_time_values(self) -> Floats:
        total: Floats = self.time_values(self.forward.values, self.strike, self.values) @ self.annuity.values
        return total + self.is_premium * self.values

    def steps(self) -> Floats:
        """A premium's step is what one basis point of flat normal volatility adds to it."""
        steps, rows = floats(quote.step for quote in self.quotes), np.flatnonzero(self.is_premium)
        if len(rows):
            model, root, targets = Bachelier(), np.sqrt(self.time), self.target_time_values()

            def miss(flat: Floats, row: Floats) -> Floats:
                own = row.astype(np.int64)
                prices = model.time_value(self.forward.values, self.strike[own, None], flat[:, None] * root)
                gap: Floats = (prices * self.holds[own]) @ self.annuity.values - targets[own]
                return gap

            flat = solve_deviation(miss, rows.astype(np.float64))
            vegas = model.vega(self.forward.values, self.strike[rows, None], flat[:, None] * root) * root
            steps[rows] *= np.nan_to_num((vegas * self.holds[rows]) @ self.annuity.values)
        return steps
