"""A coupon's rate as a function of its index, and the options that replicate it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from pricing_engine.columns import Flags, Floats, Ints
from pricing_engine.models.complex_step import Numbers
from pricing_engine.models.replication import Options, Payoff, annuity_slope, first_derivative, flat_annuity, tail


class Wing(NamedTuple):
    """Pays `amount` times the coupon's change from the strike, where the index is on that `side` of it."""

    strike: Floats
    side: Floats
    amount: Floats


class Replication(NamedTuple):
    """The swap behind the rate, for its convexity, and the rates between which options are held."""

    periods: float
    fraction: float
    time: Floats
    lowest: float
    highest: float


@dataclass(frozen=True)
class Payoffs:
    """Every array is one column, with a row a coupon. An absent strike is NaN."""

    gearing: Floats
    margin: Floats
    cap: Floats
    floor: Floats
    strikes_on_index: Flags
    coupon_amount: Floats
    cap_amount: Floats
    floor_amount: Floats
    """Of the uncapped coupon, of a bought cap and of a bought floor."""
    year_fraction: Floats
    delay: Floats
    """Years from the start of the rate's swap to the payment."""
    is_actuarial: bool
    duration: tuple[float, float] | None
    """The years and the reference rate of a duration weighting."""
    lock: float

    def select(self, rows: Ints | slice) -> Self:
        columns: dict[str, Any] = {
            name: each[rows] for name, each in vars(self).items() if isinstance(each, np.ndarray)
        }
        return replace(self, **columns)

    def _rate(self, index: Numbers) -> Numbers:
        simple: Numbers = self.gearing * index + self.margin
        if not self.is_actuarial:
            return simple
        fraction = np.maximum(self.year_fraction, 1e-6)
        actuarial: Numbers = ((1 + simple) ** fraction - 1) / fraction
        return actuarial

    def _weight(self, index: Numbers) -> Numbers | float:
        if self.duration is None:
            return 1.0
        years, reference = (np.array(each) for each in self.duration)
        weight: Numbers = flat_annuity(index, years, np.array(1.0)) / flat_annuity(reference, years, np.array(1.0))
        return weight

    def wings(self, stand_in: Floats) -> Iterator[Wing]:
        """A negative gearing turns a cap on the coupon into a floor on the index."""
        gearing = np.where(self.gearing == 0, 1e-9, self.gearing)
        side = np.where(self.strikes_on_index, 1.0, np.sign(gearing))
        for strike, its_side, amount in ((self.cap, side, self.cap_amount), (self.floor, -side, -self.floor_amount)):
            if (present := ~np.isnan(strike)).any():
                on_index = np.where(self.strikes_on_index, strike, (strike - self.margin) / gearing)
                yield Wing(np.where(present, on_index, stand_in), its_side, amount * present)

    def at(self, index: Numbers) -> Numbers:
        """The rate that is paid if the index fixes here."""
        rate = self._rate(index)
        total = self.coupon_amount * rate
        for strike, side, amount in self.wings(index.real):
            total = total + amount * (rate - self._rate(strike)) * (side * (index.real - strike) > 0)
        result: Numbers = total * self._weight(index)
        return result

    def without_convexity(self, forward: Numbers) -> tuple[Numbers, list[Options]]:
        """A sure amount, and options on the forward, with any duration weight frozen there."""
        weight = self._weight(forward)
        options = [
            Options(strike, side, amount * side * weight * first_derivative(self._rate, strike))
            for strike, side, amount in self.wings(forward.real)
        ]
        return self.coupon_amount * self._rate(forward) * weight, options

    def replicated(self, forward: Numbers, centre: Numbers, swap: Replication) -> tuple[Numbers, list[Options]]:
        """A sure amount, and options that are all out of the money seen from `centre`."""
        periods, fraction = np.array(swap.periods), np.array(swap.fraction)
        tilt = annuity_slope(forward - self.lock, periods, fraction, self.delay / fraction)

        def weighed(rate_amount: Floats, less: Numbers) -> Payoff:
            return lambda index: (
                (rate_amount * self._rate(index) - less) * self._weight(index) * (1 + tilt * (index - forward))
            )

        def outwards(payoff: Payoff, start: Numbers, side: Floats) -> Options:
            return tail(payoff, start, side, swap.time, swap.lowest + self.lock, swap.highest)

        options, rate_amount, less = [], self.coupon_amount, np.zeros(forward.shape)
        for strike, side, amount in self.wings(centre.real):
            # By parity, a wing in the money is its payoff everywhere, less the other side of its strike.
            inside = side * (centre.real - strike) > 0
            flip, at_strike = np.where(inside, -1.0, 1.0), self._rate(strike)
            rate_amount, less = rate_amount + inside * amount, less + inside * amount * at_strike
            wing = weighed(flip * amount, flip * amount * at_strike)
            options += [
                Options(strike, flip * side, flip * side * first_derivative(wing, strike)),
                outwards(wing, strike, flip * side),
            ]
        whole = weighed(rate_amount, less)
        if rate_amount.any():
            options += [outwards(whole, centre, np.full(forward.shape, side)) for side in (-1.0, 1.0)]
        return whole(centre) + first_derivative(whole, centre) * (forward - centre), options
