"""A bond against swaps: its yield over the par swap rate, and its par asset-swap margin (CNO 2.3)."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from pricing_engine.columns import Floats, Ints, encode, expand, floats, groups, sum_by
from pricing_engine.conventions.indices import INDICES, Index, find_index
from pricing_engine.dates.days import DAY_COUNT, to_date, to_days
from pricing_engine.errors import PricingError
from pricing_engine.instruments.bonds import Debt
from pricing_engine.instruments.legs import FixedLeg, FloatingLeg
from pricing_engine.instruments.standard_legs import usual_terms
from pricing_engine.pricers.bonds.spreads import PricedBonds
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.legs import LegPricer
from pricing_engine.pricers.par_rates import ParRates, UnitSwap, quoted_discount_curve

_KEYS = ("swap_rate", "asset_swap_margin", "funded_margin")


def swap_spreads(priced: PricedBonds, yields: Floats) -> dict[str, Floats]:
    """These swaps read no fixing. A curve that they lack leaves their figures out, and fails no bond."""
    book, market = priced.book, priced.pricing.market
    parameters = market.parameters.model_copy(update={"valuation_date_flows": "include", "ceased_indices": "as_quoted"})
    quoting = Pricing.of(replace(market, forecasts_all=True, parameters=parameters))
    figures = {key: np.full(len(book.bonds), np.nan) for key in _KEYS}
    maturity = to_days(bond.maturity for bond in book.bonds)
    codes, wishes = encode(_wish(priced, number, bond) for number, bond in enumerate(book.bonds))
    for wish, bonds in groups(np.where(np.isfinite(priced.dirty) & (maturity > book.settlement), codes, -1), wishes):
        try:
            index = _swap_index(priced, *wish)
            market.curve(index.name)
        except PricingError as error:
            priced.pricing.findings.note(book.coupons.first_leg[bonds], f"It is not compared with swaps. {error}")
            continue
        spot = int(index.spot(np.array([market.today]))[0])
        if len(running := bonds[maturity[bonds] > spot]):
            swaps = [_unit_swap(index, spot, book.bonds[number]) for number in running]
            rates = ParRates(swaps, market.today, parameters).on(quoting, quoted_discount_curve(market, index)).rates
            figures["swap_rate"][running] = rates
        figures["asset_swap_margin"][bonds], figures["funded_margin"][bonds] = _margins(priced, quoting, index, bonds)
    return figures | {"swap_spread": yields - figures["swap_rate"]}


def _wish(priced: PricedBonds, number: int, bond: Debt) -> tuple[str, str | None, str | None, str]:
    terms = priced.pricing.terms[priced.book.lines[priced.book.coupons.first_leg[number]].trade]
    own = next((leg.index for leg in bond.legs if isinstance(leg, FloatingLeg)), None)
    return bond.currency, bond.swap_index, own, terms.discount_tenor


def _swap_index(priced: PricedBonds, currency: str, stated: str | None, own: str | None, tenor: str) -> Index:
    """As stated; or a floating bond's own; or that of the curve which discounts it; or the currency's standard."""
    market = priced.pricing.market
    if stated:
        return find_index(stated)
    if own and own in market.quoted:
        return INDICES[own]
    with suppress(PricingError):
        return market.term_index(currency, None if tenor == "OIS" else tenor)
    return market.overnight_index(currency)


def _dates(start: int, bond: Debt) -> dict[str, Any]:
    return {
        "direction": "receive",
        "notional": 1.0,
        "start_date": to_date(start),
        "end_date": bond.maturity,
        "end_of_month": bond.legs[-1].end_of_month,
    }


def _floating(index: Index, start: int, bond: Debt) -> FloatingLeg:
    terms = usual_terms(index, FloatingLeg) | _dates(start, bond)
    return FloatingLeg.model_construct(**terms, start_convention="unadjusted")


def _unit_swap(index: Index, start: int, bond: Debt) -> UnitSwap:
    annuity = FixedLeg.model_construct(**usual_terms(index, FixedLeg) | _dates(start, bond), rate=1.0)
    return UnitSwap(_floating(index, start, bond), annuity)


def _margins(priced: PricedBonds, quoting: Pricing, index: Index, bonds: Ints) -> tuple[Floats, Floats]:
    """At which the package is worth par; and that, less what it costs the bank to fund the price over par."""
    book, coupons, market = priced.book, priced.book.coupons, quoting.market
    legs = [_floating(index, int(book.settlement[number]), book.bonds[number]) for number in bonds]
    flows = LegPricer(legs, market.today, market.parameters).project(quoting).flows
    bond = bonds[flows.leg]
    factors = np.exp(priced.curves.log_factors(coupons.first_leg[bond], flows.payment))
    annuities = _average_outstanding(priced, bond, flows.start, flows.end) * flows.year_fraction * factors
    floating, annuity = (sum_by(flows.leg, each, len(bonds)) for each in (annuities * flows.rate, annuities))

    owner, leg, day, amount = coupons.repayments
    repaid = np.where(day > book.settlement[owner], amount * np.exp(priced.curves.log_factors(leg, day)), 0.0)
    received = coupons.by_bond(priced.flows.amount * np.exp(priced.zeros.log_factors), priced.is_sold)
    swapped = (received - coupons.sign * sum_by(owner, repaid, coupons.count))[bonds]
    over_par = ((priced.dirty - priced.outstanding) * np.exp(priced.settlement_zeros.log_factors))[bonds]
    margin = (swapped - floating - over_par) / annuity

    costs = (vars(book.bonds[number]).get("bank_funding_spread") for number in bonds)
    cost = floats(np.nan if each is None else each for each in costs)[flows.leg]
    funded = sum_by(flows.leg, annuities * np.exp(-cost * (flows.payment - book.settlement[bond]) / 365), len(bonds))
    return margin, margin - over_par * (1 / funded - 1 / annuity)


def _average_outstanding(priced: PricedBonds, bond: Ints, start: Ints, end: Ints) -> Floats:
    """Over each period. The last repayment counts as made when the swap ends."""
    coupons = priced.book.coupons
    owner, _, day, amount = coupons.repayments
    first, last = (np.searchsorted(owner, bond, side) for side in ("left", "right"))
    period, place = expand(last - first)
    repayment = first[period] + place
    until = np.where(repayment == last[period] - 1, DAY_COUNT, day[repayment])
    share = np.clip((until - start[period]) / (end - start)[period], 0, 1)
    return sum_by(period, share * (coupons.sign[owner] * amount)[repayment], len(bond))
