"""Swaps: any number of fixed, floating and bullet legs."""

from collections.abc import Sequence

import numpy as np

from pricing_engine.columns import Floats, flags, floats, sum_by
from pricing_engine.dates.schedules import build_schedule
from pricing_engine.instruments.legs import AnyLeg, BulletLeg, FixedLeg
from pricing_engine.instruments.products import Swap
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.compounding import Compounder, Interest
from pricing_engine.pricers.floating_rates import FloatingRates
from pricing_engine.pricers.flows import Detail, Fixing, FlowKind, Flows, LegLine, Pricing, Projection
from pricing_engine.pricers.notionals import Notionals
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.steps import SteppedTerms

_PAR_ITERATIONS = 60
_PAR_TOLERANCE = 1e-12


class LegPricer:
    """Legs on their own, as calibration uses them."""

    def __init__(self, legs: Sequence[AnyLeg], today: int, parameters: Parameters) -> None:
        every_period, stepped = build_schedule(legs), SteppedTerms(legs)
        self._notionals = Notionals(legs, every_period, stepped, today)
        live = np.flatnonzero(every_period.payment >= today)
        self.periods = periods = every_period.select(live)
        self.rates = FloatingRates(legs, periods, today, parameters)
        self._fx_fixings = self._notionals.fx_fixings(live)
        self._compounder = Compounder([vars(leg).get("compounding", "none") for leg in legs], periods)

        self._is_fixed = flags(isinstance(leg, FixedLeg) for leg in legs)
        self._is_bullet = flags(isinstance(leg, BulletLeg) for leg in legs)
        self._bullets = np.flatnonzero(self._is_bullet[periods.leg])
        sign = self._notionals.sign[periods.leg]
        self._bullet_amount = (sign * stepped.column("amount", periods))[self._bullets]
        self._notional = sign * self._notionals.amount[live]
        self._fraction = periods.year_fractions(periods.end)
        self._fraction_so_far = np.zeros(len(live))
        begun = np.flatnonzero(periods.start < today)
        self._fraction_so_far[begun] = periods.select(begun).year_fractions(np.minimum(periods.end[begun], today))

        self._leverage = stepped.column("leverage", periods, absent=1.0)
        self._gearing = self._leverage * floats(vars(leg).get("multiplier", 0.0) for leg in legs)[periods.leg]
        self._margin = self._leverage * stepped.column("spread", periods) + stepped.column("rate", periods)
        stub_rates = floats(
            leg.stub_rate if isinstance(leg, FixedLeg) and leg.stub_rate is not None else np.nan for leg in legs
        )[periods.leg]
        self._agreed_stub = periods.is_stub & ~np.isnan(stub_rates)
        self._margin[self._agreed_stub] = stub_rates[self._agreed_stub]

    def project(self, pricing: Pricing) -> Projection:
        periods, count = self.periods, len(self.periods.leg)
        observed = self.rates.observe(pricing, pricing.counts(periods.payment))
        index_part = self._gearing * observed.rate
        interest = self._interest(index_part, self._margin)
        so_far = self._compounder.interest(
            self._notional, self._fraction_so_far, self._gearing * observed.rate_so_far, self._margin
        )
        has_index = ~(self._is_fixed | self._is_bullet)[periods.leg]
        coupons = Flows.of(
            FlowKind.COUPON,
            periods.leg,
            periods.payment,
            interest.amount,
            accrued=so_far.amount,
            start=periods.start,
            end=periods.end,
            notional=np.abs(self._notional),
            year_fraction=self._fraction.copy(),
            rate=index_part + self._margin,
            index_rate=np.where(has_index, observed.rate, np.nan),
            fixing=np.where(has_index & (observed.fixing == Fixing.NONE), Fixing.FIXED.value, observed.fixing),
            fixing_day=self.rates.fixing_days,
            first_fixing_day=self.rates.first_fixing_days,
        )
        bullets = self._bullets
        coupons.kind[bullets], coupons.amount[bullets] = FlowKind.BULLET, self._bullet_amount
        coupons.notional[bullets] = coupons.year_fraction[bullets] = coupons.rate[bullets] = np.nan
        flows = Flows.join([coupons, self._notionals.exchanges()])
        fx_rates, pull_back_fx = self._fx_fixings.convert(flows, pricing)

        def pull_back(by_amount: Floats, sensitivities: Sensitivities) -> None:
            pull_back_fx(by_amount, sensitivities)
            observed.pull_back((by_amount * fx_rates)[:count] * interest.by_index * self._gearing, sensitivities)

        def details(unit_values: Floats, trade_values: Floats) -> list[Detail]:
            weights = np.where(unit_values == 0, 0.0, unit_values * fx_rates)[:count]
            par = self._par_margins(index_part, weights, trade_values)
            return [
                Detail("par_rate", np.where(self._is_fixed, par, np.nan)),
                Detail("par_spread", np.where(self._is_fixed | self._is_bullet, np.nan, par)),
            ]

        return Projection(flows, pull_back, details)

    def _interest(self, index_part: Floats, margin: Floats) -> Interest:
        return self._compounder.interest(self._notional, self._fraction, index_part, margin)

    def _par_margins(self, index_part: Floats, weights: Floats, trade_values: Floats) -> Floats:
        """For each leg, the one fixed rate or spread on all its unpaid periods at which its trade is worth zero."""
        leg, count = self.periods.leg, len(trade_values)
        index_part = np.where(weights == 0, 0.0, index_part)
        target = sum_by(leg, weights * self._interest(index_part, self._margin).amount, count) - trade_values
        scale = np.where(self._agreed_stub, 0.0, self._leverage)
        par = np.zeros(count)
        for _ in range(_PAR_ITERATIONS):
            interest = self._interest(index_part, np.where(self._agreed_stub, self._margin, scale * par[leg]))
            slope = sum_by(leg, weights * interest.by_margin * scale, count)
            step = (target - sum_by(leg, weights * interest.amount, count)) / np.where(slope == 0, np.nan, slope)
            if self._compounder.is_linear:
                return step
            # Compounding is convex in the rate, so a full first step can overshoot by far.
            par += np.clip(step, -0.05, 0.05)
            if not (np.abs(step) > _PAR_TOLERANCE).any():
                break
        return np.where(np.abs(step) <= _PAR_TOLERANCE, par, np.nan)


class SwapPricer(LegPricer):
    def __init__(self, swaps: Sequence[Swap], today: int, parameters: Parameters) -> None:
        super().__init__([leg for swap in swaps for leg in swap.legs], today, parameters)
        self.legs = [
            LegLine(number, leg.tag.removesuffix("_leg"), leg.direction, leg.currency)
            for number, swap in enumerate(swaps)
            for leg in swap.legs
        ]
