"""One curve's quotes, in order of their nodes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from itertools import pairwise

import numpy as np

from pricing_engine.calibration.fx_quotes import FxQuotes
from pricing_engine.calibration.period_quotes import PeriodQuotes
from pricing_engine.calibration.quote_models import Implied, QuoteModel
from pricing_engine.calibration.swap_quotes import CrossCurrencyQuotes, SwapQuotes
from pricing_engine.columns import Floats, flags
from pricing_engine.dates.days import to_date, to_day
from pricing_engine.errors import PricingError, Reason
from pricing_engine.market.cno_curve import CnoCurve
from pricing_engine.market.curves import Curve, SpotRate
from pricing_engine.market.quotes import Instrument, Quote
from pricing_engine.market.sources import Gradient, Source
from pricing_engine.market.view import MarketView
from pricing_engine.parameters import Interpolation

_ModelType = Callable[[Sequence[Quote], MarketView], QuoteModel]
_MODELS: dict[Instrument, _ModelType] = {
    Instrument.DEPOSIT: PeriodQuotes,
    Instrument.FRA: PeriodQuotes,
    Instrument.FUTURE: PeriodQuotes,
    Instrument.ZERO: PeriodQuotes,
    Instrument.DISCOUNT_FACTOR: PeriodQuotes,
    Instrument.OIS: SwapQuotes,
    Instrument.SWAP: SwapQuotes,
    Instrument.BASIS: SwapQuotes,
    Instrument.FX_SPOT: FxQuotes,
    Instrument.FX_FORWARD: FxQuotes,
    Instrument.XCCY_BASIS: CrossCurrencyQuotes,
    Instrument.XCCY_BASIS_RESETTING: CrossCurrencyQuotes,
}
_PLAUSIBLE_FORWARDS = (-0.05, 0.30)


class CurveSpec:
    def __init__(self, name: str, market: MarketView) -> None:
        self.name, self._today = name, market.today
        date = to_date(market.today)
        if name not in market.quoted:
            raise PricingError(
                Reason.MISSING_CURVE, f"The market of {date} has no {name} curve. Add quotes for {name}."
            )
        quoted = market.quoted[name]
        if quoted.faults:
            raise PricingError(Reason.BAD_QUOTE, f"The {name} curve cannot be built. {' '.join(quoted.faults[:3])}")
        by_model: dict[_ModelType, list[Quote]] = defaultdict(list)
        for quote in quoted.quotes:
            by_model[_MODELS[quote.instrument]].append(quote)
        self._models = [model(quotes, market) for model, quotes in by_model.items()]

        days = np.concatenate([model.node_days for model in self._models])
        self._order = np.argsort(days, kind="stable")
        unordered = [quote for model in self._models for quote in model.quotes]
        self.quotes: list[Quote] = [unordered[place] for place in self._order]
        self.node_days = days[self._order]
        self.targets = self._in_order([model.targets for model in self._models])
        self.bumps = self._in_order([model.bumps for model in self._models])
        self.is_outright = flags(quote.instrument.is_outright_rate for quote in self.quotes)
        self.needs = sorted({needed for model in self._models for needed in model.needs} - {name})
        self.is_spot = self.quotes[0].instrument is Instrument.FX_SPOT
        self.notes = [note for model in self._models for note in model.notes] + quoted.doubts[:3]
        if to_day(quoted.date) != market.today:
            self.notes.append(f"Quotes of {quoted.date} serve for {date}, on which their market is closed.")
        self._check_nodes()
        self.first_guess = self._from_the_quotes()

    def shifted(self, shifts: Floats, nodes: Floats, nodes_by_miss: Floats) -> "CurveSpec":
        """The same schedules with other targets. It starts one step of Newton's from the unshifted curve."""
        moved = copy(self)
        moved.targets = self.targets + shifts
        moved.first_guess = nodes + nodes_by_miss @ (shifts / self.bumps)
        return moved

    def _check_nodes(self) -> None:
        for (first, day), (second, next_day) in pairwise(zip(self.quotes, self.node_days, strict=True)):
            if day == next_day:
                # Of a money-market quote and a swap, the swap is the one that trades.
                drop = first if _MODELS[first.instrument] is PeriodQuotes and first.label != second.label else second
                raise PricingError(
                    Reason.BAD_QUOTE,
                    f"The quotes {first} and {second} both end on {to_date(day)}, and a curve takes one quote "
                    f"a date. Remove {drop}.",
                )

    def _in_order(self, parts: list[Floats]) -> Floats:
        return np.concatenate(parts)[self._order]

    def _from_the_quotes(self) -> Floats:
        if self.is_spot:
            pair = self.quotes[0].pair
            return np.log(self.targets) * (1.0 if pair == pair.conventional else -1.0)
        if not self.is_outright.any():
            return np.zeros(len(self.quotes))
        rates: Floats = np.interp(self.node_days, self.node_days[self.is_outright], self.targets[self.is_outright])
        return np.clip(rates, *_PLAUSIBLE_FORWARDS) * (self._today - self.node_days) / np.float64(365)

    def curve(self, nodes: Floats, method: Interpolation, notes: Sequence[str] = ()) -> Source:
        if self.is_spot:
            return SpotRate(self.name, float(nodes[0]), notes)
        if method == "cno":
            return CnoCurve(self.name, self._today, self.node_days, nodes, notes)
        return Curve(self.name, self._today, self.node_days, nodes, method, notes)

    def misses(self, market: MarketView) -> Implied:
        """By how many basis points or pips these curves miss each quote, and the gradient of that."""
        results = [model.implied(market) for model in self._models]

        def gradient() -> Gradient:
            parts = [(len(values), own()) for values, own in results]
            widths = {name: matrix.shape[1] for _, own in parts for name, matrix in own.items()}
            return {
                name: self._in_order([own.get(name, np.zeros((count, width))) for count, own in parts])
                / self.bumps[:, None]
                for name, width in widths.items()
            }

        return (self._in_order([values for values, _ in results]) - self.targets) / self.bumps, gradient

    def doubts(self, nodes: Floats) -> Iterator[str]:
        """A wild forward rate is the usual sign of a quote in the wrong unit."""
        forwards = -np.diff(nodes, prepend=0.0) * 365 / np.diff(self.node_days, prepend=self._today)
        low, high = _PLAUSIBLE_FORWARDS
        wild = np.flatnonzero((forwards < low) | (forwards > high))
        if len(wild) and not self.is_spot:
            yield (
                f"The quote {self.quotes[wild[0]]} implies a forward rate of {100 * forwards[wild[0]]:.1f} %; "
                "check it and its unit."
            )
