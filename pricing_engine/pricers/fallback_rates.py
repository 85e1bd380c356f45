"""A ceased term rate under ISDA's 2020 fallbacks: the overnight rate compounded over its tenor, plus a fixed spread."""

from pricing_engine.columns import Flags, Ints
from pricing_engine.conventions.indices import Fallback, Index, find_index
from pricing_engine.dates.calendars import calendar
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.overnight_rates import OvernightRates, OvernightTerms
from pricing_engine.pricers.term_rates import Observed

_SHIFT = 2


class FallbackRates:
    def __init__(
        self, index: Index, fallback: Fallback, legs: Ints, fixing_days: Ints, payments: Ints, today: int
    ) -> None:
        overnight = find_index(fallback.index_name)
        days, tenor = calendar(overnight.calendar), parse_tenor(index.tenor or "1D")
        # The rate must be known two days before the payment. If it is not, an earlier fixing day's serves.
        deadline, record = days.shift(payments, -_SHIFT), fixing_days.copy()
        while True:
            start = days.shift(days.shift(record, index.spot_lag), -_SHIFT)
            end = days.add_tenor(start, tenor, keep_month_end=False)
            if not (late := end > deadline).any():
                break
            record[late] = calendar(index.calendar).shift(record[late], -1)
        self._rates = OvernightRates(overnight, OvernightTerms(), legs, start, end, today)
        self.first_fixing_days, self.fixing_days, self.last_days = (
            self._rates.first_fixing_days,
            self._rates.fixing_days,
            end,
        )
        self._legs, self._spread, self._scale = legs, fallback.spread, index.days_a_year / overnight.days_a_year
        self._note = (
            f"{index.name} ceased after {fallback.last_fixing}, and is taken as compounded {fallback.index_name} plus "
            f"{10_000 * fallback.spread:g} bp: check that the contract falls back in this way."
        )

    def observe(self, pricing: Pricing, counted: Flags) -> Observed:
        pricing.findings.note(self._legs[counted], self._note)
        seen = self._rates.observe(pricing, counted)
        rate, so_far = (self._scale * each + self._spread for each in (seen.rate, seen.rate_so_far))
        return Observed(rate, so_far, seen.fixing, lambda by_rate, into: seen.pull_back(self._scale * by_rate, into))
