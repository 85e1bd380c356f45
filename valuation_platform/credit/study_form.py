"""Asks for a simulation's choices, and for each figure that this run needs and its market does not hold."""

from itertools import combinations
from typing import Any

from pricing_engine.credit.hull_white import cube_index
from pricing_engine.credit.inputs import Assumptions, Correlation, FxVolatility, RateVolatility, conventional
from pricing_engine.credit.parties import CLIENT
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.problems import plain_number
from pricing_engine.market.data import volatilities_of
from valuation_platform.credit.coverage import Coverage
from valuation_platform.credit.grids import grid_rows
from valuation_platform.studies.kinds import StudyForm
from valuation_platform.studies.models import Study
from valuation_platform.web.fields import field_for
from valuation_platform.web.forms import Section, values_of
from valuation_platform.web.grids import GridField, grid_text

_COLUMNS = {
    "rate_volatilities": ("currency", "volatility"),
    "fx_volatilities": ("pair", "volatility"),
    "correlations": ("first", "second", "correlation"),
}


class CreditForm(StudyForm):
    column_class = "col-md-4"
    sections = (
        Section("Simulation", "paths seed confidence mean_reversion first_to_default"),
        Section("What the market does not hold", "rate_volatilities fx_volatilities correlations other_correlations"),
    )

    rate_volatilities = GridField(
        _COLUMNS["rate_volatilities"],
        label="Rate volatilities, in basis points",
        help_text="Normal and yearly, for a currency with no swaption volatilities. One stated here replaces them.",
    )
    fx_volatilities = GridField(
        _COLUMNS["fx_volatilities"],
        label="FX volatilities, in percent",
        help_text="Of the spot rate, and yearly. The one-year at-the-money quote is a usual choice.",
    )
    correlations = GridField(
        _COLUMNS["correlations"],
        label="Correlations, from -1 to 1",
        help_text="A currency stands for its interest rates, and a pair for its exchange rate as written.",
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields.update({name: field_for(spec) for name, spec in describe(Assumptions).items()})
        with self.run.market_state.additions.applied():
            coverage = Coverage(self.run)
            self.standings, self.own_curve = coverage.standings(), coverage.curves.get(CLIENT)
            if not self.is_bound:
                self.initial = self._offered(coverage)

    def _offered(self, coverage: Coverage) -> dict[str, Any]:
        """A row for each figure that is needed; with its value, if the client's last study of this date stated one."""
        run = self.run
        same_day = Study.objects.filter(kind="credit", run__portfolio__client=run.portfolio.client, run__date=run.date)
        last = Assumptions.model_validate(same_day.values_list("request", flat=True).first() or {})
        stated: dict[str, dict[tuple[str, ...], str]] = {
            "rate_volatilities": {(row.currency,): plain_number(row.volatility, 4) for row in last.rate_volatilities},
            "fx_volatilities": {
                (conventional(row.pair)[0],): plain_number(row.volatility, 2) for row in last.fx_volatilities
            },
            "correlations": {row.factors: plain_number(row.as_named) for row in last.correlations},
        }
        allow_earlier = run.parameter_version.parameters.earlier_quotes == "allow"
        surfaces = volatilities_of(run.market_state.market).serving(run.date, allow_earlier=allow_earlier)
        for factors in coverage.factors():
            for factor in factors:
                if "/" in factor or cube_index(surfaces, factor, {}) is None:
                    stated["fx_volatilities" if "/" in factor else "rate_volatilities"].setdefault((factor,), "")
            for two in combinations(sorted(factors), 2):
                stated["correlations"].setdefault(two, "")
        return values_of(last) | {
            name: grid_text(
                columns, (dict(zip(columns, (*key, figure), strict=True)) for key, figure in stated[name].items())
            )
            for name, columns in _COLUMNS.items()
        }

    def _rows(self, name: str, unit: str, model: type[RateVolatility | FxVolatility | Correlation]) -> list[Any]:
        def build(*cells: Any) -> Any:
            return model.model_validate(dict(zip(_COLUMNS[name], cells, strict=True)))

        return grid_rows(self.cleaned_data[name], _COLUMNS[name], unit, build)

    def clean_rate_volatilities(self) -> list[RateVolatility]:
        return self._rows("rate_volatilities", "bp", RateVolatility)

    def clean_fx_volatilities(self) -> list[FxVolatility]:
        return self._rows("fx_volatilities", "%", FxVolatility)

    def clean_correlations(self) -> list[Correlation]:
        return self._rows("correlations", "", Correlation)
