"""A right as one flow: its value, carried forward to the first day on which it can take effect."""

import math

import numpy as np

from pricing_engine.conventions.indices import Index, find_index, indices_of
from pricing_engine.errors import PricingError, Reason
from pricing_engine.instruments.exercise import PlainLeg
from pricing_engine.instruments.legs import FloatingLeg
from pricing_engine.market.discounting import DiscountTerms
from pricing_engine.market.view import MarketView
from pricing_engine.market.volatility.quotes import SurfaceName
from pricing_engine.parameters import Parameters
from pricing_engine.pricers.bermudans import evidence
from pricing_engine.pricers.bermudans.rights import Right
from pricing_engine.pricers.bermudans.underlyings import ONE_LEG, CreditRisk, Projected, Underlyings
from pricing_engine.pricers.bermudans.valued import Valued
from pricing_engine.pricers.flows import Pricing
from pricing_engine.pricers.sensitivities import Sensitivities
from pricing_engine.progress import part

_WIDE_GAP = 0.05
# Of the annuity: an interval of a tenth of a basis point a year is no cause for alarm.
_NARROW = 1e-5


def _swaption_index(currency: str, market: MarketView) -> Index:
    """The currency's index that has swaption volatilities: the standard term rate, or else an overnight one."""
    quoted = [index for index in indices_of(currency) if index.name in market.quoted] or [
        market.overnight_index(currency)
    ]
    errors = []
    for index in sorted(quoted, key=lambda index: (not index.is_standard_tenor, not index.is_overnight)):
        try:
            surface = market.surface(SurfaceName(index.name, "swaption"))
        except PricingError as error:
            errors.append(error)
        else:
            return find_index(surface.name.index_name) if surface.name.index_name in market.quoted else index
    raise next((error for error in errors if error.reason is not Reason.MISSING_VOLATILITY), errors[0])


def _indices(right: Right, market: MarketView) -> tuple[Index, ...]:
    """For each currency, the index whose swaptions calibrate it."""

    def of(currency: str, leg: PlainLeg | None, stated: str | None = None) -> Index:
        name = leg.index if isinstance(leg, FloatingLeg) and leg.currency == currency else stated
        return find_index(name) if name else _swaption_index(currency, market)

    own = of(right.fixed.currency, right.other, right.index)
    return (own, of(right.other.currency, right.other)) if right.fx and right.other else (own,)


class Simulation:
    """Holds one right's schedules, which serve any number of markets."""

    def __init__(self, right: Right, today: int, parameters: Parameters) -> None:
        self._right, self._today, self._parameters = right, today, parameters
        self._books: dict[tuple[Index, ...], Underlyings] = {}

    def on(self, pricing: Pricing, terms: DiscountTerms) -> "Simulated":
        """`pricing` has one leg, the right's."""
        if pricing.market.today != self._today:
            raise PricingError(Reason.MODEL, "A right to exercise is valued only on the market of its valuation date.")
        base: Valued | None = pricing.held.get(self) if pricing.is_scenario else None
        indices = tuple(base.book.indices) if base else _indices(self._right, pricing.market)
        if indices not in self._books:
            self._books[indices] = Underlyings(self._right, indices, self._today, self._parameters)
        book = self._books[indices]
        valued = Valued(book, Projected(book, pricing, terms), pricing, base)
        return Simulated(self, valued, pricing)


class Simulated:
    def __init__(self, owner: Simulation, valued: Valued, pricing: Pricing) -> None:
        self._owner, self.valued, self.pricing, self._right = owner, valued, pricing, valued.book.right
        self.payment = np.maximum(valued.book.start_days[:1], pricing.market.today + 1)
        self._factor = float(valued.projected.curves[0].value(self.payment)[0])
        self.value = math.nan
        """To the client."""

    def value_with(self, credit_risk: CreditRisk | None = None, offset: float = 0.0) -> float:
        self.value = self._right.sign * self.valued.simulate(credit_risk) + offset
        return self.value

    @property
    def amount(self) -> float:
        return self.value / self._factor

    def check(self) -> None:
        """Once the value is final. It then serves the moved markets."""
        pricing, valued = self.pricing, self.valued
        if pricing.is_scenario:
            return
        pricing.held[self._owner], model = valued, valued.estimate.model
        # A date that is all but never chosen is no reason to warn of its strike or expiry.
        likely = np.flatnonzero((valued.estimate.probabilities > 0.01) & (model.time > 0))
        rows = likely if len(likely) else np.array([model.time_values().argmax()])
        model.inputs.smiles.select(rows).check_strikes(model.strike[rows, None], pricing)
        factors, quotes = valued.parameters.lmm_factors, model.inputs.smiles.surface.label
        pricing.findings.name_model(ONE_LEG, f"{factors}-factor shifted LMM, fitted to volatilities ({quotes})")
        self._europeans = evidence.Europeans(valued)
        surface_notes = (note for quoted in model.inputs.quoted for note in quoted.surface.notes)
        for note in (
            *self._right.notes,
            *surface_notes,
            *self._europeans.warnings(),
            *evidence.repair_warnings(valued),
        ):
            pricing.findings.note(ONE_LEG, note)

    def pull_back(self, by_amount: float, sensitivities: Sensitivities) -> None:
        self.valued.pull_back(self._right.sign * by_amount / self._factor, sensitivities)
        sensitivities.add(self.valued.projected.curves[0], ONE_LEG, self.payment, np.array([-by_amount * self.amount]))

    def figures(self, trade_value: float | None) -> dict[str, float]:
        """The bounds and the evidence are worked out only with the trade's value, which comparisons do not give."""
        if self.pricing.keeps_volatilities:
            return {}
        estimate, findings = self.valued.estimate, self.pricing.findings
        figures = {
            "standard_error": estimate.error,
            "exercise_probability": 1 - estimate.never,
            "expected_exercise_time": estimate.expected_time,
        }
        if trade_value is None or self.pricing.is_scenario:
            return figures
        with part(0.0, 0.3):
            findings.exhibit("variants", ONE_LEG, evidence.variants_table(self.valued))
        findings.exhibit("exercises", ONE_LEG, self._europeans.table())
        findings.exhibit("calibration", ONE_LEG, evidence.calibration_table(self.valued))
        figures |= {"european_correction": self._right.sign * estimate.correction, "paths": estimate.draws.paths}
        if not self.valued.parameters.upper_bound or self._right.hedge_spread is not None:
            return figures
        with part(0.3, 1.0):
            gap, error = estimate.gap()
        if gap > max(_WIDE_GAP * estimate.value, _NARROW * estimate.model.annuity.max()):
            fact = f"The bounds lie {gap:,.0f} apart, on an option worth {estimate.value:,.0f}"
            findings.note(ONE_LEG, f"{fact}. More learning_paths may bring them closer.")
        low, high = sorted((trade_value, trade_value + self._right.sign * gap))
        return figures | {"lower_bound": low, "upper_bound": high, "bound_error": math.hypot(error, estimate.error)}
