"""What a valuation returns."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from pricing_engine.parameters import Parameters
from pricing_engine.tables import Table, stack

OK, MATURED, FAILED = "ok", "matured", "failed"


class Total(NamedTuple):
    """Sums over the trades that have a value."""

    npv: float
    accrued: float
    mtm: float
    failed: int

    @property
    def is_complete(self) -> bool:
        return not self.failed


@dataclass(frozen=True)
class Valuation:
    """Tables in the order of the trades. A failed trade has a row in `values` and in no other."""

    date: dt.date
    currency: str
    parameters: Parameters
    values: Table
    legs: Table
    details: Table
    cashflows: Table
    paid_today: Table
    deltas: Table
    leg_deltas: Table
    fx_deltas: Table
    vegas: Table
    exercises: Table
    calibration: Table
    variants: Table

    @property
    def total(self) -> Total:
        valued = self.values["status"] != FAILED
        npv, accrued, mtm = (math.fsum(self.values[name][valued]) for name in ("npv", "accrued", "mtm"))
        return Total(npv, accrued, mtm, int((~valued).sum()))


TABLE_NAMES = tuple(field.name for field in fields(Valuation) if field.type is Table)


def join(parts: Sequence[Valuation]) -> Valuation:
    tables = {name: stack([getattr(part, name) for part in parts]) for name in TABLE_NAMES}
    return replace(parts[0], **tables)  # type: ignore[arg-type]
