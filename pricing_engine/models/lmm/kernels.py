"""The compiled loops. The last axis of every array runs over paths, which lets the compiler vectorise them.

They release the interpreter's lock and start no threads, so they are safe in threads and after a fork.
They allocate nothing, which keeps their compilation short. See dynamics.py for the scheme.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from pricing_engine.columns import Floats, Ints

Function = TypeVar("Function", bound=Callable[..., Any])

VALUE, NEXT, ANNUITY, FOREIGN, PAID, PAID_NEXT = range(6)
"""What is observed on an exercise date, each as a deflated value.

VALUE is what exercise gives whoever decides, and NEXT what exercise on the next date would. FOREIGN is the part
of VALUE in a second currency. PAID and PAID_NEXT are what is valued, where that is not what decides.
"""
REGRESSORS = 11
_REACH = 4.0


def _compiled(function: Function, **options: Any) -> Function:
    jit: Callable[..., Any] = numba.njit
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, jit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written: each process compiles for itself.
        return cast(Function, jit(**options)(function))


def _summing(function: Function) -> Function:
    """Sums over paths are vectorised only if they may be reordered."""
    return _compiled(function, fastmath={"reassoc"})


@_compiled
def bridge(points: Floats, plan: Ints, shares: Floats, out: Floats) -> None:
    """Splits sums of normal increments in two, coarsest first. A sum is kept at the first of its steps."""
    for factor in range(out.shape[1]):
        for split in range(plan.shape[0]):
            left, right, fresh = out[plan[split, 0], factor], out[plan[split, 1], factor], points[split, factor]
            cosine, sine = shares[split, 0], shares[split, 1]
            for path in range(left.size):
                whole = left[path] if split else 0.0
                left[path] = cosine * whole + sine * fresh[path]
                right[path] = sine * whole - cosine * fresh[path] if split else fresh[path]


@_compiled
def _add_up(state: Floats, carry: Floats, first: int, bonds: Floats) -> None:
    for node in range(state.shape[0] - 1, first - 1, -1):
        own, bond, later, share = state[node], bonds[node], bonds[node + 1], carry[node]
        for path in range(own.size):
            bond[path] = own[path] + share * later[path]


@_compiled
def evolve(
    state: Floats,
    normals: Floats,
    first_step: int,
    loadings: Floats,
    fx_loadings: Floats,
    carry: Floats,
    period: Ints,
    date: Ints,
    weights: Floats,
    observed: Floats,
    trail: Floats,
    bonds: Floats,
    work: Floats,
) -> None:
    """Moves `state` through the steps from `first_step` on, and adds to `observed` on each exercise date.

    `trail` takes the state after each step, unless it is empty. `bonds` comes as zeros.
    """
    steps, currencies, nodes, factors = loadings.shape
    paths, exponent = state.shape[2], work[factors]
    for currency in range(currencies):
        _add_up(state[currency], carry, period[first_step], bonds)
        for step in range(first_step, steps):
            first = period[step]
            for factor in range(factors):
                for path in range(paths):
                    work[factor, path] = fx_loadings[step, currency, factor]
            for node in range(first, nodes):
                own, bond = state[currency, node], bonds[node]
                for factor in range(factors):
                    loading, of_bond = loadings[step, currency, node, factor], work[factor]
                    shocks, discounts = normals[step - first_step, factor], loading if node > first else 0.0
                    for path in range(paths):
                        of_bond[path] -= discounts * own[path] / bond[path]
                        deviation = of_bond[path] + loading
                        so_far = exponent[path] if factor else 0.0
                        exponent[path] = so_far + deviation * (shocks[path] - 0.5 * deviation)
                for path in range(paths):
                    # The library's exp is not vectorised. This one is good to 1e-10 up to an exponent of 1.
                    x = exponent[path] * 0.0625
                    x = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * (1 / 720))))))
                    x *= x
                    x *= x
                    x *= x
                    own[path] *= x * x
            _add_up(state[currency], carry, first, bonds)
            for node in range(first, nodes if trail.size else first):
                kept, own = trail[step + 1, currency, node], state[currency, node]
                for path in range(paths):
                    kept[path] = own[path]
            for form in range(weights.shape[1] if date[step] >= 0 else 0):
                total = observed[date[step], form]
                for node in range(first, nodes):
                    weight, bond = weights[date[step], form, currency, node], bonds[node]
                    for path in range(paths if weight else 0):
                        total[path] += weight * bond[path]


@_summing
def pull_back(
    trail: Floats,
    normals: Floats,
    loadings: Floats,
    fx_loadings: Floats,
    carry: Floats,
    period: Ints,
    date: Ints,
    paid: Floats,
    stops: Ints,
    by_log_state: Floats,
    by_loadings: Floats,
    by_paid: Floats,
    bonds: Floats,
    by_bonds: Floats,
    work: Floats,
) -> None:
    """The adjoint of `evolve`, for the sum over paths of what is paid on the date on which each one stops."""
    steps, currencies, nodes, factors = loadings.shape
    paths, of_bond, by_of_bond = trail.shape[3], work[0], work[1]
    for currency in range(currencies):
        by_log = by_log_state[currency]
        for step in range(steps - 1, -2, -1):
            # The state that this step left is the one from which the next begins.
            state, first, then = trail[step + 1, currency], period[max(step, 0)], step + 1
            _add_up(state, carry, first, bonds)
            for node in range(first, nodes):
                by_bond, bond, total = by_bonds[node], bonds[node], 0.0
                today = date[step] if step >= 0 else -1
                weight = paid[max(today, 0), currency, node]
                for path in range(paths):
                    stopped = 1.0 if stops[path] == today else 0.0
                    by_bond[path] = stopped * weight
                    total += stopped * bond[path]
                by_paid[max(today, 0), currency, node] += total
            for factor in range(factors if then < steps else 0):
                shocks = normals[then, factor]
                for path in range(paths):
                    of_bond[path], by_of_bond[path] = fx_loadings[then, currency, factor], 0.0
                for node in range(period[then] + 1, nodes):
                    loading, own, bond = loadings[then, currency, node, factor], state[node], bonds[node]
                    for path in range(paths):
                        of_bond[path] -= loading * own[path] / bond[path]
                for node in range(nodes - 1, period[then] - 1, -1):
                    loading, own, bond = loadings[then, currency, node, factor], state[node], bonds[node]
                    discounts, total = 1.0 if node > period[then] else 0.0, 0.0
                    by_own, by_bond, by_share = by_log[node], by_bonds[node], work[2 + node]
                    for path in range(paths):
                        inverse = 1 / bond[path]
                        share = discounts * own[path] * inverse
                        by_deviation = by_own[path] * (shocks[path] - of_bond[path] - loading)
                        by_of_bond[path] += by_deviation
                        total += by_deviation - share * by_of_bond[path]
                        of_bond[path] += loading * share
                        by_share[path] -= loading * share * by_of_bond[path]
                        by_bond[path] += loading * share * by_of_bond[path] * inverse
                    by_loadings[then, currency, node, factor] += total
            for node in range(first, nodes):
                by_own, by_bond, by_share, own = by_log[node], by_bonds[node], work[2 + node], state[node]
                by_later, share = by_bonds[node + 1], carry[node]
                for path in range(paths):
                    by_later[path] += share * by_bond[path]
                    by_own[path] += by_share[path] + by_bond[path] * own[path]
                    by_share[path] = 0.0


@_compiled
def regressors(observed: Floats, centre: Floats, scale: Floats, out: Floats) -> None:
    """Of one date: powers of the swap's moneyness, of its first period's carry and of its foreign part."""
    value, following, annuity, foreign = observed[VALUE], observed[NEXT], observed[ANNUITY], observed[FOREIGN]
    x, y, z = out[1], out[2], out[3]
    for path in range(x.size):
        inverse = 1 / annuity[path]
        x[path] = value[path] * inverse
        y[path] = (value[path] - following[path]) * inverse
        z[path] = foreign[path] * inverse
    for row in range(3):
        own, middle, unit = out[row + 1], centre[row], scale[row]
        for path in range(x.size):
            own[path] = min(max((own[path] - middle) * unit, -_REACH), _REACH)
    row = 4
    for left, right in ((1, 1), (4, 1), (4, 4), (1, 2), (2, 2), (1, 3), (3, 3)):
        product, one, other = out[row], out[left], out[right]
        for path in range(x.size):
            product[path] = one[path] * other[path]
        row += 1
    for path in range(x.size):
        out[0, path] = 1.0


@_compiled
def step_back(
    observed: Floats,
    date: int,
    paid: int,
    centre: Floats,
    scale: Floats,
    coefficients: Floats,
    width: float,
    gain: Floats,
    stops: Ints,
    work: Floats,
) -> None:
    """Applies the policy on one date. `gain` comes as what waiting gives, and leaves as that of the date before.

    Each gain is hedged with the next date's swap. The hedge is a martingale, so it removes noise and no value.
    """
    now, before, premium = observed[date], observed[date - 1], work[REGRESSORS]
    regressors(now, centre, scale, work)
    for row in range(REGRESSORS):
        weight, own = coefficients[row], work[row]
        for path in range(gain.size):
            premium[path] = (premium[path] if row else 0.0) + weight * own[path]
    value, following, annuity, payment = now[VALUE], now[NEXT], now[ANNUITY], now[paid]
    for path in range(gain.size):
        waiting = max(following[path] + max(premium[path], 0.0) * annuity[path], 0.0)
        exercises = value[path] > waiting
        gain[path] = payment[path] if exercises else gain[path]
        stops[path] = date if exercises else stops[path]
    ahead, annuity, expected = before[NEXT], before[ANNUITY], before[paid + 1]
    for path in range(gain.size):
        held = 0.5 + 0.5 * ahead[path] / (abs(ahead[path]) + width * annuity[path])
        gain[path] -= held * (payment[path] - expected[path])
