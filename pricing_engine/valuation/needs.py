"""What a book needs of a market and lacks, as rows of the standard tables with their figures left empty."""

import datetime as dt
import itertools
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.conventions.currencies import CURRENCIES, Pair
from pricing_engine.conventions.indices import INDICES, Index, indices_of
from pricing_engine.dates.days import to_date
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.balances import Holding
from pricing_engine.instruments.bonds import AssetSwap, Debt
from pricing_engine.instruments.callables import Terminable
from pricing_engine.instruments.legs import CmsLeg, FloatingLeg, IndexedLeg
from pricing_engine.instruments.options import CapFloor, Swaption
from pricing_engine.instruments.products import Fra, Legged
from pricing_engine.instruments.trades import Trade
from pricing_engine.market.bond_prices import BOND
from pricing_engine.market.data import Market, bond_prices_of, quoted_on, volatilities_of
from pricing_engine.market.doubts import years_of
from pricing_engine.market.quotes import spot_name
from pricing_engine.market.volatility.quotes import Family, SurfaceName
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.flows import PricerType
from pricing_engine.valuation.books import BLOCK_SIZE
from pricing_engine.valuation.priced import PRICERS, PricedTrades, Wanted

Cells = dict[str, str]
_TENORS = {"1M": 1 / 12, "3M": 0.25, "6M": 0.5} | {
    f"{years}Y": years for years in (1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 25, 30, 40, 50, 60, 80, 100)
}
_GRID = ("1Y", "2Y", "5Y", "10Y", "20Y", "30Y")
_SLACK_YEARS = 0.08


@dataclass
class Needs:
    quotes: list[Cells] = field(default_factory=list)
    fixings: list[Cells] = field(default_factory=list)
    volatilities: list[Cells] = field(default_factory=list)
    troubled: dict[str, str] = field(default_factory=dict)
    """By deal ID: why it fails, or leans on extrapolation."""


def needs_of(trades: Sequence[Trade], market: Market, date: dt.date, currency: str, parameters: Parameters) -> Needs:
    """With the market's additions applied. Fixings are exact. Quotes are at the usual tenors, and others serve too."""
    needs, survey = Needs(), _Survey(market, date, currency, parameters)
    calibrator, fixings = Calibrator(market, date, parameters), set[tuple[str, int]]()
    by_pricer: dict[PricerType, list[Trade]] = defaultdict(list)
    for trade in trades:
        by_pricer[PRICERS[type(trade.product)]].append(trade)
    for pricer, own in by_pricer.items():
        for first in range(0, len(own), BLOCK_SIZE):
            with np.errstate(all="ignore"):
                priced = PricedTrades(
                    pricer, own[first : first + BLOCK_SIZE], calibrator, currency, Wanted(par_rates=False)
                )
            findings = priced.pricing.findings
            fixings |= {
                (name, day)
                for by_name in findings.missing_fixings.values()
                for name in by_name
                for day in by_name[name]
            }
            beyond = {int(priced.trade_of_leg[leg]) for leg in findings.extrapolated}
            for number in sorted({*np.flatnonzero(~priced.is_valued).tolist(), *beyond}):
                needs.troubled[priced.trades[number].deal_id] = priced.messages[number]
                survey.add(priced.trades[number])
    needs.fixings = [
        {"date": str(to_date(day)), "index": name, "unit": "price" if "/" in name else "percent"}
        for name, day in sorted(fixings)
    ]
    needs.quotes, needs.volatilities = list(survey.quotes()), list(survey.volatilities())
    return needs


def _tenors(covered: float, wanted: float) -> Iterator[str]:
    for tenor, years in _TENORS.items():
        if covered + _SLACK_YEARS < wanted and years > covered + 0.01:
            yield tenor
            covered = years


class _Survey:
    """How many years of each curve and surface the troubled trades read."""

    def __init__(self, market: Market, date: dt.date, currency: str, parameters: Parameters) -> None:
        self._date, self._currency, self._falls_back = date, currency, parameters.ceased_indices == "fallback"
        self._quoted = quoted_on(market, date, allow_earlier=True)
        self._surfaces = volatilities_of(market).serving(date, allow_earlier=True)
        self._curves: dict[Index | Pair, float] = defaultdict(float)
        self._options: dict[tuple[str, Family], float] = defaultdict(float)
        self._strikes: dict[str, set[float]] = defaultdict(set)
        self._prices, self._allows_earlier = bond_prices_of(market), parameters.earlier_quotes == "allow"
        self._unpriced: set[str] = set()

    def _want(self, curve: Index | Pair | None, years: float) -> None:
        if isinstance(curve, Index) and self._falls_back and curve.fallback and self._date > curve.fallback.last_fixing:
            curve = INDICES.get(curve.fallback.index_name)
        if curve:
            self._curves[curve] = max(self._curves[curve], years, 2 * _SLACK_YEARS)

    def _want_stubs(self, leg: FloatingLeg) -> None:
        """A stub that is still to be fixed reads the curves of its own tenors, for a year at most."""
        stub_day = leg.start_date if leg.stub.endswith("front") else leg.end_date
        for tenors, day in ((leg.stub_tenors, stub_day), (leg.final_stub_tenors, leg.end_date)):
            for tenor in tenors.split("+") if tenors and day >= self._date else ():
                self._want(INDICES.get(INDICES[leg.index].name_for_tenor(tenor)), (day - self._date).days / 365 + 1)

    def _overnight(self, currency: str) -> Index | None:
        known = [index for index in indices_of(currency) if index.is_overnight]
        return next((index for index in known if index.name in self._quoted), known[0] if known else None)

    def _lacks_price(self, bond: Debt) -> bool:
        if bond.identifier is None or bond.clean_price is not None or bond.z_spread is not None:
            return False
        try:
            self._prices.serving(bond.identifier, self._date, bond.calendar, allow_earlier=self._allows_earlier)
        except PricingError as error:
            return error.reason is Reason.MISSING_PRICE
        return False

    def add(self, trade: Trade) -> None:
        product = trade.product
        years = ((product.maturity if isinstance(product, Debt) else product.outline.end) - self._date).days / 365
        if isinstance(product, Debt) and self._lacks_price(product):
            self._unpriced.add(str(product.identifier))
        legs = product.legs if isinstance(product, Legged) else [product.period] if isinstance(product, Fra) else []
        legs = [*legs, product.floating_leg] if isinstance(product, AssetSwap) else legs
        for leg in (leg for leg in legs if isinstance(leg, IndexedLeg) and leg.index in INDICES):
            if isinstance(leg, CmsLeg):
                years = max(years, (leg.end_date - self._date).days / 365 + parse_tenor(leg.swap_tenor).months / 12)
            self._want(INDICES[leg.index], years)
            if isinstance(leg, FloatingLeg):
                self._want_stubs(leg)
            if isinstance(product, Swaption | CapFloor) or leg.is_optional or isinstance(leg, CmsLeg):
                family: Family = "swaption" if isinstance(product, Swaption) or isinstance(leg, CmsLeg) else "cap"
                self._options[leg.index, family] = max(self._options[leg.index, family], years)
                limits = (vars(each).get(name) for each in (product, leg) for name in ("cap_rate", "floor_rate"))
                self._strikes[leg.index] |= {strike for strike in limits if strike is not None}
        if isinstance(product, Terminable):
            for index in product.swaption_indices(self._quoted, self._date):
                self._want(index, years)
                self._options[index.name, "swaption"] = max(self._options[index.name, "swaption"], years)
        for index in indices_of(product.currencies[0]):
            if index.tenor == trade.discount_tenor:
                self._want(index, years)
        used = {*product.currencies, *(trade.collateral_currency or "").split("+")} & {*CURRENCIES}
        for code in () if isinstance(product, Holding) else used:
            self._want(self._overnight(code), years)
        for codes, reach in ((used, years), ({*used, self._currency}, 0.0)):
            for code in codes & {*CURRENCIES} - {"USD"} if len(codes) > 1 else ():
                self._want(Pair(code, "USD").conventional, reach)
                self._want(self._overnight("USD"), reach)

    def quotes(self) -> Iterator[Cells]:
        for name in sorted(self._unpriced):
            yield {"date": str(self._date), "name": name, "instrument": BOND, "unit": "price"}
        for curve, years in sorted(self._curves.items(), key=lambda each: _name(each[0])):
            own = {"date": str(self._date), "name": _name(curve)}
            quotes = self._quoted[own["name"]].quotes if own["name"] in self._quoted else []
            covered = max(map(years_of, quotes), default=0.0)
            if isinstance(curve, Pair):
                if spot_name(curve) not in self._quoted:
                    yield own | {"instrument": "FX_SPOT", "unit": "price"}
                for tenor in _tenors(covered, years):
                    kind = ("FX_FORWARD", "pips") if _TENORS[tenor] <= 1 else ("XCCY_BASIS", "bp")
                    yield own | {"instrument": kind[0], "tenor": tenor, "unit": kind[1]}
                continue
            if curve.tenor and not quotes:
                yield own | {"instrument": "DEPOSIT", "tenor": curve.tenor, "unit": "percent"}
                covered = max(parse_tenor(curve.tenor).months / 12, _TENORS["6M"])
            for tenor in _tenors(covered, years):
                yield own | {"instrument": "OIS" if curve.is_overnight else "SWAP", "tenor": tenor, "unit": "percent"}

    def volatilities(self) -> Iterator[Cells]:
        for (index, family), years in sorted(self._options.items()):
            if str(SurfaceName(index, family)) in self._surfaces:
                continue
            own = {
                "date": str(self._date),
                "index": index,
                "instrument": family.upper(),
                "model": "normal",
                "unit": "bp",
            }
            reach = [
                tenor for tenor, before in zip(_GRID, ("1M", *_GRID), strict=False) if _TENORS[before] < max(years, 1)
            ]
            if family == "swaption":
                for strike, expiry, tenor in itertools.product(
                    ("ATM", "ATM-200bp", "ATM+200bp"), ("1M", *reach), reach
                ):
                    yield own | {"expiry": expiry, "tenor": tenor, "strike": strike}
            else:
                strikes = [f"{100 * strike:g}%" for strike in sorted(self._strikes[index])] or ["0%"]
                yield from (own | {"expiry": expiry, "strike": strike} for expiry in reach for strike in strikes)


def _name(curve: Index | Pair) -> str:
    return curve.name if isinstance(curve, Index) else str(curve)
