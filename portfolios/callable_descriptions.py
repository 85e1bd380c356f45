"""Rights with several dates, in the words of an auditor."""

import datetime as dt
from collections.abc import Callable, Sequence

from pricing_engine import Bond, CallableBond, CancellableSwap, Swap
from pricing_engine.instruments.problems import plain_number
from pricing_engine.instruments.products import Product

SIMULATED = "^(Bermudan|Cancellable|Callable|Puttable|Cross-currency Bermudan)"
"""Matches the names of the products that are valued by simulation."""
RIGHTS = {"cancellation_right": "The right to cancel", "call": "The issuer's call", "put": "The holder's put"}


def callable_name(product: CancellableSwap | CallableBond) -> str:
    if isinstance(product, CallableBond):
        return "Callable bond" if product.call_right == "issuer" else "Puttable bond"
    if len(product.currencies) > 1:
        return "Cross-currency Bermudan" if product.right_only else "Cancellable cross-currency swap"
    return "Bermudan swaption" if product.right_only else "Cancellable swap"


def without_its_right(product: CancellableSwap | CallableBond) -> Swap | Bond:
    return product.bond_on(dt.date.min) if isinstance(product, CallableBond) else product.swap_on(dt.date.min)


def on_dates(dates: Sequence[dt.date]) -> str:
    return f"on {dates[0]}" if len(dates) == 1 else f"on {len(dates):,} dates from {dates[0]} to {dates[-1]}"


def callable_description(product: CancellableSwap | CallableBond, describe: Callable[[Product], str]) -> str:
    plain, when = describe(without_its_right(product)), on_dates(product.call_dates)
    called = f" (called for {product.called_on})" if product.called_on else ""
    if isinstance(product, CallableBond):
        verb, hedged = "call" if product.call_right == "issuer" else "put", product.hedge_margin is not None
        price = f"at {plain_number(product.call_price)}{', with its hedge,' * hedged}"
        return f"{plain}; the {product.call_right} may {verb} it {price} {when}{called}"
    if product.right_only:
        return f"The {product.call_right} may enter, {when}{called}, the reverse of this swap: {plain}"
    return f"{plain}; the {product.call_right} may cancel {when}{called}"
