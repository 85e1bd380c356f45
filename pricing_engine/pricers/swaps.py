"""Swaps: any number of fixed, floating, CMS and bullet legs, with any caps and floors in them."""

from collections.abc import Iterable, Sequence
from itertools import chain
from operator import attrgetter

import numpy as np

from pricing_engine.columns import Floats, groups, ints
from pricing_engine.conventions.indices import INDICES
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.instruments.legs import AnyLeg, CmsLeg, IndexedLeg
from pricing_engine.instruments.products import Swap
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.cms_rates import RatesWithCms
from pricing_engine.pricers.flows import LegLines, Pricing
from pricing_engine.pricers.legs import Expectation, LegPricer
from pricing_engine.pricers.optional_coupons import ExpectedCoupons, OptionalCoupons
from pricing_engine.pricers.payoffs import Payoffs
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.pricers.term_rates import Observed


def _option_key(leg: AnyLeg) -> tuple[object, ...] | None:
    if not isinstance(leg, IndexedLeg) or leg.index not in INDICES:
        return None
    if isinstance(leg, CmsLeg):
        return *leg.rate_key, leg.coupon_formula, leg.duration_rate
    return (leg.index, leg.reset_timing) if leg.reads_volatility else None


class OptionalLegPricer(LegPricer):
    rates_type = RatesWithCms

    def __init__(
        self, legs: Sequence[AnyLeg], today: int, parameters: Parameters, amounts: Floats | None = None
    ) -> None:
        """`amounts` has a row a leg: how much it holds of its coupon, of a cap and of a floor."""
        super().__init__(legs, today, parameters)
        periods = self.periods
        self.optional: list[OptionalCoupons] = []
        codes, keys = self.styles.encoded(_option_key)
        if not any(keys):
            return
        # Whoever receives a capped coupon has sold the cap, and has bought any floor.
        held = (np.tile([1.0, -1.0, 1.0], (len(legs), 1)) if amounts is None else amounts)[periods.leg]
        cap, floor = (self.stepped.column(name, periods, absent=np.nan) for name in ("cap_rate", "floor_rate"))
        on_index = self.styles.flags(lambda leg: vars(leg).get("strike_applies_to") == "index")[periods.leg]
        for key, rows in groups(codes[periods.leg], keys):
            terms = legs[periods.leg[rows[0]]]
            if key is None or not isinstance(terms, IndexedLeg):
                continue
            index, cms = INDICES[terms.index], terms if isinstance(terms, CmsLeg) else None
            days = self.rates.first_fixing_days[rows], self.rates.fixing_days[rows]
            column = rows[:, None]
            payoffs = Payoffs(
                gearing=self.gearing[column],
                margin=self.margin[column],
                cap=cap[column],
                floor=floor[column],
                strikes_on_index=on_index[column],
                coupon_amount=held[column, 0],
                cap_amount=held[column, 1],
                floor_amount=held[column, 2],
                year_fraction=self.fraction[column],
                delay=(periods.payment[rows] - index.spot(np.maximum(days[1], today)))[:, None] / 365.25,
                is_actuarial=bool(cms and cms.coupon_formula == "actuarial"),
                duration=_duration(cms),
                lock=cms.spread_lock if cms else 0.0,
            )
            self.optional.append(OptionalCoupons(index, terms, rows, periods.leg[rows], days, payoffs, parameters))

    def expectation(self, observed: Observed, pricing: Pricing) -> Expectation:
        if not self.optional:
            return super().expectation(observed, pricing)
        return OptionalExpectation(observed, self.gearing, self.optional, pricing)


def _duration(leg: CmsLeg | None) -> tuple[float, float] | None:
    if leg is None or leg.duration_rate is None:
        return None
    return parse_tenor(leg.swap_tenor).months / 12, leg.duration_rate


class OptionalExpectation(Expectation):
    is_linear = False

    def __init__(self, observed: Observed, gearing: Floats, optional: list[OptionalCoupons], pricing: Pricing) -> None:
        super().__init__(observed, gearing)
        self.groups = [(coupons, ExpectedCoupons(coupons, observed, pricing)) for coupons in optional]

    def index_part(self, gearing: Floats, margin: Floats) -> Floats:
        part = super().index_part(gearing, margin)
        for coupons, expected in self.groups:
            part[coupons.rows] = expected.rates(gearing[coupons.rows], margin[coupons.rows]) - margin[coupons.rows]
        return part

    def index_part_so_far(self) -> Floats:
        """An option accrues what it would pay at the rate so far."""
        part = super().index_part_so_far()
        for coupons, _ in self.groups:
            rates = coupons.payoffs.at(self.observed.rate_so_far[coupons.rows, None])
            part[coupons.rows] = (rates - coupons.payoffs.margin)[:, 0]
        return part

    def volatility(self) -> Floats:
        volatility = super().volatility()
        for _, expected in self.groups:
            if expected.smiles:
                volatility[expected.open_rows] = expected.smiles.volatility(expected.strikes[:, :1])[:, 0]
        return volatility

    def pull_back(self, by_index_part: Floats, sensitivities: Sensitivities) -> None:
        by_rate = by_index_part * self.gearing
        for coupons, expected in self.groups:
            by_rate[coupons.rows] = by_index_part[coupons.rows] * expected.by_index()
            expected.pull_back_volatilities(by_index_part[coupons.rows], sensitivities)
        self.observed.pull_back(by_rate, sensitivities)


class SwapPricer(OptionalLegPricer):
    def __init__(
        self, swaps: Sequence[Swap], today: int, parameters: Parameters, trades: Iterable[int] | None = None
    ) -> None:
        by_swap = list(map(attrgetter("legs"), swaps))
        super().__init__(list(chain.from_iterable(by_swap)), today, parameters)
        self.legs = LegLines(
            np.repeat(np.arange(len(swaps)) if trades is None else ints(trades), ints(map(len, by_swap))),
            self.styles.texts(lambda leg: leg.tag.removesuffix("_leg")),
            self.styles.texts(attrgetter("direction")),
            self.styles.texts(attrgetter("currency")),
        )
