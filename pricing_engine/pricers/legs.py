"""The cash flows of legs. Rates are linear in their index here; swaps.py adds the coupons that are not."""

from collections.abc import Callable, Sequence

import numpy as np

from pricing_engine.columns import Flags, Floats, sum_by, to_rows
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.instruments.legs import AnyLeg, BulletLeg, CmsLeg, FixedLeg
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.compounding import Compounder, Interest
from pricing_engine.pricers.floating_rates import FloatingRates
from pricing_engine.pricers.flows import Detail, Fixing, FlowKind, Flows, Pricing, Projection
from pricing_engine.pricers.leg_styles import LegStyles
from pricing_engine.pricers.notionals import Notionals
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.steps import SteppedTerms, agreed_rates
from pricing_engine.pricers.term_rates import Observed

_PAR_ITERATIONS = 25
_PAR_TOLERANCE = 1e-11


class Expectation:
    """Each period's expected rate is an index part plus its margin."""

    is_linear = True

    def __init__(self, observed: Observed, gearing: Floats) -> None:
        self.observed, self.gearing = observed, gearing

    def index_part(self, gearing: Floats, margin: Floats) -> Floats:
        return gearing * self.observed.rate

    def index_part_so_far(self) -> Floats:
        return self.gearing * self.observed.rate_so_far

    def volatility(self) -> Floats:
        return np.full(len(self.gearing), np.nan)

    def pull_back(self, by_index_part: Floats, sensitivities: Sensitivities) -> None:
        self.observed.pull_back(by_index_part * self.gearing, sensitivities)


class LegPricer:
    """Columns have a row for each period that is paid on or after the valuation date."""

    rates_type = FloatingRates
    coupon_kind = FlowKind.COUPON

    def __init__(self, legs: Sequence[AnyLeg], today: int, parameters: Parameters) -> None:
        self.styles = styles = LegStyles(legs)
        every_period = build_schedule(legs, styles)
        self.stepped = stepped = SteppedTerms(legs, styles)
        self._notionals = Notionals(styles, every_period, stepped, today)
        live = np.flatnonzero(every_period.payment >= today)
        self.periods = periods = every_period.select(live)
        self.rates = self.rates_type(legs, styles, periods, today, parameters)
        self._fx_fixings = self._notionals.fx_fixings(live)
        self._compounder = Compounder(styles.encoded(lambda leg: vars(leg).get("compounding", "none")), periods)

        self._is_fixed = styles.flags(lambda leg: isinstance(leg, FixedLeg))
        self._is_bullet = styles.flags(lambda leg: isinstance(leg, BulletLeg))
        self._is_cms = styles.flags(lambda leg: isinstance(leg, CmsLeg))
        self._has_index = to_rows(~(self._is_fixed | self._is_bullet), periods.leg)
        self._bullets = np.flatnonzero(to_rows(self._is_bullet, periods.leg))
        sign = self._notionals.sign[periods.leg]
        self._bullet_amount = sign[self._bullets] * stepped.column("amount", periods.select(self._bullets))
        self.notional = sign * self._notionals.amount[live]
        self.fraction = periods.year_fractions(periods.end)
        self._fraction_so_far = np.zeros(len(live))
        begun = np.flatnonzero(periods.start < today)
        self._fraction_so_far[begun] = periods.select(begun).year_fractions(np.minimum(periods.end[begun], today))

        self._leverage = stepped.column("leverage", periods, absent=1.0)
        self.gearing = self._leverage * styles.floats(lambda leg: vars(leg).get("multiplier", 0.0))[periods.leg]
        self.margin = self._leverage * stepped.column("spread", periods) + stepped.column("rate", periods)
        agreed = agreed_rates(styles, FixedLeg, periods)
        self._agreed_stub = ~np.isnan(agreed)
        self.margin[self._agreed_stub] = agreed[self._agreed_stub]

    def expectation(self, observed: Observed, pricing: Pricing) -> Expectation:
        return Expectation(observed, self.gearing)

    def project(self, pricing: Pricing) -> Projection:
        periods, count = self.periods, len(self.periods.leg)
        observed = self.rates.observe(pricing, pricing.counts(periods.payment))
        expected = self.expectation(observed, pricing)
        index_part = expected.index_part(self.gearing, self.margin)
        interest = self._interest(index_part, self.margin)
        so_far = self._compounder.interest(
            self.notional, self._fraction_so_far, expected.index_part_so_far(), self.margin
        )
        coupons = Flows.of(
            self.coupon_kind,
            periods.leg,
            periods.payment,
            interest.amount,
            accrued=so_far.amount,
            start=periods.start,
            end=periods.end,
            notional=np.abs(self.notional),
            year_fraction=self.fraction.copy(),
            rate=index_part + self.margin,
            margin=self.margin,
            index_rate=np.where(self._has_index, observed.rate, np.nan),
            fixing=np.where(self._has_index & (observed.fixing == Fixing.NONE), Fixing.FIXED.value, observed.fixing),
            fixing_day=self.rates.fixing_days,
            first_fixing_day=self.rates.first_fixing_days,
            volatility=expected.volatility(),
        )
        bullets = self._bullets
        coupons.kind[bullets], coupons.amount[bullets] = FlowKind.BULLET, self._bullet_amount
        coupons.notional[bullets] = coupons.year_fraction[bullets] = coupons.rate[bullets] = np.nan
        flows = Flows.join([coupons, self._notionals.exchanges()])
        fx_rates, pull_back_fx = self._fx_fixings.convert(flows, pricing)

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            pull_back_fx(by_amount, sensitivities)
            expected.pull_back((by_amount * fx_rates)[:count] * interest.by_index, sensitivities)

        def details(factors: Floats, trade_values: Floats | None) -> list[Detail]:
            return self.explain(expected, np.where(factors == 0, 0.0, factors * fx_rates)[:count], trade_values)

        return Projection(flows, pull_back, details)

    def _interest(self, index_part: Floats, margin: Floats) -> Interest:
        return self._compounder.interest(self.notional, self.fraction, index_part, margin)

    def explain(self, expected: Expectation, factors: Floats, trade_values: Floats | None) -> list[Detail]:
        """For each leg, the one rate, spread or multiplier of its unpaid periods that makes its trade worth zero."""
        if trade_values is None:
            return []
        leg, is_linear = self.periods.leg, expected.is_linear and self._compounder.is_linear
        if is_linear and not self._is_cms.any():
            weight = np.where((factors == 0) | self._agreed_stub, 0.0, factors * self.notional * self.fraction)
            earned, unit = (sum_by(leg, weight * each, len(trade_values)) for each in (self.margin, self._leverage))
            return self._par_details(np.where(self._is_bullet | (unit == 0), np.nan, (earned - trade_values) / unit))

        def value(gearing: Floats, margin: Floats) -> Floats:
            amounts = self._interest(expected.index_part(gearing, margin), margin).amount
            return sum_by(leg, np.where(factors == 0, 0.0, factors * amounts), len(trade_values))

        def miss_at_margin(margin: Floats) -> Floats:
            return value(self.gearing, np.where(self._agreed_stub, self.margin, self._leverage * margin[leg])) - target

        def miss_at_multiplier(multiplier: Floats) -> Floats:
            return (
                value(np.where(self._is_cms[leg], self._leverage * multiplier[leg], self.gearing), self.margin) - target
            )

        target = value(self.gearing, self.margin) - trade_values
        found = self._par_details(_secant(miss_at_margin, ~self._is_bullet, 0.0, 0.02, is_linear))
        if self._is_cms.any():
            found.append(Detail("par_multiplier", _secant(miss_at_multiplier, self._is_cms, 1.0, 0.25, is_linear)))
        return found

    def _par_details(self, par: Floats) -> list[Detail]:
        return [
            Detail("par_rate", np.where(self._is_fixed, par, np.nan)),
            Detail("par_spread", np.where(self._is_fixed, np.nan, par)),
        ]


def _secant(miss: Callable[[Floats], Floats], wanted: Flags, start: float, stride: float, is_linear: bool) -> Floats:
    """Each leg's own root, moving at most two strides at a time; NaN where there is none."""
    earlier, latest = np.full(len(wanted), start), np.full(len(wanted), start + stride)
    earlier_miss, searching, found = miss(earlier), wanted.copy(), np.full(len(wanted), np.nan)
    for _ in range(_PAR_ITERATIONS):
        latest_miss = miss(latest)
        step = -latest_miss * (latest - earlier) / (latest_miss - earlier_miss)
        searching &= np.isfinite(step)
        done = searching & (is_linear | (np.abs(step) < _PAR_TOLERANCE))
        found[done] = (latest + step)[done]
        searching &= ~done
        if not searching.any():
            break
        earlier, earlier_miss = latest, latest_miss
        latest = latest + np.where(searching, np.clip(step, -2 * stride, 2 * stride), 0.0)
    return found
