"""The choices that studies of past moves share."""

from typing import Any, Literal

from django import forms
from pydantic import Field

from pricing_engine.calibration.calibrator import Calibrator
from pricing_engine.scenarios.historical import HistoricalMove, SvenssonMove
from valuation_platform.scenarios.history import market_field
from valuation_platform.studies.kinds import StudyForm, StudyRequest
from valuation_platform.web.schedules import Fact

_METHODS = {"direct": "As zero rates moved", "svensson": "Through Nelson-Siegel-Svensson parameters"}
HOW_MOVES_APPLY = (
    "Each curve's zero rates move by their change at each maturity, and exchange rates and volatilities in proportion."
)


class MovesRequest(StudyRequest):
    market: str = Field("", description="The name of the market whose snapshots are read; the run's own if empty.")
    method: Literal["direct", "svensson"] = "direct"
    moves_volatilities: bool = True

    def move(self, earlier: Calibrator, later: Calibrator) -> HistoricalMove:
        kind = SvenssonMove if self.method == "svensson" else HistoricalMove
        return kind(earlier, later, moves_volatilities=self.moves_volatilities)

    def facts(self, market: str) -> list[Fact]:
        volatilities = "Move as they did" if self.moves_volatilities else "Stay"
        return [Fact("History", market), Fact("Curves move", _METHODS[self.method]), Fact("Volatilities", volatilities)]


class MovesForm(StudyForm):
    column_class = "col-md-4"

    method = forms.ChoiceField(
        label="Curves move", choices=list(_METHODS.items()), help_text="Fitted parameters give a smooth move."
    )
    moves_volatilities = forms.BooleanField(
        label="Volatilities move too", required=False, initial=True, help_text="Options then need them in the history."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["market"] = market_field(self.run)
