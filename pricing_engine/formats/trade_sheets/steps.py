"""The sheet of steps: amortisation, changes of rate, and the flows of a cash-flow schedule."""

from collections import defaultdict
from typing import Any, NamedTuple

from pricing_engine.dates.rolls import roll_dates, roll_just_before
from pricing_engine.formats.converted import checked
from pricing_engine.formats.tabular.cells import text_in
from pricing_engine.formats.tabular.tables import OVERFLOW
from pricing_engine.formats.trade_sheets.values import Cells, SheetValues
from pricing_engine.instruments.balances import CashFlow
from pricing_engine.instruments.fields import describe
from pricing_engine.instruments.legs import AnyLeg, Step

STEP_TERMS = tuple(name for name in describe(Step) if name != "date")
STEP_COLUMNS = {"deal_id", "leg", "date", "start_date", "end_date", "currency", "fixed_rate", *STEP_TERMS}


class _Row(NamedTuple):
    place: str
    cells: Cells
    overflow: bool


class Steps:
    def __init__(self, sheets: list[SheetValues]) -> None:
        self._by_deal: dict[str, list[_Row]] = defaultdict(list)
        for values in sheets:
            deal_id = ""
            for row in values.table.rows:
                # A schedule often names its deal on its first row alone.
                deal_id = text_in(row.cells["deal_id"]) or deal_id
                self._by_deal[deal_id].append(_Row(values.table.file.place(row.line), Cells(values, row), row.overflow))

    def of(self, deal_id: str) -> "DealSteps":
        return DealSteps(self._by_deal.pop(deal_id, []))

    def unclaimed(self) -> dict[str, str]:
        """The place of each deal's first step."""
        return {deal_id: rows[0].place for deal_id, rows in self._by_deal.items()}


class DealSteps:
    def __init__(self, rows: list[_Row]) -> None:
        self.waiting = rows

    def __call__(self, legs: list[AnyLeg]) -> list[AnyLeg]:
        if not self.waiting:
            return legs
        steps: list[list[dict[str, Any]]] = [[] for _ in legs]
        rolls = list(map(roll_dates, legs))
        for row in self.waiting:
            try:
                number, date, changes = _read(row, legs)
            except ValueError as error:
                raise ValueError(f"its step at {row.place} is faulty: {error}") from None
            for place, leg in enumerate(legs):
                if number is None and (own := _share(changes, leg, legs)):
                    # Confirmations print adjusted dates; a step on one would hold only from the period after.
                    steps[place].append({"date": roll_just_before(date, rolls[place]) or date, **own})
                elif number == place + 1:
                    steps[place].append({"date": date, **changes})
        self.waiting = []
        return [
            checked(type(leg), vars(leg) | {"steps": own}, "on the sheet of steps")
            for leg, own in zip(legs, steps, strict=True)
        ]

    def as_flows(self, currency: str | None) -> list[CashFlow]:
        """The rows of a cash-flow schedule."""
        if not self.waiting:
            raise ValueError(
                "its cash flows are required: give each a row with a date and an amount on the sheet of steps"
            )
        flows = []
        for place, cells, overflow in self.waiting:
            try:
                flows.append(checked(CashFlow, {"date": cells.take("date"), "amount": cells.take("amount")}))
                named = {cells.take("currency") or currency, *cells.currency_beside("amount")}
                if overflow or {str(code).upper() for code in named} != {str(currency).upper()}:
                    raise ValueError(OVERFLOW if overflow else f"it is not in {currency}")
            except ValueError as error:
                raise ValueError(f"its cash flow at {place} is faulty: {error}") from None
        self.waiting = []
        return flows


def _read(row: _Row, legs: list[AnyLeg]) -> tuple[int | None, Any, dict[str, float]]:
    cells = row.cells
    date, leg = cells.take("date", "start_date"), cells.take("leg")
    changes = {name: cells.take(name, f"fixed_{name}") for name in STEP_TERMS}
    changes = {name: each for name, each in changes.items() if each is not None}
    if row.overflow or date is None or not changes:
        raise ValueError(OVERFLOW if row.overflow else "it needs a date and a new value")
    if leg is None:
        if stray := [name for name in changes if not any(name in each.step_fields for each in legs)]:
            raise ValueError(f"no leg has a {stray[0]}")
        return None, date, changes
    if leg not in map(str, range(1, len(legs) + 1)):
        raise ValueError(f"the leg must be a number from 1 to {len(legs)}")
    return int(leg), date, changes


def _share(changes: dict[str, float], leg: AnyLeg, legs: list[AnyLeg]) -> dict[str, float]:
    """A notional is the first leg's, and the others follow in proportion."""
    own = {
        name: each for name, each in changes.items() if name in leg.step_fields and (name != "notional" or leg.notional)
    }
    first = next((each.notional for each in legs if each.notional), None)
    if "notional" in own and first and leg.notional and leg.notional != first:
        own["notional"] = round(own["notional"] * leg.notional / first, 2)
    return own
