"""The tables of a credit adjustment, and their totals. An absent figure is NaN, never zero."""

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from pricing_engine.tables import Table, stack

SIMULATED, MATURED, HELD, LEFT_OUT = "simulated", "matured", "held", "left_out"
_TEXT, _NUMBER, _WHOLE, _DATE, _FLAG = np.object_, np.float64, np.int64, "datetime64[D]", np.bool_


def _columns(*groups: tuple[str, Any]) -> dict[str, Any]:
    return {name: kind for names, kind in groups for name in names.split()}


COLUMNS = {
    "netting_sets": _columns(
        ("netting_set counterparty status", _TEXT),
        ("trades left_out", _WHOLE),
        ("npv cva dva adjusted_value cva_error dva_error adjusted_value_error peak_exposure", _NUMBER),
        ("message notes", _TEXT),
    ),
    "trades": _columns(
        ("deal_id netting_set status", _TEXT), ("npv cva dva adjusted_value", _NUMBER), ("message", _TEXT)
    ),
    "exposures": _columns(
        ("netting_set", _TEXT),
        ("date period_end", _DATE),
        ("expected_exposure peak_exposure expected_negative_exposure peak_negative_exposure", _NUMBER),
        ("discounted_exposure discounted_negative_exposure counterparty_loss client_loss", _NUMBER),
        ("mean_value mean_value_error forward_value", _NUMBER),
    ),
    "credit_curves": _columns(
        ("party quoted_as tenor", _TEXT),
        ("quote_date end_date", _DATE),
        ("quote recovery hazard_rate default_probability", _NUMBER),
    ),
    "models": _columns(
        ("netting_set currency source", _TEXT), ("end_date", _DATE), ("mean_reversion volatility", _NUMBER)
    ),
    "calibration": _columns(
        ("netting_set currency expiry tenor", _TEXT),
        ("is_coterminal", _FLAG),
        ("market_volatility model_volatility", _NUMBER),
    ),
}
Tables = Mapping[str, Table]


def table(name: str, count: int, **columns: Any) -> Table:
    """A single value stands for a whole column, and a column that is not given is absent."""
    filled = {}
    for column, kind in COLUMNS[name].items():
        filled[column] = np.empty(count, kind)
        filled[column][:] = columns.pop(column, {_TEXT: "", _NUMBER: np.nan}.get(kind, 0))
    assert not columns, columns
    return Table(filled)


def joined(parts: Iterable[Tables]) -> dict[str, Table]:
    found = {name: [table(name, 0)] for name in COLUMNS}
    for part in parts:
        for name, own in part.items():
            found[name].append(own)
    return {name: stack(tables) for name, tables in found.items()}


class Totals(NamedTuple):
    """Sums of the figures that there are; None if no netting set has one."""

    npv: float
    cva: float | None
    dva: float | None
    adjusted_value: float | None
    cva_error: float | None
    dva_error: float | None
    adjusted_value_error: float | None
    is_complete: bool


def totals(tables: Tables) -> Totals:
    """Netting sets are simulated apart, so their errors add in squares."""
    sets = tables["netting_sets"]

    def total(name: str, power: int = 1) -> float | None:
        present = sets[name][~np.isnan(sets[name])]
        return None if len(sets) and not len(present) else float(math.fsum(present**power) ** (1 / power))

    npv, cva, dva = math.fsum(np.nan_to_num(tables["trades"]["npv"])), total("cva"), total("dva")
    one_sided = np.fmax(sets["cva_error"], sets["dva_error"])
    errors = np.where(np.isnan(sets["adjusted_value_error"]), one_sided, sets["adjusted_value_error"])
    adjusted = None if cva is None or dva is None else npv - cva + dva
    return Totals(
        npv,
        cva,
        dva,
        adjusted,
        total("cva_error", 2),
        total("dva_error", 2),
        None if adjusted is None else float(np.sqrt(np.nansum(errors**2))),
        bool((sets["status"] == "complete").all() and (tables["trades"]["status"] != LEFT_OUT).all()),
    )
