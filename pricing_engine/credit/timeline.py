"""The periods in which a default may fall. Exposure is read in the middle of each."""

import numpy as np

from pricing_engine.columns import Floats, Ints, sum_by

_MOST_PAYMENT_DAYS = 200
_SHORTEST_STEP, _LONGEST_STEP, _FEWEST_STEPS = 3, 95, 24


def period_ends(today: int, payment_days: Ints, values: Floats, other_days: Ints) -> Ints:
    """From today to the last payment. Exposure jumps when a flow is paid, so periods end on the largest flows."""
    days, codes = np.unique(payment_days, return_inverse=True)
    largest = np.argsort(-np.abs(sum_by(codes, values, len(days))), kind="stable")[:_MOST_PAYMENT_DAYS]
    last = max(int(days[-1]), today + 1)
    fixed = np.unique(np.clip(np.concatenate([[today, today + 1, last], days[largest], other_days]), today, last))
    longest = min(_LONGEST_STEP, max((last - today) / _FEWEST_STEPS, 1))
    ends = [today]
    for end in fixed.tolist():
        while (start := ends[-1]) < end:
            # Exposure grows like the root of time, so the first steps are short.
            step = min(max((start - today) / 3, _SHORTEST_STEP), longest)
            ends.append(start + max(round((end - start) / np.ceil((end - start) / step)), 1))
    return np.array(ends)


def middles(ends: Ints) -> Ints:
    return (ends[:-1] + ends[1:]) // 2
