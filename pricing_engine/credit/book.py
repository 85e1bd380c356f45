"""A netting set's trades, valued and broken into the claims that the simulation knows."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Flags, Floats, Ints, encode, flags, floats, ints, sum_by
from pricing_engine.credit.flow_claims import CapletTerms, IndexPeriods, LegClaims, ValuedFlows, fra_payments
from pricing_engine.credit.payments import Holdings, Owed
from pricing_engine.dates.days import to_date, to_days
from pricing_engine.instruments.legs import AnyLeg, BulletLeg, FixedLeg, FloatingLeg, IndexedLeg
from pricing_engine.instruments.options import CapFloor, Swaption
from pricing_engine.instruments.products import Fra, FxForward, FxSwap, Legged, Product, Swap
from pricing_engine.instruments.trades import Trade
from pricing_engine.market.discounting import DiscountTerms
from pricing_engine.pricers.flows import FlowKind, LegLine, Pricing, Projection
from pricing_engine.pricers.present_values import PresentValues
from pricing_engine.valuation.priced import PRICERS, PricedTrades, Wanted

_BLOCK_SIZE = 1000
_SIMULATED = (Swap, Fra, FxForward, FxSwap, CapFloor, Swaption)


def _why_not_simulated(product: Product, date: dt.date) -> str:
    """Empty for a product that is."""
    if type(product) not in _SIMULATED:
        return f"The exposure of this product ({product.tag.replace('_', ' ')}) is not simulated."
    if isinstance(product, Swaption) and product.later_exercise_dates and not product.is_a_swap_on(date):
        return "The exposure of a Bermudan swaption is not simulated."
    for leg in product.legs if isinstance(product, Legged) else ():
        if type(leg) not in (FixedLeg, FloatingLeg, BulletLeg):
            return f"The exposure of a {leg.tag.replace('_', ' ').replace('cms', 'CMS')} is not simulated."
        if isinstance(leg, FloatingLeg) and leg.fx_reset_currency and leg.is_optional:
            return "The exposure of a cap or floor on a resetting notional is not simulated."
    return ""


class SwaptionTerms(NamedTuple):
    """Options that are still to be exercised. `swaps` is from the holder's side, and numbers them, not their trades."""

    swaps: Owed
    trade: Ints
    size: Floats
    """Negative if sold. At par yield, the annuity that is paid over the swap's own."""
    price: Floats
    side: Floats
    """1 for a payer, -1 for a receiver."""
    expiry: Ints
    settlement: Ints
    is_physical: Flags

    @property
    def paid_on(self) -> Ints:
        """When each of the swaps' payments stops being owed."""
        option = self.swaps.trade
        return np.where(self.is_physical[option], self.swaps.payments.days, self.settlement[option])

    @classmethod
    def joined(cls, parts: Sequence["SwaptionTerms"]) -> "SwaptionTerms":
        swaps, *columns = zip(*parts, strict=True)
        firsts = np.cumsum([0, *(len(part.trade) for part in parts[:-1])])
        renumbered = [own._replace(trade=own.trade + first) for own, first in zip(swaps, firsts, strict=True)]
        return cls(Owed.joined(renumbered), *map(np.concatenate, columns))


class Book:
    """Columns by trade. A trade with a fault has no claims."""

    def __init__(
        self, trades: Sequence[Trade], calibrator: Calibrator, currency: str, known: Mapping[str, float]
    ) -> None:
        """`known` has the values of live trades by deal ID, to spare pricing those that are not simulated."""
        self.npv = np.full(len(trades), np.nan)
        self.is_live = np.zeros(len(trades), np.bool_)
        self.faults = [_why_not_simulated(trade.product, to_date(calibrator.view.today)) for trade in trades]
        self.discount_terms: Counter[DiscountTerms] = Counter()
        self.indices: Counter[str] = Counter()
        self.holdings = Holdings.of(Owed.joined([]), len(trades))
        self.caplets: list[CapletTerms] = []
        self.swaptions: list[SwaptionTerms] = []
        by_type: dict[tuple[type[Product], bool], list[int]] = defaultdict(list)
        for number, trade in enumerate(trades):
            if self.faults[number] and trade.deal_id in known:
                self.npv[number], self.is_live[number] = known[trade.deal_id], True
            else:
                by_type[type(trade.product), bool(self.faults[number])].append(number)
        for (product, _), numbers in by_type.items():
            for first in range(0, len(numbers), _BLOCK_SIZE):
                block = numbers[first : first + _BLOCK_SIZE]
                own = [trades[number] for number in block]
                priced = PricedTrades(PRICERS[product], own, calibrator, currency, Wanted(par_rates=False))
                self._add(priced, np.array(block))

    def _add(self, priced: PricedTrades, numbers: Ints) -> None:
        self.npv[numbers] = np.where(priced.is_valued, priced.npv, np.nan)
        self.is_live[numbers] = priced.is_live | ~priced.is_valued
        for place, number in enumerate(numbers.tolist()):
            if not priced.is_valued[place]:
                self.faults[number] = f"The trade has no value. {priced.messages[place]}"
            elif not priced.is_live[place]:
                self.faults[number] = ""
        wanted = priced.is_live & flags(not self.faults[number] for number in numbers.tolist())
        if not wanted.any():
            return
        block = _Block(priced, wanted)
        owed = Owed.joined(block.owed)
        self.holdings = self.holdings.plus(Holdings.of(owed._replace(trade=numbers[owed.trade]), len(self.npv)))
        self.caplets += [part._replace(trade=numbers[part.trade]) for part in block.caplets if len(part.trade)]
        self.swaptions += [part._replace(trade=numbers[part.trade]) for part in block.swaptions]
        self.discount_terms.update(priced.pricing.terms[place] for place in block.products)
        for product in block.products.values():
            legs = product.legs if isinstance(product, Legged) else ()
            self.indices.update(leg.index for leg in legs if isinstance(leg, IndexedLeg))


class _Block:
    """The claims of some trades of one product."""

    def __init__(self, priced: PricedTrades, wanted: Flags) -> None:
        self._priced, self._today = priced, priced.pricing.market.today
        self.products = {place: priced.trades[place].product for place in np.flatnonzero(wanted).tolist()}
        self.owed: list[Owed] = []
        self.caplets: list[CapletTerms] = []
        self.swaptions: list[SwaptionTerms] = []
        units = np.where(wanted[priced.trade_of_leg[priced.flows.leg]], priced.present.unit_values(), 0.0)
        by_leg = [priced.trades[line.trade].product for line in priced.legs]
        set_in = [_fixed_from(product) for product in by_leg]
        self._valued = valued = ValuedFlows(priced.flows, units, priced.legs, set_in, self._today)

        if fras := [product for product in by_leg if isinstance(product, Fra)]:
            indices: tuple[Ints, list[str | None]] = encode(fra.index for fra in fras)
            periods = IndexPeriods(valued, indices, np.zeros(len(fras), np.bool_))
            self.owed.append(fra_payments(valued, periods, flags(fra.position == "long" for fra in fras)))
        elif isinstance(by_leg[0], Legged):
            stated = np.isin(priced.flows.kind, (FlowKind.PREMIUM, FlowKind.SETTLEMENT))
            self.owed.append(valued.owed(valued.counted(stated)))
            self._add_legs()
            self._add_swaptions()
        else:
            self.owed.append(valued.owed(valued.counted()))

    def _claims(self, legs: Sequence[tuple[int, AnyLeg]], held: Floats | None = None) -> LegClaims:
        pricing = Pricing.of(self._priced.pricing.market, self._priced.pricing.terms)

        def unit_values(projection: Projection, lines: Sequence[LegLine]) -> Floats:
            return PresentValues(projection, lines, self._priced.currency, pricing).unit_values()

        return LegClaims([leg for _, leg in legs], [place for place, _ in legs], pricing, unit_values, held)

    def _add_legs(self) -> None:
        legs: list[tuple[int, AnyLeg]] = []
        optional: list[tuple[int, AnyLeg]] = []
        held: list[tuple[float, float]] = []
        for place, product in self.products.items():
            if isinstance(product, CapFloor):
                strikes = {"cap_rate": product.cap_rate, "floor_rate": product.floor_rate, "direction": "receive"}
                optional.append((place, product.legs[0].model_copy(update=strikes)))
                held.append((product.sign, -product.sign if product.kind == "collar" else product.sign))
                continue
            is_delivered = isinstance(product, Swaption) and product.is_a_swap_on(to_date(self._today))
            swap = product.swap if isinstance(product, Swaption) and is_delivered else product
            for leg in swap.legs if isinstance(swap, Swap) else ():
                legs.append((place, leg))
                if isinstance(leg, IndexedLeg) and leg.is_optional:
                    # Whoever receives a capped coupon has sold the cap, and has bought any floor.
                    optional.append((place, leg))
                    held.append((-1.0, 1.0))
        if legs:
            self.owed.append(self._claims(legs).owed())
        if optional:
            coupons, amounts = self._claims(optional), np.column_stack([np.zeros(len(held)), held])
            for wing in ([0, 1, 0], [0, 0, 1]):
                options = self._claims(optional, amounts * wing)
                self.owed.append(options.fixed_options())
                self.caplets += options.caplets(coupons)

    def _add_swaptions(self) -> None:
        priced, valued = self._priced, self._valued
        rows = valued.counted(priced.flows.kind == FlowKind.OPTION)
        places = valued.trade[rows]
        options = [each for place in places.tolist() if isinstance(each := self.products[place], Swaption)]
        if not options:
            return
        claims = self._claims([(place, leg) for place, each in zip(places, options, strict=True) for leg in each.legs])
        number = np.zeros(len(priced.trades), np.int64)
        number[places] = np.arange(len(places))
        swaps, underlying = claims.owed(), claims.valued
        is_fixed = flags(isinstance(leg, FixedLeg) for each in options for leg in each.legs)[underlying.flows.leg]
        accruals = underlying.flows.notional * underlying.flows.year_fraction * underlying.units * is_fixed
        legs = priced.flows.leg[rows]
        paid_annuity = dict(priced.details)["annuity"][legs] * priced.present.fx_rate[legs]
        at_par_yield = flags(each.type == "cash_par_yield" for each in options)
        size = floats(each.sign for each in options) * np.where(
            at_par_yield, paid_annuity / sum_by(number[underlying.trade], accruals, len(options)), 1.0
        )
        self.swaptions.append(
            SwaptionTerms(
                swaps._replace(trade=number[swaps.trade]),
                ints(places),
                size,
                priced.flows.amount[rows] * valued.units[rows] / size,
                floats(1.0 if each.fixed_leg.direction == "pay" else -1.0 for each in options),
                to_days(each.exercise_date for each in options),
                priced.flows.payment[rows],
                flags(each.type == "physical" for each in options),
            )
        )


def _fixed_from(product: Product) -> str:
    """The currency of a non-deliverable forward that is not paid."""
    if isinstance(product, FxForward) and product.settlement_currency:
        return next(code for code in product.currencies if code != product.settlement_currency)
    return ""
