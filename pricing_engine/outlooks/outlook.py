"""Macro scenarios on one market: their curves at the horizon, and the volatilities that go with them."""

from collections.abc import Mapping, Sequence

import numpy as np

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.columns import Floats
from pricing_engine.conventions.indices import Index
from pricing_engine.dates.days import to_date
from pricing_engine.dates.tenors import parse_tenor
from pricing_engine.errors import InputError, PricingError
from pricing_engine.instruments.legs import CmsLeg
from pricing_engine.outlooks.choices import horizon_day
from pricing_engine.outlooks.curves import CurvePath
from pricing_engine.outlooks.macro import MacroScenario
from pricing_engine.outlooks.matrices import SwapRates, Unit, cube_name
from pricing_engine.outlooks.paths import MarketPath, Projected
from pricing_engine.outlooks.projection import VolatilityModel
from pricing_engine.outlooks.surfaces import TodaysCube
from pricing_engine.tables import Table, stack, texts

_POOR_FIT = 0.1


class Outlook:
    """With no model, every volatility keeps today's quote. Raises InputError or PricingError."""

    def __init__(
        self,
        market: Calibrator,
        index: Index,
        scenarios: Sequence[MacroScenario],
        horizon: str,
        model: VolatilityModel | None,
    ) -> None:
        self.market, self.scenarios, self._index, self._model = market, scenarios, index, model
        self.horizon = horizon_day(market.view.today, horizon)
        self.notes: list[str] = []
        self._cube: TodaysCube | None = None
        self._matrices: list[Floats] = []
        self._faults: list[str] = []
        self._quotes: list[Table] = []
        with np.errstate(all="ignore"):
            self._curves = [CurvePath(market.view, index, each, self.horizon) for each in scenarios]
            if model:
                self._project(model)

    def _rates(self, tenors: Sequence[str]) -> Floats:
        """Today's in the first row, and then each scenario's."""
        views = [self.market.view, *(path.view(self.horizon) for path in self._curves)]
        return np.array([SwapRates(view, self._index, tenors).on(view) for view in views])

    def _project(self, model: VolatilityModel) -> None:
        now, *later = self._rates(model.history.tenors)
        self.notes += model.notes()
        for scenario, rates in zip(self.scenarios, later, strict=True):
            name, matrix, fault = f"The scenario {scenario.name}", model.project(rates), ""
            self.notes += model.doubts(rates, name)
            try:
                quotes = model.quotes(matrix, to_date(self.horizon), name)
                columns = {column: quotes[column] for column in quotes.columns}
                self._quotes.append(Table({"scenario": texts([scenario.name] * len(quotes))} | columns))
            except InputError as error:
                self.notes.append(fault := str(error))
            self._matrices.append(matrix)
            self._faults.append(fault)
        name, unit = str(cube_name(self._index)), Unit.of(model.history.model)
        if name not in self.market.surfaces.quoted:
            self.notes.append(f"The run's market has no {name}, so the projection moves no trade's value.")
            return
        try:
            self._cube = TodaysCube(self.market, model.history)
        except PricingError as error:
            self.notes.append(f"The projection moves no trade's value. {error}")
            return
        miss = float(np.sqrt(np.square(model.project(now) - self._cube.matrix).mean()))
        if miss > _POOR_FIT * self._cube.matrix.mean():
            self.notes.append(
                f"On today's own curve, the projection misses today's volatilities by {miss * unit.scale:.1f} "
                f"{unit.name} (root mean square). Every scenario's change of value includes that jump."
            )

    def path(self, number: int, benchmarks: Mapping[str, CmsLeg]) -> MarketPath:
        projected = None
        if self._cube:
            projected = Projected(cube_name(self._index), self._cube, self._matrices[number], self._faults[number])
        return MarketPath(self.market, self._curves[number].unread(), projected, benchmarks)

    def tables(self) -> dict[str, Table]:
        """The scenarios' par swap rates and, with a model, their volatilities."""
        stated = [point.tenor for scenario in self.scenarios for point in scenario.points]
        by_length = {
            parse_tenor(each): each for each in (*stated, *(self._model.history.tenors if self._model else ()))
        }
        tenors, names = [by_length[each] for each in sorted(by_length)], [each.name for each in self.scenarios]
        rates = self._rates(tenors)
        tables = {"curves": _by_scenario(names, {"tenor": tenors}, "rate", rates[0], rates[1:])}
        if model := self._model:
            expiry, tenor = zip(*model.history.spellings, strict=True)
            today = self._cube.matrix if self._cube else np.full(len(expiry), np.nan)
            places = {"expiry": expiry, "tenor": tenor}
            tables["matrices"] = _by_scenario(names, places, "volatility", today, np.array(self._matrices))
            tables |= {"vols": stack(self._quotes)} if self._quotes else {}
        return tables


def _by_scenario(
    names: Sequence[str], places: Mapping[str, Sequence[str]], figure: str, today: Floats, later: Floats
) -> Table:
    return Table(
        {"scenario": np.repeat(texts(names), len(today))}
        | {column: np.tile(texts(labels), len(names)) for column, labels in places.items()}
        | {f"{figure}_today": np.tile(today, len(names)), figure: later.ravel()}
    )
