"""Sets up and runs the simulation of one netting set."""

import hashlib
from collections.abc import Sequence

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Flags, Floats, Ints, sum_by
from pricing_engine.credit.book import Book, SwaptionTerms
from pricing_engine.credit.caplets import Caplets
from pricing_engine.credit.claims import Claims, PlainPayments
from pricing_engine.credit.dynamics import based, dynamics_of
from pricing_engine.credit.economy import Economy
from pricing_engine.credit.exposure import Exposure, Margin, Simulated, values_today
from pricing_engine.credit.flow_claims import CapletTerms
from pricing_engine.credit.inputs import Assumptions, NettingSet
from pricing_engine.credit.payments import Payments
from pricing_engine.credit.swaptions import Swaptions
from pricing_engine.credit.timeline import middles, period_ends
from pricing_engine.market.discounting import discounting
from pricing_engine.market.fx import FxRates
from pricing_engine.market.view import MarketView

_MATCH = 1e-9
"""How near a trade's simulated value today must be to its NPV, as a share of the payments that make it up."""


def margin_of(terms: NettingSet, market: MarketView, currency: str) -> Margin:
    """A call below the minimum transfer is not made, so that much more may go unsecured."""
    if terms.collateral == "none":
        return Margin()
    rate = 1.0
    if terms.currency and (terms.counterparty_threshold or terms.client_threshold or terms.minimum_transfer):
        rate = float(FxRates(market).today(terms.currency, currency).value(np.array([market.today]))[0])
    counterparty, client = (
        rate * (threshold + terms.minimum_transfer) if terms.collateral in ("both", party) else np.inf
        for party, threshold in (("counterparty", terms.counterparty_threshold), ("client", terms.client_threshold))
    )
    return Margin(counterparty, client, round(terms.margin_period * 7 / 5))


class Simulation:
    """Raises PricingError if the model lacks an input."""

    def __init__(
        self,
        book: Book,
        calibrator: Calibrator,
        currency: str,
        assumptions: Assumptions,
        margin: Margin,
        other_days: Ints,
    ) -> None:
        """Periods also end on `other_days`."""
        market, count = calibrator.view, len(book.npv)
        self._assumptions, self._margin = assumptions, margin
        caplets = CapletTerms.joined(book.caplets) if book.caplets else None
        swaptions = SwaptionTerms.joined(book.swaptions) if book.swaptions else None
        payments = [book.holdings.payments]
        flows = [(book.holdings.payments.days, book.holdings.values.sum(axis=0))]
        self._gross = abs(book.holdings.values).sum(axis=1)
        if caplets:
            payments.append(caplets.grown)
            flows.append((caplets.sure.days, caplets.size * caplets.price))
            self._gross += sum_by(caplets.trade, np.abs(caplets.size), count)
        if swaptions:
            swaps = swaptions.swaps
            payments.append(swaps.payments)
            flows.append((swaptions.paid_on, swaptions.size[swaps.trade] * swaps.value))
            self._gross += sum_by(swaptions.trade[swaps.trade], np.abs(swaps.value), count)
        days, values = map(np.concatenate, zip(*flows, strict=True))
        self.ends = period_ends(market.today, days, values, other_days)
        self.days = middles(self.ends)

        reads = Payments.joined(payments).reads
        self.currencies = based(np.unique(reads["currency"]).tolist(), currency)
        horizons = {code: int(reads["maturity"][reads["currency"] == code].max()) for code in self.currencies}
        dynamics, self.fits = dynamics_of(horizons, book.indices, calibrator, assumptions)
        read_days = [reads["day"], self.days, self.days + margin.days, *([swaptions.expiry] if swaptions else [])]
        self._economy = economy = Economy(dynamics, np.unique(np.concatenate(read_days)))
        self._claims: list[Claims] = [PlainPayments(book.holdings, economy)]
        self._claims += [Caplets(caplets, economy, count)] if caplets else []
        self._claims += [Swaptions(swaptions, economy, count)] if swaptions else []

        base = self.currencies[0]
        terms = next(each for each, _ in book.discount_terms.most_common() if base in each.currencies)
        self._discount = discounting(market, FxRates(market), base, terms).curve.value(self.days)
        self.values_today = values_today(self._claims, economy)

    def matches(self, npv: Floats) -> Flags:
        matching: Flags = np.abs(self.values_today - npv) <= _MATCH * self._gross
        return matching

    def run(self, included: Flags, losses: Floats, deal_ids: Sequence[str]) -> Simulated:
        """Each netting set has random numbers of its own, so the others, and where they run, do not matter."""
        chosen = self._assumptions
        stream = int.from_bytes(hashlib.sha256(min(deal_ids).encode()).digest()[:8])
        exposure = Exposure(self._claims, included, self.days, self._discount, self._margin, losses)
        return exposure.simulate(self._economy, chosen.paths, (chosen.seed, stream), chosen.confidence)
