"""Interest of periods, with compounding among those that are paid together (2006 ISDA Definitions, 6.3)."""

from typing import NamedTuple

import numpy as np

from pricing_engine.columns import Floats, Ints, flags, run_edges, to_rows
from pricing_engine.dates.schedules import Schedule


class Interest(NamedTuple):
    amount: Floats
    """What each period adds to its payment, with the interest that earlier periods' interest earns in it."""
    by_index: Floats
    """The derivative of the whole payment to the index part of each period's rate."""


class Compounder:
    """A period's rate is an index part plus a margin; a fixed rate is all margin.

    Straight: all interest earns the whole rate. Flat: all interest earns the index part.
    Spread exclusive: only the index part's interest earns, and only the index part.
    """

    def __init__(self, coded: tuple[Ints, list[str]], periods: Schedule) -> None:
        """`coded` has each leg's place in a list of methods."""
        own, methods = to_rows(coded[0], periods.leg), coded[1]
        self._margin_joins = to_rows(flags(method in ("straight", "flat") for method in methods), own)
        self._margin_earned = to_rows(flags(method == "straight" for method in methods), own)
        later = to_rows(flags(method != "none" for method in methods), own) & ~run_edges(periods.payment_number)[0]
        self._passes: list[Ints] = []
        """The second periods of all compounding payments, then the third, and so on."""
        rows = np.flatnonzero(later & ~np.roll(later, 1))
        while len(rows):
            self._passes.append(rows)
            rows = rows[rows + 1 < len(later)] + 1
            rows = rows[later[rows]]

    @property
    def is_linear(self) -> bool:
        return not self._passes

    def interest(self, notional: Floats, fraction: Floats, index_part: Floats, margin: Floats) -> Interest:
        annuity = notional * fraction
        simple = annuity * (index_part + margin)
        if self.is_linear:
            return Interest(simple, annuity)
        joining = annuity * (index_part + margin * self._margin_joins)
        earned = fraction * (index_part + margin * self._margin_earned)
        balance, growth_ahead = np.zeros(len(simple)), np.ones(len(simple))
        for rows in self._passes:
            balance[rows] = balance[rows - 1] * (1 + earned[rows - 1]) + joining[rows - 1]
        for rows in reversed(self._passes):
            growth_ahead[rows - 1] = growth_ahead[rows] * (1 + earned[rows])
        on_balance = balance * fraction * growth_ahead
        return Interest(simple + balance * earned, annuity * growth_ahead + on_balance)
