"""What both studies ask about the history of volatilities, and how they read it."""

from typing import Any

from django import forms
from pydantic import Field

from pricing_engine import InputError
from pricing_engine.conventions.indices import INDICES, Index, find_index
from pricing_engine.formats.spellings import index_name
from pricing_engine.market.data import quoted_on, volatilities_of
from pricing_engine.outlooks.choices import FEWEST_DATES, USUAL_TENORS, Horizon, SwapTenors
from pricing_engine.outlooks.history import MatrixHistory, read_history
from pricing_engine.outlooks.matrices import cube_name
from valuation_platform.scenarios.history import (
    MOST_DATES,
    calibrators,
    doubted,
    feed_named,
    market_field,
    snapshots_of,
)
from valuation_platform.studies.kinds import StudyForm, StudyRequest
from valuation_platform.studies.models import Study
from valuation_platform.valuations.models import Run
from valuation_platform.web.formats import count_of
from valuation_platform.web.schedules import Fact


def quoted_indices(run: Run) -> list[Index]:
    """The likeliest first: in the run's currency, with swaption volatilities, and of the standard tenor."""
    state = run.market_state
    with state.additions.applied():
        curves = quoted_on(state.market, run.date, allow_earlier=True)
        cubes = volatilities_of(state.market).serving(run.date, allow_earlier=True)
        return sorted(
            (INDICES[name] for name in curves if name in INDICES),
            key=lambda index: (
                index.currency != run.currency,
                str(cube_name(index)) not in cubes,
                not index.is_standard_tenor,
                index.name,
            ),
        )


class HistoryRequest(StudyRequest):
    index: str = Field("", description="If empty, the run's currency's index that has swaption volatilities.")
    horizon: Horizon = Field("1Y", description="A length of time, up to ten years.")
    market: str = Field("", description="The name of the market whose snapshots are read; the run's own if empty.")
    tenors: SwapTenors = Field(USUAL_TENORS, description="Of the swap rates that the factors are regressed on.")

    def index_for(self, run: Run) -> Index:
        if self.index:
            return find_index(index_name(self.index.strip()[:60]))
        if not (indices := quoted_indices(run)):
            raise InputError("The run's market has no interest-rate curve.")
        return indices[0]

    def history_inputs(self, run: Run, advice: str = "") -> dict[str, Any]:
        """No snapshot after the run's date is read."""
        feed = feed_named(run, self.market)
        ids = list(snapshots_of(feed, until=run.date).values())[-MOST_DATES:]
        if len(ids) < FEWEST_DATES:
            raise InputError(
                f"The history is too short: {feed} has {count_of(len(ids), 'snapshot')} up to {run.date}, and a "
                f"projection needs at least {FEWEST_DATES}. Choose another, or have more dates uploaded.{advice}"
            )
        return {"market": feed.name, "snapshots": ids, "doubts": doubted(ids)}

    def history(self, study: Study, window: int | None = None) -> MatrixHistory:
        markets = calibrators(study.run, reversed(study.inputs["snapshots"]))
        return read_history(markets, find_index(study.inputs["index"]), self.tenors, window)

    def history_facts(self, study: Study) -> list[Fact]:
        return [Fact("History", study.inputs["market"]), Fact("Regressed on swap rates of", ", ".join(self.tenors))]


class HistoryForm(StudyForm):
    horizon = forms.CharField(initial="1Y", help_text="Such as 6M or 1Y.")
    tenors = forms.CharField(
        label="Swap rates", initial=", ".join(USUAL_TENORS), help_text="The volatilities are regressed on these."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["market"] = market_field(self.run)
        self.fields["index"] = forms.ChoiceField(
            choices=[(index.name, index.name) for index in quoted_indices(self.run)],
            help_text="Of the swap rates and the swaptions.",
        )
